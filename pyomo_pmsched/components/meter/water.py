"""The water that the machines use."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np

from ...core.faults import Fault
from ...core.fields import Amount, Cap, Unit
from ...core.table import Table
from ..interface import Arrays, Context, Series, field_of
from .daily import DailyMeter


class Water(Table):
    """Water used by the machines."""

    price: Annotated[Amount, Unit("money/litre")] = 0
    """Currency per litre."""
    cap: Annotated[Cap, Unit("litres/day")] = None
    """Most litres in a local day."""


class WaterTables(Table):
    water: Water = Water()


class WaterState(Table):
    water_today_litres: Amount = 0
    """Since midnight, against the daily cap."""


class WaterMeter(DailyMeter):
    name, tables, state = "water", WaterTables, WaterState
    series = (
        Series("water_litres", "Water, litres", is_summed=True),
        Series("added_water", "Water added to the model, litres an hour", is_decision=True),
    )
    unit, amount, cap_unit, title = "litres", "l of water", "l a day", "Water since midnight, litres"

    def in_model(self, model: Any, context: Context) -> list[Any]:
        machines, step_hours = context.plant.machines, context.horizon.step_hours
        wet = [(step_hours * m.water, model.machine[name].rate) for name, m in machines.items() if m.water]
        return [sum(litres * rate[k] for litres, rate in wet) for k in model.steps]

    def in_replay(self, context: Context, series: Arrays) -> tuple[np.ndarray, float]:
        machines = context.plant.machines
        litres = context.horizon.step_hours * field_of(machines, "water")
        return (litres * series["rate"]).sum(axis=0), float((litres * field_of(machines, "capacity")).max())

    def per_unit(self, plant: Any, kwh_per_unit: Mapping[Any, float]) -> tuple[Mapping[Any, float], float]:
        return {task: plant.machines[task[0]].water for task in kwh_per_unit}, plant.water.cap

    def warnings(self, plant: Any) -> Iterator[Fault]:
        is_metered = plant.water.price or plant.water.cap is not None
        if is_metered and not any(machine.water for machine in plant.machines.values()):
            yield Fault("water", "", "", "has a price or a cap, but no machine uses water")
