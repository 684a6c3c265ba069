"""Keep the rows that have a time, and give each its date. No row with a value is dropped in silence."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.dates import DAY, dates_in, kind_of
from ...core.errors import InputError
from ...core.text import words
from ...files import is_error_value
from ...files.stamps import midnights
from ..tables import NoTableError, TextColumn, TextTable
from ..tables.table import cell_kind
from ..words import BOOKKEEPING, SUMMARY, listing
from ..zones import parse_zone, zone_named_in
from .clock_changes import Instants
from .roles import TimeColumns, find_roles, side_of

_MAX_STRAY_ROWS = 100_000


def timed_rows(table: TextTable) -> tuple[TextTable, TimeColumns]:
    table, roles = find_roles(table)
    finest = next(filter(None, [*roles.stamps, *roles.clocks, roles.hour, roles.period, *roles.dates]), None)
    if finest is None:
        raise NoTableError(f"no column holds dates or times; the columns are {listing(table.names)}")
    column = table[finest]
    if finest in (roles.hour, roles.period):
        timed = ~np.isnan(column.counts[0])
    else:
        timed = column.stamps[0]["clock" if finest in roles.clocks else "year"].notna().to_numpy()
    if not roles.stamps and roles.dates and finest not in roles.dates:
        dates = table[roles.dates[0]]
        table = table.with_column(_carried_down(dates))
        timed = timed & (table[dates.name].stamps[0]["year"].notna().to_numpy())
    if not timed.any():
        raise NoTableError(f"no row has a time that can be read in {listing(sorted(roles.names))}")
    remarks = _stray_rows(table, roles, timed)
    _refuse_rival_times(table, roles, timed)
    if not (roles.stamps or roles.dates):
        roles.dates = ["date in the title"]
        table = table.with_column(TextColumn.of(roles.dates[0], _title_dates(table, timed, remarks)))
    return replace(table, title=(*table.title, *dict.fromkeys(remarks.values()))[:400]).take(timed), roles


def with_clock_changes(table: TextTable, roles: TimeColumns, order: str) -> TextTable:
    """For a market whose days all have 24 rows: without spring's filler, and with autumn's hour twice."""
    market = table.market
    if not (market.filler_hour and market.zone and roles.dates and roles.hour):
        return table
    days, hours = midnights(table[roles.dates[0]].stamps[0], order), table[roles.hour].counts[0]
    rows, times = np.flatnonzero((hours == market.filler_hour) & ~np.isnan(days)), np.ones(len(days), int)
    start, end = (
        Instants(days[rows].astype(np.int64) + later, parse_zone(market.zone)).early for later in (0, DAY)
    )
    for row, length in zip(rows, end - start, strict=True):
        if length != DAY and np.array_equal(np.sort(hours[days == days[row]]), np.arange(1, 25)):
            times[row] = 2 * (length > DAY)
    return table.take(np.repeat(np.arange(len(days)), times))


def _refuse_rival_times(table: TextTable, roles: TimeColumns, timed: np.ndarray) -> None:
    """Two columns of times that differ, with nothing to say which is meant, as in tables side by side."""
    for names in (roles.stamps, [] if roles.stamps or len(roles.clocks) > 1 else roles.dates):
        plain = [
            n for n in names if not (side_of(n) or zone_named_in(n, heading=True) or "local" in words(n))
        ]
        for first, second in itertools.pairwise(plain):
            between = table.columns[table.names.index(first) + 1 : table.names.index(second)]
            apart = names is roles.dates or any(
                c.kind == "number" and c.name not in roles.names for c in between
            )
            one, other = (
                table[name].stamps[0][["month", "day", "clock"]].to_numpy()[timed] for name in (first, second)
            )
            if apart and not np.array_equal(np.sort(one), np.sort(other), equal_nan=True):
                raise InputError(
                    f"{first!r} and {second!r} hold different times: keep the one that the values are for"
                )


def _carried_down(dates: TextColumn) -> TextColumn:
    """A date written only on its day's first row, as merged cells are."""
    blank = dates.cells == ""
    if not blank.any():
        return dates
    return dates.take(np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank)))))


def _stray_rows(table: TextTable, roles: TimeColumns, timed: np.ndarray) -> dict[int, str]:
    """The text of each row without a time, which must be a remark, a summary or the headings again."""
    strays, last = np.flatnonzero(~timed).tolist(), np.flatnonzero(timed)[-1]
    if len(strays) > _MAX_STRAY_ROWS:
        raise InputError(
            f"{len(strays):,} rows have no time that can be read, such as {table.place(strays[0])}"
        )
    times = [table[name] for name in table.names if name in roles.names]
    numeric = [c for c in table.columns if c.kind == "number" and c.name not in roles.names]
    remarks = {}
    for row in strays:
        cells = [column[row] for column in table.columns]
        text, when = " ".join(filter(None, cells)), " ".join(filter(None, (c[row] for c in times)))
        kinds = [cell_kind(column[row]) for column in numeric]
        is_comment = text.startswith("#") and not is_error_value(text.split()[0])
        is_footer = row > last and next(filter(None, cells), "").endswith(":")
        if "number" in kinds and not (SUMMARY.found_in(when or text) or is_footer or is_comment):
            raise InputError(
                f"{table.place(row)}: {f'{when[:80]!r} is not a time' if when else 'it has no time'}"
            )
        headings = sum(map(bool, cells)) >= len(cells) > 1 and kinds and set(kinds) == {"text"}
        if headings and row < last and not all(c[row] in c.name for c in numeric) and not is_comment:
            known = any(c[row] in " ".join(table.title) for c in numeric) or "String" in cells
            if not known:
                raise InputError(
                    f"{table.place(row)} begins another table: keep one table in a file or sheet"
                )
        if not headings and "number" not in kinds:
            remarks[row] = text[:400]
    return remarks


def _title_dates(table: TextTable, timed: np.ndarray, remarks: dict[int, str]) -> np.ndarray:
    """For each row the date above it: in the title, on a line of its own, or as the name of the sheet."""
    dates = np.full(len(timed), None, object)
    for row, text in remarks.items():
        if len(found := _delivery_dates(text)) == 1:
            dates[row] = found[0]
    titled = list(dict.fromkeys(date for line in table.title for date in _delivery_dates(line)))
    titled = [line for line in table.title if kind_of(line) == "date" and line in titled][-1:] or titled
    titled = titled or ([table.sheet] if kind_of(table.sheet) == "date" else [])
    if len(titled) > 1:
        raise InputError(f"the rows have no dates, and the title has several: {listing(titled)}")
    if not titled and not any(dates[: timed.argmax()]):
        raise NoTableError(
            "the rows have times of day but no date: add a column of dates, or a title with one"
        )
    return np.asarray(
        pd.Series(dates, dtype=object).ffill().fillna(titled[0] if titled else "").to_numpy(object)
    )


def _delivery_dates(line: str) -> list[str]:
    """The dates in a line, without those that say when the file was made."""
    found, since = [], 0
    for place, date in dates_in(line):
        if not BOOKKEEPING.found_in(line[since:place][-30:]):
            found.append(date)
        since = place + len(date)
    return found
