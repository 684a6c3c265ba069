"""The local zone that a file shows: in its title, or by what stands beside its UTC times."""

import itertools
from dataclasses import replace
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from ...core.dates import DAY, HOUR, MINUTE
from ...core.errors import InputError
from ...core.text import words
from ...files.stamps import midnights
from ..tables import TextTable
from ..words import BOOKKEEPING
from ..zones import offsets_at, zone_named_in, zone_with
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


def is_local(reading: RowTimes) -> bool:
    """Whether its heading says that it shows a local clock."""
    return not reading.is_exact and (reading.zone is not None or "local" in words(reading.name))


def with_utc_found(found: list[RowTimes], zone: tzinfo | None) -> list[RowTimes]:
    """Times with no zone are UTC, if the local times beside them are ahead by that zone's offsets."""
    if any(reading.is_exact for reading in found):
        return found
    plain = [reading for reading in found if not is_local(reading) and reading.length is None]
    for one, other in itertools.product(plain, filter(is_local, found)):
        ahead, expected = _ahead(other, one.wall), other.zone or zone
        if (one.side == "end") != (other.side == "end") or not ahead.any():
            continue
        if expected is None:
            fits = zone_with(one.wall, ahead, None) is not None
        else:
            fits = np.array_equal(offsets_at(one.wall, expected), ahead)
        if fits:
            return [replace(r, zone=UTC) if any(r is each for each in plain) else r for r in found]
        if not other.zone:
            raise InputError(
                f"{one.name!r} and {other.name!r} differ, but not as UTC and {expected or 'any zone'} do: "
                "put the zone of each in its heading, as in 'time (UTC)', or remove one"
            )
    return found


def _ahead(reading: RowTimes, times: np.ndarray) -> np.ndarray:
    offsets = reading.wall - times
    is_undated = np.ptp(offsets) > DAY - 2 * HOUR  # A clock beside the date of another.
    return np.asarray((offsets + DAY // 2) % DAY - DAY // 2 if is_undated else offsets)


def zone_of_clock(
    reading: RowTimes, starts: np.ndarray, ends: np.ndarray, is_end: bool, named: tzinfo | None
) -> tzinfo | None:
    """The zone that its offsets show, or its times beside the true ones. None if no place has that clock."""
    if reading.has_offsets:
        offsets = reading.offset.astype(np.int64)
        clocks = [(reading.wall - offsets, offsets)]
    else:
        # A heading that names no side may be for either.
        sides = {"start": [starts], "end": [ends]}.get(
            reading.side or "", [starts, ends][:: -1 if is_end else 1]
        )
        clocks = [(times, _ahead(reading, times)) for times in sides]
    # An end at the very moment of a change may be written on either clock.
    for (times, offsets), lag in itertools.product(clocks, (0, 1)):
        if not (offsets % (15 * MINUTE)).any() and (
            zone := zone_with(times - lag, offsets, reading.zone or named)
        ):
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
