"""A cut in the program's own columns, which is how a user is shown it."""

from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse


class Inequality(NamedTuple):
    """θ + `row` x ≥ `least`, where θ is the cost that the cut bounds. Without a `cost` there is no θ."""

    kind: Literal["optimality", "feasibility", "integer optimality", "wear", "scenario", "own"]
    row: sparse.csr_array
    least: float
    cost: int | None = None
    """Which θ: 0 for the whole objective, and from 1 on for the scenarios."""

    @classmethod
    def of(
        cls, kind: str, size: int, columns: np.ndarray, slope: np.ndarray, least: float, cost: int | None
    ) -> "Inequality":
        """From θ ≥ `least` + `slope` x, over these columns of a program with `size` of them."""
        row = sparse.csr_array((-slope.astype(float), (np.zeros(len(columns), int), columns)), (1, size))
        row.eliminate_zeros()
        return cls(kind, row, float(least), cost)  # type: ignore[arg-type]
