"""Sets two schedules on an equal footing: what each costs, and what it leaves behind."""

import numpy as np

from ..components.interface import Worth
from ..replay import Replay


def left_at_end(run: Replay) -> dict[str, Worth]:
    """By name, such as `health` or `stock`. The money includes the electricity, at its mean price."""
    scenario = run.scenario
    per_kwh = max(0, float(np.mean(scenario.horizon.price_per_kwh)) + scenario.plant.tariff.adder)
    return {
        name: Worth(money + per_kwh * kwh, kwh)
        for component in scenario.components
        for name, (money, kwh) in component.left_at_end(scenario, run.series).items()
    }
