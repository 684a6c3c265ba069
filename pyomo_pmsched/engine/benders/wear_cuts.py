"""Lagrangian cuts on what wear adds to each machine's energy cost. docs/cuts.md proves them valid.

Let θ = Σ w(k) (u(k) - z(k)) be that cost, for z = h u. For any prices π on the rates and μ on the jobs,

    θ ≥ π' u - μ' m + D(π, μ),

where D is the least of θ - π' u + μ' m over the machine's own schedules. The prices that cut deepest are
found by a proximal bundle method.
"""

import numpy as np
from scipy import sparse
from scipy.ndimage import uniform_filter1d
from scipy.optimize import nnls

from ..program import ABSENT, Program
from ..program.box import Box
from .inequality import Inequality
from .wear_subproblem import WearSubproblem

ASCENTS = 5
"""Steps of the bundle method for each cut. Each solves the machine's subproblem once."""
BUNDLE = 60
"""The schedules that it remembers."""
NEWEST = 0.4
"""Cuts aim at a running mean of the master's points, in which the newest has this weight. Single points jump
from corner to corner."""
FIRST_RATE_PRICE, FIRST_JOB_PRICE = 0.2, 0.015
"""Shares of the cost of full damage: for one unit, and for all the units of the horizon."""
RATE_STEP, JOB_STEP, OWN_STEP = 1.5, 0.05, 0.3
"""How far prices move in an ascent: together with their neighbours in time, and in a single step alone."""


class WearCuts:
    """Of each machine whose energy depends on a health that its rate alone wears."""

    def __init__(self, program: Program, box: Box) -> None:
        """The cuts hold for every plan in the box."""
        wearing = program.wearing
        suits = (wearing.health_rate != ABSENT).all(axis=1) & (wearing.other_wear == ABSENT).all(axis=1)
        suits &= (wearing.wear[:, 0] > 0) & (box.upper[wearing.rate] > 0).any(axis=1)
        suits &= program.objective.cost[wearing.health_rate].any(axis=1)
        self.machines = [_MachineCuts(program, box, row) for row in np.flatnonzero(suits).tolist()]

    def hidden_cost(self, point: np.ndarray) -> float:
        """What the envelopes leave out of the cost of wear at this point, and the most that it could be."""
        return sum(machine.hidden_cost(point) for machine in self.machines)

    def separate(self, point: np.ndarray, depth: float) -> list[Inequality]:
        """At most one for each machine, which the point breaks by more than its share of this `depth`."""
        found = (machine.cut(point, depth / len(self.machines)) for machine in self.machines)
        return [cut for cut in found if cut]


class _MachineCuts:
    """Rates and jobs are held as one vector, and so are their prices, those of the jobs as -μ."""

    def __init__(self, program: Program, box: Box, row: int) -> None:
        wearing = program.wearing
        self._subproblem = WearSubproblem(program, box, row)
        self._rate, self._product = wearing.rate[row], wearing.health_rate[row]
        self._columns, self._weight = (
            np.r_[self._rate, wearing.maintenance[row]],
            -program.objective.cost[self._product],
        )
        steps, fastest, usual = len(self._rate), box.upper[self._rate].max(), abs(self._weight).mean()
        restored, worn = wearing.restored[row, 0], wearing.wear[row, 0] * fastest * steps
        self._day = steps // len(program.period_ends)
        self._damage = 1 - box.lower[wearing.health[row, :-1]]
        # A spike in the price must not set the size of the steps, since nothing runs during it.
        self._shape = np.minimum(abs(self._weight) / usual, 1.5)
        tooth, all_units = usual * min(restored or worn, worn, 1), fastest * steps
        self._steps = RATE_STEP * tooth / fastest, JOB_STEP * tooth * all_units
        job_price = FIRST_JOB_PRICE * usual * all_units * min(restored, 1)
        self._prices = np.r_[FIRST_RATE_PRICE * np.minimum(self._weight, usual), np.full(steps, -job_price)]
        self._schedules: list[tuple[np.ndarray, float]] = []
        self._least, self._aim = -np.inf, np.empty(0)

    def hidden_cost(self, point: np.ndarray) -> float:
        return float(abs(self._weight) @ (point[self._product] - (1 - self._damage) * point[self._rate]))

    def cut(self, point: np.ndarray, depth: float) -> Inequality | None:
        now = point[self._columns]
        if not self._schedules:
            self._aim, self._least = now, self._dual(self._prices)
        self._aim = NEWEST * now + (1 - NEWEST) * self._aim
        tried = [(self._prices, self._least)]
        for _ in range(ASCENTS):
            prices = self._ascended()
            tried.append((prices, least := self._dual(prices)))
            if least + prices @ self._aim > self._least + self._prices @ self._aim:
                self._prices, self._least = prices, least
        prices, least = max(tried, key=lambda each: each[1] + each[0] @ now)
        row = np.zeros(len(point))
        row[self._columns], row[self._product] = -prices, -self._weight
        row[self._rate] += self._weight
        return (
            Inequality("wear", sparse.csr_array(row[None]), least)
            if row @ point + depth < least < np.inf
            else None
        )

    def _dual(self, prices: np.ndarray) -> float:
        steps = len(self._rate)
        best = self._subproblem.solve(self._weight, prices[:steps], -prices[steps:])
        schedule = np.r_[best.rate, best.job], float(self._weight @ (best.damage * best.rate))
        self._schedules = [*self._schedules[1 - BUNDLE :], schedule]
        return best.bound

    def _ascended(self) -> np.ndarray:
        """The prices that the known schedules promise most for, less a penalty on the distance to them."""
        schedules, costs = (np.array(each) for each in zip(*self._schedules, strict=True))
        ascents = self._aim - schedules
        rates, jobs = np.split(ascents, 2, axis=1)
        rates = self._shape * (OWN_STEP * self._shape * rates + self._smoothed(self._shape * rates))
        moves = np.c_[self._steps[0] * rates, self._steps[1] * (OWN_STEP**3 * jobs + self._smoothed(jobs))]
        return np.asarray(
            self._prices + _best_mixture(ascents @ moves.T, costs - schedules @ self._prices) @ moves
        )

    def _smoothed(self, series: np.ndarray) -> np.ndarray:
        for _ in range(2):
            series = uniform_filter1d(series, 2 * self._day + 1, axis=1, mode="constant")
        return series


def _best_mixture(curvature: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The shares a that minimise costs' a + ½ a' curvature a, as least squares with their sum weighted in."""
    count, size = len(costs), max(np.trace(curvature) / len(costs), 1e-12)
    root, weight = np.linalg.cholesky(curvature + 1e-6 * size * np.eye(count)), 30 * np.sqrt(size)
    wanted = np.r_[np.linalg.solve(root, costs.min() - costs), weight]
    shares = nnls(np.r_[root.T, np.full((1, count), weight)], wanted, maxiter=50 * count)[0]
    return np.asarray(shares / max(shares.sum(), 1e-12))
