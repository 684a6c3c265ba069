"""What a unit of health is worth at the end of the horizon."""

import numpy as np

from ..plant import Plant


def health_values(plant: Plant, price_per_mwh: np.ndarray) -> dict[str, float]:
    """Objective units per unit of health, for each machine. `auto` is the cost of putting it back."""
    values = {}
    for name, machine in plant.machines.items():
        if machine.health_value == "auto":
            hourly_cost = plant.weights.maintenance * plant.maintenance_cost(name)
            values[name] = hourly_cost / machine.restore if machine.restore else 0.0
        else:
            values[name] = machine.health_value or 0.0
    return values
