"""What a unit of health is worth at the end of the horizon. docs/closed-loop.md derives `auto`."""

import math

import numpy as np

from ..plant import Plant
from .throughput import nominal_units
from .timetable import steps_of

MOST_DAYS = 365
"""A machine that hardly wears would save energy for ever; its savings count for this long."""


def health_values(
    plant: Plant, price_per_mwh: np.ndarray, *, auto_if_unset: bool = False
) -> dict[str, float]:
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


def _derived(plant: Plant, name: str, units_a_day: float, price_per_kwh: float) -> float:
    """What a unit of health costs to put back, plus the energy that it saves until the next job.

    The two depend on each other: the more health is worth, the sooner the next job pays.
    """
    machine, weights, slot = plant.machines[name], plant.weights, plant.maintenance.slot
    if not machine.restore:
        return 0.0
    hourly = weights.maintenance * plant.maintenance_cost(name) - weights.peak_maintenance * price_per_kwh
    replacement = max(0, hourly) / machine.restore
    # A job also costs its call-out, and a stop and a start at the nominal rate.
    per_job = weights.maintenance * machine.callout_cost + 2 * weights.smoothing * (units_a_day / 24) ** 2
    least_restored = machine.restore * slot * max(1, steps_of(machine.min_duration, slot))
    carbon_per_kwh = plant.carbon.price * float(np.mean(plant.carbon.intensity))
    per_kwh = weights.energy * max(0, price_per_kwh + plant.tariff.adder + carbon_per_kwh)
    saving = per_kwh * machine.energy * machine.energy_sensitivity

    units_to_next_job = math.inf
    if machine.wear and saving:
        slope = saving / (2 * machine.wear)
        units_to_next_job = _deficit_that_pays(replacement, slope, per_job, least_restored) / (
            2 * machine.wear
        )
    value = replacement + saving * min(max(units_to_next_job, units_a_day / 2), MOST_DAYS * units_a_day)

    # The floor forces a job at this deficit, whether it pays or not.
    deepest = max(1 - machine.min_health, min(1, machine.wear * units_a_day))
    if machine.wear and deepest:
        value = max(value, (per_job + replacement * max(deepest, least_restored)) / deepest)
    return value


def _deficit_that_pays(replacement: float, slope: float, per_job: float, least_restored: float) -> float:
    """The d at which (replacement + slope d) d = per_job + replacement max(d, least_restored)."""
    if (deficit := math.sqrt(per_job / slope)) >= least_restored:
        return deficit
    job = per_job + replacement * least_restored
    return 2 * job / (replacement + math.sqrt(replacement**2 + 4 * slope * job)) if job else 0.0
