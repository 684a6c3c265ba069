"""What is ordered, and when it falls due."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ...core.clock import in_zone
from ...core.errors import InputError
from ...core.horizon import DAYS_A_WEEK, Horizon, steps_of
from ...core.times import parse_moment


def nominal_demand(plant: Any) -> dict[str, float]:
    """Units of each product a day. Dated orders are spread over the days that they span, or over a week."""
    demand = {
        name: float(np.mean(product.daily_demand) + 24 * np.mean(product.hourly_demand))
        for name, product in plant.products.items()
    }
    days = [parse_moment(due, is_end=False).toordinal() for due in {order.due for order in plant.orders}]
    span_days = max(DAYS_A_WEEK, max(days) - min(days) + 1) if days else 1
    for order in plant.orders:
        demand[order.product] += order.quantity / span_days
    return demand


def demand_by_step(plant: Any, horizon: Horizon, state: Any) -> dict[str, dict[str, np.ndarray]]:
    """For each product, by the end of each step: its `due_units` and its `shippable_units` so far.

    `hourly_units` is the hourly demand of each step alone. Where there is any, the backlog joins its first
    step, since what was shipped ahead against later orders makes up for neither.
    """
    hourly, due, shippable = hourly_demand(plant, horizon), {}, {}
    backlog = firm_backlog(plant, state)
    for name, falling in falling_due(plant, horizon, state.demand_day).items():
        product, owed = plant.products[name], -state.shipped_ahead[name]
        if np.any(product.hourly_demand):
            hourly[name][0] += backlog[name]
        else:
            owed += backlog[name]
        orders, so_far = np.maximum(0, owed + falling.cumsum()), hourly[name].cumsum()
        due[name], shippable[name] = so_far + orders, so_far + shippable_of(orders, product, horizon)
    return {"due_units": due, "shippable_units": shippable, "hourly_units": hourly}


def shippable_of(due_units: np.ndarray, product: Any, horizon: Horizon) -> np.ndarray:
    """The most that may have left by the end of each step. An order can always leave in its last step."""
    steps = horizon.steps
    early = steps if product.ship_early is None else steps_of(product.ship_early, horizon.step_hours)
    return np.asarray(due_units[np.minimum(np.arange(steps) + min(max(early, 1), steps) - 1, steps - 1)])


def firm_backlog(plant: Any, state: Any) -> dict[str, float]:
    """The state's, with what is owed at a late cost that none of the product's orders has any longer."""
    backlog = dict(state.backlog)
    groups = set(plant.late_cost_groups.values()) if state.owed_at_late_cost else ()
    for owed in state.owed_at_late_cost:
        if owed.product not in backlog:
            raise InputError(f"state owed_at_late_cost: the plant has no {owed.product!r}")
        if (owed.product, owed.late_cost) not in groups:
            backlog[owed.product] += max(0, owed.units)
    return backlog


def ordered_units(context: Any) -> np.ndarray:
    """All the units that are due by the end of each step, with a row a product."""
    due = np.array(list(context.due_units.values()), float).reshape(-1, context.horizon.steps)
    return due + by_product(context, context.data.get("group_due_units"))


def by_product(context: Any, by_group: np.ndarray | None) -> Any:
    """The sum of each product's rows, of a series with a row for each of the `late_cost_groups`."""
    if by_group is None:
        return 0
    places = {name: p for p, name in enumerate(context.plant.products)}
    total = np.zeros((len(places), by_group.shape[1]))
    np.add.at(total, [places[group.product] for group in context.plant.late_cost_groups.values()], by_group)
    return total


def has_both_demands(plant: Any, name: str) -> bool:
    """Whether a product has orders, which may ship early, beside an hourly demand, which may not."""
    product = plant.products[name]
    return bool(np.any(product.hourly_demand)) and (
        bool(np.any(product.daily_demand)) or any(order.product == name for order in plant.orders)
    )


