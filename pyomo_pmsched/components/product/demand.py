"""What is ordered, and when it falls due."""

from typing import Any

import numpy as np

from ...core.clock import in_zone
from ...core.errors import InputError
from ...core.horizon import DAYS_A_WEEK, Horizon
from ...core.times import parse_moment


def nominal_demand(plant: Any) -> dict[str, float]:
    """Units of each product a day. Dated orders are spread over the days that they span, or over a week."""
    demand = {name: float(np.mean(product.daily_demand)) for name, product in plant.products.items()}
    days = [parse_moment(order.due, is_end=False).toordinal() for order in plant.orders]
    span_days = max(DAYS_A_WEEK, max(days) - min(days) + 1) if days else 1
    for order in plant.orders:
        demand[order.product] += order.quantity / span_days
    return demand


def falling_due(plant: Any, horizon: Horizon, demand_day: int) -> dict[str, np.ndarray]:
    """For each product, the units that fall due at the end of each step."""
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
