"""Whole modes for machines with a least running rate: each is idle, or runs at least at that rate."""

from dataclasses import replace

import numpy as np

from ..solvers import Problem
from ..solvers.shape import objective_at
from .solving import FEASIBLE, nearest_whole, solve_qp

CLOSE_ENOUGH = 0.05
"""Modes that cost this share more than the bound from fractions are worth a search for better ones."""


class Modes:
    """Keeps whole modes for all the rest of the day, so that no step leaves a remainder too small to run.

    The modes of the step before stay feasible, so a search is needed only when they have become dear.
    """

    def __init__(self, rates: np.ndarray, min_rate: np.ndarray) -> None:
        """`rates` are the columns of today's rates, with a row a machine."""
        self._rates, self._least = rates[min_rate > 0], min_rate[min_rate > 0, None]
        self._running: np.ndarray | None = None
        self._known_loss = 0.0

    def __bool__(self) -> bool:
        return bool(self._rates.size)

    def solve(self, problem: Problem, step: int) -> np.ndarray | None:
        """A solution whose modes are whole from this step on, or None if none is found."""
        fractional = solve_qp(problem)
        if fractional is None or not self:
            return fractional
        rate, bound = fractional[self._rates], objective_at(problem, fractional)
        if (np.minimum(rate, self._least - rate)[:, step:] <= FEASIBLE).all():
            self._running, self._known_loss = rate > self._least / 2, 0
            return fractional

        cost, best = self._cheapest(problem, step, [self._running, self._rounded(rate, step)])
        if cost - bound > self._known_loss + CLOSE_ENOUGH * abs(bound):
            if (whole := nearest_whole(problem, fractional, CLOSE_ENOUGH)) is not None:
                found = self._cheapest(problem, step, [whole[self._rates] > self._least / 2])
                cost, best = min((cost, best), found, key=lambda pair: pair[0])
            self._known_loss = cost - bound if best is not None else 0
        if best is not None:
            self._running, self._known_loss = (
                best[self._rates] > self._least / 2,
                min(self._known_loss, cost - bound),
            )
        return best

    def _rounded(self, rate: np.ndarray, step: int) -> np.ndarray:
        """Run whenever the units made would otherwise fall behind those of the fractions."""
        running, behind, least = np.zeros(rate.shape, bool), np.zeros(len(rate)), self._least[:, 0]
        for k in range(step, rate.shape[1]):
            behind += rate[:, k]
            running[:, k] = behind > 1e-4 * least
            behind -= running[:, k] * np.maximum(behind, least)
        return running

    def _cheapest(
        self, problem: Problem, step: int, choices: list[np.ndarray | None]
    ) -> tuple[float, np.ndarray | None]:
        cost, best, columns = np.inf, None, self._rates[:, step:]
        for running in (choice[:, step:] for choice in choices if choice is not None):
            lower, upper = problem.lower.copy(), problem.upper.copy()
            lower[columns], upper[columns] = self._least * running, upper[columns] * running
            values = solve_qp(replace(problem, lower=lower, upper=upper))
            if values is not None and objective_at(problem, values) < cost:
                cost, best = objective_at(problem, values), values
        return cost, best
