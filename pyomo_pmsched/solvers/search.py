"""What a caller may add to a problem with integers."""

from dataclasses import dataclass

import numpy as np

from .problem import Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class Advised(Problem):
    """A problem with advice, which a solver is free to ignore."""

    priority: np.ndarray
    """One whole number a column: branch on the highest first."""
    start: np.ndarray | None = None
    """A feasible point."""
