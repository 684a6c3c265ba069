"""Reads a log into each machine's usage, health, jobs and energy, in order."""

import datetime
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..core.dates import day_comes_first, parse_date
from ..core.errors import InputError
from ..core.text import Words
from ..core.units import parse_duration, parse_unit
from ..core.words import counted, listed
from ..files import UNCALCULATED, Cell, Percent, Sheet, cell_text, is_error_value, parse_number, read_sheets
from .columns import Headings, LogLayout, find_layout, label

LogSource: TypeAlias = str | os.PathLike[str] | bytes | pd.DataFrame

_LARGEST = 1e15
_BLANK = Words("n_a nan null none missing")
_NO_JOB = Words("no n false nein non n_a nan null none")
_SUMMARY = Words("total totals sum mean average summe gesamt")
_METER = Words("total meter cumulative counter")
_WITH_UNIT = re.compile(r"(.*\d) ?(%|[^\W\d_]+(?:/[^\W\d_]+)?)")


@dataclass(frozen=True)
class MachineLog:
    """One machine's rows, in order."""

    row: np.ndarray
    """Each one's number in its sheet."""
    usage: np.ndarray
    """Units so far. It never falls."""
    health: np.ndarray
    """NaN where there is no reading."""
    job_hours: np.ndarray
    """0 where there is no job, and NaN for one of unknown length or a counter that starts again."""
    kwh: np.ndarray
    """Since the row before; NaN where that is not known."""


def read_log(
    source: LogSource, named: Headings, scale: tuple[float, float] | None
) -> tuple[dict[str, MachineLog], list[str]]:
    """Each machine's log, and the warnings. `scale` is the condition at health 1 and at health 0.

    Raises `InputError` for whatever cannot be read.
    """
    sheets = {"": _sheet_of(source)} if isinstance(source, pd.DataFrame) else read_sheets(source)
    sheets = {title: sheet for title, sheet in sheets.items() if any(sheet)}
    parts, warnings, skipped = defaultdict(list), [], {}
    for title, sheet in sheets.items():
        if sheet.separator and all(len(row) < 2 for row in sheet):  # Its columns are parted by spaces.
            sheet[:] = [[*str(row[0]).split()] if row else [] for row in sheet]
        try:
            layout = find_layout(sheet, named)
        except InputError as error:
            skipped[title] = error
            continue
        reader = _SheetReader(sheet, layout, scale, f"{title}, " if len(sheets) > 1 else "")
        for owner, columns in layout.groups.items():
            for name, rows in reader.table(columns, owner or title or "machine").groupby(
                "machine", sort=False
            ):
                parts[str(name)].append(rows)
        warnings += layout.warnings
    if not parts:
        raise next(iter(skipped.values()), InputError("it has no readings"))
    warnings += [f"Skipped the sheet {title!r}: {error}." for title, error in skipped.items()]
    logs = {name: _in_order(name, pd.concat(rows), warnings) for name, rows in parts.items()}
    return logs, list(dict.fromkeys(warnings))


def _sheet_of(frame: pd.DataFrame) -> Sheet:
    frame = frame.reset_index(allow_duplicates=True) if any(frame.index.names) else frame
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet([[str(heading) for heading in frame.columns], *cells])


