"""The fewest limits that leave no plan, found by lifting the others.

Three tests of feasibility are tried in turn, the cheapest first. Each is a relaxation of the exact model, so
limits that conflict in one of them conflict in truth.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..components.limits import Limit, Trait
from ..engine import Compiled, Quadratic, Tracker, tangent_rows
from ..solvers import Problem
from .relaxation import LiftableModel, TimedSolver, with_rows


class Conflict(NamedTuple):
    limits: list[Limit]
    minimal: bool
    """False if time ran out before each limit was shown to be needed."""
    needs_exact_energy: bool


class _Linear:
    """All rows, with each machine's energy per unit as low as maintenance could make it."""

    given = Trait.UNAVOIDABLE
    """Limits with any of these traits always hold, and so are never named."""

    def __init__(self, relaxation: LiftableModel, solver: TimedSolver) -> None:
        self.relaxation, self.solver, self.undecided = relaxation, solver, False
        self._given = [limit for limit in relaxation.limits if limit.traits & self.given]

    def candidates(self, limits: Sequence[Limit]) -> list[Limit]:
        return [limit for limit in limits if not limit.traits & self.given]

    def rows(self, limits: Sequence[Limit]) -> np.ndarray:
        return self.relaxation.rows_of([*self._given, *limits])

    def problem(self, limits: Sequence[Limit]) -> Problem:
        relaxation, wearing = self.relaxation, self.relaxation.program.wearing
        regained = wearing.restored * relaxation.upper[wearing.maintenance]
        best = np.minimum(1, relaxation.upper[wearing.health[:, :1]] + regained.cumsum(axis=1) - regained)
        # With no rate at the point, the tangent plane is z = best health × rate.
        point, products = np.zeros(len(relaxation.lower)), relaxation.program.products
        point[wearing.health[:, :-1]] = best
        ties, _ = tangent_rows(relaxation.program, point)
        return with_rows(
            relaxation.problem(self.rows(limits)), ties[np.isin(products[:, 1], wearing.health)], -np.inf, 0
        )

    def infeasible(self, limits: Sequence[Limit]) -> bool:
        """True only where that is proved."""
        if not self.solver.seconds_left:
            self.undecided = True
            return False
        answer = self.solver.solve(self.problem(limits), share=0.5)
        self.undecided |= answer.status != "infeasible" and answer.values is None
        return answer.status == "infeasible"

    def suspects(self, limits: list[Limit]) -> list[Limit] | None:
        """Some of these limits that conflict, or None if they are not shown to."""
        answer = self.solver.solve(replace(self.problem(limits), integer=None), share=0.3)
        if answer.status == "infeasible" and answer.duals is not None:
            ray = self.relaxation.weights(self.rows(limits), answer.duals)
            if self.infeasible(few := [limit for limit in limits if limit in ray]):
                return few
        return limits if answer.status == "infeasible" or self.infeasible(limits) else None


class _MaintenanceAlone(_Linear):
    """Only the rows on integers: floors, crews and jobs. This stays small in a large plant."""

    def __init__(self, relaxation: LiftableModel, solver: TimedSolver) -> None:
        super().__init__(relaxation, solver)
        self._on_integers = abs(relaxation.rows) @ ~relaxation.program.integer == 0

    def candidates(self, limits: Sequence[Limit]) -> list[Limit]:
        owners = {
            self.relaxation.limits[at] for at in set(self.relaxation.owner[self._on_integers]) if at >= 0
        }
        return [limit for limit in super().candidates(limits) if limit in owners]

    def rows(self, limits: Sequence[Limit]) -> np.ndarray:
        return super().rows(limits) & self._on_integers

    def problem(self, limits: Sequence[Limit]) -> Problem:
        return self.relaxation.problem(self.rows(limits))


class _Exact(_Linear):
    """The exact model, on the default method, which takes a machine's capacity and slots for granted."""

    given = Trait.UNAVOIDABLE | Trait.DECLARED

    def rows(self, limits: Sequence[Limit]) -> np.ndarray:
        rows = super().rows(limits)
        rows[np.flatnonzero(self.relaxation.program.envelope)] = True
        return rows

    def infeasible(self, limits: Sequence[Limit]) -> bool:
        if super().infeasible(limits):
            return True
        program, rows = self.relaxation.program, self.rows(limits)
        problem, size = self.relaxation.problem(rows), len(program.lower)
        lower = problem.lower.copy()
        lower[program.wearing.health] = lower[program.wearing.health].clip(0)
        relaxed = replace(
            program,
            objective=Quadratic(sparse.csr_array((size, size)), problem.cost, 0),
            rows=problem.rows,
            row_lower=problem.row_lower,
            row_upper=problem.row_upper,
            lower=lower,
            upper=problem.upper,
            envelope=np.isin(np.flatnonzero(rows), np.flatnonzero(program.envelope)),
        )
        search = Tracker(time_limit=self.solver.seconds_left / 2)
        if search.seconds_left:
            self.solver.method.run(relaxed, search)
        self.undecided |= search.values is None and search.bound < np.inf
        return search.values is None and search.bound == np.inf


def find_conflicts(model: Any, compiled: Compiled, solver: TimedSolver) -> Iterator[Conflict]:
    """Conflicts that share no limit, for as long as there is time."""
    relaxation = LiftableModel(model, compiled)
    left, linear = relaxation.limits, _Linear(relaxation, solver)
    for test in (_MaintenanceAlone(relaxation, solver), linear):
        while suspects := test.suspects(test.candidates(left)):
            test.undecided = False
            limits = _needed(test, [], suspects)
            if test is not linear and any(Trait.ADDED in limit.traits for limit in limits):
                limits = _needed(linear, [], limits)  # What was added may have rows that were not seen.
            yield Conflict(limits, not test.undecided, False)
            left = [limit for limit in left if limit not in limits]
    if left is relaxation.limits and solver.seconds_left:
        test = _Exact(LiftableModel(model, compiled, reach=1), solver)
        # That all the limits together leave no plan is what the search has just proved.
        limits = _needed(test, [], test.candidates(left))
        if solver.seconds_left or len(limits) < len(test.candidates(left)):
            yield Conflict(limits, not test.undecided, True)


def _needed(test: _Linear, kept: list[Limit], suspects: list[Limit]) -> list[Limit]:
    """The suspects that `kept` needs to be infeasible, by halving: Junker's QuickXplain."""
    if len(suspects) <= 1:
        return suspects
    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    if test.infeasible(kept + first):
        return _needed(test, kept, first)
    second = _needed(test, kept + first, second)
    return second if test.infeasible(kept + second) else _needed(test, kept + second, first) + second
