"""Lower and upper bounds, and the tolerances by which they are read."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

FIXED = 1e-9
"""Bounds this close are one value."""
FEASIBLE = 1e-6
"""The most by which a plan of the scaled program may pass a limit."""
WHOLE = 1e-5
"""A value this near a whole number is one."""


class Box(NamedTuple):
    """Bounds on every variable or form. A node of a search is one of these."""

    lower: np.ndarray
    upper: np.ndarray

    def copy(self) -> "Box":
        return Box(self.lower.copy(), self.upper.copy())

    def width(self, places: np.ndarray) -> np.ndarray:
        return self.upper[places] - self.lower[places]

    def narrow(self, places: np.ndarray | int, lower: np.ndarray | float, upper: np.ndarray | float) -> None:
        self.lower[places] = np.maximum(self.lower[places], lower)
        self.upper[places] = np.minimum(self.upper[places], upper)


def fraction(values: np.ndarray) -> np.ndarray:
    """The distance to the nearest whole number."""
    return abs(values - values.round())


def activity_range(rows: sparse.csr_array, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each row can come to."""
    rising, falling = rows.maximum(0), rows.minimum(0)
    return rising @ box.lower + falling @ box.upper, rising @ box.upper + falling @ box.lower
