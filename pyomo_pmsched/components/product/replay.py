"""Shipments against orders, in NumPy."""

from typing import Any

import numpy as np

from ..interface import TOLERANCE, Account, Arrays, Context, Excess, Ports, column, goods, named, rows
from ..machine.tasks import single_task_machines
from .demand import falling_due, hourly_demand

ROUNDING = 1e-6
"""Shipments this near to what is due, as a share of their size, are taken to be just that."""


def cleaned(context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
    """Lateness is costly enough to make a rounding error show."""
    total = np.maximum(decisions["shipped"], 0).cumsum(axis=1)
    due = rows(context.due_units, context.horizon.steps)
    total = np.where(abs(total - due) < ROUNDING * _size(context), due, total)
    return {"shipped": np.diff(np.maximum.accumulate(total, axis=1), prepend=0)}


def demand_worth_planning(context: Context) -> dict[str, dict[str, np.ndarray]]:
    """The demand without what a rounding error has left of an order, which `cleaned` ships when it is due.

    Such a rest may be too small to make, and its lateness then stalls an interior-point solver.
    """
    least = named(context.plant.products, ROUNDING * _size(context))
    return {
        field: {name: units * (units >= least[name]) for name, units in context.data[field].items()}
        for field in ("due_units", "shippable_units", "hourly_units")
    }


def first_shipment(context: Context, shipped: np.ndarray) -> np.ndarray:
    """That of the first step, `cleaned`. The step alone would not show how large the orders are."""
    padded = np.pad(shipped, ((0, 0), (0, context.horizon.steps - 1)))
    return cleaned(context, {"shipped": padded})["shipped"][:, :1]


def overdue(context: Context, shipped: np.ndarray) -> np.ndarray:
    """The units that are late at the end of each step. A shipment serves the hourly demand first."""
    steps = context.horizon.steps
    due, lacking = (
        rows(context.due_units, steps),
        (rows(context.hourly_units, steps) - shipped).cumsum(axis=1),
    )
    unserved = lacking - np.minimum.accumulate(lacking.clip(max=0), axis=1)
    late = np.maximum(due - shipped.cumsum(axis=1), unserved)
    return np.where(late > 1e-12 * due, late, 0)


def replay(context: Context, series: Arrays, ports: Ports) -> Account:
    products, horizon, shipped = context.plant.products, context.horizon, series["shipped"]
    for product, units in zip(products.values(), shipped, strict=True):
        ports.draw(goods(product.buffer), product.ratio * units)
    due, size = rows(context.due_units, horizon.steps), _size(context)
    late = overdue(context, shipped)
    shippable = rows(context.shippable_units, horizon.steps)
    too_early = (shipped.cumsum(axis=1) - shippable) * (shippable < shippable[:, -1:])
    # Orders are served oldest first, so what is overdue is what fell due last.
    missed = np.minimum(late, np.diff(due, prepend=0).clip(0)).sum(axis=1)
    limited = np.maximum(_largest_flow(context), due[:, -1:])
    return Account(
        series={"late": late, "missed": missed, "shipped_size": size},
        terms={"shortfall": context.plant.weights.shortfall * horizon.step_hours * late.sum()},
        excess={
            "negative shipment": Excess(-shipped, limited),
            "shipped beyond orders": Excess(shipped.sum(axis=1, keepdims=True) - due[:, -1:], limited),
            "shipped too early": Excess(too_early, limited),
        },
        figures={"late_units": float(f"{missed[missed > ROUNDING * size[:, 0]].sum():.9g}")},
        negligible=dict.fromkeys(("backlog", "shipped_ahead"), TOLERANCE * size),
    )


def state_at(context: Context, series: Arrays, edge: int) -> dict[str, Any]:
    plant, horizon, start = context.plant, context.horizon, context.state
    falling = rows(falling_due(plant, horizon, start.demand_day), horizon.steps)
    falling += rows(hourly_demand(plant, horizon), horizon.steps)
    owed = column(start.backlog.values()) - column(start.shipped_ahead.values())
    owed += (falling - series["shipped"])[:, :edge].sum(axis=1, keepdims=True)
    # Only an hourly demand can be overdue while later orders have been shipped.
    is_hourly = column(np.max(product.hourly_demand) for product in plant.products.values()) > 0
    late = series["late"][:, [edge - 1]] if edge else column(start.backlog.values())
    backlog = np.where(is_hourly, late, owed.clip(0))
    amounts = {"backlog": backlog, "shipped_ahead": backlog - owed}
    return {
        **{
            field: named(plant.products, np.where(units < 1e-9 * series["shipped_size"], 0, units))
            for field, units in amounts.items()
        },
        "demand_day": start.demand_day + int(horizon.day[edge]),
    }


def _largest_flow(context: Context) -> np.ndarray:
    """The most of each product that one machine makes in a step, or that is in stock if none makes it."""
    plant, made = context.plant, dict[str, float]()
    for machine in single_task_machines(plant).values():
        for buffer, ratio in machine.outputs.items():
            made[buffer] = max(made.get(buffer, 0), ratio * machine.capacity * context.horizon.step_hours)
    return column(
        made.get(each.buffer, context.state.level[each.buffer]) / each.ratio
        for each in plant.products.values()
    )


def _size(context: Context) -> np.ndarray:
    """A capacity that stands for "unlimited" says nothing of size, so the orders count too, in full."""
    ordered = column(due[-1] + context.state.shipped_ahead[name] for name, due in context.due_units.items())
    flow = _largest_flow(context)
    return np.where((ordered > 0) & (flow > 0), np.minimum(flow, 100 * ordered), np.maximum(flow, ordered))
