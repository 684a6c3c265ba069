"""What a buffer's `lead_time` and `end_level` come to, on a horizon and from a state."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...core.horizon import steps_of
from .fields import Buffer, Lot


def lead_steps(buffer: Buffer, step_hours: float) -> int:
    """What is put in at step k can leave from step k + this."""
    return 1 if buffer.lead_time is None else steps_of(buffer.lead_time, step_hours)


def still_waiting(lots: Iterable[Lot], level: float, steps: int, step_hours: float) -> np.ndarray:
    """The units of the starting level that cannot leave in each step. A measured level overrules its lots."""
    units = np.zeros(steps)
    for lot in lots:
        units[: steps_of(lot.hours, step_hours)] += lot.units
    return np.minimum(units, level)


def end_level(buffer: Buffer, start: float) -> float:
    """The fewest units at the end, 0 if any will do. A start above the capacity is not asked for again."""
    if buffer.end_level == "start":
        return start if buffer.capacity is None else min(start, buffer.capacity)
    return buffer.end_level or 0


def end_levels(plant: Any, state: Any) -> dict[str, float]:
    """Each buffer's `end_level`, for a plan or a run from this state."""
    return {name: end_level(buffer, state.level[name]) for name, buffer in plant.buffers.items()}
