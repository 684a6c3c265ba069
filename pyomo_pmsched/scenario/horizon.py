"""Lays the steps of a horizon on prices."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, tzinfo
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..core.clock import Clock, in_zone, next_midnight, require_no_offset
from ..core.dates import FIRST_YEAR, LAST_YEAR, parse_date
from ..core.errors import InputError
from ..core.horizon import MAX_HOURS, Horizon
from ..plant import Plant
from ..prices import average_over, parse_step, read_prices
from ..prices.zones import parse_zone

Prices: TypeAlias = pd.Series | Sequence[float] | np.ndarray | None
Moment: TypeAlias = datetime | date | str

MAX_STEPS = 20_000
UNDATED_START = "2001-01-01"
"""Where prices without dates start: a Monday."""


def make_horizon(
    plant: Plant,
    prices: Prices,
    *,
    start: Moment | None = None,
    hours: float | None = None,
    step: str | float = "1h",
    timezone: str | tzinfo | None = None,
) -> Horizon:
    """Lay steps on a dated price series, a plain list with one price a step, or the plant's tariff.

    Dated prices and the tariff cover the time from `start` to the next local midnight by default, and
    a plain list covers its own length.
    """
    length = parse_step(step)
    if length > pd.Timedelta(days=1) or length % pd.Timedelta(minutes=1):
        raise InputError(f"the step must be a whole number of minutes, at most a day; it is {step!r}")
    zone = None if timezone is None else parse_zone(timezone)
    if is_dated(prices):
        dated = read_prices(prices, timezone=zone)
        clock_time = is_clock_time(dated, start, zone)
        first = _first_midnight(dated.index[0]) if start is None else _moment(start, dated.index.tz)
        edges, told = _edges(first, hours, length), dated.attrs
        price = average_over(dated, edges)
        return Horizon(edges, price, told.get("currency"), clock_time, bool(told.get("synthetic")))
    first = _moment(UNDATED_START if start is None else start, zone)
    clock_time = is_clock_time(None, start, zone)
    if prices is None:
        edges = _edges(first, hours, length)
        return Horizon(edges, time_of_use_prices(plant, edges), clock_time=clock_time)
    listed = _numbers(prices)
    edges = _edges(first, len(listed) * length / pd.Timedelta(hours=1) if hours is None else hours, length)
    if len(listed) < len(edges) - 1:
        raise InputError(f"{hours:g} hours need {len(edges) - 1} prices, one a step; there are {len(listed)}")
    return Horizon(edges, listed[: len(edges) - 1], clock_time=clock_time)


def edge_at(horizon: Horizon, time: Moment) -> int:
    """Raises `InputError` unless a step starts or ends then. A clock time with no date is the first such."""
    edges = horizon.edges
    if isinstance(time, str) and (clock := re.fullmatch(r"\s*([01]?\d|2[0-3]):([0-5]\d)\s*", time)):
        on_first_day = edges[0].tz_localize(None).replace(hour=int(clock[1]), minute=int(clock[2]))
        time = on_first_day + pd.Timedelta(days=int(on_first_day < edges[0].tz_localize(None)))
    stamp = _stamp(time, "the time")
    if horizon.clock_time:
        require_no_offset(stamp, "the time")
    moment = in_zone(stamp, edges.tz)
    if not edges[0] <= moment <= edges[-1]:
        span = f"{edges[0]:%Y-%m-%d %H:%M} to {edges[-1]:%Y-%m-%d %H:%M}"
        raise InputError(f"{moment:%Y-%m-%d %H:%M} is outside the plan, which is from {span}")
    if edges[edge := int(edges.searchsorted(moment))] != moment:
        raise InputError(
            f"{moment:%H:%M} is within a step; give {edges[edge - 1]:%H:%M} or {edges[edge]:%H:%M}"
        )
    return edge


def is_dated(prices: Prices) -> bool:
    """Whether this is no plain list."""
    return isinstance(prices, pd.DataFrame) or (
        isinstance(prices, pd.Series) and not pd.api.types.is_integer_dtype(prices.index)
    )


def is_clock_time(dated: pd.Series | None, start: Moment | None, timezone: str | tzinfo | None) -> bool:
    """Whether nothing gives a time zone: neither dated prices nor, without those, the start or `timezone`."""
    if dated is None:
        return timezone is None and (start is None or _stamp(start).tzinfo is None)
    clock_time = bool(dated.attrs.get("clock_time"))
    if clock_time and start is not None:
        require_no_offset(_stamp(start), "the start")
    return clock_time


def time_of_use_prices(plant: Plant, edges: pd.DatetimeIndex) -> np.ndarray:
    """The mean price per MWh between the edges, from the plant's time-of-use table."""
    if not plant.tariff.time_of_use:
        raise InputError("there are no prices: give some, or a `time_of_use` table in the plant's `tariff`")
    clock = Clock(edges)
    per_kwh = clock.by_hour(math.nan)
    for period in reversed(plant.tariff.time_of_use):
        inside = clock.minutes_inside(period.hours, period.months, plant.tariff.holidays)
        per_kwh = np.where(inside, period.price, per_kwh)
    uncovered = np.isnan(per_kwh).any(axis=1)
    if uncovered.any():
        is_seasonal = any(len(set(period.months)) < 12 for period in plant.tariff.time_of_use)
        when = edges[uncovered.argmax()].strftime("%A %H:%M in %B" if is_seasonal else "%A %H:%M")
        if clock.on_days(plant.tariff.holidays)[uncovered.argmax()]:
            when += ", a holiday that counts as a Sunday"
        raise InputError(f"tariff.time_of_use has no price for {when}")
    return 1000 * per_kwh.mean(axis=1)


