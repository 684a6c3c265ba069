"""A list of maintenance jobs, in the form of a result's `jobs.csv`."""

import os
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from ...core.dates import day_comes_first, kind_of, parse_date, stated_order
from ...core.errors import InputError
from ...core.faults import shown
from ...core.text import half_width
from ...files import Cell, Sheet, read_bytes
from ..limits import MOST_FILE_BYTES
from .cells import TOTAL, FieldColumn, date_text
from .grid import Row, cell_at, decimal_of, filled_rows
from .headings import field_and_unit, folded, heading_row
from .workbook import sheets_in

JobList: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Iterable[Mapping[str, Any]]

_SPELLINGS = {
    "machine": "machine machines machinename machineid name asset equipment",
    "part": "part parts partname",
    "start": "start starts starttime startsat from begin begins",
    "end": "end ends endtime endsat to until finish stop",
    "hours": "hours duration length",
    "date": "date day startdate",
    "end date": "enddate",
}
_HEADINGS = {spelling: field for field, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_NEEDS = "the columns machine, start, and end or hours"


class ListedJob(NamedTuple):
    """It has an `end`, a `length` or both. Times with no offset are local."""

    machine: str
    start: datetime
    end: datetime | None
    length: timedelta | None
    place: str
    part: str | None = None


def read_jobs(jobs: JobList, only_day: date | None = None) -> list[ListedJob]:
    """From a file, a table or records. Other columns, such as `cost`, are skipped.

    A time with no date is on `only_day`. Raises `InputError`, with the row, for whatever is unclear.
    """
    title, sheet = _file(Path(jobs).expanduser()) if isinstance(jobs, str | os.PathLike) else _table(jobs)
    if (top := heading_row(sheet, _HEADINGS)) is None:
        raise InputError(f"{title} has no row of headings; it needs {_NEEDS}")
    rows = [(n, row) for n, row in filled_rows(sheet) if n > top + 1 and row != sheet[top]]
    columns = _JobColumns(sheet, top, [row for _, row in rows], title)
    found = []
    for number, row in rows:
        place = f"{title}, row {number}"
        try:
            if not columns.is_remark(row):
                found.append(ListedJob(*columns.job(row, only_day), place, columns.part(row)))
        except (InputError, OverflowError) as error:
            raise InputError(f"{place}: {error}") from None
    return found


def _file(path: Path) -> tuple[str, Sheet]:
    data = read_bytes(path, MOST_FILE_BYTES)
    try:
        sheets = {name: sheet for name, sheet in sheets_in(data).items() if any(sheet)}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    titles = [name for name in sheets if folded(name).removesuffix("csv") == "jobs"] or list(sheets)
    if len(titles) > 1:
        raise InputError(f"{path} has the sheets {shown(titles)}; call the one to read 'jobs'")
    return path.name, sheets[titles[0]] if titles else Sheet()


def _table(jobs: Any) -> tuple[str, Sheet]:
    try:
        table = jobs if isinstance(jobs, pd.DataFrame) else pd.DataFrame([dict(job) for job in jobs])
    except (TypeError, ValueError):
        raise InputError(f"jobs is a file, a table or a list of dictionaries, with {_NEEDS}") from None
    if table.columns.empty:
        table = pd.DataFrame(columns=["machine", "start", "end"])
    cells = [
        [None if pd.isna(cell) else cell.isoformat() if isinstance(cell, datetime) else cell for cell in row]
        for row in table.to_numpy(object).tolist()
    ]
    return "jobs", Sheet([list(map(str, table.columns)), *cells])


class _JobColumns:
    def __init__(self, sheet: Sheet, top: int, rows: list[Row], title: str) -> None:
        self._at: dict[str, int] = {}
        units = {}
        for at, heading in enumerate(sheet[top]):
            field, unit = field_and_unit(heading or "", _HEADINGS)
            if field in self._at and folded(heading) == folded(sheet[top][self._at[field]]):
                raise InputError(f"{title} has two columns {shown(heading)}")
            if field and (field not in self._at or folded(heading) == folded(field)):
                self._at[field], units[field] = at, unit
        if not {"machine", "start"} <= self._at.keys() or not {"end", "hours"} & self._at.keys():
            raise InputError(f"{title} needs {_NEEDS}; it has {shown([each for each in sheet[top] if each])}")
        times = [self._cell(row, field) for row in rows for field in ("start", "end", "date", "end date")]
        stated = stated_order(units["start"] + units.get("date", ""))
        self._day_first = day_comes_first(times) if stated is None else stated
        self._times = FieldColumn("orders.due", units["start"], day_first=self._day_first)
        decimal = decimal_of((self._cell(row, "hours") for row in rows), sheet, [sheet])
        self._hours = FieldColumn("machines.min_duration", units.get("hours", ""), decimal)

    def is_remark(self, row: Row) -> bool:
        """A footer, a row of units or a row of totals."""
        if any(
            any(map(str.isdigit, str(self._cell(row, field) or ""))) for field in ("start", "end", "date")
        ):
            return False
        first = str(next(cell for cell in row if cell is not None))
        is_footer = sum(cell is not None for cell in row) == 1 and len(first.split()) > 2
        return is_footer or bool(TOTAL.found_in(first)) or self._cell(row, "machine") is None

    def job(self, row: Row, only_day: date | None) -> tuple[str, datetime, datetime | None, timedelta | None]:
        name, first, last, hours = (self._cell(row, field) for field in ("machine", "start", "end", "hours"))
        if name is None or first is None or (last is None and hours is None):
            raise InputError("a job needs its machine, its start, and its end or its hours")
        start = self._moment(first, self._day(row, "date") or only_day)
        end = None if last is None else self._moment(last, self._day(row, "end date") or start.date())
        if end and _is_clock(last) and self._day(row, "end date") is None:
            end = end.replace(tzinfo=start.tzinfo)
            end += timedelta(days=end < start)
        length = None if hours is None else timedelta(hours=self._hours.read(hours))
        if length is not None and length <= timedelta(0):
            raise InputError(f"a job lasts more than 0 hours, and not {shown(hours)}")
        return FieldColumn("products.buffer").read(name), start, end, length

    def part(self, row: Row) -> str | None:
        cell = self._cell(row, "part")
        return None if cell is None else FieldColumn("parts.spare").read(cell) or None

    def _cell(self, row: Row, field: str) -> Cell:
        return cell_at(row, self._at.get(field))

    def _day(self, row: Row, field: str) -> date | None:
        if (cell := self._cell(row, field)) is None or not any(map(str.isdigit, str(cell))):
            return None
        day = parse_date(self._times.read(cell))
        return day.date() if isinstance(day, datetime) else day

    def _moment(self, cell: Cell, day: date | None) -> datetime:
        if _is_clock(cell):
            if day is None:
                raise InputError(
                    f"{shown(date_text(cell))} needs its date, as the plan covers more than a day"
                )
            cell = f"{day} {date_text(cell)}"
        elif isinstance(cell, datetime):
            cell = cell.isoformat()
        moment = parse_date(self._times.read(cell))
        if not isinstance(moment, datetime):
            raise InputError(f"{shown(date_text(cell))} has no time of day")
        return moment


def _is_clock(cell: Cell) -> bool:
    return isinstance(cell, time) or kind_of(half_width(date_text(cell))) == "clock"
