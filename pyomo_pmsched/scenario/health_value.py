"""What a unit of health is worth at the end of the horizon."""

import math
import os

import numpy as np

from ..plant import Plant
from .throughput import nominal_units


def health_values(
    plant: Plant, price_per_mwh: np.ndarray, *, auto_if_unset: bool = False
) -> dict[str, float]:
    """Objective units per unit of health, for each machine."""
    chosen = {name: machine.health_value for name, machine in plant.machines.items()}
    derived = [name for name, value in chosen.items() if value == "auto" or (value is None and auto_if_unset)]
    values = {name: float(value or 0) if value != "auto" else 0.0 for name, value in chosen.items()}
    if derived:
        units, typical = nominal_units(plant), float(np.median(price_per_mwh)) / 1000
        values |= {name: _auto(plant, name, units[name], typical) for name in derived}
    return values


def _auto(plant, name, units, price):
    m, w = plant.machines[name], plant.weights
    if not m.restore:
        return 0.0
    hours = max(m.min_duration, plant.maintenance.slot)
    R = min(m.restore * hours, 1 - m.min_health)
    D = float(os.environ.get("HV_D", 1)) * 2 * w.smoothing * (units / 24) ** 2
    K = (
        w.maintenance * (plant.maintenance_cost(name) * hours + m.callout_cost)
        - w.peak_maintenance * price * hours
        + D
    )
    e = w.energy * max(0, price + plant.tariff.adder) * m.energy * m.energy_sensitivity
    r = K / R
    kind = os.environ.get("HV", "eoq")
    if kind == "day":
        return r + e * units
    if kind == "none":
        return r
    return r / 2 + math.sqrt(r * r / 4 + e * K / (2 * m.wear))
