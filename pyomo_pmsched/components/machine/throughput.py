"""How much each machine processes on an ordinary day."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..product.demand import nominal_demand
from .tasks import single_task_machines


def nominal_units(plant: Any) -> dict[str, float]:
    """Units that each machine processes a day to meet the nominal demand."""
    units = dict.fromkeys(plant.machines, 0.0)
    for (name, _), of_task in nominal_task_units(plant).items():
        units[name] += of_task
    return units


def nominal_task_units(plant: Any) -> dict[tuple[str, str | None], float]:
    """The same by machine and recipe, each at most what it can do.

    These are the flows of least Σ units² / capacity, so machines side by side share their work in proportion
    to their capacities. A buffer that no machine fills is taken to be restocked.
    """
    from scipy.optimize import nnls

    tasks = single_task_machines(plant)
    gain: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(tasks)))
    for column, machine in enumerate(tasks.values()):
        for sign, ratios in ((1, machine.outputs), (-1, machine.inputs)):
            for buffer, ratio in ratios.items():
                gain[buffer][column] += sign * ratio
    shipped: dict[str, float] = defaultdict(float)
    for name, units in nominal_demand(plant).items():
        shipped[plant.products[name].buffer] += plant.products[name].ratio * units
    filled = [buffer for buffer, units in gain.items() if units.max() > 0]
    needed = np.array([shipped[buffer] for buffer in filled])
    if not needed.any():
        return dict.fromkeys(tasks, 0.0)

    capacity = np.array([machine.capacity for machine in tasks.values()])
    root = np.sqrt(capacity / capacity.max())
    rows = np.vstack([np.array([gain[buffer] for buffer in filled]) * root, np.eye(len(root))])
    # Lawson and Hanson's least-distance problem: the shortest y with rows y ≥ least.
    least = np.r_[needed / needed.max(), np.zeros(len(root))]
    matrix, target = np.vstack([rows.T, least]), np.r_[np.zeros(len(root)), 1]
    residual = matrix @ nnls(matrix, target, maxiter=30 * len(least))[0] - target
    if residual[-1] > -1e-12:  # No flow meets the demand: a loop consumes more than it makes.
        return dict(zip(tasks, (24 * capacity).tolist(), strict=True))
    units = -residual[:-1] / residual[-1] * root * needed.max()
    return dict(zip(tasks, units.round(9).clip(0, 24 * capacity).tolist(), strict=True))
