"""Tightens bounds by what rows imply."""

import numpy as np
from scipy import sparse

from .box import FEASIBLE, Box

ROUNDING = 1e-13
"""Each implied bound moves outwards by this share of its row's terms, so that rounding cuts off no plan."""
WORTHWHILE = 1e-7
"""Smaller gains are not taken: around a cycle of equations they would feed on rounding error."""


class Propagator:
    """Each row a' x ≤ b bounds each of its variables, given the least that the others can add."""

    def __init__(self, rows: sparse.csr_array, row_lower: np.ndarray, row_upper: np.ndarray) -> None:
        above, below = np.isfinite(row_upper), np.isfinite(row_lower)
        one_sided = sparse.coo_array(sparse.vstack([rows[above], -rows[below]]))
        one_sided.data[abs(one_sided.data) < ROUNDING] = 0
        one_sided.eliminate_zeros()
        order = np.argsort(one_sided.data < 0, kind="stable")
        self._row, self._coefficient = one_sided.row[order].astype(int), one_sided.data[order]
        self._limit = np.r_[row_upper[above], -row_lower[below]][self._row]
        self._rising, self._falling = np.split(one_sided.col[order].astype(int), [(one_sided.data > 0).sum()])

    def implied(self, box: Box) -> Box:
        """The box after one pass over the rows."""
        least = self._coefficient * np.concatenate([box.lower[self._rising], box.upper[self._falling]])
        unbounded = np.isinf(least)
        least[unbounded] = 0
        others = np.bincount(self._row, least - ROUNDING * abs(least))[self._row] - least
        if unbounded.any():
            others[np.bincount(self._row, unbounded)[self._row] > unbounded] = -np.inf
        bounds, (lower, upper) = (self._limit - others) / self._coefficient, box.copy()
        np.minimum.at(upper, self._rising, bounds[: len(self._rising)])
        np.maximum.at(lower, self._falling, bounds[len(self._rising) :])
        return Box(lower, upper)


def adopt(box: Box, implied: Box, whole: np.ndarray) -> np.ndarray | None:
    """Take the worthwhile gains into `box`. Returns where there were any, or None if nothing is left."""
    lower, upper = implied
    lower[whole], upper[whole] = np.ceil(lower[whole] - FEASIBLE), np.floor(upper[whole] + FEASIBLE)
    if (lower > upper + FEASIBLE).any():
        return None
    rises, falls = lower > box.lower + WORTHWHILE, upper < box.upper - WORTHWHILE
    np.copyto(box.lower, np.minimum(lower, box.upper), where=rises)
    np.copyto(box.upper, upper, where=falls)
    # A narrow range is never closed up: divided by a small wear rate, what that cuts off would be large.
    np.maximum(box.upper, box.lower, out=box.upper)
    return rises | falls
