"""Prices on other steps than their own, and gaps filled on request."""

import numbers
from datetime import UTC, timedelta, tzinfo

import numpy as np
import pandas as pd

from ..core.dates import DAY, HOUR
from ..core.errors import InputError
from ..core.units import parse_duration
from .intervals import MAX_INTERVALS, edges_and_values, gaps, make_series, moments, seconds
from .zones import offsets_at

FILLS = ("previous", "linear", "day-before")
UTC_DAYS = "the prices are in UTC, so days and shifts are too: give --timezone for the plant's own clock"
_MOST_LEFT_OUT = 6 * HOUR


def parse_step(step: str | float | timedelta) -> pd.Timedelta:
    """A step from text such as "15min", "1h" or "1d", or from a number of hours."""
    length = 0.0
    if isinstance(step, timedelta):
        length = step.total_seconds()
    elif isinstance(step, numbers.Real) and not isinstance(step, bool):
        length = float(step) * HOUR
    elif isinstance(step, str):
        length = parse_duration(step) or 0
    if not 1 <= length <= 366 * DAY:
        raise InputError(f"the step must be like 15min, 1h or 1d, from a second to a year; it is {step!r}")
    return pd.Timedelta(seconds=round(length))


def average_over(prices: pd.Series, edges: pd.DatetimeIndex) -> np.ndarray:
    """The mean price between each edge and the next, weighted by duration. All of it must have prices."""
    own, values = edges_and_values(prices)
    wanted, zone = seconds(edges), edges.tz or prices.index.tz
    noun = prices.name if prices.name in ("power", "intensity") else "price"
    if wanted[0] < own[0] or wanted[-1] > own[-1]:
        advice = f"; {UTC_DAYS}" if noun == "price" and needs_local_zone(prices) else ""
        many = "prices" if noun == "price" else f"{noun} values"
        raise InputError(f"{many} are needed {span(wanted, zone)}, but they run {span(own, zone)}{advice}")
    missing = [gap for gap in gaps(own, values) if gap[0] < wanted[-1] and gap[1] > wanted[0]]
    if missing:
        more = f", and in {len(missing) - 3} more gaps" if len(missing) > 3 else ""
        raise InputError(
            f"there is no {noun} {', nor '.join(span(gap, zone) for gap in missing[:3])}{more}: "
            "choose another period, or fill the gaps with --fill"
            + ("" if noun == "power" else " or `fill_gaps`")
        )
    return _means(own, values, wanted)


def average_where_known(prices: pd.Series, edges: pd.DatetimeIndex) -> np.ndarray:
    """As `average_over`, with NaN for a step that lacks a price."""
    return _means(*edges_and_values(prices), seconds(edges))


def needs_local_zone(prices: pd.Series) -> bool:
    """Whether local time is UTC for want of a zone, though the prices do not begin at its midnight."""
    first = prices.index[0]
    return prices.index.tz is UTC and not prices.attrs.get("clock_time") and first != first.normalize()


def span(times: np.ndarray, zone: object) -> str:
    first, last = moments(times[[0, -1]], zone)
    return f"from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"


def _means(own: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """NaN for a step that is not wholly covered."""
    cuts = np.union1d(own[(own > wanted[0]) & (own < wanted[-1])], wanted)
    price = np.concatenate([[np.nan], values, [np.nan]])[np.searchsorted(own, cuts[:-1], side="right")]
    share = np.diff(cuts) / np.diff(wanted)[np.searchsorted(wanted, cuts[:-1], side="right") - 1]
    return np.asarray(np.add.reduceat(price * share, np.searchsorted(cuts, wanted[:-1])))


def resample(prices: pd.Series, step: str | float | timedelta) -> pd.Series:
    """Duration-weighted means on steps counted from local midnight. A step that lacks any price is NaN."""
    own, values = edges_and_values(prices)
    length, zone = int(parse_step(step).total_seconds()), prices.index.tz
    if (own[-1] - own[0]) // length > MAX_INTERVALS:
        raise InputError(f"a step of {step} makes more than the limit of {MAX_INTERVALS:,} intervals")
    first, last = moments(own[[0, -1]], zone).tz_localize(None)
    on_the_clock = length > HOUR and (DAY % length == 0 or length % DAY == 0)
    clock = pd.date_range(
        first.normalize(), last + pd.Timedelta(seconds=length + HOUR), freq=f"{max(length, HOUR)}s"
    )
    grid = seconds(clock.tz_localize(zone, ambiguous=np.ones(len(clock), bool), nonexistent="shift_forward"))
    grid = np.unique(grid) if on_the_clock else np.arange(grid[0], own[-1] + length, length)
    grid = grid[np.searchsorted(grid, own[0], side="right") - 1 : np.searchsorted(grid, own[-1]) + 1]
    return make_series(grid, _means(own, values, grid), zone, prices.attrs)


def fill_gaps(prices: pd.Series, how: str) -> pd.Series:
    """Fill gaps with the `previous` price, a `linear` bridge, or the price of the `day-before`.

    A gap with nothing to fill it from stays a gap. Prices that begin at midnight, and stop at most six hours
    short of one, have a gap up to it: some exports leave out a day's last rows if the price stays the same.
    """
    if how not in FILLS:
        raise InputError(f"gaps are filled by one of {', '.join(FILLS)}, not {how!r}")
    edges, values = edges_and_values(prices)
    if how != "linear":
        edges, values = _up_to_midnight(edges, values, prices.index.tz)
    known = pd.Series(values, edges[:-1])
    if how == "previous":
        filled = known.ffill()
    elif how == "linear":
        filled = known.interpolate("index", limit_area="inside")
    else:
        filled = known.groupby(seconds(moments(edges[:-1], prices.index.tz).tz_localize(None)) % DAY).ffill()
    count = int(filled.count() - known.count()) + prices.attrs.get("filled", 0)
    return make_series(edges, filled.to_numpy(), prices.index.tz, prices.attrs | {"filled": count}).rename(
        prices.name
    )


def _up_to_midnight(edges: np.ndarray, values: np.ndarray, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
    first, last = (edges[[0, -1]] + offsets_at(edges[[0, -1]], zone)) % DAY
    short, length = -last % DAY, edges[-1] - edges[-2]
    if first or short > _MOST_LEFT_OUT or short % length:
        return edges, values
    added = edges[-1] + np.arange(length, short + 1, length)
    return np.append(edges, added), np.append(values, np.full(len(added), np.nan))
