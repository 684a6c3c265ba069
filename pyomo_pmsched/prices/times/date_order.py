"""Whether 03/04 is in March or in April: settled by the file or its market, and never guessed."""

import re

import numpy as np

from ...core.dates import DAY, stated_order
from ...core.errors import InputError
from ...files.stamps import midnights
from ..intervals import moments
from ..options import ReadOptions
from ..tables import TextColumn, TextTable
from ..zones import offsets_at
from .placing import Intervals, place_intervals
from .roles import TimeColumns

_ORDERS = ("dmy", "mdy")


def possible_orders(table: TextTable, roles: TimeColumns, asked: str | None) -> list[str]:
    """One order of day and month, or both if neither the dates, a heading nor the market settles it."""
    columns = [table[name] for name in (*roles.stamps, *roles.dates)]
    unsure = [column for column in columns if (column.stamps[0]["two_ways"] == 1).any()]
    for column in unsure:
        _refuse_year_first(column)
    if not unsure or asked:
        return [asked or "dmy"]
    fields = [side[side["two_ways"] == 1] for column in unsure for side in column.stamps]
    dates = {order: np.concatenate([midnights(side, order) for side in fields]) for order in _ORDERS}
    if np.array_equal(dates["dmy"], dates["mdy"], equal_nan=True):
        return ["dmy"]
    orders = _best({order: -np.isnan(dates[order]).sum() for order in dates})
    day_first = stated_order(" ".join([*table.title, *table.names]))
    orders = _best({order: day_first == (order == "dmy") for order in orders})
    if plain := [column for column in columns if column not in unsure]:
        own, other = unsure[0].stamps[0], midnights(plain[0].stamps[0], "dmy")
        orders = _best({order: (np.abs(midnights(own, order) - other) <= DAY).all() for order in orders})
    by_day = not (roles.stamps or roles.clocks or roles.hour or roles.period)
    orders = _best({order: _follow_on(dates[order], by_day) for order in orders})
    return _best({order: order == table.market.date_order for order in orders})


def find_intervals(
    table: TextTable, roles: TimeColumns, values: np.ndarray, options: ReadOptions, orders: list[str]
) -> Intervals:
    """The intervals under the one order, or under the one of two in which the rows show a clock change."""
    if len(orders) == 1:
        return place_intervals(table, roles, values, options, orders[0])
    placed, errors = {}, []
    for order in orders:
        try:
            placed[order] = place_intervals(table, roles, values, options, order)
        except InputError as error:
            errors.append(error)
    if not placed:
        raise errors[0]
    best = _best({order: _fit(intervals, values) for order, intervals in placed.items()})
    # An order never wins only because the other would fall on a clock change that the rows do not show.
    if len(best) == 1 and _fit(placed[best[0]], values)[0] and _spans_clock_change(placed[best[0]]):
        return placed[best[0]]
    example = table[
        next(name for name in (*roles.stamps, *roles.dates) if table[name].stamps[0]["two_ways"].any())
    ]
    raise InputError(
        f"{example[0][:40]!r} may have the day or the month first, and nothing in the file shows which: "
        "give --date-order dmy or --date-order mdy"
    )


def _refuse_year_first(column: TextColumn) -> None:
    """24-05-20 and 24-05-21 would read as one day in two years."""
    fields = column.stamps[0]
    short = re.match(r"\d\d?\D\d\d?\D\d\d?(?!\d)", column[0])
    if short and fields["year"].nunique() > fields["day"].nunique() and fields["day"].min() > 12:
        raise InputError(f"the dates in {column.name!r} seem to begin with the year: write it in four digits")


def _best(scores: dict) -> list[str]:
    return [order for order, score in scores.items() if score == max(scores.values())]


def _follow_on(dates: np.ndarray, by_day: bool) -> int:
    """How many dates follow on from the one before. With one price a date, a month may follow a month."""
    days = np.unique(dates[~np.isnan(dates)]).astype(np.int64)
    apart, firsts = np.diff(days) // DAY, moments(days, "UTC").is_month_start
    return int(((apart == 1) | (by_day & firsts[1:] & firsts[:-1] & (apart <= 31))).sum())


def _fit(placed: Intervals, values: np.ndarray) -> tuple[bool, bool]:
    """Whether each price begins where the one before it ends, and whether the days are whole."""
    priced = placed.real & ~np.isnan(values)
    starts, ends = np.sort(placed.starts[priced]), np.sort(placed.ends[priced])
    bounds = moments(np.concatenate([starts[:1], ends[-1:]]), placed.zone or "UTC")
    return bool((starts[1:] == ends[:-1]).all()), bool((bounds.hour == 0).all())


def _spans_clock_change(placed: Intervals) -> bool:
    return placed.zone is not None and bool(np.ptp(offsets_at(placed.starts[placed.real], placed.zone)))
