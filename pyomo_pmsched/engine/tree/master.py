"""The Benders master: a MILP over the integer columns, which knows the rest by its cuts alone."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.errors import SolverError
from ...solvers import Limits, Problem, Solver
from ..reduced import Box, Reduced
from .cuts import Cut


class Proposal(NamedTuple):
    """A value for each integer column, or None, and the bound that the master proved."""

    plan: np.ndarray | None
    bound: float


class Master:
    def __init__(self, reduced: Reduced, solver: Solver) -> None:
        self.reduced, self.solver = reduced, solver
        self._rows = reduced.forms[reduced.master_forms][:, reduced.integer_columns]

    def solve(self, box: Box, cuts: Iterable[Cut], limits: Limits) -> Proposal:
        """Minimise θ over the plans in the box. The cuts must hold there, and one must bound θ."""
        columns, forms = self.reduced.integer_columns, self.reduced.master_forms
        cuts, offset = [cut for cut in cuts if np.isfinite(cut.constant)], self.reduced.offset[forms]
        slopes = sparse.csr_array(
            np.array([-cut.slope[columns] for cut in cuts]).reshape(len(cuts), len(columns))
        )
        on_theta = sparse.csr_array(np.array([float(not cut.feasibility) for cut in cuts]).reshape(-1, 1))
        problem = Problem(
            cost=np.r_[np.zeros(len(columns)), 1],
            rows=sparse.block_array(
                [[self._rows, sparse.csr_array((len(forms), 1))], [slopes, on_theta]], format="csr"
            ),
            row_lower=np.r_[box.lower[forms] - offset, [cut.constant for cut in cuts]],
            row_upper=np.r_[box.upper[forms] - offset, np.full(len(cuts), np.inf)],
            lower=np.r_[box.lower[columns], -np.inf],
            upper=np.r_[box.upper[columns], np.inf],
            integer=np.r_[np.ones(len(columns), bool), False],
        )
        answer = self.solver.solve(problem, limits)
        if answer.status == "infeasible":
            return Proposal(None, np.inf)
        if answer.status not in ("optimal", "stopped"):
            raise SolverError(
                f"{self.solver.name} could not solve the master: {answer.status} {answer.message}"
            )
        return Proposal(None if answer.values is None else answer.values[:-1].round(), answer.bound)
