"""What is ordered, and when it falls due."""

from typing import Any

import numpy as np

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
    days = [parse_moment(order.due, is_end=False).toordinal() for order in plant.orders]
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
    for name, falling in falling_due(plant, horizon, state.demand_day).items():
        product, owed = plant.products[name], -state.shipped_ahead[name]
        if np.any(product.hourly_demand):
            hourly[name][0] += state.backlog[name]
        else:
            owed += state.backlog[name]
        orders, steps = np.maximum(0, owed + falling.cumsum()), horizon.steps
        early = steps if product.ship_early is None else steps_of(product.ship_early, horizon.step_hours)
        # An order can always leave in the step at whose end it is due.
        last_open = np.minimum(np.arange(steps) + min(max(early, 1), steps) - 1, steps - 1)
        due[name], shippable[name] = (hourly[name].cumsum() + units for units in (orders, orders[last_open]))
    return {"due_units": due, "shippable_units": shippable, "hourly_units": hourly}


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


def falling_due(plant: Any, horizon: Horizon, demand_day: int) -> dict[str, np.ndarray]:
    """For each product, the units of daily demand and dated orders that fall due at the end of each step."""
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
    for order in plant.orders:
        due = in_zone(parse_moment(order.due, is_end=True), horizon.edges.tz)
        if horizon.edges[0] < due <= horizon.edges[-1]:
            # An order due within a step must leave in an earlier one to be sure of being on time.
            last_edge = horizon.edges.searchsorted(due, side="right") - 1
            falling[order.product][max(last_edge - 1, 0)] += order.quantity
    return falling
