"""From the clock on the wall to UTC, across the hour that is skipped and the one that is repeated."""

from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...core.dates import DAY, FIRST, HOUR, SECOND
from ...core.errors import InputError
from ..intervals import moments
from ..zones import MARKET_ZONES, fixed, offsets_at
from .row_times import RowTimes


class Instants:
    """The `early` and `late` instants that each clock time may mean. They differ only at a clock change."""

    def __init__(self, wall: np.ndarray, zone: tzinfo) -> None:
        quarters, row = np.unique(wall // 900 * 900, return_inverse=True)
        before, after = offsets_at(quarters - DAY, zone), offsets_at(quarters + DAY, zone)
        fits_before = offsets_at(quarters - before, zone) == before
        fits_after = offsets_at(quarters - after, zone) == after
        self.skipped = (~fits_before & ~fits_after)[row]
        self.early = wall - np.where(fits_before | ~fits_after, before, after)[row]
        self.late = np.where(fits_after[row], wall - after[row], self.early)
        self.repeated = self.early != self.late


def clock_text(wall: int) -> str:
    return f"{moments(np.array([wall]), 'UTC')[0]:%Y-%m-%d %H:%M}"


def to_utc(
    reading: RowTimes, zone: tzinfo, values: np.ndarray, is_end: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The instant of each row, and whether the row stands for real time. Empty rows need not."""
    wall, priced = reading.wall, ~np.isnan(values)
    times = Instants(wall, zone)
    if is_end and not _shows_clock_at_end(wall, times):
        # An end such as "hour ending 02:00" is told on the clock that ran during the interval.
        just_before = Instants(wall - 1, zone)
        times.early = np.where(just_before.skipped, times.early, just_before.early + 1)
        times.late = np.where(just_before.skipped, times.late, just_before.late + 1)
        times.skipped, times.repeated = times.skipped & just_before.skipped, just_before.repeated
        times.skipped |= just_before.skipped & ~priced
    instants = np.where(_is_second(reading, times.repeated, values), times.late, times.early)
    unreal = times.skipped | (reading.clock > DAY) | ((reading.mark == SECOND) & ~times.repeated & ~priced)
    if reading.length is not None:
        unreal |= reading.clock >= DAY
    _count_through_changes(reading, zone, priced & (reading.clock >= is_end), is_end, instants, unreal)
    if (wrong := unreal & priced).any():
        row = wrong.argmax()
        if not times.skipped[row]:
            day = clock_text(reading.midnight[row])[:10]
            raise InputError(
                f"{reading.name!r} has more hours than {day} has in {zone}: "
                "remove the wrong row, or give the --timezone that the file is in"
            )
        standard = fixed(offsets_at(wall[[row]] - DAY, zone)[0] / HOUR)
        raise InputError(
            f"{clock_text(wall[row])} has a value, but the clock skips that time in {zone}: "
            f"if the file keeps standard time all year, give --timezone {standard}; "
            "if the value is only a filler, empty its cell"
        )
    return instants, ~unreal


def _shows_clock_at_end(wall: np.ndarray, times: Instants) -> bool:
    """Whether the first minute of a repeated hour is given twice, as the clock shows it."""
    on_the_hour = wall[times.repeated & (wall % HOUR == 0)]
    return len(on_the_hour) > len(np.unique(on_the_hour))


def _is_second(reading: RowTimes, repeated: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which rows are of a repeated hour's second pass: by their marks, or else by their order."""
    wall, second = reading.wall, reading.mark == SECOND
    for day in np.unique(wall[repeated] // DAY):
        today = wall // DAY == day
        rows = np.flatnonzero(today & repeated)
        if second[rows].any():
            continue
        if (marked := reading.mark[rows] == FIRST).any() and not marked.all():
            second[rows] = ~marked
            continue
        steps = np.diff(pd.unique(wall[today & ~repeated]))
        if (steps < 0).any() and (steps > 0).any():
            if pd.Series(values[rows]).groupby(wall[rows]).nunique().max() > 1:
                raise InputError(
                    f"the clock repeats {clock_text(wall[rows].min())}, and the rows are in no order that "
                    "tells which is first: sort them by time, or add a column of UTC times"
                )
        elif (steps < 0).any():
            rows = rows[::-1]
        turn = pd.Series(wall[rows]).groupby(wall[rows]).cumcount().to_numpy()
        gone_back = np.maximum.accumulate(wall[rows]) > wall[rows]
        second[rows] = (turn % 2 == 1) | (gone_back & (turn == 0) & ((steps > 0).all() or (steps < 0).all()))
    return np.asarray(second)


def _count_through_changes(
    reading: RowTimes,
    zone: tzinfo,
    priced: np.ndarray,
    is_end: bool,
    instants: np.ndarray,
    unreal: np.ndarray,
) -> None:
    """Mend, in place, the days of a change whose rows count on (1 to 23, 1 to 25), not by the clock."""
    days, within = np.unique(reading.midnight), reading.clock - is_end
    numbered = reading.length is not None
    starts, ends = Instants(days, zone).early, Instants(days + DAY, zone).early
    for i in np.flatnonzero(ends - starts != DAY):
        today, length = reading.midnight == days[i], ends[i] - starts[i]
        hours = np.unique(within[today & priced] // HOUR)
        if not len(hours):
            continue
        unbroken = len(hours) == hours[-1] - hours[0] + 1
        if length > DAY:
            clocks = reading.clock[today & priced]
            by_clock = (reading.mark[today] == SECOND).any() or len(np.unique(clocks)) < len(clocks)
            if numbered:
                counts_on = hours[-1] >= 24 or (unbroken and not by_clock and hours[-1] < 23)
            else:
                counts_on = hours[-1] >= 24 and not by_clock
        else:
            is_short = hours[-1] < 23 if numbered else len(hours) == hours[-1] + 1 == 23
            counts_on = (is_end or (unreal & today & priced).any()) and unbroken and is_short
        if counts_on:
            instants[today] = starts[i] + reading.clock[today]
            unreal[today] = within[today] >= length
        elif length < DAY and numbered:
            # Some markets call the hour before the change by the time at its end: 1, 3, 4.
            late = today & unreal & priced & (reading.clock < DAY)
            if late.any() and reading.clock[late].min() // HOUR - 1 not in hours:
                instants[late] -= HOUR
                unreal[late] = False


def end_instants(start: np.ndarray, wall_start: np.ndarray, wall_end: np.ndarray, zone: tzinfo) -> np.ndarray:
    """The first instant after each start that its end may mean, since files differ around a change."""
    times, length = Instants(wall_end, zone), wall_end - wall_start
    options = np.array([times.early, times.late, np.where(length <= HOUR, start + length, times.late)])
    return np.asarray(np.where(options > start, options, options.max(axis=0)).min(axis=0))


def refuse_clock_change(reading: RowTimes, values: np.ndarray, is_end: bool) -> None:
    """Clock times with no zone cannot be placed if they skip or repeat an hour where some market does."""
    priced = ~np.isnan(values)
    wall = (reading.wall - is_end)[priced]
    distinct, count = np.unique(wall, return_counts=True)
    spacing = np.diff(distinct)
    usual = np.median(spacing) if len(spacing) else HOUR
    holes = distinct[:-1][(spacing == usual + HOUR) & (usual <= HOUR)] + int(usual)
    twice = distinct[count > count.min()]
    if reading.length is not None:
        days = pd.Series(reading.clock[priced] // HOUR).groupby(reading.midnight[priced])
        last = days.max()
        odd = last.index[(last == 24) | ((last == 22) & (days.nunique() == 23))].to_numpy()
        holes = np.concatenate([holes, holes + HOUR, odd + HOUR, odd + 2 * HOUR])
        twice = np.concatenate([twice, odd + HOUR, odd + 2 * HOUR])
    elif is_end:
        holes, twice = np.append(holes, holes + HOUR), np.append(twice, twice + 1)
    overlong = np.unique(reading.midnight[priced & (reading.clock - is_end >= DAY)])
    twice = np.concatenate([twice, overlong + HOUR, overlong + 2 * HOUR])
    for name in MARKET_ZONES if len(holes) or len(twice) else ():
        zone = ZoneInfo(name)
        found = [*holes[Instants(holes, zone).skipped], *twice[Instants(twice, zone).repeated]]
        if found:
            raise InputError(
                f"the times have no zone, and span a clock change on {clock_text(min(found))[:10]}: "
                "give --timezone with the name of the file's own zone, written as Area/City"
            )
