"""Where a look-ahead means the plant to stand at the end of a plan's horizon."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.fields import EMPTY, Amount, Count, Named, Share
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
    last_job: Named[Count] = EMPTY
    """For a part, the step from which on a job must start."""
    life_used: Named[Named[Amount]] = EMPTY
    """For a part, the most that each counter of use may hold, as a share of its limit."""


class PlanHandover(Component):
    """The horizon ends with at least the stock, charge, shipments, health and life of its `Targets`."""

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
        rows = {
            (name, kind): model.part[name].counters[kind][0][end] <= most
            for name, shares in targets.life_used.items()
            for kind, most in shares.items()
        }
        for name, first in targets.last_job.items():
            if later := [start for k, start in model.part[name].start.items() if k >= first]:
                rows[name, "job"] = sum(later) >= 1
        model.handover_life = constraints(rows)
        return {}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return Account()

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for name, least in Targets(**context.handover).health.items():
            sentence = f"the days ahead need {name} to end with a health of {number(least, 3)}"
            limit = Limit("handover", name, None, sentence, Trait.EASED_BY_MAINTENANCE)
            limits.own(limit, [model.handover_health[name]])
        for (name, _), row in model.handover_life.items():
            sentence = f"the days ahead need {name} to end with enough of its life"
            limits.own(Limit("handover of life", name, None, sentence, Trait.EASED_BY_MAINTENANCE), [row])
