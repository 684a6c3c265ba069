"""A compiled model in which any of the limits can be lifted."""

import time
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..components.limits import Limit
from ..core.stopping import seconds_to_deadline
from ..engine import Compiled, Method, Program, ScaledSolver, solve_mixed
from ..solvers import Answer, Limits, Problem, Solver
from .added_limits import note_added_bounds, note_added_rows
from .limits import ALWAYS, LimitRows
from .plant_limits import note_plant_limits

FAR = 100
"""How many times its capacity a machine may process once that is lifted."""


class TimedSolver:
    """The search's own solvers, on the scaled program, in the time that a diagnosis may take."""

    def __init__(self, program: Program, method: Method, seconds: float) -> None:
        self.method = replace(
            method, name="benders", energy="exact", solver=replace(method.solver, tee=False)
        )
        self._end, self._program = time.perf_counter() + seconds, program

    @cached_property
    def _scaled(self) -> ScaledSolver:
        return ScaledSolver(self._program)

    @property
    def seconds_left(self) -> float:
        return max(0, min(self._end - time.perf_counter(), seconds_to_deadline()))

    def solve(self, problem: Problem, share: float = 1, gap: float = 0) -> Answer:
        """In a share of the time left. Without integers it goes to HiGHS, whose duals and rays are sparse."""
        limits = Limits(share * self.seconds_left, gap)
        if not limits.seconds:
            return Answer("stopped")
        if problem.integer is None:
            return self._scaled(problem, lambda each: Solver("highs").solve(each, limits))
        return self._scaled(problem, lambda each: solve_mixed(each, self.method.solver, limits))


class LiftableModel:
    """Rows with their owners. The envelope is left out, as it has the capacity in it: see `with_rows`."""

    def __init__(self, model: Any, compiled: Compiled, reach: float = FAR) -> None:
        found = LimitRows(compiled)
        note_added_bounds(found, compiled)
        note_plant_limits(found, model, reach)
        note_added_rows(found, model, compiled)
        self.program, self.lower, self.upper = compiled.program, found.lower, found.upper
        self.rows, self.row_lower, self.row_upper, self.owner = found.closed()
        self.limits, self._number = list(found.limits), found.limits
        self.shipped, self.maintenance = (
            np.array([found.columns(each.values()) for each in variables], int)
            for variables in (
                [b.shipped for b in model.orders.values()],
                [b.maintenance for b in model.machine.values()],
            )
        )
        self.late = [found.columns(block.late.values()) for block in model.orders.values()]

    def rows_of(self, limits: Iterable[Limit]) -> np.ndarray:
        """Which rows hold with just these limits."""
        return np.isin(self.owner, [ALWAYS, *(self._number[limit] for limit in limits)])

    def problem(self, rows: np.ndarray) -> Problem:
        """To find any point that keeps these rows."""
        return Problem(
            np.zeros(len(self.lower)),
            self.rows[rows],
            self.row_lower[rows],
            self.row_upper[rows],
            self.lower,
            self.upper,
            integer=self.program.integer,
        )

    def weights(self, rows: np.ndarray, duals: np.ndarray) -> dict[Limit, float]:
        """The limits that these duals, or this ray, lean on, the heaviest first."""
        owner, size = self.owner[rows], abs(duals[: rows.sum()])
        leaning = (owner >= 0) & (size > 1e-9 * size.max(initial=0))
        total = np.bincount(owner[leaning], size[leaning], len(self.limits))
        return {self.limits[at]: total[at] for at in np.argsort(-total, kind="stable") if total[at]}


def with_rows(problem: Problem, rows: sparse.csr_array, lower: Any, upper: Any) -> Problem:
    """The problem with more rows, such as those that tie z to h u."""
    return replace(
        problem,
        rows=sparse.vstack([problem.rows, rows], format="csr"),
        row_lower=np.r_[problem.row_lower, np.broadcast_to(lower, rows.shape[0])],
        row_upper=np.r_[problem.row_upper, np.broadcast_to(upper, rows.shape[0])],
    )
