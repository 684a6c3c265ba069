"""Mixed-integer quadratic programs on HiGHS, which has no solver for them, by outer approximation.

HiGHS solves the problem with tangents in place of the squares, which proves a bound. Each plan that it meets
is valued by a continuous solve, whose tangents make that plan's value exact in the next round.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from . import clarabel, piqp
from .problem import Answer, Limits, Problem
from .search import Advised
from .shape import objective_at, relaxed, with_integers_fixed
from .tangents import Tangents

_SMALLEST_GAP = 1e-8
_DEAD_ENDS = 20


def solve_by_tangents(problem: Problem, limits: Limits, solve_linear: Callable[..., Answer]) -> Answer:
    """`solve_linear` takes a problem, limits, a `start` and a function `on_solution`."""
    return _Rounds(problem, limits, solve_linear).run()


class _Rounds:
    def __init__(self, problem: Problem, limits: Limits, solve_linear: Callable[..., Answer]) -> None:
        self._solve_linear = solve_linear
        self.problem, self.watch, self.gap = problem, limits.watch, max(limits.gap, _SMALLEST_GAP)
        self.deadline, self.limits = time.perf_counter() + limits.seconds, limits
        self.values: np.ndarray | None = None
        self.objective, self.bound = np.inf, -np.inf
        self.nodes = self.subproblems = self.added = 0
        self.valued: set[bytes] = set()
        self.told_to_stop = False

    def run(self) -> Answer:
        root = self._continuous(relaxed(self.problem))
        if root.status != "optimal" or root.values is None:
            return Answer(root.status, message=root.message)
        scale = max(1, abs(objective_at(self.problem, root.values)))
        self.tangents = Tangents(self.problem, root.values, 0.25 * self.gap * scale)
        if isinstance(self.problem, Advised) and self.problem.start is not None:
            self._value(self.problem.start)
        self._dive(root.values)
        centre = root.values if self.values is None else self.values
        self.tangents.surround(centre, reach=0.03 * scale, growth=3)
        while not self._closed() and not self._should_stop(self.bound):
            self.added = 0
            master = self._solve_linear(
                self.tangents.problem(),
                replace(
                    self.limits,
                    seconds=self._seconds_left(),
                    gap=self.gap / 2,
                    watch=lambda _, bound: self._should_stop(bound),
                    on_plan=None,
                ),
                start=None if self.values is None else self.tangents.extended(self.values),
                on_solution=self._value,
            )
            self.nodes += master.nodes
            if master.status not in ("optimal", "stopped"):
                return Answer(master.status if self.values is None else "failed", message=master.message)
            self.bound = max(self.bound, master.bound)
            self.told_to_stop |= master.status == "stopped" and not self._closed()  # As by a user's option.
            if master.values is not None:
                self._value(master.values)
                values = master.values[: len(self.problem.cost)]
                self.added += self.tangents.touch(values)
                if master.status == "optimal" and not (
                    self.added or self.tangents.touch(values, exactly=True)
                ):
                    break  # The tangents are exact at the master's optimum: what gap is left is rounding.
        status: Any = "optimal" if self._closed() or not self._should_stop(self.bound) else "stopped"
        bound = min(self.bound, self.objective)
        return Answer(status, self.values, bound=bound, nodes=self.nodes, subproblems=self.subproblems)

    def _dive(self, values: np.ndarray) -> None:
        """Round one integer at a time, the cheaper way, for a first plan. At a dead end, step back."""
        assert self.problem.integer is not None
        whole = np.flatnonzero(self.problem.integer)
        rank = self.problem.priority[whole] if isinstance(self.problem, Advised) else 0
        leave, dead_ends = 0.75 * self._seconds_left(), 0
        ways = [(0.0, relaxed(self.problem), values)]
        while ways and dead_ends < _DEAD_ENDS and self._seconds_left() >= leave:
            if self._should_stop(self.bound):
                return
            _, problem, values = ways.pop()
            off = abs(values[whole] - values[whole].round())
            if off.max() < 1e-6:
                self._value(values)
                return
            column = whole[np.argmax(np.where(off < 1e-6, -np.inf, rank + off))]
            lower, upper = problem.lower.copy(), problem.upper.copy()
            lower[column], upper[column] = np.ceil(values[column]), np.floor(values[column])
            children = []
            for child in replace(problem, lower=lower), replace(problem, upper=upper):
                self.subproblems += 1
                answer = piqp.solve(child, Limits(self._seconds_left()))  # A failure costs only this way.
                if answer.status == "optimal" and answer.values is not None:
                    children.append((objective_at(child, answer.values), child, answer.values))
            ways += sorted(children, key=lambda child: -child[0])
            dead_ends += not children

    def _value(self, extended: np.ndarray) -> None:
        """Take a plan of the master's. Its own schedule is feasible too, should the continuous solve fail."""
        values = extended[: len(self.problem.cost)]
        self._keep(values)
        plan = values[self.problem.integer].round().astype(int).tobytes()
        if plan in self.valued or self.told_to_stop:
            return
        self.valued.add(plan)
        best = self._continuous(with_integers_fixed(self.problem, values))
        if best.status == "optimal" and best.values is not None:
            self._keep(best.values)
            self.added += self.tangents.touch(best.values)

    def _keep(self, values: np.ndarray) -> None:
        objective = objective_at(self.problem, values)
        if objective < self.objective:
            self.objective, self.values = objective, values
            if self.limits.on_plan:
                self.limits.on_plan(values)

    def _continuous(self, problem: Problem) -> Answer:
        self.subproblems += 1
        answer = piqp.solve(problem, Limits(self._seconds_left()))
        return answer if answer.status == "optimal" else clarabel.solve(problem, Limits(self._seconds_left()))

    def _seconds_left(self) -> float:
        return max(0, self.deadline - time.perf_counter())

    def _closed(self) -> bool:
        return self.values is not None and self.objective - self.bound <= self.gap * max(
            1, abs(self.objective)
        )

    def _should_stop(self, bound: float) -> bool:
        self.bound = max(self.bound, bound)
        if self.watch and self.watch(self.objective, min(self.bound, self.objective)):
            self.told_to_stop = True
        return self.told_to_stop or self._closed() or not self._seconds_left()
