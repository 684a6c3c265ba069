"""The reduced problem, and a box in it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..program import ABSENT, Program, Quadratic
from ..program.box import Box


class Chains(NamedTuple):
    """Forms, with a row a machine: total[k + 1] = total[k] + step[k], from total[0] = 0."""

    total: np.ndarray
    step: np.ndarray

    def narrow(self, box: Box) -> None:
        """Carry bounds along the whole chains at once, forwards and backwards."""
        zeros = np.zeros((len(self.step), 1))
        least = np.concatenate([zeros, box.lower[self.step].cumsum(axis=1)], axis=1)
        most = np.concatenate([zeros, box.upper[self.step].cumsum(axis=1)], axis=1)
        lower = least + np.maximum.accumulate(box.lower[self.total] - least, axis=1)
        upper = most + np.minimum.accumulate(box.upper[self.total] - most, axis=1)
        lower = most + np.maximum.accumulate((lower - most)[:, ::-1], axis=1)[:, ::-1]
        upper = least + np.minimum.accumulate((upper - least)[:, ::-1], axis=1)[:, ::-1]
        box.narrow(self.total, lower, upper)
        box.narrow(self.step, lower[:, 1:] - upper[:, :-1], upper[:, 1:] - lower[:, :-1])


class Products(NamedTuple):
    """Columns that stand for `left` × `right`, which are forms."""

    column: np.ndarray
    left: np.ndarray
    right: np.ndarray
    machine: np.ndarray
    """Whose health `left` is, or is a part of; `ABSENT` for any other product."""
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
    is_row: np.ndarray
    """Which forms' bounds a solver must be given as rows."""

    jobs: Chains
    """M and m, over the slots that are free to choose. Short rows are padded with steps of zero."""
    slot_rate: np.ndarray
    """The form of the mean rate in each of those slots."""
    slot_start: np.ndarray
    """The step at which each begins; N in the padding."""
    count_totals: np.ndarray
    """The forms that total each of the program's `counts`, with a column for each of its `period_ends`."""
    units: Chains
    """U and u, over the steps."""
    overflow: Chains
    """S and s."""
    worn: np.ndarray
    """W = b Δt U, and any other wear so far, at each edge."""
    regained: np.ndarray
    """R = w Δt Σ m - S at each edge, so that h = h(0) - W + R."""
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
        slots = self.slots_begun(np.array(self.program.period_ends))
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
    def mode_columns(self) -> np.ndarray:
        """Those of the `other_integers` whose variables share a row with a continuous one."""
        program, rows = self.program, abs(self.program.rows)
        mixing = program.integer & (rows.T @ (rows @ ~program.integer > 0) > 0)
        return np.intersect1d(self.other_integers, self.forms[self.variable_form[mixing]].indices)

    @cached_property
    def priced_counts(self) -> np.ndarray:
        """The `count_totals` of series that have a cost. Any other can be fractional for no reason."""
        program = self.program
        return self.count_totals[np.r_[program.objective.cost, 0][program.counts].any(axis=1)].ravel()

    @cached_property
    def slot_columns(self) -> np.ndarray:
        """The program's maintenance variable at the start of each slot; `ABSENT` in the padding."""
        first = np.take_along_axis(self.program.wearing.maintenance, self.slot_start * self.is_slot, axis=1)
        return np.where(self.is_slot, first, ABSENT)

    @cached_property
    def integer_forms(self) -> np.ndarray:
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

    def slots_begun(self, edges: np.ndarray) -> np.ndarray:
        """For each machine and each of these edges, how many of its free slots start before it."""
        return np.array([np.searchsorted(starts, edges) for starts in self.slot_start])

    def form_values(self, columns: np.ndarray) -> np.ndarray:
        return self.forms @ columns + self.offset

    def variables_at(self, columns: np.ndarray) -> np.ndarray:
        """The program's variables, for an answer that begins with the columns."""
        return self.form_values(columns[: self.columns])[self.variable_form]

    def by_slot(self, slope: np.ndarray) -> np.ndarray:
        """What a job in each slot adds to a linear function of the columns: it raises every later total."""
        on_totals = np.r_[slope, 0][np.where(self.is_slot, self.jobs.total[:, 1:], ABSENT)]
        return on_totals[:, ::-1].cumsum(axis=1)[:, ::-1]

    def slots_taken(self, values: np.ndarray) -> np.ndarray:
        """m in each free slot, from the program's variables."""
        return values[self.slot_columns].round().astype(int) * self.is_slot
