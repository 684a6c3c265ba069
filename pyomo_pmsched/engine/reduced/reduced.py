"""The reduced problem, and a box in it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..program import Program, Quadratic
from ..program.slacks import Slacks

FIXED = 1e-9
"""Bounds this close are one value."""
FEASIBLE = 1e-6
"""The most by which a plan may pass a limit."""


class Box(NamedTuple):
    """Bounds on every form. A node of the search is one of these."""

    lower: np.ndarray
    upper: np.ndarray

    def copy(self) -> "Box":
        return Box(self.lower.copy(), self.upper.copy())

    def width(self, forms: np.ndarray) -> np.ndarray:
        return self.upper[forms] - self.lower[forms]

    def narrow(self, forms: np.ndarray | int, lower: np.ndarray | float, upper: np.ndarray | float) -> None:
        self.lower[forms] = np.maximum(self.lower[forms], lower)
        self.upper[forms] = np.minimum(self.upper[forms], upper)


class Chains(NamedTuple):
    """Forms, with a row a machine: total[k + 1] = total[k] + step[k], from total[0] = 0."""

    total: np.ndarray
    step: np.ndarray


class Products(NamedTuple):
    """Columns that stand for `left` × `right`, which are forms."""

    column: np.ndarray
    left: np.ndarray
    right: np.ndarray
    machine: np.ndarray
    in_rows: np.ndarray
    """Whether it matters beyond its linear cost."""


@dataclass(frozen=True, eq=False)
class Reduced:
    """Minimise `objective` of the columns v, with the forms f = `forms` v + `offset` inside `limits`.

    Each variable and row of the program is a form, and the first forms are the columns themselves. So a
    branch, a tightened bound and a row of the model are all the same thing: a bound on a form.
    """

    program: Program
    exact: bool
    objective: Quadratic
    forms: sparse.csr_array
    offset: np.ndarray
    limits: Box
    whole: np.ndarray
    """Which forms take whole values."""
    variable_form: np.ndarray
    """The form of each variable of the program."""

    jobs: Chains
    """M and m, over the slots that are free to choose. Short rows are padded with steps of zero."""
    slot_rate: np.ndarray
    """The form of the mean rate in each of those slots."""
    slot_start: np.ndarray
    """The step at which each begins; N in the padding."""
    call_outs: np.ndarray
    """The forms that count each machine's job starts up to each midnight, where it has those."""
    units: Chains
    """U and u, over the steps."""
    overflow: Chains
    """S and s."""
    worn: np.ndarray
    """b Δt U at each edge."""
    regained: np.ndarray
    """R = w Δt Σ m - S at each edge, so that h = h(0) - b Δt U + R."""
    products: Products

    @property
    def columns(self) -> int:
        return self.forms.shape[1]

    @cached_property
    def is_slot(self) -> np.ndarray:
        return self.slot_start < self.units.step.shape[1]

    @cached_property
    def day_totals(self) -> np.ndarray:
        """Places in `jobs.total`, as (machines, slots), that count the jobs done before a floor must hold."""
        slots = (self.slot_start[:, :, None] < np.array(self.program.period_ends)).sum(axis=1)
        marked = np.zeros(self.jobs.total.shape, bool)
        np.put_along_axis(marked, slots, True, axis=1)
        marked[:, 0] = False
        return np.array(np.nonzero(marked))

    @cached_property
    def integer_columns(self) -> np.ndarray:
        return np.flatnonzero(self.whole[: self.columns])

    @cached_property
    def other_integers(self) -> np.ndarray:
        """Integer columns besides the job totals: job starts, idle modes, and those that a user added."""
        return np.setdiff1d(self.integer_columns, self.jobs.total)

    @cached_property
    def master_forms(self) -> np.ndarray:
        """The forms of two or more columns that are all integers."""
        continuous = abs(self.forms) @ ~self.whole[: self.columns]
        return np.flatnonzero((continuous == 0) & (np.diff(self.forms.indptr) > 1))

    @cached_property
    def forms_transposed(self) -> sparse.csr_array:
        return sparse.csr_array(self.forms.T)

    @cached_property
    def hessian_entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        entries = self.objective.hessian.tocoo()
        return entries.row.astype(int), entries.col.astype(int), entries.data

    @cached_property
    def _slacks(self) -> Slacks:
        return Slacks(self.program)

    def form_values(self, columns: np.ndarray) -> np.ndarray:
        return self.forms @ columns + self.offset

    def slots_taken(self, values: np.ndarray) -> np.ndarray:
        """m in each free slot, from the program's variables."""
        maintenance = values[self.program.machines.maintenance].round().astype(int)
        return np.take_along_axis(maintenance, self.slot_start * self.is_slot, axis=1) * self.is_slot

    def settle(self, forms: np.ndarray) -> tuple[float, np.ndarray]:
        """The true objective, infinite if the point is no plan, and the program's variables there."""
        program = self.program
        values = np.clip(forms[self.variable_form], program.lower, program.upper)
        values[program.integer] = values[program.integer].round()
        if self.exact:
            values = program.exact_values(values)
        values = self._slacks.least(values)
        return program.objective(values) if program.violation(values) <= FEASIBLE else np.inf, values
