"""Jobs as unbroken stretches of steps."""

import numpy as np


def stretches(flags: np.ndarray) -> list[list[int]]:
    """For each unbroken run of true flags, its first step and the step after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
