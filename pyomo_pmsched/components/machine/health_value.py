"""What a unit of health is worth at the end of the horizon. docs/controller.md derives `auto`."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...core.times import parse_hours
from ..interface import Context
from .replay import (
    daily_wear,
    health_lost,
    health_regained,
    hours_to_regain,
    kwh_per_unit,
    shortest_job_steps,
)
from .tasks import as_run
from .throughput import nominal_units

MOST_DAYS = 365
"""A machine that hardly wears would save energy for ever; its savings count for this long."""


def health_values(plant: Any, price_per_mwh: np.ndarray, *, auto_if_unset: bool = False) -> dict[str, float]:
    """Objective units per unit of health, for each machine.

    The typical price is the median, since production avoids the spikes that would lift a mean.
    """
    unset = "auto" if auto_if_unset else 0.0
    chosen = {name: unset if m.health_value is None else m.health_value for name, m in plant.machines.items()}
    units = nominal_units(plant) if "auto" in chosen.values() else {}
    typical = float(np.median(price_per_mwh)) / 1000
    return {
        name: _derived(plant, name, units[name], typical) if isinstance(value, str) else value
        for name, value in chosen.items()
    }


def restoring_cost(plant: Any, name: str) -> float:
    """Money to put back a unit of health, with one call-out for each climb from the floor; 0 if none can."""
    machine = plant.machines[name]
    if not machine.restore:
        return 0.0
    climb = max(1 - machine.min_health, min(1, health_regained(machine, plant.maintenance.slot)))
    return float(plant.maintenance_cost(name) * hours_to_regain(machine, 1) + machine.callout_cost / climb)


def health_prices(context: Context) -> dict[str, float]:
    """What a unit of each machine's health is counted at. What cannot be put back has its `health_value`."""
    return {
        name: restoring_cost(context.plant, name) if machine.restore else context.health_value[name]
        for name, machine in context.plant.machines.items()
    }


def _derived(plant: Any, name: str, units_a_day: float, price_per_kwh: float) -> float:
    """What health costs to put back by jobs at the economic interval, and what it saves until the next one.

    A plan does a job once the health regained is worth its cost, so this value makes it keep that interval.
    """
    machine, weights, slot = as_run(plant, name), plant.weights, plant.maintenance.slot
    if not machine.restore:
        return 0.0
    hourly = weights.maintenance * plant.maintenance_cost(name) - weights.peak_maintenance * price_per_kwh
    per_health = max(0, hourly) * hours_to_regain(machine, 1)
    # A job also costs its call-out, and a stop and a start at the nominal rate.
    per_job = weights.maintenance * machine.callout_cost + 2 * weights.smoothing * (units_a_day / 24) ** 2
    least = health_regained(machine, slot * shortest_job_steps(machine, slot))
    most = max(least, health_regained(machine, slot * (_longest_job_hours(plant, machine.skill) // slot)))
    carbon_per_kwh = plant.carbon.price * float(np.mean(plant.carbon.intensity))
    per_kwh = weights.energy * max(0, price_per_kwh + plant.tariff.adder + carbon_per_kwh)
    saving = per_kwh * (kwh_per_unit(machine, 0) - kwh_per_unit(machine, 1))

    def job_cost(deficit: float) -> float:
        return per_job + per_health * max(deficit, least)

    # The floor and the window bound the deficit d at which to maintain.
    deficit = min(most, max(1 - machine.min_health, daily_wear(machine, units_a_day)) or 1, 1)
    at_most = job_cost(deficit) / deficit + saving * MOST_DAYS * units_a_day
    if saving:
        # Within that bound, d makes wear × job_cost(d) / d + saving × d / 2 least.
        long_job, short_job = (
            math.sqrt(2 * health_lost(machine, 1) * cost / saving) for cost in (per_job, job_cost(0))
        )
        deficit = min(deficit, max(long_job, min(least, short_job)))
    replacement = job_cost(deficit) / max(deficit, 1e-12)
    # The plan sees today's savings itself. The next chance of a job is half a day past its end, on average.
    return min(replacement + saving * units_a_day / 2, at_most)


def _longest_job_hours(plant: Any, skill: str | None) -> float:
    def longest(hours: Iterable[str]) -> float:
        return max(
            ((weekly.closes_minute - weekly.opens_minute) / 60 for weekly in map(parse_hours, hours)),
            default=0,
        )

    shifts = [hours for crew in plant.crews.values() if skill in (None, *crew.skills) for hours in crew.hours]
    return min(longest(plant.maintenance.window), longest(shifts) or 24)
