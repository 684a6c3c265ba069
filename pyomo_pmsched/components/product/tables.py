"""Each dated order, with when it ships and how late."""

from collections import defaultdict

import numpy as np
import pandas as pd

from ..interface import TOLERANCE, Arrays, Context, rows
from .demand import daily_demand, due_steps, due_times, firm_backlog
from .late_costs import owed_at_start
from .replay import firm_shipments, unserved


def order_table(context: Context, series: Arrays) -> pd.DataFrame:
    """Those that fall due within the horizon, in order. A product's orders are served oldest first.

    `shipped_by` is empty for one that is still owed at the end, and `hours_late` then counts up to there.
    """
    plant, horizon = context.plant, context.horizon
    due = due_times(plant.orders, horizon)
    steps, quantity = due_steps(due, horizon), np.array([order.quantity for order in plant.orders])
    inside = [at for at in np.argsort(due, kind="stable").tolist() if steps[at] >= 0]
    queues: dict[tuple[str, float | None], list[int]] = defaultdict(list)
    for at in inside:
        queues[plant.orders[at].product, plant.orders[at].late_cost].append(at)
    late_units, last_step = np.zeros(len(due)), np.zeros(len(due), int)
    for key, (ahead, shipped) in _queues(context, series).items():
        queue = np.array(queues.get(key, ()), int)
        needed = ahead[steps[queue]] + quantity[queue].cumsum()
        dust = TOLERANCE * quantity[queue] + 1e-6 * abs(needed)
        lacking = needed - shipped[steps[queue]]
        late_units[queue] = np.where(lacking > dust, np.minimum(lacking, quantity[queue]), 0)
        last_step[queue] = np.maximum.accumulate(shipped).searchsorted(needed - dust)
    is_shipped = last_step[inside] < horizon.steps
    ends = horizon.edges[np.minimum(last_step[inside] + 1, horizon.steps)]
    hours_late = np.asarray((ends - due[inside]) / pd.Timedelta(hours=1)).clip(0)
    return pd.DataFrame(
        {
            "id": pd.Series([plant.orders[at].id for at in inside], dtype=object),
            "product": pd.Series([plant.orders[at].product for at in inside], dtype=str),
            "quantity": quantity[inside],
            "due": due[inside],
            "shipped_by": ends.where(is_shipped),
            "late_units": late_units[inside].round(9),
            "hours_late": np.where(late_units[inside] > 0, hours_late, 0.0),
        }
    )


def _queues(
    context: Context, series: Arrays
) -> dict[tuple[str, float | None], tuple[np.ndarray, np.ndarray]]:
    """By product and late cost, for each step: the other units that go first, and those shipped so far."""
    plant, horizon, state = context.plant, context.horizon, context.state
    shipped, backlog = firm_shipments(context, series), firm_backlog(plant, state)
    for_orders = shipped.cumsum(axis=1) - rows(context.hourly_units, horizon.steps).cumsum(axis=1)
    for_orders += unserved(context, shipped)
    daily = daily_demand(plant, horizon, state.demand_day)
    found: dict[tuple[str, float | None], tuple[np.ndarray, np.ndarray]] = {}
    for (name, product), total in zip(plant.products.items(), for_orders, strict=True):
        owed = (0 if np.any(product.hourly_demand) else backlog[name]) - state.shipped_ahead[name]
        found[name, None] = owed + daily[name].cumsum() - daily[name], total
    if groups := plant.late_cost_groups:
        totals = series["shipped_by_late_cost"].cumsum(axis=1)
        for group, owed, total in zip(groups.values(), owed_at_start(context), totals, strict=True):
            found[group] = np.full(horizon.steps, owed), total
    return found
