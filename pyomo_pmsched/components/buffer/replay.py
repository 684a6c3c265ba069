"""A buffer's exact equations in NumPy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..interface import (
    TOLERANCE,
    Account,
    Arrays,
    Context,
    Excess,
    Ports,
    column,
    field_of,
    goods,
    named,
    within,
)


def replay(context: Context, ports: Ports) -> Account:
    buffers, horizon = context.plant.buffers, context.horizon
    filled, drawn = np.zeros((2, len(buffers), horizon.steps))
    largest_flow = np.zeros((len(buffers), 1))
    for i, name in enumerate(buffers):
        outflows, inflows, largest_flow[i] = ports.collect(goods(name))
        filled[i], drawn[i] = sum(inflows), sum(outflows)
    level = np.cumsum(np.c_[column(context.state.level.values()), filled - drawn], axis=1)
    seen = np.c_[level, filled, drawn].max(axis=1, keepdims=True)
    size = np.maximum(largest_flow, seen)
    off_target = level[:, :-1] - field_of(buffers, "target")
    return Account(
        series={"level": level, "drawn": drawn, "level_size": size},
        terms={"holding": horizon.step_hours * (field_of(buffers, "holding") * off_target**2).sum()},
        excess={
            "buffer capacity": Excess(level[:, 1:] - _room(buffers), size),
            "buffer minimum": Excess(field_of(buffers, "minimum") - level[:, 1:], size),
            "stock on hand": Excess(drawn - level[:, :-1], size),
        },
        # A capacity that stands for "unlimited" says nothing of size, so what really passes counts too.
        negligible={"level": TOLERANCE * np.minimum(largest_flow, 100 * seen)},
    )


def state_at(context: Context, series: Arrays, edge: int) -> dict[str, Any]:
    buffers = context.plant.buffers
    level = within(
        series["level"][:, [edge]], field_of(buffers, "minimum"), _room(buffers), series["level_size"]
    )
    return {"level": named(buffers, level)}


def _room(buffers: Mapping[str, Any]) -> np.ndarray:
    return column(np.inf if buffer.capacity is None else buffer.capacity for buffer in buffers.values())