class _SheetReader:
    """Turns the cells under a sheet's headings into numbers."""

    def __init__(
        self, sheet: Sheet, layout: LogLayout, scale: tuple[float, float] | None, place: str
    ) -> None:
        self._layout, self._scale, self._place, self._decimal = layout, scale, place, sheet.decimal
        below = enumerate(sheet[layout.heading_row + 1 :], layout.heading_row + 2)
        self._rows = {number: row for number, row in below if self._is_entry(row)}

    def _is_entry(self, row: Sequence[Cell]) -> bool:
        """Not a footnote, a total, or the headings again."""
        texts = [label(cell) for cell in row]
        filled = [text for text in texts if text]
        is_summary = bool(filled) and _SUMMARY.found_in(filled[0]) and _SUMMARY.make_up(filled[0])
        return len(filled) > 1 and texts != self._layout.headings and not is_summary

    def table(self, columns: dict[str, int], name: str) -> pd.DataFrame:
        table = pd.DataFrame({"row": list(self._rows), "machine": name, "job_hours": 0.0, "kwh": np.nan})
        table["usage"] = self._numbers(columns["usage"])
        table["health"] = self._health(columns["condition"])
        table["date"] = pd.Series(self._cells(columns["date"]) if "date" in columns else None, dtype=object)
        table["says_meter"] = False
        if "machine" in columns:
            # A name that is written once, or in a merged cell, holds for the rows below it.
            names = [cell_text(label(cell)) or None for cell in self._cells(columns["machine"])]
            table["machine"] = pd.Series(names, dtype=object).ffill().fillna(name)
        if "job_hours" in columns:
            size = self._size(columns["job_hours"], "h")
            cells = zip(self._rows, self._cells(columns["job_hours"]), strict=True)
            table["job_hours"] = [self._hours(cell, row, columns["job_hours"], size) for row, cell in cells]
        if "energy" in columns:
            heading = self._layout.headings[columns["energy"]]
            if any(term.below for term in parse_unit(heading)):
                raise InputError(f"{heading!r} is a ratio; give a meter's kWh, or those since the row before")
            table["kwh"] = self._numbers(columns["energy"]) * self._size(columns["energy"], "kWh")
            table["says_meter"] = _METER.found_in(heading)
        return table

    def _cells(self, column: int) -> list[Cell]:
        return [row[column] if column < len(row) else None for row in self._rows.values()]

    def _size(self, column: int, measure: str) -> float:
        terms = parse_unit(self._layout.headings[column])
        size = next((float(term.size) for term in terms if term.measure == measure), 1.0)
        return size * (1000 if any(term.word == "k" for term in terms) else 1)  # As in "k Wh".

    def _numbers(self, column: int) -> np.ndarray:
        cells = dict(zip(self._rows, self._cells(column), strict=True))
        values = np.array([self._number(cell, row, column) for row, cell in cells.items()], float)
        texts = {row: cell for row, cell in cells.items() if isinstance(cell, str)}
        units = {found[2].lower() for cell in texts.values() if (found := _WITH_UNIT.fullmatch(cell.strip()))}
        heading = self._layout.headings[column]
        if len(units) > 1:
            raise InputError(f"{self._place}{heading!r} mixes the units {listed(sorted(units))}")
        wordy = [str(row) for row, cell in texts.items() if _is_text(cell) and not _BLANK.make_up(cell)]
        if wordy:
            self._layout.warnings.append(
                f"{self._place}{heading!r} has no number in {counted(len(wordy), 'row')}: {listed(wordy)}."
            )
        return values

    def _number(self, cell: Cell, row: int, column: int) -> float:
        if cell is None or (isinstance(cell, str) and _is_text(cell)):
            return np.nan
        found = _WITH_UNIT.fullmatch(cell.strip()) if isinstance(cell, str) else None
        try:
            value = parse_number(found[1] if found else cell, self._decimal)
            if abs(value) > _LARGEST:
                raise InputError(f"{value:g} is too large")
        except InputError as error:
            raise InputError(f"{self._place}row {row}, {self._layout.headings[column]!r}: {error}") from None
        return value

    def _hours(self, cell: Cell, row: int, column: int, size: float) -> float:
        if isinstance(cell, datetime.time):
            return cell.hour + cell.minute / 60
        if isinstance(cell, datetime.timedelta):
            return abs(cell.total_seconds()) / 3600
        if cell is None or cell is False or (isinstance(cell, str) and _NO_JOB.make_up(cell)):
            return 0
        if cell is True or (isinstance(cell, str) and cell.strip()[:1].isalpha()):
            return np.nan  # Such as "new filter": a job, of no stated length.
        if isinstance(cell, str) and (":" in cell or cell.strip()[-1:].isalpha()):
            seconds = parse_duration(cell.replace(",", "."))
            return np.nan if seconds is None else seconds / 3600
        if (hours := self._number(cell, row, column)) < 0:
            raise InputError(f"{self._place}row {row}: a job cannot last {hours:g} hours")
        return size * hours

    def _health(self, column: int) -> np.ndarray:
        values, heading, cells = self._numbers(column), self._layout.headings[column], self._cells(column)
        values[[isinstance(cell, Percent) for cell in cells]] *= 100  # As the sheet shows them.
        is_percent = any(term.word in ("percent", "pct") for term in parse_unit(heading)) or any(
            isinstance(cell, Percent) or label(cell).endswith("%") for cell in cells
        )
        new, worn = self._scale or (100 if is_percent else 1, 0)
        health = (values - worn) / (new - worn)
        known = health[np.isfinite(health)]
        if len(known) and not self._scale and not -0.25 <= np.median(known) <= 1.25:
            raise InputError(
                f"{self._place}{heading!r} runs from {np.nanmin(values):g} to {np.nanmax(values):g}, "
                "so it is no health: give its value as new with --new, and at zero health with --worn"
            )
        return health


