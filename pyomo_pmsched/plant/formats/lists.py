"""A sheet with one machine, buffer, product, crew, order or tariff period a row."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from ...core.faults import Fault, PlantError, hint, shown
from ...core.units import is_unit
from ...files import Sheet
from ..limits import refuse_oversize
from .cells import FieldColumn, date_text
from .forms import form_of
from .grid import TO_SKIP, Row, cell_at, column_for, decimal_of, filled_rows
from .headings import LISTS, TABLES, field_and_unit, folded, heading_row, is_remark, spellings
from .reading import Reading
from .totals import total_rows
from .units import bare_number

Columns = dict[int, FieldColumn | None]
"""Position → column, or None for one that is skipped."""
MOST_COLUMNS = 200


def list_headings(name: str) -> dict[str, str]:
    """The spellings of the headings that a sheet may have."""
    shape, kind = TABLES[LISTS[name]]
    if shape == "named":
        return spellings(("name", *kind.model_fields), entry=name.removesuffix("s"))
    return spellings((*kind.model_fields, *(["time"] if name == "orders" else [])))


def read_list(reading: Reading, name: str, title: str, sheet: Sheet, book: Collection[Sheet]) -> None:
    """Add the sheet, which the file calls `title`, to the reading as the table `name`."""
    path, rows = LISTS[name], filled_rows(sheet)
    shape, kind = TABLES[path]
    if not rows:
        return
    top = heading_row(sheet, list_headings(name))
    if top is None or len(sheet[top]) > MOST_COLUMNS:
        cause = f"has no row of headings such as {', '.join(list(kind.model_fields)[:3])}"
        cause = cause if top is None else f"has more than the limit of {MOST_COLUMNS} columns"
        raise PlantError([*reading.faults, Fault(path, "", "", f"{shown(title)} {cause}")])
    above = [(number, row) for number, row in rows if number <= top]
    rows = _without_footer(
        [(number, row) for number, row in rows if number > top and row != sheet[top]], sheet
    )
    refuse_oversize({path: rows})
    columns = _columns(reading, name, sheet[top], rows, f"{title}, row {top + 1}")
    numbers = [at for at, column in columns.items() if column and form_of(column.field) == "number"]
    decimal = decimal_of((cell_at(row, at) for _, row in rows for at in numbers), sheet, book)
    columns = {at: column and replace(column, decimal=decimal) for at, column in columns.items()}
    for number, row in above:
        figures = [cell for at in numbers if (cell := cell_at(row, at)) is not None]
        if figures and len(row) > 2 and all(map(_is_number, figures)):
            reading.fault(path, "", "", "a row of figures is above the headings", f"{title}, row {number}")

    entries: dict[str, Any] = {}
    totals = total_rows(rows, columns)
    for number, row in rows:
        place = f"{title}, row {number}"
        if totals.get(number):
            reading.skipped.append(f"{place}, a row of totals")
            continue
        if number in totals:
            reading.maybe_totals.add(place)
        node = str(len(entries) + 1) if shape == "rows" else _node(reading, path, row, columns, place)
        if node in entries:
            reading.fault(path, node, "", f"is given twice, first in {reading.rows[path, node]}", place)
        elif node is not None:
            reading.rows[path, node] = place
            entries[node] = _entry(reading, path, node, row, columns)
    reading.store(path, entries if shape == "named" else list(entries.values()))


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float) or re.fullmatch(r"[\d.,]+", str(cell).strip()) is not None


def _without_footer(rows: list[tuple[int, Row]], sheet: Sheet) -> list[tuple[int, Row]]:
    """A footer is sentences in the first column, below an empty row."""
    end = len(rows)
    while end and len(rows[end - 1][1]) == 1 and len(str(rows[end - 1][1][0]).split()) > 2:
        end -= 1
    is_set_apart = end < len(rows) and not sheet[rows[end][0] - 2]
    return rows[:end] if is_set_apart else rows


def _columns(reading: Reading, name: str, headings: Row, rows: list[tuple[int, Row]], place: str) -> Columns:
    """What each heading names. A row of units is taken out of `rows`."""
    path, known = LISTS[name], list_headings(name)
    found = [field_and_unit(heading or "", known) for heading in headings]
    fields = [field for field, _ in found]
    if "name" in known.values() and "name" not in fields:
        # An id column holds the names then, or else the index that pandas saves under no heading.
        ids = [at for at, heading in enumerate(headings) if folded(heading) == "id"]
        unheaded = [
            at for at, heading in enumerate(headings) if not heading and rows and cell_at(rows[0][1], at)
        ]
        for at in (ids + unheaded)[:1]:
            fields[at] = "name"
    units = rows.pop(0)[1] if rows and _is_units(rows[0][1], fields) else ()
    first_heading = next(at for at, heading in enumerate(headings) if heading)
    columns: Columns = {}
    seen = set()
    for at, (heading, field) in enumerate(zip(headings, fields, strict=True)):
        if field is None and heading is not None and not is_remark(heading):
            meant = reading.speller.nearest(re.split(r"[(\[]", str(heading))[0].strip(), set(known.values()))
            cause = "is not a known column" + (hint(meant, ()) or f"; {TO_SKIP}")
            reading.fault(path, "", str(heading), cause, place)
            field = None if meant in fields or meant in seen else meant
        if field in seen:
            reading.fault(path, "", str(field), f"has two columns; find the wrong one, and {TO_SKIP}", place)
        if field is not None and field not in seen:
            seen.add(field)
            unit = found[at][1] or str(cell_at(units, at) or "")
            columns[at] = column_for(
                reading, f"{path}.{field}", unit, (cell_at(r, at) for _, r in rows), place
            )
        elif heading is not None or at < first_heading:
            columns[at] = None
    shape, kind = TABLES[path]
    required = ["name"] * (shape == "named") + [
        f for f, info in kind.model_fields.items() if info.is_required()
    ]
    missing = [field for field in required if field not in {*seen, *kind.implied(dict.fromkeys(seen))}]
    for field in missing if rows else ():
        reading.fault(path, "", field, "is required, and has no column", place)
    if "name" in missing and rows:
        raise PlantError(reading.faults)
    return columns


def _is_units(row: Row, fields: list[str | None]) -> bool:
    """Whether the row below the headings gives their units."""
    cells = {field: cell for field, cell in zip(fields, row, strict=False) if field and cell is not None}
    numbers = [cell for field, cell in cells.items() if form_of(field) in ("number", "numbers")]
    texts = (folded(cells.get(field, "")) for field in ("name", "product", "file"))
    is_named = any(text not in ("", "unit", "units") for text in texts)
    has_figures = any(isinstance(cell, int | float) or bare_number(cell) for cell in numbers)
    has_units = any(is_unit(str(cell)) or not folded(cell) for cell in numbers)  # A dash says: no unit.
    return has_units and not is_named and not has_figures


def _node(reading: Reading, path: str, row: Row, columns: Columns, place: str) -> str | None:
    for at, column in columns.items():
        if column and column.field.endswith(".name") and cell_at(row, at) is not None:
            name = reading.value(column, row[at], "", place)
            return name if isinstance(name, str) else None
    if any(cell_at(row, at) is not None for at, column in columns.items() if column):
        reading.fault(path, "", "", "a row has no name", place)
    return None


def _entry(reading: Reading, path: str, node: str, row: Row, columns: Columns) -> dict[str, Any]:
    entry, clock = {}, None
    for at, cell in enumerate(row):
        column = columns.get(at)
        if cell is not None and at not in columns:
            reading.fault(path, node, "", f"{shown(cell)} in column {at + 1} is under no heading")
        if cell is None or column is None or column.field.endswith(".name"):
            continue
        if column.field == "orders.time":
            clock = column, cell
        elif (value := reading.value(column, cell, node)) is not None:
            entry[column.field.rpartition(".")[2]] = value
    if clock is not None and isinstance(entry.get("due", ""), str):
        day = entry.get("due", "").removesuffix(" 00:00:00")
        time = date_text(clock[1])
        entry["due"] = reading.value(replace(clock[0], field="orders.due"), f"{day} {time}".strip(), node)
    return entry
