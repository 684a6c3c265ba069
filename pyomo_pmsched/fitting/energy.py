"""Energy per unit as new, and its rise with wear: kWh per unit = `energy` (1 + γ (1 - health))."""

import numpy as np
from scipy import special

from .estimate import Estimate
from .log import MachineLog
from .readings import Readings

_FEWEST_ROWS = 4


def energy_rows(log: MachineLog, readings: Readings, health: np.ndarray) -> np.ndarray:
    """The units, kWh and mean health from each row to the next, where that lies within one stretch."""
    start, end, kwh = log.usage[:-1], log.usage[1:], log.kwh[1:]
    mean_health = np.full(len(kwh), np.nan)
    for stretch in readings.stretches():
        usage = readings.usage[stretch]
        inside = slice(np.searchsorted(start, usage[0]), np.searchsorted(end, usage[-1], "right"))
        mean_health[inside] = np.interp((start[inside] + end[inside]) / 2, usage, health[stretch])
    rows = np.column_stack([end - start, kwh, mean_health])
    return rows[np.isfinite(rows).all(1) & (end > start) & (kwh > 0)]


def fit_energy(rows: np.ndarray, level: float) -> dict[str, Estimate]:
    """Least squares on kWh per unit, weighted by the units. Nothing, if the rows cannot tell."""
    if len(rows) < _FEWEST_ROWS or np.ptp(rows[:, 2]) < 1e-6:
        return {}
    units, kwh, health = rows.T
    weight = np.sqrt(units / units.mean())
    design, seen = np.column_stack([weight, weight * (1 - health)]), weight * kwh / units
    inverse = np.linalg.pinv(design)
    energy, rise = inverse @ seen
    if energy <= 0:
        return {}
    freedom = len(rows) - 2
    scatter = np.linalg.norm(seen - design @ (energy, rise)) / np.sqrt(freedom)
    width = special.stdtrit(freedom, (1 + level) / 2) * scatter
    # γ is a ratio, so its interval comes from its gradient.
    fields = {
        "energy": (energy, (1, 0)),
        "energy_sensitivity": (rise / energy, (-rise / energy**2, 1 / energy)),
    }
    halves = {name: width * np.linalg.norm(gradient @ inverse) for name, (_, gradient) in fields.items()}
    return {
        name: Estimate(value, value - halves[name], value + halves[name]).within(0)
        for name, (value, _) in fields.items()
    }
