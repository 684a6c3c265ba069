"""The start and end of each row's interval in UTC, and the zone of local time."""

from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo

import numpy as np

from ...core.dates import DAY, FIRST, HOUR, MINUTE, SECOND
from ...core.errors import InputError
from ...core.text import words
from ..intervals import infer_lengths, moments
from ..options import ReadOptions
from ..tables import TextTable
from ..words import ENDING_TITLE, YES
from ..zones import parse_zone
from .clock_changes import Instants, end_instants, refuse_clock_change, to_utc
from .local_zone import is_local, named_zone, own_zone, with_utc_found, zone_of_clock, zone_of_days
from .roles import TimeColumns, read_length, side_of
from .row_times import RowTimes, row_times, zone_column_offsets


@dataclass
class Intervals:
    starts: np.ndarray
    ends: np.ndarray
    real: np.ndarray
    """False for an empty row that stands for no time, such as the hour that the clock skips."""
    zone: tzinfo | None
    """None if the file has only clock times, which are then held as if they were UTC."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def place_intervals(
    table: TextTable, roles: TimeColumns, values: np.ndarray, options: ReadOptions, order: str
) -> Intervals:
    ending = options.interval_ending
    if ending is None:
        ending = any(map(ENDING_TITLE.found_in, table.title)) or table.market.interval_ending
    found = row_times(table, roles, order, options.timezone, ending)
    named = named_zone(table, roles) or (parse_zone(table.market.zone) if table.market.zone else None)
    found = [_with_zone_column(reading, table, roles, options.timezone) for reading in found]
    found = with_utc_found(found, options.timezone if named in (None, UTC) else named)
    if table.market.within_hours:
        found = [replace(reading, clock=reading.clock // HOUR * HOUR) for reading in found]
    main = min(found, key=_preference)
    closing = _closing(main, found)
    zone = main.zone or named or options.timezone
    if "local" in words(main.name) and not main.zone and named == UTC:
        zone = options.timezone
    main = _with_flags(_midnight_last(main), table, roles, zone)
    is_end = not closing and _marks_ends(main, ending, options.interval_ending)
    notes, warnings = ["times taken as the ends of intervals"] if is_end and not main.side else [], []
    if not (closing or is_end or main.side) and ending is None and _runs_up_to_midnight(main):
        warnings.append(
            "times taken as starts, but they run up to midnight: give --interval-ending if they end"
        )
    try:
        instants, real = _instants(table, main, zone, values, is_end)
    except InputError:
        if options.timezone in (None, zone):
            raise
        warnings.append(f"times read in {options.timezone}, since they do not fit {zone}")
        zone = options.timezone
        instants, real = _instants(table, main, zone, values, is_end)
    if not real.any():
        raise InputError("there are no values: every row is empty")
    if closing:
        starts, ends = instants, _ends(main, closing, instants, zone)
        starts = starts - bool((starts % MINUTE == 1).all())  # 00:00:01-00:30:00 leaves nothing out.
    else:
        lengths = _lengths(table, roles, main, instants, real, is_end, zone)
        starts, ends = (instants - lengths, instants) if is_end else (instants, instants + lengths)
    if (backwards := real & (ends <= starts)).any():
        raise InputError(f"{table.place(int(backwards.argmax()))}: the interval does not end after it starts")
    if main.is_exact:
        starting, ending_at, shown = starts[real], ends[real], []
        for reading in sorted([main, *found], key=lambda r: r.side == "end"):
            if reading.zone != UTC and (is_local(reading) or options.timezone is None):
                clock = zone_of_clock(reading.take(real), starting, ending_at, is_end, named)
                if is_local(reading) and clock != (reading.zone or clock or UTC):
                    warnings.append(f"{reading.name!r} does not agree with {main.name!r}, which was taken")
                elif clock not in (None, UTC):
                    shown.append(clock)
        zone = (
            options.timezone
            or own_zone(table, roles)
            or next(iter(shown), None)
            or zone_of_days(table.take(real), roles, order, starting, ending_at, named)
            or named
            or UTC
        )
    return Intervals(starts, ends, real, options.timezone or zone, notes, warnings)


def _with_zone_column(
    reading: RowTimes, table: TextTable, roles: TimeColumns, local: tzinfo | None
) -> RowTimes:
    """A lone column of zones belongs to the starts if there are ends too, unless its heading says end."""
    if not roles.zones or reading.zone == UTC or np.isfinite(reading.offset).any():
        return reading
    name = next((name for name in roles.zones if side_of(name) == reading.side), roles.zones[0])
    if (reading.side == "end") != (side_of(name) == "end") and len(roles.stamps + roles.clocks) > 1:
        return reading
    return replace(reading, offset=zone_column_offsets(table[name], local))


def _preference(reading: RowTimes) -> tuple[bool, int]:
    """Times that no clock change blurs come first, and then starts before ends."""
    return not reading.is_exact, ("start", None, "end").index(reading.side)


def _closing(main: RowTimes, found: list[RowTimes]) -> RowTimes | None:
    """The reading that gives the ends, on the same clock as the starts."""
    if main.side == "end":
        return None
    ends = [r for r in found if r.side == "end" and r.zone in (main.zone, None)]
    return next((r for r in ends if main.zone != UTC or r.zone or len(found) == 2), None)


def _midnight_last(reading: RowTimes) -> RowTimes:
    """A day whose rows run on from 23:45 to 00:00 under the same date ends at 24:00."""
    zero = np.flatnonzero(reading.clock == 0)
    if not len(zero) or zero[0] < 2 or (reading.midnight[zero] != reading.midnight[zero - 1]).any():
        return reading
    later = replace(reading, clock=np.where(reading.clock == 0, DAY, reading.clock))
    rising = (np.diff(later.wall) >= -HOUR).all() and (reading.clock[zero - 1] >= DAY - HOUR).all()
    return later if rising and reading.length is None else reading


def _with_flags(reading: RowTimes, table: TextTable, roles: TimeColumns, zone: tzinfo | None) -> RowTimes:
    """A flag marks the repeated hour, unless it is set on other hours too: then it marks summer time."""
    if not roles.repeated or zone is None:
        return reading
    flagged = table[roles.repeated].each(lambda text: text.lower() in YES)
    near = Instants(reading.wall, zone).repeated | Instants(reading.wall - 1, zone).repeated
    mark = FIRST if (flagged & ~near).any() else SECOND
    return replace(reading, mark=np.where(flagged, mark, reading.mark))


def _marks_ends(main: RowTimes, ending: bool | None, asked: bool | None) -> bool:
    if main.length is not None:
        return False
    if main.side:
        if asked is not None and asked != (main.side == "end") and side_of(main.name) == main.side:
            option = "--interval-ending" if asked else "--interval-beginning"
            raise InputError(f"{option} contradicts the file, where {main.name!r} holds the {main.side}")
        return main.side == "end"
    return bool(main.clock.max() >= DAY and main.clock.min() > 0) if ending is None else ending


def _runs_up_to_midnight(main: RowTimes) -> bool:
    """As 01:00 to 24:00 does, which is likelier to be ends than starts."""
    if main.zone == UTC or main.whole_days or main.wall.max() % DAY:
        return False
    wall = np.unique(main.wall)
    return len(wall) > 2 and bool(wall[0] % DAY == wall[1] - wall[0])


def _instants(
    table: TextTable, main: RowTimes, zone: tzinfo | None, values: np.ndarray, is_end: bool
) -> tuple[np.ndarray, np.ndarray]:
    stated = np.isfinite(main.offset)
    exact = main.wall - np.nan_to_num(main.offset).astype(np.int64)
    if stated.all():
        return exact, stated
    if zone is None:
        if stated.any():
            raise InputError(
                f"{table.place(int(stated.argmin()))} has no UTC offset, unlike others: give --timezone"
            )
        refuse_clock_change(main, values, is_end)
    instants, real = to_utc(main, zone or UTC, np.where(stated, np.nan, values), is_end)
    return np.where(stated, exact, instants), real | stated


def _ends(main: RowTimes, closing: RowTimes, starts: np.ndarray, zone: tzinfo | None) -> np.ndarray:
    wall = closing.wall
    # 23:00-00:00 ends on the next day, but 02:45-02:00 is the clock going back.
    back = main.wall - wall
    overnight = (closing.midnight == main.midnight) & (back >= 0) & ((back >= HOUR) | (closing.clock == 0))
    wall = wall + DAY * overnight
    # 00:00-00:59 leaves nothing out.
    for short in (1, MINUTE):
        wall = wall + short * bool(((wall + short) % (5 * MINUTE) == 0).all())
    if zone is None or main.has_offsets:
        ends = starts + wall - main.wall
    else:
        ends = end_instants(starts, main.wall, wall, zone)
    return np.where(np.isfinite(closing.offset), wall - np.nan_to_num(closing.offset).astype(np.int64), ends)


def _lengths(
    table: TextTable,
    roles: TimeColumns,
    main: RowTimes,
    instants: np.ndarray,
    real: np.ndarray,
    is_end: bool,
    zone: tzinfo | None,
) -> np.ndarray:
    if main.length is not None:
        return main.length
    if table.market.minutes:
        return np.full(len(instants), table.market.minutes * MINUTE)
    if roles.length and np.isfinite(stated := table[roles.length].each(read_length)).all():
        in_hours = "hour" in words(roles.length) and table[roles.length][0].isdigit()
        return stated.astype(np.int64) * (60 if in_hours else 1)
    by_days = main.whole_days and not is_end and not main.has_offsets
    times = main.wall if by_days else -instants if is_end else instants
    distinct = np.unique(times[real])
    lengths = infer_lengths(distinct)[np.searchsorted(distinct, times).clip(max=len(distinct) - 1)]
    if by_days:
        days = moments(main.wall, "UTC")
        if len(distinct) > 1 and days.is_month_start.all():
            lengths = days.days_in_month.to_numpy(np.int64) * DAY
        return np.asarray(Instants(main.wall + np.maximum(lengths, DAY), zone or UTC).early - instants)
    return np.asarray(lengths)
