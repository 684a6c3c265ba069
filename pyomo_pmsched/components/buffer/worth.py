"""What it took to make the goods in each buffer."""

from typing import Any

import numpy as np

from ..machine.health_value import restoring_cost
from ..machine.replay import health_lost, kwh_per_unit
from ..machine.tasks import single_task_machines

MOST_STAGES = 100


def making_costs(plant: Any) -> np.ndarray:
    """Money and kWh for a unit, with a row a buffer, by the cheapest route. Raw material counts as free.

    A buffer's own `end_value` comes first.
    """
    costs = {name: np.zeros(2) for name in plant.buffers}
    own = [
        (
            each,
            np.array(
                [each.unit_cost + health_lost(each, restoring_cost(plant, name)), kwh_per_unit(each, 1)]
            ),
        )
        for (name, _), each in single_task_machines(plant).items()
        if each.outputs
    ]
    for _ in range(MOST_STAGES):
        found: dict[str, np.ndarray] = {}
        for machine, cost in own:
            taken = cost + sum(ratio * costs[buffer] for buffer, ratio in machine.inputs.items())
            for buffer in machine.outputs:
                found[buffer] = np.minimum(found.get(buffer, np.inf), taken / sum(machine.outputs.values()))
        if all((cost == costs[buffer]).all() for buffer, cost in found.items()):
            break
        costs |= found
    costs |= {name: np.array([each.end_value, 0]) for name, each in plant.buffers.items() if each.end_value}
    return np.array(list(costs.values())).reshape(-1, 2)
