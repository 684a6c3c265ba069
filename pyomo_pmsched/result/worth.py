"""Sets two schedules on an equal footing: what each costs, and what it leaves behind."""

import numpy as np

from ..components.interface import Worth
from ..replay import Replay


def left_at_end(run: Replay) -> dict[str, Worth]:
    """What is there at the end less what was at the start, by name, such as `health` or `stock`.

    The money includes the electricity, at its mean price.
    """
    scenario, gained = run.scenario, {}
    per_kwh = max(0, float(np.mean(scenario.horizon.price_per_kwh)) + scenario.plant.tariff.adder)
    at_start = {name: values[..., :1] if np.ndim(values) else values for name, values in run.series.items()}
    for component in scenario.components:
        first = component.left_at_end(scenario, at_start)
        for name, last in component.left_at_end(scenario, run.series).items():
            kwh = last.kwh - first[name].kwh
            gained[name] = Worth(last.money - first[name].money + per_kwh * kwh, kwh)
    return gained
