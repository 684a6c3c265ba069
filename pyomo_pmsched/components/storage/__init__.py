"""Stores of electricity behind the meter, such as batteries."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.faults import Fault, shown
from ...core.words import number
from ..interface import (
    ELECTRICITY,
    TOLERANCE,
    Account,
    Arrays,
    Component,
    Context,
    Ports,
    Series,
    Worth,
    named,
)
from ..limits import Easing, Limit, LimitRecorder
from ..rolling import Places, Update
from .fields import StorageState, StorageTables
from .replay import cleaned, replay


class Storage(Component):
    name, tables, state = "storage", StorageTables, StorageState
    series = (
        Series("stored_kwh", "Stored, kWh", "storage"),
        Series("charging_kw", "Charging, kW", "storage", is_decision=True),
        Series("discharging_kw", "Discharging, kW", "storage", is_decision=True),
    )
    keeps_layout = True
    updatable = (
        "capacity power charge_efficiency discharge_efficiency standing_loss level end_level cycle_cost"
    )

    def faults(self, plant: Any) -> Iterator[Fault]:
        for name, store in plant.storage.items():
            for field in ("level", "end_level"):
                if store.capacity is not None and (kwh := getattr(store, field) or 0) > store.capacity:
                    cause = f"{shown(kwh)} is more than the capacity, {shown(store.capacity)}"
                    yield Fault("storage", name, field, cause)

    def warnings(self, plant: Any) -> Iterator[Fault]:
        for name, store in plant.storage.items():
            if store.standing_loss * store.least_at_end > store.charge_efficiency * store.power:
                cause = f"at {number(store.least_at_end)} kWh it loses more in an hour than it can charge"
                yield Fault("storage", name, "standing_loss", cause)

    def initial_state(self, plant: Any) -> dict[str, Any]:
        return {"stored_kwh": {name: store.level for name, store in plant.storage.items()}}

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        """The least charge is laid out by step, so that the first steps alone are not held to it."""
        _starting_kwh(context)
        least = np.zeros((len(context.plant.storage), context.horizon.steps))
        least[:, -1] = [store.least_at_end for store in context.plant.storage.values()]
        return {"least_stored_kwh": least}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .block import StorageBlock

        stores, horizon, start = context.plant.storage, context.horizon, _starting_kwh(context)
        model.storage = StorageBlock(list(stores))
        for (name, store), least in zip(stores.items(), context.least_stored_kwh.tolist(), strict=True):
            block = model.storage[name]
            block.build(
                store.model_copy(update={"level": start[name]}),
                horizon.steps,
                step_hours=horizon.step_hours,
                least=dict(enumerate(least, 1)),
            )
            ports.draw(ELECTRICITY, [horizon.step_hours * kw for kw in block.charge.values()])
            ports.give(ELECTRICITY, [horizon.step_hours * kw for kw in block.discharge.values()])
        return {"energy": context.plant.weights.energy * sum(block.cost for block in model.storage.values())}

    def variables(self, model: Any) -> dict[str, list[Any]]:
        blocks = list(model.storage.values())
        return {
            "charging_kw": [block.charge for block in blocks],
            "discharging_kw": [block.discharge for block in blocks],
        }

    def cleaned(self, context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
        return cleaned(context, decisions)

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return replay(context, series, ports)

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        return {"stored_kwh": named(context.plant.storage, series["stored_kwh"][:, edge])}

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for name, store in context.plant.storage.items():
            block, start = model.storage[name], number(context.state.stored_kwh[name])
            later, flows = list(block.level.values())[1:], [*block.charge.values(), *block.discharge.values()]
            limits.drop_disjunctions(block)
            limits.set_bounds([*later, *flows], upper=np.inf)
            holds = f"{name} holds at most {number(store.capacity)} kWh"
            limits.add(Limit("storage capacity", name, sentence=holds), (1, later), upper=store.capacity)
            moves = f"{name} charges and discharges at {number(store.power)} kW at most"
            limits.add(Limit("storage power", name, sentence=moves), (1, flows), upper=store.power)
            if len(block.reserve):
                ends = f"{name} must end with {number(store.least_at_end)} kWh, and starts with {start}"
                limits.own(Limit("storage end level", name, sentence=ends), block.reserve.values())

    def easings(self, model: Any, context: Context) -> Iterator[Easing]:
        for name, block in model.storage.items():
            later = list(block.level.values())[1:]
            yield Easing("storage capacity", name, f"1 kWh more of room in {name}", variables=later)

    def left_at_end(self, context: Context, series: Arrays) -> dict[str, Worth]:
        efficiency = [store.charge_efficiency for store in context.plant.storage.values()]
        return {"charge": Worth(kwh=float((series["stored_kwh"][:, -1] / efficiency).sum()))}

    def soft_rows(self, model: Any) -> dict[str, list[Any]]:
        return {"storage end level": [block.reserve for block in model.storage.values()]}

    def blank(self, context: Context) -> dict[str, Any]:
        return self.initial_state(context.plant)

    def updater(self, model: Any, context: Context, places: Places) -> Update:
        level = places.columns([block.level for block in model.storage.values()], context.horizon.steps + 1)
        return lambda numbers, step, rest: numbers.fix(level[:, step], _starting_kwh(rest).values())


def _starting_kwh(context: Context) -> dict[str, float]:
    """Raises `InputError` if the state has more in a store than it holds."""
    stores, stored = context.plant.storage, context.state.stored_kwh
    for name, store in stores.items():
        if stored[name] > (1 + TOLERANCE) * store.capacity:
            raise InputError(
                f"state stored_kwh.{name}: {shown(stored[name])} is more than the capacity, "
                f"{shown(store.capacity)}"
            )
    return {name: min(stored[name], store.capacity) for name, store in stores.items()}
