"""What the time columns say of each row, before any zone is applied."""

from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from ...core.dates import DAY, HOUR, MINUTE
from ...core.errors import InputError
from ...files.stamps import midnights, read_stamps
from ..tables import TextColumn, TextTable
from ..words import HALF_HOUR
from ..zones import abbreviation_offset, zone_named_in
from .roles import TimeColumns, side_of


@dataclass(frozen=True)
class RowTimes:
    """One way in which a table tells the time. Arrays hold seconds, one value a row."""

    name: str
    midnight: np.ndarray
    clock: np.ndarray
    offset: np.ndarray
    """From UTC; NaN where the row does not say."""
    mark: np.ndarray
    side: str | None
    zone: tzinfo | None
    """What the heading names."""
    length: np.ndarray | None = None
    """Set where the rows are counted, as hours 1 to 24 are. `clock` is then the start."""
    whole_days: bool = False

    def take(self, rows: np.ndarray) -> "RowTimes":
        return replace(self, **{name: v[rows] for name, v in vars(self).items() if isinstance(v, np.ndarray)})

    @property
    def wall(self) -> np.ndarray:
        return np.asarray(self.midnight + self.clock)

    @property
    def has_offsets(self) -> bool:
        return bool(np.isfinite(self.offset).all())

    @property
    def is_exact(self) -> bool:
        """Whether no clock change can blur it."""
        return self.has_offsets or self.zone == UTC


def row_times(
    table: TextTable, roles: TimeColumns, order: str, local: tzinfo | None, ending: bool | None
) -> list[RowTimes]:
    found = [r for name in roles.stamps for r in _stamped(table, table[name], table[name], order, local)]
    if not roles.dates:
        # A clock beside a stamp gives the end of the interval, or shows local time.
        dates = table[roles.stamps[0]]
        clocks = [r for name in roles.clocks for r in _stamped(table, dates, table[name], order, local)]
        return found + [replace(r, side=None) if r.side == "start" else r for r in clocks]
    dates = table[roles.dates[0]]
    if roles.clocks:
        for number, name in enumerate(roles.clocks):
            own = table[roles.dates[number]] if len(roles.dates) == len(roles.clocks) else dates
            found += _stamped(table, own, table[name], order, local)
        if roles.period and not roles.stamps and len(found) == 1:
            return [_within_hours(table, roles, found[0], ending)]
        if len(found) == 1 and (clock := found[0].clock).max() > DAY and not (clock % HOUR).any():
            # 01:00 to 25:00 counts the hours of a long day.
            return [replace(found[0], clock=clock - HOUR, side="start", length=np.full(len(clock), HOUR))]
    elif not found and (roles.hour or roles.period):
        found.append(_counted(table, roles, _stamped(table, dates, dates, order, local)[0], ending))
    elif not found:
        days = [r for name in roles.dates for r in _stamped(table, table[name], table[name], order, local)]
        # The last date of a range is part of it.
        found = [replace(r, whole_days=True, clock=r.clock + DAY * (r.side == "end")) for r in days]
    return found


def _stamped(
    table: TextTable, dates: TextColumn, clocks: TextColumn, order: str, local: tzinfo | None
) -> list[RowTimes]:
    """The reading of a column, or the two of a range."""
    start, end = clocks.stamps
    is_range = bool((end["clock"].notna() | end["year"].notna()).any())
    midnight = midnights(dates.stamps[0], order)
    _refuse(table, dates, np.isnan(midnight), "is not a date")
    zone = clocks.zone or zone_named_in(clocks.name, heading=True) or zone_named_in(dates.name, heading=True)
    side = (
        "start"
        if is_range
        else side_of(clocks.name) or (side_of(dates.name) if dates is not clocks else None)
    )
    first = _reading(table, clocks, start, midnight, local, side, zone)
    if not is_range:
        return [first]
    _refuse(
        table, clocks, (end["clock"].isna() & end["year"].isna()).to_numpy(), "is not a range like the others"
    )
    last_midnight = np.where(end["year"].isna(), midnight, midnights(end, order))
    _refuse(table, clocks, np.isnan(last_midnight), "is not a date")
    last = _reading(table, clocks, end, last_midnight, local, "end", zone)
    offset = np.where(np.isnan(first.offset) & end["year"].isna(), last.offset, first.offset)
    return [replace(first, offset=offset), last]


def _reading(
    table: TextTable,
    column: TextColumn,
    fields: pd.DataFrame,
    midnight: np.ndarray,
    local: tzinfo | None,
    side: str | None,
    zone: tzinfo | None,
) -> RowTimes:
    clock = fields["clock"].to_numpy()
    unread = np.isnan(clock) & fields["year"].isna().to_numpy()
    _refuse(
        table,
        column,
        unread | np.isinf(clock) | (fields["offset"].abs() > 14 * HOUR).to_numpy(),
        "is not a time",
    )
    offset = fields["offset"].to_numpy(copy=True)
    for name in filter(None, fields["abbreviation"].unique()):
        named = (fields["abbreviation"] == name).to_numpy()
        offset[named] = abbreviation_offset(name, local)
        _refuse(table, column, named & np.isnan(offset), "has a zone that is not known: give --timezone")
    clock = np.nan_to_num(clock).astype(np.int64)
    return RowTimes(
        column.name, midnight.astype(np.int64), clock, offset, fields["mark"].to_numpy(), side, zone
    )


