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
    goods_at_edge,
    named,
    rows,
    within,
)
from .fields import Lot
from .timing import lead_steps, still_waiting


def replay(context: Context, ports: Ports) -> Account:
    buffers, horizon = context.plant.buffers, context.horizon
    filled, drawn, at_edge = np.zeros((3, len(buffers), horizon.steps))
    largest_flow = np.zeros((len(buffers), 1))
    for i, name in enumerate(buffers):
        outflows, inflows, largest_flow[i] = ports.collect(goods(name))
        by_batches, _, largest_batch = ports.collect(goods_at_edge(name))
        filled[i], drawn[i], at_edge[i] = sum(inflows), sum(outflows + by_batches), sum(by_batches)
        largest_flow[i] = np.maximum(largest_flow[i], largest_batch)
    level = np.cumsum(np.c_[column(context.state.level.values()), filled - drawn], axis=1)
    seen = np.c_[level, filled, drawn].max(axis=1, keepdims=True)
    size = np.maximum(largest_flow, seen)
    off_target = level[:, :-1] - field_of(buffers, "target")
    costs, terms = {}, {"holding": horizon.step_hours * (field_of(buffers, "holding") * off_target**2).sum()}
    if (holding_cost := field_of(buffers, "holding_cost")).any():
        costs["stock"] = horizon.step_hours * (holding_cost * level[:, 1:]).sum()
    if (end_value := field_of(buffers, "end_value")).any():
        terms["end_value"] = (end_value * (level[:, :1] - level[:, -1:])).sum()
    staying = level[:, 1:] - np.c_[at_edge[:, 1:], np.zeros(len(buffers))]
    lacking = _held(context, filled) - level[:, 1:]
    if at_edge.any():
        lacking = np.maximum(lacking, at_edge - level[:, :-1])
    return Account(
        series={"level": level, "filled": filled, "drawn": drawn, "level_size": size},
        costs=costs,
        terms=terms | costs,
        excess={
            "buffer capacity": Excess(staying - _room(buffers), size),
            "buffer minimum": Excess(field_of(buffers, "minimum") - level[:, 1:], size),
            "stock on hand": Excess(lacking, size),
            "end level": Excess(rows(context.end_level, horizon.steps) - level[:, 1:], size),
        },
        unused=() if any(buffer.lead_time for buffer in buffers.values()) else ("in_lead_time",),
        # A capacity that stands for "unlimited" says nothing of size, so what really passes counts too.
        negligible={"level": TOLERANCE * np.minimum(largest_flow, 100 * seen)},
    )


def state_at(context: Context, series: Arrays, edge: int) -> dict[str, Any]:
    buffers = context.plant.buffers
    level = within(
        series["level"][:, [edge]], field_of(buffers, "minimum"), _room(buffers), series["level_size"]
    )
    lots = zip(buffers, series["filled"], series["level_size"].ravel(), strict=True)
    return {
        "level": named(buffers, level),
        "in_lead_time": {name: _lots(context, name, filled[:edge], size) for name, filled, size in lots},
    }


def _held(context: Context, filled: np.ndarray) -> np.ndarray:
    """The units that must still be there at the end of each step, since their lead time is not over."""
    state, horizon, held = context.state, context.horizon, np.zeros_like(filled)
    for i, (name, buffer) in enumerate(context.plant.buffers.items()):
        held[i] = still_waiting(
            state.in_lead_time[name], state.level[name], horizon.steps, horizon.step_hours
        )
        if lead := min(lead_steps(buffer, horizon.step_hours), horizon.steps):
            held[i] += np.convolve(filled[i], np.ones(lead))[: horizon.steps]
    return held


def _lots(context: Context, name: str, filled: np.ndarray, size: float) -> tuple[Lot, ...]:
    """Those that still wait after these steps' inflows."""
    step_hours, edge = context.horizon.step_hours, len(filled)
    lead = lead_steps(context.plant.buffers[name], step_hours)
    lots = [(lot.units, lot.hours - edge * step_hours) for lot in context.state.in_lead_time[name]]
    lots += [(filled[k], (k + lead - edge) * step_hours) for k in range(max(0, edge - lead + 1), edge)]
    return tuple(
        Lot(units=units, hours=hours) for units, hours in lots if hours > 1e-9 and units > 1e-9 * size
    )


def _room(buffers: Mapping[str, Any]) -> np.ndarray:
    return column(np.inf if buffer.capacity is None else buffer.capacity for buffer in buffers.values())
