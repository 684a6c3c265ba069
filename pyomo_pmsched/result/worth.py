"""Sets two schedules on an equal footing: what each costs, and what it leaves behind."""

from collections.abc import Mapping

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


def left_figures(run: Replay) -> dict[str, float]:
    """As rows of a comparison: `health_used`, gains such as `stock_left`, and the cost with them all."""
    left = {name: worth.money for name, worth in left_at_end(run).items()}
    adjusted = run.costs()["total"] - sum(left.values())
    used = {"health_used": 0 - left.pop("health")}
    return used | {f"{name}_left": money for name, money in left.items()} | {"adjusted_cost": adjusted}


def left_in(figures: Mapping[str, float]) -> dict[str, float]:
    """The money of `left_at_end`, from figures that include the `left_figures`."""
    gained = {
        name.removesuffix("_left"): float(each) for name, each in figures.items() if name.endswith("_left")
    }
    return {"health": 0 - float(figures["health_used"])} | gained