def zone_column_offsets(column: TextColumn, local: tzinfo | None) -> np.ndarray:
    """From cells such as EDT or +02:00."""
    stamps = read_stamps([f"2000-01-01 00:00 {text}" for text in column.texts])[0]
    named = [abbreviation_offset(text, local) for text in column.texts]
    return np.asarray(np.where(stamps["offset"].isna(), named, stamps["offset"])[column.codes])


def _refuse(table: TextTable, column: TextColumn, wrong: np.ndarray, reason: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(f"{table.place(row)}: {column[row][:80]!r} in {column.name!r} {reason}")


def _numbers(table: TextTable, name: str) -> np.ndarray:
    _refuse(table, table[name], np.isnan(table[name].counts[0]), "is not a whole number")
    return table[name].counts[0].astype(np.int64)


def _counted(table: TextTable, roles: TimeColumns, day: RowTimes, ending: bool | None) -> RowTimes:
    """Hours or periods numbered through the day."""
    through_day = roles.period and (not roles.hour or _numbers(table, roles.period).max() > 12)
    column = table[str(roles.period if through_day else roles.hour)]
    number = _numbers(table, column.name)
    side = side_of(column.name) or (day.side if day.side == "end" else None)
    if through_day or np.median(pd.Series(number).groupby(day.midnight).max()) > 25:
        length, first = _period_lengths(column, number, day.midnight), min(number.min(), 1)
    else:
        length, first = np.full(len(number), HOUR), _first_hour(column, number, side, ending)
    zone = zone_named_in(column.name, heading=True) or day.zone
    clock, mark, quarter = (number - first) * length, column.counts[1], column.counts[2]
    hours = RowTimes(
        column.name, day.midnight, clock, np.full(len(clock), np.nan), mark, "start", zone, length
    )
    if not np.isnan(quarter).all():
        return _parts(hours, np.nan_to_num(quarter - 1), np.where(np.isnan(quarter), HOUR, HOUR // 4))
    if roles.minute:
        minute = _numbers(table, roles.minute)
        _refuse(table, table[roles.minute], minute > 60, "is not a minute")
        ends = minute.max() == 60 or (ending and not first)
        return replace(hours, clock=clock + minute * MINUTE, side="end" if ends else "start", length=None)
    return hours if through_day or not roles.period else _within_hours(table, roles, hours, ending)


def _first_hour(column: TextColumn, number: np.ndarray, side: str | None, ending: bool | None) -> int:
    """The number of the hour that begins at midnight."""
    if side or ending is not None:
        return int(side == "end" if side else bool(ending))
    if number.min() > 1 and number.max() < 24:
        raise InputError(
            f"the hours in {column.name!r} may count from 0 or from 1: "
            "give --interval-beginning if hour 8 starts at 08:00, or --interval-ending if it ends then"
        )
    return int(number.min() > 0)


def _period_lengths(column: TextColumn, number: np.ndarray, midnight: np.ndarray) -> np.ndarray:
    """From how many periods a whole day has. Markets move to shorter periods, and never back."""
    most = pd.Series(number + (number.min() == 0)).groupby(midnight).max()
    if HALF_HOUR.found_in(column.name) and most.max() <= 50:
        return np.full(len(number), HOUR // 2)
    lengths = pd.Series(np.nan, most.index)
    for in_an_hour in (1, 2, 4, 6, 12):
        lengths[most.isin([hours * in_an_hour for hours in (23, 24, 25)])] = HOUR // in_an_hour
    if lengths.isna().all():
        raise InputError(f"no day in {column.name!r} is whole, so the length of a period is not known")
    return np.asarray(lengths.cummin().ffill().bfill()[midnight].to_numpy(np.int64))


def _within_hours(table: TextTable, roles: TimeColumns, hours: RowTimes, ending: bool | None) -> RowTimes:
    """Intervals numbered within each hour."""
    number = _numbers(table, str(roles.period))
    minutes = table.market.minutes
    if number.max() > 12 or (hours.clock % HOUR).any() or not (minutes or np.ptp(number)):
        return hours
    if hours.length is None and (hours.side == "end" or ending or hours.clock.max() == DAY):
        hours = replace(hours, clock=hours.clock - HOUR)
    number = number - min(number.min(), 1)
    if not minutes and number.max() + 1 not in (2, 4, 6, 12):
        raise InputError(f"no hour in {roles.period!r} is whole, so the length of an interval is not known")
    return _parts(
        hours, number, np.full(len(number), minutes * MINUTE if minutes else HOUR // (number.max() + 1))
    )


def _parts(hours: RowTimes, number: np.ndarray, length: np.ndarray) -> RowTimes:
    return replace(hours, clock=hours.clock + number.astype(np.int64) * length, side="start", length=length)
