"""The components' easings, on the rows and columns of the trials' program."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...engine import Program
from ..trials import Trials


@dataclass(frozen=True, eq=False)
class Eased:
    """As an `Easing`, with what the plan says of it."""

    limit: str
    subject: str
    change: str
    rows: np.ndarray
    columns: np.ndarray
    factor: float | None = None
    slope: float = 0
    """What the duals expect it to gain."""
    reached: int = 0
    """How many of its columns the plan has at their bound."""

    def program(self, trials: Trials) -> Program:
        program, upper = trials.program, trials.program.upper.copy()
        upper[self.columns] += self._rise(trials)
        if self.factor is None:
            room = np.zeros(len(program.row_upper))
            room[self.rows] = 1 / trials.row_scale[self.rows]
            return replace(
                program, upper=upper, row_lower=program.row_lower - room, row_upper=program.row_upper + room
            )
        wearing = program.wearing
        faster = np.isin(wearing.rate, self.columns).any(axis=1, keepdims=True)
        return replace(
            program,
            upper=upper,
            rows=sparse.csr_array(program.rows + self._change_in_rows(program)),
            wearing=replace(wearing, capacity=wearing.capacity * np.where(faster, self.factor, 1)),
        )

    def weighed(self, trials: Trials) -> "Eased":
        (row_duals, column_duals), plan = trials.duals, trials.polished.values
        slope = -np.minimum(column_duals[self.columns], 0) @ self._rise(trials)
        if self.factor is None:
            slope += abs(row_duals[self.rows]) @ (1 / trials.row_scale[self.rows])
        else:
            slope += row_duals @ (self._change_in_rows(trials.program) @ plan)
        upper = trials.program.upper[self.columns]
        return replace(
            self, slope=float(slope), reached=int(((plan[self.columns] > upper - 1e-6) & (upper > 0)).sum())
        )

    def _rise(self, trials: Trials) -> np.ndarray:
        if self.factor is None:
            return np.asarray(1 / trials.scale[self.columns])
        return np.asarray((self.factor - 1) * trials.program.upper[self.columns])

    def _change_in_rows(self, program: Program) -> sparse.coo_array:
        """A row that only holds a variable up, as that of a least rate does, stays as it is."""
        assert self.factor is not None
        entries = program.rows[self.rows].tocoo()
        row, column = self.rows[entries.row], entries.col
        holds_down = np.isfinite(np.where(entries.data > 0, program.row_upper[row], program.row_lower[row]))
        moved = np.isin(column, self.columns) & (holds_down | program.envelope[row])
        change = (1 / self.factor - 1) * entries.data[moved]
        return sparse.coo_array((change, (row[moved], column[moved])), program.rows.shape)


def eased_limits(trials: Trials) -> Iterator[Eased]:
    """A bound that a user has tightened is no longer the component's, and stays."""
    compiled, scenario = trials.compiled, trials.scenario
    is_own = compiled.program.upper == compiled.built_bounds()[1]
    for component in scenario.components:
        for each in component.easings(trials.model, scenario):
            trials.allowance.require()
            rows = np.concatenate([np.zeros(0, int), *(compiled.rows_of(*named) for named in each.rows)])
            columns = trials.columns(each.variables)
            eased = Eased(each.limit, each.subject, each.change, rows, columns[is_own[columns]], each.factor)
            yield eased.weighed(trials)