def hourly_demand(plant: Any, horizon: Horizon) -> dict[str, np.ndarray]:
    """For each product, the units that its `hourly_demand` takes in each step."""
    return {
        name: horizon.step_hours * horizon.clock.by_hour(product.hourly_demand).mean(axis=1)
        if product.hourly_demand
        else np.zeros(horizon.steps)
        for name, product in plant.products.items()
    }


def daily_demand(plant: Any, horizon: Horizon, demand_day: int) -> dict[str, np.ndarray]:
    """For each product, the units of its `daily_demand` that fall due at the end of each step."""
    falling = {name: np.zeros(horizon.steps) for name in plant.products}
    for name, product in plant.products.items():
        # A long step over a short day can pass two midnights.
        edges = horizon.day.searchsorted(np.arange(horizon.day[-1]) + 1)
        for day, edge in enumerate(edges.tolist(), demand_day):
            demand = product.daily_demand
            if isinstance(demand, tuple) and day >= len(demand):
                raise InputError(
                    f"products.{name}.daily_demand lists {len(demand)} days, and day {day + 1} is planned"
                )
            falling[name][edge - 1] += demand[day] if isinstance(demand, tuple) else demand
    return falling


def falling_due(plant: Any, horizon: Horizon, demand_day: int) -> dict[str, np.ndarray]:
    """The same, with the dated orders that have no late cost."""
    ordered = _ordered(plant, horizon, [(name, None) for name in plant.products])
    daily = daily_demand(plant, horizon, demand_day)
    return {name: units + more for (name, units), more in zip(daily.items(), ordered, strict=True)}


def falling_by_group(plant: Any, horizon: Horizon) -> np.ndarray:
    """The units that fall due at the end of each step, with a row for each of the `late_cost_groups`."""
    return _ordered(plant, horizon, list(plant.late_cost_groups.values()))


def _ordered(plant: Any, horizon: Horizon, kinds: Sequence[tuple[str, float | None]]) -> np.ndarray:
    """With a row for each pair of a product and a late cost."""
    units, row_of = np.zeros((len(kinds), horizon.steps)), {kind: row for row, kind in enumerate(kinds)}
    if orders := [order for order in plant.orders if (order.product, order.late_cost) in row_of]:
        row = np.array([row_of[order.product, order.late_cost] for order in orders])
        step = due_steps(due_times(orders, horizon), horizon)
        quantity = np.array([order.quantity for order in orders])
        np.add.at(units, (row[step >= 0], step[step >= 0]), quantity[step >= 0])
    return units


def due_times(orders: Sequence[Any], horizon: Horizon) -> pd.DatetimeIndex:
    """In the horizon's zone."""
    position, moments, clock = _parsed(tuple(order.due for order in orders))
    zone = horizon.edges.tz
    local = pd.DatetimeIndex(clock).tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    utc = local.tz_convert("UTC").tz_localize(None).to_numpy(copy=True)
    for at, (moment, is_unclear) in enumerate(zip(moments, local.isna().tolist(), strict=True)):
        if moment.tzinfo is not None:
            utc[at] = clock[at] - np.timedelta64(moment.utcoffset())
        elif is_unclear:
            utc[at] = in_zone(moment, zone).to_datetime64()
    return pd.DatetimeIndex(utc[position], tz="UTC").tz_convert(zone)


@lru_cache(maxsize=4)
def _parsed(texts: tuple[str, ...]) -> tuple[np.ndarray, list[datetime], np.ndarray]:
    """The place of each text among the distinct ones, and those as times and as clock times."""
    position, distinct = pd.factorize(np.array(texts, object))
    moments = [parse_moment(text, is_end=True) for text in distinct]
    return position, moments, np.array([moment.replace(tzinfo=None) for moment in moments], "datetime64[us]")


def due_steps(due: pd.DatetimeIndex, horizon: Horizon) -> np.ndarray:
    """The step at whose end each order falls due, or -1 outside the horizon.

    One that is due within a step must leave in an earlier one to be sure of being on time.
    """
    edges = horizon.edges.as_unit("us")
    last_edge = edges.searchsorted(due, side="right") - 1
    return np.where((edges[0] < due) & (due <= edges[-1]), np.maximum(last_edge - 1, 0), -1)