def _moment(start: Moment, zone: tzinfo | None) -> pd.Timestamp:
    stamp = _stamp(start)
    return in_zone(stamp, zone or stamp.tzinfo or "UTC")


def _stamp(start: Moment, what: str = "start") -> pd.Timestamp:
    refusal = f"{what} {start!r} is not like '2024-05-02' or '2024-05-02 14:00'"
    try:
        moment = parse_date(start) if isinstance(start, str) else start
    except InputError as error:
        raise InputError(refusal) from error
    # pandas would read 20240502 as nanoseconds since 1970.
    if not (
        isinstance(moment, date | np.datetime64) and FIRST_YEAR <= pd.Timestamp(moment).year <= LAST_YEAR
    ):
        raise InputError(refusal)
    return pd.Timestamp(moment)


def _first_midnight(moment: pd.Timestamp) -> pd.Timestamp:
    return next_midnight(moment - pd.Timedelta(seconds=1))


def _edges(first: pd.Timestamp, hours: float | None, length: pd.Timedelta) -> pd.DatetimeIndex:
    if hours is None:
        steps = math.ceil((next_midnight(first) - first) / length)
    else:
        if not (isinstance(hours, int | float | np.number) and 0 < hours <= MAX_HOURS):
            raise InputError(f"the horizon must be over 0 and at most {MAX_HOURS} hours; it is {hours!r}")
        exact_steps = hours * 3600 / length.total_seconds()
        steps = round(exact_steps)
        if not math.isclose(steps, exact_steps, rel_tol=1e-6):
            minutes = length.total_seconds() / 60
            raise InputError(f"{hours:g} hours are not a whole number of {minutes:g}-minute steps")
    if steps > MAX_STEPS:
        raise InputError(f"the horizon has {steps:,} steps; the limit is {MAX_STEPS:,}")
    in_utc = pd.date_range(first.tz_convert("UTC"), periods=steps + 1, freq=length)
    return in_utc.tz_convert(first.tz)


def _numbers(prices: pd.Series | Sequence[float] | np.ndarray) -> np.ndarray:
    try:
        listed = np.array(prices, float)
    except (TypeError, ValueError):
        listed = np.empty(0)
    if listed.ndim != 1 or not listed.size:
        raise InputError("prices must be a series from `read_prices`, or a list of numbers, one a step")
    if not np.isfinite(listed).all():
        raise InputError(f"price {np.isfinite(listed).argmin()} of the list is missing or infinite")
    return listed