def _is_text(cell: str) -> bool:
    return cell != UNCALCULATED and (is_error_value(cell) or not any(map(str.isdigit, cell)))


def _in_order(name: str, table: pd.DataFrame, warnings: list[str]) -> MachineLog:
    if (np.diff(table["usage"].dropna()) < 0).any():
        table = _by_date(table)
    steps = np.diff(table["usage"].dropna())
    if (steps < 0).sum() > (steps > 0).sum():
        table = table[::-1]  # Newest first.
    if lost := [str(row) for row in table["row"][table["usage"].isna() & table["health"].notna()]]:
        warnings.append(f"Left out readings of {name} that have no usage, in rows {listed(lost)}.")
    # A job with no usage of its own is placed at the row before.
    table = table.assign(health=table["health"].where(table["usage"].notna()), usage=table["usage"].ffill())
    table = table.dropna(subset="usage")
    row, usage, hours = (table[column].to_numpy(copy=True) for column in ("row", "usage", "job_hours"))
    hours = hours.astype(float)
    falls = np.flatnonzero(np.diff(usage) < 0) + 1
    for at in falls:
        if 4 * len(falls) > len(usage) or not 0 <= usage[at] < usage[at - 1] / 2:
            raise InputError(
                f"row {row[at]}: the usage of {name} falls from {usage[at - 1]:g} to {usage[at]:g}; "
                "it must be a running total, with the rows in order"
            )
    unexplained = [at for at in falls if hours[at] == 0 and hours[at - 1] == 0]
    if unexplained:
        warnings.append(
            f"The usage of {name} starts again in rows {listed([str(row[at]) for at in unexplained])}."
        )
    hours[unexplained] = np.nan
    carried = np.zeros(len(usage))
    carried[falls] = usage[falls - 1]
    usage = np.maximum.accumulate(usage + carried.cumsum())
    return MachineLog(row, usage, table["health"].to_numpy(float), hours, _kwh(name, table, warnings))


def _by_date(table: pd.DataFrame) -> pd.DataFrame:
    """Sorted, if every row has a date that can be read."""
    day_first = day_comes_first(table["date"])

    def moment(cell: Any) -> datetime.datetime:
        value = cell if isinstance(cell, datetime.date) else parse_date(label(cell), day_first)
        if isinstance(value, datetime.datetime):
            return value.replace(tzinfo=None) - (value.utcoffset() or datetime.timedelta())
        return datetime.datetime.combine(value, datetime.time())

    try:
        keys = list(zip(map(moment, table["date"]), table["usage"].fillna(np.inf), strict=True))
    except (InputError, OverflowError):
        return table
    return table.iloc[sorted(range(len(keys)), key=keys.__getitem__)]


def _kwh(name: str, table: pd.DataFrame, warnings: list[str]) -> np.ndarray:
    """Since the row before. A column that never falls is a meter's running total."""
    kwh = table["kwh"].to_numpy(float)
    known = kwh[np.isfinite(kwh)]
    says_meter = table["says_meter"].any()
    if len(known) < 2 or known[0] == known[-1] or (np.diff(known) < 0).mean() > 0.1 * says_meter:
        return kwh
    if not says_meter and known[-1] < 2 * known[1]:
        warnings.append(f"The kWh of {name} never fall, so they were read as a meter's running total.")
    used = np.diff(kwh, prepend=np.nan)
    return np.where(used >= 0, used, np.nan)
