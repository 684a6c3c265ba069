"""Shipments against orders, in NumPy."""

from typing import Any

import numpy as np

from ..interface import TOLERANCE, Account, Arrays, Context, Excess, Ports, column, goods, named, rows
from ..machine.tasks import single_task_machines
from .demand import by_product, falling_due, firm_backlog, hourly_demand, ordered_units

ROUNDING = 1e-6
"""Shipments this near to what is due, as a share of their size, are taken to be just that."""


def cleaned(context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
    """Lateness is costly enough to make a rounding error show."""
    firm = firm_shipments(context, decisions)
    total = np.maximum(firm, 0).cumsum(axis=1)
    due = rows(context.due_units, context.horizon.steps)
    total = np.where(abs(total - due) < ROUNDING * _size(context), due, total)
    return {
        "shipped": np.diff(np.maximum.accumulate(total, axis=1), prepend=0) + (decisions["shipped"] - firm)
    }


def firm_shipments(context: Context, decisions: Arrays) -> np.ndarray:
    """Those against the demand that has no late cost."""
    return np.asarray(decisions["shipped"] - by_product(context, decisions.get("shipped_by_late_cost")))


def demand_worth_planning(context: Context) -> dict[str, dict[str, np.ndarray]]:
    """The demand without what a rounding error has left of an order, which `cleaned` ships when it is due.

    Such a rest may be too small to make, and its lateness then stalls an interior-point solver.
    """
    least = named(context.plant.products, ROUNDING * _size(context))
    return {
        field: {name: units * (units >= least[name]) for name, units in context.data[field].items()}
        for field in ("due_units", "shippable_units", "hourly_units")
    }


def first_shipment(context: Context, decisions: Arrays) -> np.ndarray:
    """That of the first step, `cleaned`. The step alone would not show how large the orders are."""
    later = (0, 0), (0, context.horizon.steps - 1)
    padded = {name: np.pad(each, later) for name, each in decisions.items() if name.startswith("shipped")}
    return cleaned(context, padded)["shipped"][:, :1]


def unserved(context: Context, shipped: np.ndarray) -> np.ndarray:
    """The hourly demand that is owed at the end of each step. A shipment serves it first."""
    lacking = (rows(context.hourly_units, context.horizon.steps) - shipped).cumsum(axis=1)
    return np.asarray(lacking - np.minimum.accumulate(lacking.clip(max=0), axis=1))


def overdue(context: Context, shipped: np.ndarray) -> np.ndarray:
    """The units that are late at the end of each step, of those that have no late cost."""
    due = rows(context.due_units, context.horizon.steps)
    late = np.maximum(due - shipped.cumsum(axis=1), unserved(context, shipped))
    return np.where(late > 1e-12 * due, late, 0)


def replay(context: Context, series: Arrays, ports: Ports) -> Account:
    products, horizon, shipped = context.plant.products, context.horizon, firm_shipments(context, series)
    for product, units in zip(products.values(), series["shipped"], strict=True):
        ports.draw(goods(product.buffer), product.ratio * units)
    due, size = rows(context.due_units, horizon.steps), _size(context)
    late = overdue(context, shipped)
    shippable = rows(context.shippable_units, horizon.steps)
    too_early = np.where(shippable < shippable[:, -1:], shipped.cumsum(axis=1) - shippable, 0)
    # Orders are served oldest first, so what is overdue is what fell due last.
    missed = np.minimum(late, np.diff(due, prepend=0).clip(0)).sum(axis=1)
    limited = np.maximum(_largest_flow(context), due[:, -1:])
    all_late, all_missed = late + by_product(context, series.get("group_late")), missed
    if "group_late" in series:
        by_choice = np.minimum(series["group_late"], np.diff(context.group_due_units, prepend=0))
        all_missed = missed + by_product(context, by_choice).sum(axis=1)
    return Account(
        series={
            "late": all_late,
            "all_missed": all_missed,
            "firm_late": late,
            "missed": missed,
            "shipped_size": size,
        },
        terms={"shortfall": context.plant.weights.shortfall * horizon.step_hours * late.sum()},
        excess={
            "negative shipment": Excess(-shipped, limited),
            "shipped beyond orders": Excess(shipped.sum(axis=1, keepdims=True) - due[:, -1:], limited),
            "shipped too early": Excess(too_early, limited),
        },
        figures={"late_units": float(f"{all_missed[all_missed > ROUNDING * size[:, 0]].sum():.9g}")},
        negligible=dict.fromkeys(("backlog", "shipped_ahead"), TOLERANCE * size),
    )


def state_at(context: Context, series: Arrays, edge: int) -> dict[str, Any]:
    plant, horizon, start = context.plant, context.horizon, context.state
    falling = rows(falling_due(plant, horizon, start.demand_day), horizon.steps)
    falling += rows(hourly_demand(plant, horizon), horizon.steps)
    at_start = column(firm_backlog(plant, start).values())
    owed = at_start - column(start.shipped_ahead.values())
    owed += (falling - firm_shipments(context, series))[:, :edge].sum(axis=1, keepdims=True)
    # Only an hourly demand can be overdue while later orders have been shipped.
    is_hourly = column(np.max(product.hourly_demand) for product in plant.products.values()) > 0
    late = series["firm_late"][:, [edge - 1]] if edge else at_start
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
    ordered = ordered_units(context)[:, -1:] + column(context.state.shipped_ahead.values())
    flow = _largest_flow(context)
    return np.where((ordered > 0) & (flow > 0), np.minimum(flow, 100 * ordered), np.maximum(flow, ordered))
