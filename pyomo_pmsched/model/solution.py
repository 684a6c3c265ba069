"""From a plant's model with values in it to the exact replay of those values."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..core.errors import InputError
from ..replay import Replay, cleaned, no_decisions, replay
from ..scenario import Scenario


def scenario_of(model: Any) -> Scenario:
    """The scenario of a model from `build_model`, at the prices that `model.price` has now."""
    scenario, prices = model.scenario, np.array([pyo.value(price) for price in model.price.values()], float)
    if not np.isfinite(prices).all():
        raise InputError(f"{model.price[int(np.isfinite(prices).argmin())].name} is NaN or infinite")
    return scenario if np.array_equal(prices, scenario.horizon.price_per_mwh) else scenario.at_prices(prices)


def decisions_of(model: Any, read: Callable[[Any], float], absent: float = 0) -> dict[str, np.ndarray]:
    """What `read` gives for the Pyomo variable of each decision, or `absent` in a step that has none."""
    decisions, steps = no_decisions(model.scenario), range(model.scenario.horizon.steps)
    for component in model.scenario.components:
        variables = component.variables(model)
        for name in (series.name for series in component.series if series.is_decision):
            shape = decisions[name].shape
            if name not in variables or len(variables[name]) * len(steps) != decisions[name].size:
                raise InputError(
                    f"{type(component).__name__}.variables needs one variable for each row of {name!r}"
                )
            values = [[read(each[k]) if k in each else absent for k in steps] for each in variables[name]]
            decisions[name] = np.array(values, float).reshape(shape)
    return decisions


def replay_of(model: Any) -> Replay:
    """Replay the values that are loaded in a plant's model, cleaned of the solver's rounding errors."""
    scenario = scenario_of(model)
    # A solver gives no value to a variable that is in no row.
    decisions = decisions_of(model, lambda variable: pyo.value(variable, exception=False) or 0)
    return replay(scenario, **cleaned(scenario, decisions))
