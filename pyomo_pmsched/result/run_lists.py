"""The lists that a planner hands out: each machine's runs in order, and each order with when it ships."""

from typing import Any

import pandas as pd

from ..scenario import Horizon
from .schedule import Schedule
from .wording import Rows, money, number


def run_rows(schedule: Schedule) -> dict[str, Rows]:
    """By machine: its runs and changeovers in order, under a row of headings."""
    horizon, entries = schedule.scenario.horizon, dict[str, list[Any]]()
    for change in schedule.changeovers.to_dict("records"):
        needs = f", needs {change['skill']}" if isinstance(change["skill"], str) else ""
        cost = f", costs {money(change['cost'])}" if change["cost"] else ""
        what = f"Change from {change['from']} to {change['to']}{needs}{cost}"
        entries.setdefault(change["machine"], []).append(
            (change["start"], change["end"], what, change["hours"], "")
        )
    for run in schedule.runs.itertuples():
        entries.setdefault(run.machine, []).append(
            (run.start, run.end, run.recipe, run.hours, number(run.units))
        )
    return {
        name: [
            ["Start", "End", "What", "Hours", "Units"],
            *(
                [_time(start, horizon), _time(end, horizon), what, number(hours), units]
                for start, end, what, hours, units in sorted(entries[name], key=lambda entry: entry[:2])
            ),
        ]
        for name in schedule.scenario.plant.machines
        if name in entries
    }


def order_rows(schedule: Schedule, most: int) -> Rows:
    """The late ones first, and no more than `most`. There are none where no dated order falls due."""
    orders, horizon = schedule.orders, schedule.scenario.horizon
    shown = pd.concat([orders[orders.late_units > 0], orders[orders.late_units == 0]]).head(most)
    rows = [
        [
            order.id or "",
            order.product,
            _time(order.due, horizon),
            "still owed" if pd.isna(order.shipped_by) else _time(order.shipped_by, horizon),
            number(order.quantity),
            number(order.late_units),
            ("over " if pd.isna(order.shipped_by) and order.hours_late else "") + number(order.hours_late),
        ]
        for order in shown.itertuples()
    ]
    headings = ["Order", "Product", "Due", "Shipped by", "Units", "Late units", "Hours late"]
    return [headings, *rows] if rows else []


def _time(moment: pd.Timestamp, horizon: Horizon) -> str:
    """Where the clocks change, an hour may occur twice."""
    changes = horizon.edges[0].utcoffset() != horizon.edges[-1].utcoffset()
    return str(moment.strftime("%a %Y-%m-%d %H:%M %Z" if changes else "%a %Y-%m-%d %H:%M"))
