"""The matrices of one convex relaxation.

They are put together as plain arrays of entries: at this size SciPy's checks would cost more than the solve.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...solvers import Problem
from ..program.box import FEASIBLE, FIXED, Box
from ..reduced import Reduced
from ..strengthening.terms import Rows, Terms


class Entries(NamedTuple):
    """A sparse matrix. Entries at one place add up."""

    row: np.ndarray
    column: np.ndarray
    value: np.ndarray

    def times(self, vector: np.ndarray, rows: int) -> np.ndarray:
        return np.bincount(self.row, self.value * vector[self.column], rows).astype(float, copy=False)

    def weighted_by(self, weights: np.ndarray, columns: int) -> np.ndarray:
        """The sum of the rows, each times its weight."""
        return np.bincount(self.column, self.value * weights[self.row], columns).astype(float, copy=False)

    def through(self, matrix: sparse.csr_array) -> "Entries":
        """The product with a matrix on the right."""
        starts = matrix.indptr[self.column]
        counts = matrix.indptr[self.column + 1] - starts
        ends = counts.cumsum()
        places = np.arange(ends[-1] if len(ends) else 0) + (starts - ends + counts).repeat(counts)
        return Entries(
            self.row.repeat(counts), matrix.indices[places], self.value.repeat(counts) * matrix.data[places]
        )

    @property
    def transposed(self) -> "Entries":
        return Entries(self.column, self.row, self.value)

    def part(self, rows: np.ndarray, columns: np.ndarray) -> sparse.coo_array:
        """The submatrix that two masks choose, without the rounding error that would upset its scaling."""
        kept = rows[self.row] & columns[self.column] & (abs(self.value) > 1e-11)
        row, column = rows.cumsum(dtype=np.int32) - 1, columns.cumsum(dtype=np.int32) - 1
        places = row[self.row[kept]], column[self.column[kept]]
        return sparse.coo_array(
            (self.value[kept], places), (np.count_nonzero(rows), np.count_nonzero(columns))
        )


def _joined(*parts: Entries) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


class NodeQP:
    """Over all the columns, fixed or not. Its rows are the `working` forms, and then the box's own rows."""

    def __init__(self, reduced: Reduced, terms: Terms, columns: Box, box: Box, working: np.ndarray) -> None:
        self.columns, self.working, self.size = columns, working, reduced.columns
        self._set_objective(reduced, terms)

        own = Rows(working[:, None], np.ones((len(working), 1)), box.lower[working], box.upper[working])
        blocks = [own, *terms.rows]
        forms, coefficients, lower, upper = (
            np.concatenate([part.ravel() for part in parts]) for parts in zip(*blocks, strict=True)
        )
        lengths = np.repeat(
            [block.forms.shape[1] for block in blocks], [len(block.forms) for block in blocks]
        )
        used = coefficients != 0
        on_forms = Entries(np.arange(len(lower)).repeat(lengths)[used], forms[used], coefficients[used])
        offset = on_forms.times(reduced.offset, len(lower))
        self.rows, self.lower, self.upper = on_forms.through(reduced.forms), lower - offset, upper - offset

        self.free = columns.upper - columns.lower > FIXED
        self._held = np.where(self.free, 0, columns.lower)
        self._shift = self.rows.times(self._held, len(lower))
        self.live = np.bincount(self.rows.row, self.free[self.rows.column], len(lower)) > 0

    def _set_objective(self, reduced: Reduced, terms: Terms) -> None:
        offset, on_forms = reduced.offset, terms.cost
        self.hessian = Entries(*reduced.hessian_entries)
        self.constant = reduced.objective.constant + terms.constant + on_forms @ offset
        if terms.quadratic:
            weight, left, right = terms.quadratic
            half = Entries(left, right, weight)
            self.constant += weight @ (offset[left] * offset[right])
            on_forms = on_forms + half.times(offset, len(offset)) + half.weighted_by(offset, len(offset))
            half = half.through(reduced.forms).transposed.through(reduced.forms)
            self.hessian = _joined(self.hessian, half, half.transposed)
        self.cost = reduced.objective.cost + reduced.forms_transposed @ on_forms

    def objective(self, values: np.ndarray) -> float:
        return float(self.constant + values @ (self.cost + 0.5 * self.hessian.times(values, self.size)))

    def violation(self, values: np.ndarray) -> float:
        activity = self.rows.times(values, len(self.lower))
        return float(np.maximum(self.lower - activity, activity - self.upper).max(initial=0))

    def broken_constant_row(self) -> np.ndarray | None:
        """A ray from a row that the fixed columns break on their own, if there is one."""
        excess = np.where(self.live, 0, np.maximum(self.lower - self._shift, self._shift - self.upper))
        if not (excess > FEASIBLE).any():
            return None
        ray, row = np.zeros(len(excess)), excess.argmax()
        ray[row] = 1 if self._shift[row] < self.lower[row] else -1
        return ray

    def problem(self) -> Problem:
        """Over the free columns and the rows that have any."""
        free, live = self.free, self.live
        # A row with next to no room is an equation to the solver, though never to the proof.
        upper = np.where(self.upper - self.lower <= FIXED, self.lower, self.upper)
        return Problem(
            (self.hessian.times(self._held, self.size) + self.cost)[free],
            self.rows.part(live, free),
            (self.lower - self._shift)[live],
            (upper - self._shift)[live],
            self.columns.lower[free],
            self.columns.upper[free],
            self.hessian.part(free, free),
        )

    def tangent(self, values: np.ndarray | None, duals: np.ndarray) -> tuple[float, np.ndarray]:
        """The constant and the slope of a plane that lies under the objective wherever the rows hold.

        It is the tangent of the Lagrangian, which is convex, so it is valid for any `values` and `duals`,
        however inexact. Without `values` the objective is left out, as Farkas's lemma has it.
        """
        constant, slope = self.pushed(duals), -self.rows.weighted_by(duals, self.size)
        if values is not None:
            curved = self.hessian.times(values, self.size)
            constant, slope = constant + self.constant - 0.5 * values @ curved, slope + curved + self.cost
        return float(constant), slope

    def pushed(self, duals: np.ndarray) -> float:
        """Σ dual × the bound that it pushes against."""
        used = duals != 0
        return float(duals[used] @ np.where(duals > 0, self.lower, self.upper)[used])
