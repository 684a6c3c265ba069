"""Buffers, which balance the goods that others give and draw."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.faults import Fault, shown
from ..interface import TOLERANCE, Account, Arrays, Component, Context, Ports, Series, goods
from ..limits import LimitRecorder
from ..rolling import Places, Update
from .fields import BufferState, BufferTables
from .limits import note_limits
from .replay import replay, state_at


class Buffers(Component):
    name, tables, state = "buffers", BufferTables, BufferState
    series = (Series("level", "Units in stock", "buffers"),)
    balances = True
    updatable = "capacity minimum level target holding"

    def is_used(self, plant: Any) -> bool:
        return True

    def faults(self, plant: Any) -> Iterator[Fault]:
        for name, buffer in plant.buffers.items():
            room = np.inf if buffer.capacity is None else buffer.capacity
            for field in ("minimum", "level"):
                if getattr(buffer, field) > room:
                    cause = f"{shown(getattr(buffer, field))} is more than the capacity, {shown(room)}"
                    yield Fault("buffers", name, field, cause)
            if buffer.level < buffer.minimum <= room:
                cause = f"{shown(buffer.level)} is less than the minimum, {shown(buffer.minimum)}"
                yield Fault("buffers", name, "level", cause)

    def initial_state(self, plant: Any) -> dict[str, Any]:
        return {"level": {name: buffer.level for name, buffer in plant.buffers.items()}}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .block import BufferBlock

        buffers, steps = context.plant.buffers, range(context.horizon.steps)
        model.buffer = BufferBlock(list(buffers))
        for name, buffer in buffers.items():
            drawn, given, _ = ports.collect(goods(name))
            model.buffer[name].is_filled = bool(given)
            model.buffer[name].build(
                buffer.model_copy(update={"level": context.state.level[name]}),
                inflow=[sum(units[k] for units in given) for k in steps],
                outflow=[sum(units[k] for units in drawn) for k in steps],
                step_hours=context.horizon.step_hours,
            )
        return {"holding": sum(block.holding_cost for block in model.buffer.values())}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return replay(context, ports)

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        return state_at(context, series, edge)

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for name, block in model.buffer.items():
            note_limits(block, context, limits, name)

    def state_warnings(self, plant: Any, measured: Any, expected: Any) -> Iterator[str]:
        for name, buffer in plant.buffers.items():
            if measured.level[name] < (1 - TOLERANCE) * buffer.minimum:
                yield f"The level of {name} is below its minimum."
            if buffer.capacity is not None and measured.level[name] > (1 + TOLERANCE) * buffer.capacity:
                yield f"The level of {name} is above its capacity."

    def blank(self, context: Context) -> dict[str, Any]:
        return self.initial_state(context.plant)

    def updater(self, model: Any, context: Context, places: Places) -> Update:
        level = places.columns([block.level for block in model.buffer.values()], context.horizon.steps + 1)
        return lambda numbers, step, rest: numbers.fix(level[:, step], rest.state.level.values())
