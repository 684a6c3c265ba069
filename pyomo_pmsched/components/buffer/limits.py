"""A buffer's limits, each with the sentence that explains it."""

from typing import Any

import numpy as np

from ...core.words import counted, number
from ..interface import Context
from ..limits import Limit, LimitRecorder, Trait


def note_limits(block: Any, context: Context, limits: LimitRecorder, name: str) -> None:
    buffer, start, later = (
        context.plant.buffers[name],
        context.state.level[name],
        list(block.level.values())[1:],
    )
    limits.set_bounds(later, lower=0 if block.is_filled else -np.inf, upper=np.inf)
    if buffer.lead_time and (block.is_filled or context.state.in_lead_time[name]):
        waits = f"goods wait {counted(buffer.lead_time, 'hour')} in {name}"
        on_hand = Limit("lead_time", name, None, waits)
        limits.set_bounds(later, lower=0)
    elif block.is_filled:
        step = counted(context.horizon.step_hours, "hour")
        waits = f"the lead time, as goods wait a step of {step} in each buffer on their way"
        on_hand = Limit("lead time", sentence=waits, traits=Trait.OBVIOUS)
    else:
        is_spare = any(part.spare == name for part in context.plant.parts.values())
        traits = Trait.ON_ALL_MAINTENANCE if is_spare else Trait.NONE
        on_hand = Limit("stock", name, None, _only_stock(context, name), traits)
    if buffer.lead_time != 0 or not block.is_filled:
        limits.own(on_hand, [*block.on_hand.values(), *getattr(block, "at_hand", {}).values()])
    starts = f", and starts with {number(start)}"
    if least_at_end := context.end_level[name][-1]:
        ends = f"{name} must end with at least {counted(least_at_end, 'unit')}{starts}"
        limits.own(Limit("end_level", name, None, ends, Trait.DISCRETE), block.end_level.values())
    if buffer.minimum:
        least = f"{name} must hold at least {counted(buffer.minimum, 'unit')}{starts}"
        limits.add(Limit("minimum", name, None, least), (1, later), lower=buffer.minimum)
    if buffer.capacity is not None:
        most = f"{name} holds at most {counted(buffer.capacity, 'unit')}{starts * (start > buffer.capacity)}"
        room = Limit("room", name, None, most, Trait.DISCRETE)
        if hasattr(block, "room"):
            limits.own(room, block.room.values())
        limits.add(room, (1, later[-1:] if hasattr(block, "room") else later), upper=buffer.capacity)


def _only_stock(context: Context, name: str) -> str:
    """Of a buffer that no machine fills."""
    start, units = context.state.level[name], context.data.get("delivered", {}).get(name, np.zeros(1))
    if not units.any():
        return f"nothing fills {name}, which starts with {counted(start, 'unit')}"
    k = int(np.flatnonzero(units)[0])
    has = f"has only {counted(start, 'unit')}" if start else "is empty"
    arrive = f"{counted(units[k], 'unit')} {'is' if units[k] == 1 else 'are'} delivered"
    return f"{name} {has} until {arrive} at {context.horizon.moment(k + 1)}"
