"""One linear program, solved in box after box from the last basis, with the cuts that were found so far."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.errors import OutOfTimeError, SolverError
from ...solvers import Problem
from ...solvers.simplex import Simplex
from ...solvers.tangents import Tangents
from ..program import Program
from ..program.box import Box, activity_range
from ..program.duality import proved_bound
from ..program.presolve import with_tight_coefficients
from ..program.propagation import Propagator, adopt
from ..settings import Settings
from ..tracker import Tracker
from .formulation import envelope_rows, with_totals

MOST_PASSES = 40
"""Of propagation. A pass carries a bound on by one step, and far steps gain little from it."""
RAY_MARGIN = 1e-9
"""By which a Farkas ray, scaled to 1, must show its contradiction."""
SOLVER_ROOM = 1e-5
"""Tightened bounds are widened by this for a solver. Its presolve fixes a column whose range is within its
tolerance, and can then call a feasible problem infeasible."""


class LinearOptimum(NamedTuple):
    """With an infinite bound the box holds no plan. Past the cutoff there are no values."""

    bound: float
    values: np.ndarray = np.empty(0)
    slope: np.ndarray = np.empty(0)
    """The least that the objective rises per unit that a column leaves its lower (+) or upper (-) bound."""


class Region(NamedTuple):
    """A box, with its relaxation solved."""

    box: Box
    optimum: LinearOptimum

    @property
    def bound(self) -> float:
        return self.optimum.bound


class LinearRelaxation:
    """Each product is inside its envelope, and each square above its tangents.

    Its columns are those of the formulation, and then those of the tangents, which no box has.
    """

    def __init__(self, program: Program, settings: Settings, centre: np.ndarray | None = None) -> None:
        """Squares are touched around the `centre`, which a program with squares needs."""
        self.original, self.settings = program, settings
        self.formulation = with_totals(program)
        wide = self.formulation.program
        wide = wide.with_rows(~wide.envelope) if settings.exact else wide
        self.box = Box(wide.lower, wide.upper).copy()
        """It holds every plan that is still looked for."""
        self.integer = wide.integer
        self._rows = Propagator(wide.rows, wide.row_lower, wide.row_upper)
        self.is_empty = not self.propagate(self.box, MOST_PASSES)
        wide = with_tight_coefficients(replace(wide, lower=self.box.lower, upper=self.box.upper))
        least, most = activity_range(wide.rows, self.box)
        problem = wide.with_rows((least < wide.row_lower) | (most > wide.row_upper)).problem()
        self._with_squares = problem
        if centre is not None and wide.has_squares:
            problem = Tangents.around(problem, self.formulation.extended(centre)).problem()
        self._problem = replace(problem, hessian=None)
        self._simplex = Simplex(self._problem)
        self._first_rows = self._own_rows = len(problem.row_lower)
        self._idle = np.zeros(0, int)
        """For each cut, the solves in a row in which it did not bind."""

    def propagate(self, box: Box, passes: int) -> bool:
        """Narrow the box in place by what the rows imply. False if it holds no plan."""
        for _ in range(passes if self.settings.uses("bound tightening") else 0):
            if (gains := adopt(box, self._rows.implied(box), self.integer)) is None:
                return False
            if not gains.any():
                break
        return bool((box.lower <= box.upper).all())

    def add_envelopes(self) -> None:
        """On the box as it stands."""
        if self.settings.exact and len(self.original.products):
            self.add_rows(*envelope_rows(self.formulation.program, self.box))
            self._own_rows, self._idle = len(self._problem.row_lower), self._idle[:0]

    def add_rows(self, rows: sparse.csr_array, lower: np.ndarray, upper: np.ndarray | None = None) -> None:
        """Cuts, over the first columns. Every plan in `box` must keep them."""
        problem, upper = self._problem, np.full(len(lower), np.inf) if upper is None else upper
        rows = sparse.csr_array((rows.data, rows.indices, rows.indptr), (len(lower), len(problem.cost)))
        self._simplex.add_rows(rows, lower, upper)
        self._idle = np.r_[self._idle, np.zeros(len(lower), int)]
        self._problem = replace(
            problem,
            rows=sparse.vstack([problem.rows, rows], format="csr"),
            row_lower=np.r_[problem.row_lower, lower],
            row_upper=np.r_[problem.row_upper, upper],
        )

    def drop_idle_cuts(self, solves: int) -> None:
        """Those that have not bound in so many solves. A dense row slows every one."""
        problem, kept = self._problem, np.r_[np.ones(self._own_rows, bool), self._idle < solves]
        self._simplex.drop_rows(np.flatnonzero(~kept))
        self._idle = self._idle[self._idle < solves]
        self._problem = replace(
            problem,
            rows=sparse.csr_array(problem.rows)[kept],
            row_lower=problem.row_lower[kept],
            row_upper=problem.row_upper[kept],
        )

    def mixed_problem(self, box: Box) -> Problem:
        """With its integers and its cuts; and with the squares themselves, for a solver that takes them."""
        first, room = self.formulation.program, np.where(self.integer, 0, SOLVER_ROOM)
        box = Box(np.maximum(box.lower - room, first.lower), np.minimum(box.upper + room, first.upper))
        problem, own = self.linear_problem(box), self._with_squares
        if not (self.original.has_squares and self.settings.solver.can("miqp")):
            return problem
        cuts = slice(self._first_rows, None)
        return replace(
            own,
            rows=sparse.vstack(
                [own.rows, sparse.csr_array(problem.rows)[cuts, : len(own.cost)]], format="csr"
            ),
            row_lower=np.r_[own.row_lower, problem.row_lower[cuts]],
            row_upper=np.r_[own.row_upper, problem.row_upper[cuts]],
            lower=box.lower,
            upper=box.upper,
        )

    def linear_problem(self, box: Box) -> Problem:
        problem, size = self._problem, len(box.lower)
        lower, upper = np.r_[box.lower, problem.lower[size:]], np.r_[box.upper, problem.upper[size:]]
        return replace(problem, lower=lower, upper=upper)

    def solve(
        self, box: Box, tracker: Tracker, cutoff: float = np.inf, cost: np.ndarray | None = None
    ) -> LinearOptimum:
        """`cost` stands in for the objective. Raises `SolverError` or `OutOfTimeError`."""
        if (box.lower > box.upper).any():
            return LinearOptimum(np.inf)
        problem, size = self.linear_problem(box), len(box.lower)
        if cost is not None:
            problem = replace(problem, cost=np.pad(cost, (0, len(problem.cost) - size)), constant=0)
        for stop_at in (cutoff, np.inf):  # A failure leaves the solver cold, so it is worth a second try.
            if not (seconds := tracker.seconds_left):
                break
            answer = self._simplex.solve(problem.cost, problem.lower, problem.upper, seconds, stop_at)
            if answer.duals is None:
                continue
            if answer.status == "infeasible":
                ray = answer.duals / abs(answer.duals).max(initial=RAY_MARGIN)
                nothing = replace(problem, cost=np.zeros(len(problem.cost)), constant=0)
                if max(proved_bound(nothing, each)[0] for each in (ray, -ray)) > RAY_MARGIN:
                    return LinearOptimum(np.inf)
                continue
            bound, slope = proved_bound(problem, answer.duals, answer.values)
            if answer.values is not None:
                self._idle = np.where(answer.duals[self._own_rows :], 0, self._idle + 1)
                return LinearOptimum(bound, answer.values[:size], slope[:size])
            if bound >= cutoff:
                return LinearOptimum(bound)
        if not tracker.seconds_left:
            raise OutOfTimeError("the time ran out")
        raise SolverError(f"HiGHS failed on a linear relaxation: {answer.status} {answer.message}".strip())
