"""A series beside the prices, such as carbon, generation or load, on the clock and the steps of a plan."""

from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from ..core.dates import MINUTE
from ..core.errors import InputError
from .intervals import edges_and_values, moments, seconds
from .options import Kind, renamed_options
from .reading import read_series
from .tables import Source


def read_beside(source: Source, kind: Kind, zone: tzinfo | None, spelling: str, **options: Any) -> pd.Series:
    """Read it for a plan in `zone`, or on local clock time if that is None.

    `spelling` is how the user gives this file's options, such as "--carbon-{}" or "`{}`".
    """
    try:
        return read_series(source, kind, **options | {"timezone": options.get("timezone") or zone})
    except InputError as error:
        raise InputError(renamed_options(str(error), spelling)) from None


def require_plans_clock(series: pd.Series, zone: tzinfo | None, source: object) -> None:
    """A plan on local clock time, whose `zone` is None, cannot place times that are on another clock."""
    if zone is None and (series.attrs.get("standard_time") or not series.attrs["clock_time"]):
        has = "keeps standard time all year" if series.attrs.get("standard_time") else "has a time zone"
        raise InputError(f"{source} {has} and the prices have none; give the plan's zone with --timezone")


def from_typical_year(series: pd.Series, edges: pd.DatetimeIndex) -> np.ndarray:
    """The mean in each step, from the same dates in the latest year that the series has them.

    A 29 February that it lacks repeats the 28th.
    """
    own, values = edges_and_values(series)
    wanted = seconds(edges)
    # Quarter-hours never straddle a new year, in any zone.
    cuts = np.union1d(wanted, np.arange(wanted[0], wanted[-1], 15 * MINUTE))
    ahead = _standard_offset(series.attrs.get("standard_time") or UTC, edges[0].year)
    times, lengths = moments(cuts[:-1] + ahead, UTC), np.diff(cuts)
    energy, known = (
        np.append(0, np.cumsum(each * np.diff(own))) for each in (np.nan_to_num(values), ~np.isnan(values))
    )
    first, last = moments(own[[0, -1]], UTC).year
    found = np.full(len(times), np.nan)
    for source_year in range(last, first - 1, -1):
        for year in times.year.unique():
            starts = seconds(times + pd.DateOffset(years=source_year - int(year)))
            total, covered = (
                np.interp(starts + lengths, own, each) - np.interp(starts, own, each)
                for each in (energy, known)
            )
            found = np.where(np.isnan(found) & (times.year == year) & (covered > lengths - 0.5), total, found)
    if np.isnan(found).any():
        missing = moments(cuts[:-1][np.isnan(found)][:1], edges.tz)[0]
        raise InputError(f"there is no power for {missing:%d %B at %H:%M} in any year")
    return np.asarray(np.add.reduceat(found, np.searchsorted(cuts, wanted[:-1])) / np.diff(wanted))


def _standard_offset(zone: tzinfo, year: int) -> int:
    offsets = (datetime(year, month, 15, tzinfo=zone).utcoffset() for month in (1, 7))
    return min(int(offset.total_seconds()) if offset else 0 for offset in offsets)
