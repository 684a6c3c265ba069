"""Buffers, which balance the goods that others give and draw."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...core.faults import Fault, shown
from ..interface import (
    TOLERANCE,
    Account,
    Arrays,
    Component,
    Context,
    Ports,
    Series,
    Worth,
    goods,
    goods_at_edge,
)
from ..limits import Easing, LimitRecorder
from ..machine.tasks import taken_by_batches
from ..rolling import Numbers, Places, Update
from .fields import BufferState, BufferTables, Lot
from .limits import note_limits
from .replay import replay, state_at
from .timing import end_levels, still_waiting
from .worth import making_costs


class Buffers(Component):
    name, tables, state = "buffers", BufferTables, BufferState
    series = (Series("level", "Units in stock", "buffers"),)
    balances = keeps_layout = True
    updatable = "capacity minimum level target holding lead_time end_level"

    def is_used(self, plant: Any) -> bool:
        return True

    def faults(self, plant: Any) -> Iterator[Fault]:
        for name, buffer in plant.buffers.items():
            room = np.inf if buffer.capacity is None else buffer.capacity
            for field in ("minimum", "level", "end_level"):
                if isinstance(getattr(buffer, field), int | float) and getattr(buffer, field) > room:
                    cause = f"{shown(getattr(buffer, field))} is more than the capacity, {shown(room)}"
                    yield Fault("buffers", name, field, cause)
            if buffer.level < buffer.minimum <= room:
                cause = f"{shown(buffer.level)} is less than the minimum, {shown(buffer.minimum)}"
                yield Fault("buffers", name, "level", cause)
            if room == 0 and (buffer.lead_time or 0) > 0:
                yield Fault("buffers", name, "lead_time", "must be 0, since goods have no room to wait in")

    def warnings(self, plant: Any) -> Iterator[Fault]:
        for name, buffer in plant.buffers.items():
            if buffer.capacity == 0 and buffer.lead_time is None:
                cause = "is 0 and goods wait a step, so none can pass; for a pipe, set `lead_time` to 0"
                yield Fault("buffers", name, "capacity", cause)

    def initial_state(self, plant: Any) -> dict[str, Any]:
        return {
            "level": {name: buffer.level for name, buffer in plant.buffers.items()},
            "in_lead_time": dict.fromkeys(plant.buffers, ()),
        }

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        """`end_level` is 0 but for the last step, so that a part of the horizon does not have it.

        The controller gives its own, since "start" is that of its run, and not of each day.
        """
        levels = given.get("end_level") or end_levels(context.plant, context.state)
        before = np.zeros(context.horizon.steps - 1)
        return {"end_level": {name: np.r_[before, level] for name, level in levels.items()}}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from ...core.affine import Affine
        from .block import BufferBlock

        buffers, steps = context.plant.buffers, context.horizon.steps
        model.buffer = BufferBlock(list(buffers))
        for name, buffer in buffers.items():
            drawn, given, _ = ports.collect(goods(name))
            at_edge = ports.collect(goods_at_edge(name))[0]
            # Deliveries are set, so they count as stock.
            model.buffer[name].is_filled = len(given) > (name in context.data.get("delivered", ()))
            model.buffer[name].inflows, model.buffer[name].outflows = len(given), len(drawn + at_edge)
            ends = {"level": context.state.level[name], "end_level": float(context.end_level[name][-1])}
            model.buffer[name].build(
                buffer.model_copy(update=ends),
                inflow=Affine.total(given, steps),
                outflow=Affine.total(drawn + at_edge, steps),
                step_hours=context.horizon.step_hours,
                in_lead_time=context.state.in_lead_time[name],
                at_edge=Affine.total(at_edge, steps) if at_edge else None,
            )
        terms = {"holding": sum(block.holding_cost for block in model.buffer.values())}
        if any(buffer.holding_cost for buffer in buffers.values()):
            terms["stock"] = sum(block.stock_cost for block in model.buffer.values())
        if any(buffer.end_value for buffer in buffers.values()):
            terms["end_value"] = -sum(block.value_gained for block in model.buffer.values())
        return terms

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return replay(context, ports)

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        return state_at(context, series, edge)

    def state_days_later(self, plant: Any, state: Any, days: int) -> dict[str, Any]:
        return {
            "in_lead_time": {
                name: tuple(
                    Lot(units=lot.units, hours=lot.hours - 24 * days) for lot in lots if lot.hours > 24 * days
                )
                for name, lots in state.in_lead_time.items()
            }
        }

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for name, block in model.buffer.items():
            note_limits(block, context, limits, name)

    def easings(self, model: Any, context: Context) -> Iterator[Easing]:
        for name, buffer in context.plant.buffers.items():
            if buffer.capacity is not None:
                later = list(model.buffer[name].level.values())[1:]
                rows = [(model.buffer[name], "room")] if name in taken_by_batches(context.plant) else []
                yield Easing("room", name, f"1 unit more of room in {name}", rows, later)

    def left_at_end(self, context: Context, series: Arrays) -> dict[str, Worth]:
        return {"stock": Worth(*(series["level"][:, -1] @ making_costs(context.plant)).tolist())}

    def soft_rows(self, model: Any) -> dict[str, list[Any]]:
        return {
            name: [getattr(block, rows, {}) for block in model.buffer.values()]
            for name, rows in (("end level", "end_level"), ("room for a batch's inputs", "room"))
        }

    def state_warnings(self, plant: Any, measured: Any, expected: Any) -> Iterator[str]:
        may_overflow = taken_by_batches(plant)
        for name, buffer in plant.buffers.items():
            if measured.level[name] < (1 - TOLERANCE) * buffer.minimum:
                yield f"The level of {name} is below its minimum."
            room = np.inf if buffer.capacity is None or name in may_overflow else buffer.capacity
            if measured.level[name] > (1 + TOLERANCE) * room:
                yield f"The level of {name} is above its capacity."

    def blank(self, context: Context) -> dict[str, Any]:
        return self.initial_state(context.plant)

    def updater(self, model: Any, context: Context, places: Places) -> Update:
        horizon, blocks = context.horizon, list(model.buffer.values())
        level = places.columns([block.level for block in blocks], horizon.steps + 1)
        on_hand = {name: places.rows([block.on_hand]) for name, block in model.buffer.items()}

        def update(numbers: Numbers, step: int, rest: Context) -> None:
            state = rest.state
            numbers.fix(level[:, step], state.level.values())
            for name, lots in state.in_lead_time.items():
                if lots:
                    waiting = still_waiting(lots, state.level[name], rest.horizon.steps, horizon.step_hours)
                    numbers.row_lower[on_hand[name][step:]] += waiting

        return update
