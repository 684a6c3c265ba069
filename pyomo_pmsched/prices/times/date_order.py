"""Whether 03/04 is in March or in April: settled by the file where it can be, and never guessed."""

import re

import numpy as np

from ...core.errors import InputError
from ..intervals import DAY, moments
from ..options import Options
from ..stamps import midnights
from ..tables import Column, Table
from .placing import Intervals, place_intervals
from .roles import TimeColumns

_FORMATS = {"dmy": r"\b(?:dd|tt|jj|gg)[-/.]mm[-/.][yja]", "mdy": r"\bmm[-/.]dd[-/.]y"}


def find_intervals(table: Table, roles: TimeColumns, values: np.ndarray, options: Options) -> Intervals:
    columns = [table[name] for name in (*roles.stamps, *roles.dates)]
    loose = [column for column in columns if (column.stamps[0]["loose"] == 1).any()]
    for column in loose:
        _refuse_year_first(column)
    if not loose or options.date_order:
        return place_intervals(table, roles, values, options, options.date_order or "dmy")
    fields = [side[side["loose"] == 1] for column in loose for side in column.stamps]
    dates = {order: np.concatenate([midnights(side, order) for side in fields]) for order in _FORMATS}
    orders = _best({order: -np.isnan(dates[order]).sum() for order in dates})
    stated = " ".join([*table.title, *table.names]).lower()
    orders = _best({order: bool(re.search(_FORMATS[order], stated)) for order in orders})
    if plain := [column for column in columns if column not in loose]:
        own, other = loose[0].stamps[0], midnights(plain[0].stamps[0], "dmy")
        orders = _best({order: (np.abs(midnights(own, order) - other) <= DAY).all() for order in orders})
    if len(orders) == 1 or np.array_equal(dates["dmy"], dates["mdy"], equal_nan=True):
        return place_intervals(table, roles, values, options, orders[0])
    placed, errors = {}, []
    for order in orders:
        try:
            placed[order] = place_intervals(table, roles, values, options, order)
        except InputError as error:
            errors.append(error)
    if not placed or (errors and all(intervals.zone is None for intervals in placed.values())):
        raise errors[0]
    orders = _best({order: _fit(intervals, values) for order, intervals in placed.items()})
    if len(orders) > 1:
        raise InputError(
            f"{loose[0][0][:40]!r} may have the day or the month first, and nothing in the file shows which: "
            "give --date-order dmy or --date-order mdy"
        )
    return placed[orders[0]]


def _refuse_year_first(column: Column) -> None:
    """24-05-20 and 24-05-21 would read as one day in two years."""
    fields = column.stamps[0]
    short = re.match(r"\d\d?\D\d\d?\D\d\d?(?!\d)", column[0])
    if short and fields["year"].nunique() > fields["day"].nunique() and fields["day"].min() > 12:
        raise InputError(f"the dates in {column.name!r} seem to begin with the year: write it in four digits")


def _best(scores: dict) -> list[str]:
    return [order for order, score in scores.items() if score == max(scores.values())]


def _fit(placed: Intervals, values: np.ndarray) -> tuple[int, int, bool]:
    """Under the right order no rows clash, more intervals begin where another ends, and days are whole."""
    starts, ends = placed.starts[placed.real], placed.ends[placed.real]
    priced = placed.starts[placed.real & ~np.isnan(values)]
    breaks = len(np.setdiff1d(starts, ends)) + int(np.isnan(values[placed.real]).sum())
    if np.median(ends - starts) < DAY:
        breaks += int((ends - starts > 2 * DAY).sum())  # A range from 23:00 to a midnight a month on.
    bounds = moments(np.array([starts.min(), ends.max()]), placed.zone or "UTC")
    return len(np.unique(priced)) - len(priced), -breaks, bool((bounds.hour == 0).all())
