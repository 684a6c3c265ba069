"""Uncertain wear: holds each machine's chance of being under its floor to `maintenance.risk`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...core.faults import Fault
from ...core.words import number
from ..interface import Account, Arrays, Component, Context, Ports
from ..limits import Limit, LimitRecorder, Trait
from ..product.demand import nominal_demand
from .risk_replay import risk_excess, uncertain
from .tasks import as_run
from .throughput import nominal_units

_EASED = Trait.EASED_BY_MAINTENANCE


class WearRisk(Component):
    """Its fields stand in the tables of machines and of maintenance.

    The controller measures health and sets its own margins, so its models leave this out.
    """

    name = "wear_risk"

    def is_used(self, plant: Any) -> bool:
        return plant.maintenance.risk is not None

    def warnings(self, plant: Any) -> Iterator[Fault]:
        if not uncertain(plant):
            yield Fault("maintenance", "", "risk", "has no effect, as no machine has wear_sd or wear_noise")

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .risk_block import RiskBlock

        plant, horizon = context.plant, context.horizon
        model.risk = RiskBlock(list(uncertain(plant)))
        usual = _usual_units(context) if any(m.wear_noise for m in plant.machines.values()) else {}
        for name, block in model.risk.items():
            machine = as_run(plant, name)
            block.build(
                model.machine[name],
                machine.model_copy(update={"health": context.state.health[name]}),
                plant.maintenance.risk,
                step_hours=horizon.step_hours,
                usual_units=usual.get(name, 0),
            )
        return {}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return Account(excess=risk_excess(context, series))

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        """The capacity rows join the machine's own limit, and go when that is lifted."""
        for name, block in model.risk.items():
            limits.own(Limit("capacity", name), block.capacity.values())
            limits.add(Limit("worn out", name), (1, list(block.cautious.health.values())[1:]), lower=0)
            for path in block.paths():
                limits.set_bounds(list(path.health.values())[1:], lower=-np.inf)
                for edge, row in path.floor.items():
                    sentence = partial(_sentence, context, name, edge)
                    limits.own(Limit("risk", name, edge, sentence, Trait.DISCRETE | _EASED), [row])


def _usual_units(context: Context) -> dict[str, float]:
    """Between a machine's likely units up to the first floor and the last, since one tangent serves all."""
    plant, horizon = context.plant, context.horizon
    a_day = sum(nominal_demand(plant).values()) or np.inf
    first, last = (
        max(edge * horizon.step_hours / 24, sum(due[edge - 1] for due in context.due_units.values()) / a_day)
        for edge in (horizon.period_ends[0], horizon.steps)
    )
    # A machine that no demand calls for is taken to run a quarter of the time.
    return {
        name: float(np.sqrt(first * last)) * (units or 6 * as_run(plant, name).capacity)
        for name, units in nominal_units(plant).items()
    }


def _sentence(context: Context, name: str, edge: int, _: object) -> str:
    risk, floor = context.plant.maintenance.risk, context.plant.machines[name].min_health
    return (
        f"{name} may be under its floor of {number(floor, 4)} at {context.horizon.moment(edge)} "
        f"with a chance of at most {100 * risk:g}%"
    )
