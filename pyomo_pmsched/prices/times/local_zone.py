"""The local zone that a file shows: in its title, or by what stands beside its UTC times."""

from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from ...core.dates import DAY, HOUR, MINUTE
from ...files.stamps import midnights
from ..tables import TextTable
from ..words import BOOKKEEPING
from ..zones import zone_named_in, zone_with
from .roles import TimeColumns
from .row_times import RowTimes


def named_zone(table: TextTable, roles: TimeColumns) -> tzinfo | None:
    lines = [*(table[roles.zones[0]].texts[:1] if roles.zones else ()), *table.title]
    # "Created 2024-05-06 10:00 UTC" says nothing of the table's times.
    zones = [zone for line in lines if not BOOKKEEPING.found_in(line) and (zone := zone_named_in(line))]
    return next((zone for zone in zones if zone != UTC), zones[0] if zones else None)


def own_zone(table: TextTable, roles: TimeColumns) -> tzinfo | None:
    """The zone of a DataFrame's column."""
    return next((table[name].zone for name in roles.stamps if table[name].zone not in (None, UTC)), None)


def zone_of_clocks(
    found: list[RowTimes],
    starts: np.ndarray,
    ends: np.ndarray,
    real: np.ndarray,
    is_end: bool,
    named: tzinfo | None,
) -> tzinfo | None:
    """From offsets, or from a column of local times."""
    for reading in sorted(found, key=lambda r: r.side == "end"):
        at_end = reading.side == "end" or (reading.side is None and is_end)
        times = (ends if at_end else starts)[real]
        offsets = reading.wall[real] - times
        if np.ptp(offsets) > DAY - 2 * HOUR:
            offsets = (offsets + DAY // 2) % DAY - DAY // 2  # A clock without its date.
        if offsets.any() and not (offsets % (15 * MINUTE)).any():
            # An end at the very moment of a change may be written on either clock.
            for lag in range(1 + at_end):
                if zone := zone_with(times - lag, offsets, reading.zone or named):
                    return zone
    return None


def zone_of_days(
    table: TextTable,
    roles: TimeColumns,
    order: str,
    starts: np.ndarray,
    ends: np.ndarray,
    named: tzinfo | None,
) -> tzinfo | None:
    """From when the market's whole days begin and end."""
    if not roles.dates or not (roles.hour or roles.period):
        return None
    days = pd.DataFrame({"start": starts, "end": ends}).groupby(
        midnights(table[roles.dates[0]].stamps[0], order)
    )
    first, last = days["start"].min(), days["end"].max()
    # A day of 23 hours is whole only at a clock change, and no zone fits it otherwise.
    for whole in ((last - first - DAY).abs() <= HOUR, last - first == DAY):
        times = np.concatenate([first[whole], last[whole]])
        walls = np.concatenate([first.index[whole], first.index[whole] + DAY]).astype(np.int64)
        if whole.any() and (zone := zone_with(times, walls - times, named)):
            return zone
    return None
