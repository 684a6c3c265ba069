"""Which columns tell the time, and what part of it each one tells."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...core.dates import DAY, MINUTE
from ...core.units import parse_duration
from ...files.stamps import read_count
from .. import words
from ..tables import TextColumn, TextTable
from ..units import unit_in
from ..zones import HOURS_FROM_UTC

_EXCEL_EPOCH_DAYS = 25_569
_ZONE_CELL = re.compile(r"(?:UTC|GMT)?[+-]\d\d?:?\d\d|UTC[+-]\d\d?|[A-Z][a-z]+/[\w/]+")


@dataclass
class TimeColumns:
    """Names of columns, by role."""

    stamps: list[str] = field(default_factory=list)
    dates: list[str] = field(default_factory=list)
    clocks: list[str] = field(default_factory=list)
    hour: str | None = None
    period: str | None = None
    """A count of intervals within the hour or the day."""
    minute: str | None = None
    length: str | None = None
    repeated: str | None = None
    """A flag on the hour that the clock repeats."""
    zones: list[str] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    """Of time, but not needed."""

    @property
    def names(self) -> set[str]:
        single = (self.hour, self.period, self.minute, self.length, self.repeated)
        return {*self.stamps, *self.dates, *self.clocks, *self.zones, *self.others, *filter(None, single)}


def side_of(name: str) -> str | None:
    """Whether a heading says "start" or "end"."""
    start, end = words.START.found_in(name), words.END.found_in(name)
    return None if start == end else "start" if start else "end"


def find_roles(table: TextTable) -> tuple[TextTable, TimeColumns]:
    """The roles, and the table with any times that were numbers written out."""
    roles = TimeColumns()
    table = _joined_date(table, roles)
    for column in table.columns:
        if column.name not in roles.others:
            written = _written_out(column, first=column is table.columns[0])
            table = table if written is column else table.with_column(written)
            _assign(written, roles)
    _drop_trading_times(roles)
    if not (roles.stamps or roles.dates) and roles.others:
        roles.stamps = [name for name in roles.others if table[name].kind == "stamp"][:1]
    counted = roles.clocks or roles.hour or roles.period
    for name in list(roles.stamps):
        # A workbook gives a date as its midnight.
        clock = table[name].stamps[0]["clock"]
        if not (clock > 0).any() and (counted or len(roles.stamps) > 1) and not _has_offsets(table[name]):
            roles.stamps.remove(name)
            roles.dates.append(name)
    if not (roles.stamps or counted):
        roles.hour = next((c.name for c in table.columns[:-1] if _counts_hours(c, roles)), None)
    return table, roles


def _drop_trading_times(roles: TimeColumns) -> None:
    """When a price was agreed is not when it applies. Alone, a "trading date" is the day of delivery."""
    dated = [*roles.stamps, *roles.dates]
    delivery = any(map(words.DELIVERY.found_in, dated))
    for name in dated if len(dated) > 1 else ():
        if words.TRADING.found_in(name) and (delivery or "auction" in words.words(name)):
            (roles.stamps if name in roles.stamps else roles.dates).remove(name)
            roles.others.append(name)


def _has_offsets(column: TextColumn) -> bool:
    start = column.stamps[0]
    return len(column.texts) == len(column.codes) and bool(start["offset"].notna().any())


def _assign(column: TextColumn, roles: TimeColumns) -> None:
    name = column.name
    if column.kind in ("stamp", "date", "clock"):
        if words.LENGTH.found_in(name) and column.kind == "clock":
            roles.length = name
        elif words.BOOKKEEPING.found_in(name):
            roles.others.append(name)
        else:
            {"stamp": roles.stamps, "date": roles.dates, "clock": roles.clocks}[column.kind].append(name)
        return
    role = _role(column)
    if role == "zone":
        roles.zones.append(name)
    elif role and getattr(roles, role) is None:
        setattr(roles, role, name)
    elif role:
        roles.others.append(name)


def _role(column: TextColumn) -> str | None:
    name, cells = column.name, column.sample
    if not cells or unit_in(name).is_price:
        return None
    if words.REPEATED.found_in(name) and _mostly([c.lower() in words.YES | words.NO for c in cells]):
        return "repeated"
    # WEST is also a node of several markets.
    if _mostly([bool(_ZONE_CELL.fullmatch(c)) or c in HOURS_FROM_UTC for c in cells]) and (
        words.ZONE.found_in(name) or (column.kind == "text" and ("WEST" not in cells or "WET" in cells))
    ):
        return "zone"
    if _names_a_price(name):
        return None
    if words.LENGTH.found_in(name) and _mostly([not np.isnan(read_length(c)) for c in cells]):
        return "length"
    if not _mostly([not np.isnan(read_count(c)[0]) for c in cells]):
        return None
    if words.HALF_HOUR.found_in(name) or (
        words.PERIOD.found_in(name) and "hour end" not in words.words(name)
    ):
        return "period"
    if words.MINUTE.make_up(name):
        return "minute"
    return "hour" if words.HOUR.found_in(name) or words.TIME.make_up(name) else None


def read_length(text: str) -> float:
    """Seconds from PT15M, 15 min, 1h, 00:15 or a number of minutes; else NaN."""
    seconds = parse_duration(text, bare="min")
    return np.nan if seconds is None or seconds % MINUTE or seconds > 366 * DAY else seconds


def _names_a_price(name: str) -> bool:
    """Also "day-ahead" and "real-time", which hold words of time."""
    return words.PRICE.found_in(name) or words.MARKET.make_up(name) or unit_in(name).is_money


def _mostly(passed: list[bool]) -> bool:
    return 2 * sum(passed) > len(passed)


def _counts_hours(column: TextColumn, roles: TimeColumns) -> bool:
    """Whether a column with no telling name counts through the day."""
    if column.name in roles.names or words.PRICE.found_in(column.name):
        return False
    numbers = np.unique(column.counts[0][~np.isnan(column.counts[0])])
    return len(numbers) >= 23 and numbers[0] <= 1 and numbers[-1] - numbers[0] <= len(numbers) <= 300


def _written_out(column: TextColumn, first: bool) -> TextColumn:
    """Times given as numbers: 20240506, seconds or milliseconds since 1970, Excel's days, or 08.15."""
    name = column.name
    named = words.DATE.found_in(name) or words.TIME.found_in(name) or side_of(name)
    if column.kind != "number" or _names_a_price(name):
        return column
    unnamed = re.fullmatch(r"column \d+|index|x", name)
    if not (named or unnamed or words.HOUR.found_in(name)):
        return column
    if not unnamed and all(re.fullmatch(r"[012]?\d\.[0-5][05]|[012]\d[0-5][05]", c) for c in column.sample):
        clocks = [re.sub(r"^(\d\d?)\.?(\d\d)$", r"\1:\2", text) for text in column.texts]
        return replace(column, texts=np.array(clocks, object))
    if _mostly(
        [bool(re.fullmatch(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d\d|\d{4}|\d{6})?", c)) for c in column.sample]
    ):
        dated = [re.sub(r"^(\d{4})(\d\d)(\d\d)(\d*)$", r"\1-\2-\3 \4", text).strip() for text in column.texts]
        return replace(column, texts=np.array(dated, object))
    numbers = pd.to_numeric(pd.Series(column.texts).str.replace(",", "."), errors="coerce").to_numpy(float)
    middle = np.median(numbers[np.isfinite(numbers)]) if np.isfinite(numbers).any() else 0
    scale = next((scale for scale in (1, 1e3, 1e6, 1e9) if 6e8 < middle / scale < 4e9), None)
    if scale and (named or first):
        times, zone = numbers / scale, "Z"
    elif named and 32_000 < middle < 73_000:
        times, zone = (numbers - _EXCEL_EPOCH_DAYS) * DAY, ""
    else:
        return column
    valid = (times > 0) & (times < 7e9)
    stamps = np.datetime_as_string(np.where(valid, times, 0).round().astype(np.int64).astype("datetime64[s]"))
    return replace(column, texts=np.where(valid, stamps.astype(object) + zone, column.texts))


def _joined_date(table: TextTable, roles: TimeColumns) -> TextTable:
    """Year, month and day in three columns become one date."""
    named = [
        next((c for c in table.columns if part.make_up(c.name) and c.kind == "number"), None)
        for part in (words.YEAR, words.MONTH, words.DAY)
    ]
    parts = [column for column in named if column]
    roles.others += [column.name for column in parts if column.counts[0][0] < 10_000]
    if table.market.typical_year and len(parts) == 2:
        is_leap = ((parts[0].counts[0] == 2) & (parts[1].counts[0] == 29)).any()
        parts = [TextColumn.of("year", ["2000" if is_leap else "2001"] * len(table.rows)), *parts]
    if len(parts) < 3 and table.names[:3] == ["column 1", "column 2", "column 3"]:
        parts = table.columns[:3]
        if not _mostly([bool(re.fullmatch(r"(?:19|20)\d\d", cell)) for cell in parts[0].sample]):
            return table
        roles.others += table.names[:3]
        roles.period = table.names[3] if len(table.names) > 4 and table.columns[3].kind == "number" else None
    if len(parts) < 3 or any(column.kind in ("stamp", "date") for column in table.columns):
        return table
    year, month, day = (part.each(lambda text: text.removesuffix(".0")).astype(object) for part in parts)
    dates = year + "-" + month + "-" + day
    return table.with_column(TextColumn.of("year, month and day", dates))
