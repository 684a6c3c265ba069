"""Where a look-ahead means the plant to stand at the end of a plan's horizon."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.fields import EMPTY, Amount, Named, Share
from ..core.table import Table
from ..core.words import number
from .interface import Account, Arrays, Component, Context, Ports
from .limits import Limit, LimitRecorder, Trait


class Targets(Table):
    """The first two take the place of the end levels."""

    level: Named[Amount] = EMPTY
    stored_kwh: Named[Amount] = EMPTY
    shipped: Named[tuple[Amount, ...]] = EMPTY
    """For a product that ships ahead of later orders, the most that has left by the end of each step."""
    health: Named[Share] = EMPTY


class PlanHandover(Component):
    """The horizon ends with at least the stock, charge, shipments and health of its `Targets`."""

    name, inputs, keeps_layout = "handover", ("handover",), True

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        targets, plant, steps = Targets(**given["handover"]), context.plant, context.horizon.steps

        def at_the_end(amount: float) -> np.ndarray:
            return np.r_[np.zeros(steps - 1), amount]

        due, shippable = dict(context.due_units), dict(context.shippable_units)
        for name in targets.shipped.keys() & due.keys():
            shippable[name] = np.maximum(shippable[name], targets.shipped[name][-steps:])
            due[name] = np.r_[due[name][:-1], shippable[name][-1]]
        data = {"handover": given["handover"], "due_units": due, "shippable_units": shippable}
        data["end_level"] = {name: at_the_end(targets.level.get(name, 0)) for name in plant.buffers}
        if targets.stored_kwh:
            least = [at_the_end(targets.stored_kwh.get(name, 0)) for name in plant.storage]
            data["least_stored_kwh"] = np.array(least)
        return data

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .rows import constraints

        targets, end = Targets(**context.handover), context.horizon.steps
        model.handover_health = constraints(
            {name: model.machine[name].health[end] >= least for name, least in targets.health.items()}
        )
        return {}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return Account()

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for name, least in Targets(**context.handover).health.items():
            sentence = f"the days ahead need {name} to end with a health of {number(least, 3)}"
            limit = Limit("handover", name, None, sentence, Trait.EASED_BY_MAINTENANCE)
            limits.own(limit, [model.handover_health[name]])
