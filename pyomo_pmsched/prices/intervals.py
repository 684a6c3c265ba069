"""How long each price lasts, and where prices are missing. Times are whole seconds since 1970, UTC."""

import numpy as np
import pandas as pd

from ..core.dates import DAY, HOUR, MINUTE
from ..core.errors import InputError

MAX_INTERVALS = 5_000_000
_MARKET_LENGTHS = (5 * MINUTE, 10 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR)


def seconds(index: pd.DatetimeIndex) -> np.ndarray:
    in_utc = index.tz_convert(None) if index.tz else index
    return np.asarray(in_utc.to_numpy().astype("datetime64[s]").astype(np.int64))


def moments(times: np.ndarray, zone: object) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times.astype("datetime64[s]"), tz="UTC").as_unit("us").tz_convert(zone)


def infer_lengths(starts: np.ndarray) -> np.ndarray:
    """The length of each interval, from rising starts alone. What a length leaves uncovered is a gap."""
    if len(starts) == 1:
        return np.array([HOUR])
    spacing = np.diff(starts)
    usual = _usual_spacing(spacing)
    # Dispatch runs, months and days with a clock change differ in length without leaving anything out.
    skips = (spacing >= 1.5 * usual) & ((spacing % usual == 0) | (spacing > np.maximum(HOUR, 3 * usual)))
    skips |= (usual == DAY) & (spacing > DAY + HOUR)
    lengths = np.where(skips, usual, spacing)
    return np.append(lengths, lengths[-1] if lengths[-1] in _MARKET_LENGTHS else usual[-1])


def _usual_spacing(spacing: np.ndarray) -> np.ndarray:
    """The resolution in force at each row. A coarser one must last, or it is only rows left out."""
    first = np.flatnonzero(np.diff(spacing, prepend=0))
    length, count = spacing[first], np.diff(first, append=len(spacing))
    least = spacing.min()
    finest = length[count >= 3].min() if (count >= 3).any() else None
    if finest is None or finest > HOUR:
        finest = least if not (spacing % least).any() else finest or np.sort(spacing)[len(spacing) // 2]
    at_an_end = (first == 0) | (first + count == len(spacing))
    lasts = (length * count >= 6 * HOUR) | (at_an_end & (count >= 2) & (length * count >= 2 * HOUR))
    settled = (length == finest) | (np.isin(length, _MARKET_LENGTHS) & lasts)
    in_force = pd.Series(np.where(settled, length, np.nan)).ffill().bfill()
    return np.repeat(in_force.to_numpy(np.int64), count)


def with_gaps(starts: np.ndarray, ends: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """N + 1 edges and N values, with NaN between intervals that do not meet."""
    lengths, holes = ends - starts, np.append(starts[1:] - ends[:-1], 0)
    missing = np.where(holes % lengths == 0, holes // lengths, 1)
    if missing.sum() + len(starts) > MAX_INTERVALS:
        before, after = moments(starts[holes.argmax() :][:2], "UTC")
        raise InputError(
            f"with their gaps the rows make more than the limit of {MAX_INTERVALS:,} intervals; "
            f"the longest gap is from {before:%Y-%m-%d} to {after:%Y-%m-%d}"
        )
    row = np.repeat(np.arange(len(starts)), missing + 1)
    place = np.arange(len(row)) - np.searchsorted(row, row)
    edges = np.append(starts[row] + place * lengths[row], ends[-1])
    return edges, np.where(place == 0, values[row], np.nan)


def make_series(edges: np.ndarray, values: np.ndarray, zone: object, attrs: dict) -> pd.Series:
    """The series that the package passes around. An index holds starts only, so `attrs` keeps the lengths."""
    series = pd.Series(values, moments(edges[:-1], zone).rename("time"), float, "price")
    lengths = np.diff(edges)
    changes = np.flatnonzero(np.diff(lengths, prepend=0))
    # As text, since pandas copies `attrs` deeply at every operation.
    series.attrs = attrs | {"lengths": " ".join(f"{edges[i]} {lengths[i]}" for i in changes)}
    return series


def known_lengths(series: pd.Series, starts: np.ndarray) -> np.ndarray | None:
    """The lengths kept by `make_series`, if the series is still an unbroken stretch of that one."""
    if not isinstance(kept := series.attrs.get("lengths"), str):
        return None
    since, length = np.array(kept.split(), np.int64).reshape(-1, 2).T
    lengths = length[np.maximum(np.searchsorted(since, starts, side="right") - 1, 0)]
    return lengths if np.array_equal(lengths[:-1], np.diff(starts)) else None


def edges_and_values(prices: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The N + 1 edges and N values of a series from `read_prices`, also after rows were dropped."""
    index = getattr(prices, "index", None)
    if not isinstance(prices, pd.Series) or not isinstance(index, pd.DatetimeIndex) or index.tz is None:
        raise InputError("prices must be a series with zone-aware times, as `read_prices` returns")
    if index.empty:
        raise InputError("the series holds no prices")
    starts = seconds(index)
    if index.hasnans or (np.diff(starts) <= 0).any():
        raise InputError("the times of the prices do not rise: pass the series through `read_prices`")
    lengths = known_lengths(prices, starts)
    ends = starts + (infer_lengths(starts) if lengths is None else lengths)
    return with_gaps(starts, ends, prices.to_numpy(float, na_value=np.nan))


def end_of(prices: pd.Series) -> pd.Timestamp:
    """When the last interval ends."""
    return moments(edges_and_values(prices)[0][-1:], prices.index.tz)[0]


def gaps(edges: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The start and end of each stretch without a price, one a row."""
    turns = np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False))
    return edges[turns].reshape(-1, 2)
