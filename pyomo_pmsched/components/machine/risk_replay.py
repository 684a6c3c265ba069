"""What uncertain wear means for a schedule, in NumPy: the chance of being under the floor, and a band.

Health at an edge is the least, over the edges s before it, of what it would be if it had been 1 at s (or as
measured, for s = 0) with no ceiling since. Each of these is normal, with the variance of the units since s.
"""

from typing import Any

import numpy as np
from scipy import special

from ..interface import TOLERANCE, Arrays, Context, Excess
from .fields import Machine
from .replay import capacity_share

RISK_LIMIT, CAUTIOUS_CAPACITY = "risk limit", "capacity at that risk"
_MINOR = 1e-4
"""A chance under this share of the highest is added whole, without its overlap with the others."""


def uncertain(plant: Any) -> dict[str, int]:
    """The row of each machine whose wear is uncertain."""
    return {name: j for j, (name, m) in enumerate(plant.machines.items()) if m.wear_sd or m.wear_noise}


class UncertainHealth:
    """One machine's health under a schedule."""

    def __init__(self, context: Context, series: Arrays, name: str, row: int) -> None:
        self._machine: Machine = context.plant.machines[name]
        self._floor_edges = context.horizon.period_ends
        self._units = np.r_[0, (context.horizon.step_hours * series["rate"][row]).clip(0).cumsum()]
        self._change = np.r_[0, series["health_change"][row].cumsum()]
        self._start = np.r_[series["health"][row, 0], np.ones(len(self._units) - 1)]

    def at_rate(self, deviations: float) -> np.ndarray:
        """The path on which wear is so many `wear_sd` faster, with no noise."""
        change = self._change - deviations * self._machine.wear_sd * self._units
        return change + np.minimum.accumulate(self._start - change)

    def quantile(self, chance: float) -> np.ndarray:
        """At each edge, the health that it stays under with this chance; with `wear_noise`, nearly."""
        z, since = special.ndtri(chance), map(self._since, range(len(self._units)))
        return np.array([(mean + z * self._sd(units)).min() for mean, units in since]).clip(0, 1)

    def risk(self) -> float:
        """The highest chance of being under the floor, over the edges at which that holds."""
        return max(map(self._chance_under_floor, self._floor_edges))

    def _since(self, edge: int) -> tuple[np.ndarray, np.ndarray]:
        upto = slice(edge + 1)
        return self._start[upto] + self._change[edge] - self._change[upto], self._units[edge] - self._units[
            upto
        ]

    def _sd(self, units: np.ndarray) -> np.ndarray:
        return np.sqrt((self._machine.wear_sd * units) ** 2 + self._machine.wear_noise**2 * units)

    def _chance_under_floor(self, edge: int) -> float:
        """Exact with `wear_sd` alone. Otherwise an upper limit, which is close.

        Each s adds the chance that it is under the floor while a likelier s is not: the least such chance.
        """
        machine, (mean, units) = self._machine, self._since(edge)
        sd = np.maximum(self._sd(units), 1e-12)
        score = ((machine.min_health - TOLERANCE - mean) / sd).clip(-40, 40)
        chance = special.ndtr(score)
        if not machine.wear_noise or not 0 < chance.max() < 1:
            return float(chance.max())
        order = np.argsort(-chance)
        major, minor = np.split(order, [(chance > _MINOR * chance.max()).sum()])
        later, likelier = (major[each] for each in np.tril_indices(len(major), -1))
        shared = np.minimum(units[later], units[likelier])
        covariance = machine.wear_sd**2 * units[later] * units[likelier] + machine.wear_noise**2 * shared
        both = _both_under(score[later], score[likelier], covariance / (sd[later] * sd[likelier]))
        added = chance.copy()
        np.minimum.at(added, later, (chance[later] - both).clip(0))
        return float(min(1, added[major].sum() + chance[minor].sum()))


def _both_under(x: np.ndarray, y: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """The bivariate normal distribution function, by Owen's T."""
    x, y, correlation = np.where(x == 0, 1e-9, x), np.where(y == 0, 1e-9, y), correlation.clip(0, 1 - 1e-14)
    root = np.sqrt(1 - correlation**2)
    halves = (
        special.ndtr(a) / 2 - special.owens_t(a, (b - correlation * a) / (a * root))
        for a, b in ((x, y), (y, x))
    )
    return np.asarray(sum(halves) - (x * y < 0) / 2)


def floor_risk(context: Context, series: Arrays) -> dict[str, float] | None:
    """For each machine, its highest chance of being under its floor. None where all wear is known."""
    if not uncertain(context.plant):
        return None
    names = enumerate(context.plant.machines)
    return {name: UncertainHealth(context, series, name, row).risk() for row, name in names}


def risk_excess(context: Context, series: Arrays) -> dict[str, Excess]:
    limit, over, too_fast = context.plant.maintenance.risk, [], []
    for name, row in uncertain(context.plant).items():
        machine, health = context.plant.machines[name], UncertainHealth(context, series, name, row)
        over.append([health.risk() - limit])
        cautious = health.at_rate(-special.ndtri(limit))
        beyond = series["load"][row] - capacity_share(machine, cautious[:-1])
        too_fast.append(np.maximum(beyond, -cautious[1:]))
    names = list(uncertain(context.plant))
    return {RISK_LIMIT: Excess(over, limit, names), CAUTIOUS_CAPACITY: Excess(too_fast, 1, names)}
