"""What a box adds to the reduced problem: rows and costs over the forms that hold in that box alone."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse


class Rows(NamedTuple):
    """lower ≤ Σ coefficient × form ≤ upper, with the same number of terms in each row."""

    forms: np.ndarray
    coefficients: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def matrix(self, forms: int) -> sparse.csr_array:
        row = np.indices(self.forms.shape)[0].ravel()
        return sparse.csr_array(
            (self.coefficients.ravel(), (row, self.forms.ravel())), (len(self.forms), forms)
        )


@dataclass(eq=False)
class Terms:
    """Additions to the objective, and rows."""

    cost: np.ndarray
    """One for each form."""
    constant: float = 0
    quadratic: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None
    """Weights, left forms and right forms of Σ weight × left × right."""
    rows: list[Rows] = field(default_factory=list)
