"""A sheet of settings and their values. One named after a table holds that table's alone."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from ...core.errors import InputError
from ...core.faults import hint, shown
from ...files import Cell, Sheet
from .forms import form_of
from .grid import Row, cell_at, column_for, decimal_of, filled_rows
from .headings import SETTINGS, field_and_unit, folded, is_remark, spellings
from .reading import VERSION_KEYS, Reading

MOST_ROWS = 1_000
_ROLES = spellings(("table", "setting", "value", "unit"))
_TABLES = {setting.partition(".")[0] for setting in SETTINGS}


class _Setting(NamedTuple):
    row_number: int
    key: str
    cell: Cell
    unit: str = ""
    stray: Cell = None
    """A cell of its row that is neither its value nor a remark."""


def setting_names(table: str = "settings") -> dict[str, str]:
    """Spelling → setting. One goes by its full name, or by its field alone if no other has that field."""
    within = [setting for setting in SETTINGS if table in ("settings", setting.partition(".")[0])]
    fields = [setting.partition(".")[2] for setting in within]
    known = {folded(f): setting for f, setting in zip(fields, within, strict=True) if fields.count(f) == 1}
    known |= {folded(setting.replace("weights.", "weight")): setting for setting in within}
    return known | {folded(setting): setting for setting in (*within, *VERSION_KEYS)}


def read_settings(reading: Reading, name: str, title: str, sheet: Sheet, book: Collection[Sheet]) -> None:
    """Add the settings on the sheet, which the file calls `title`, to the reading."""
    known, rows = setting_names(name), filled_rows(sheet)
    if len(rows) > MOST_ROWS:
        raise InputError(f"{shown(title)} has more than the limit of {MOST_ROWS:,} rows")
    if rows and all(len(row) == 1 for _, row in rows):
        reading.fault(name, "", "", "has one column; it needs the columns setting and value", title)
        return
    found = []
    for given in _settings(rows, known):
        setting, unit = field_and_unit(given.key, known)
        place = f"{title}, row {given.row_number}"
        table, _, field = (setting or "").rpartition(".")
        if setting is None:
            choices = dict.fromkeys(known.values())
            meant = reading.speller.nearest(given.key, choices)
            meant = meant or known.get(reading.speller.nearest(given.key, known) or "")
            reading.fault(name, "", given.key, f"is not a known setting{hint(meant, choices)}", place)
        elif given.stray is not None:
            cause = (
                f"{shown(given.stray)} is beside the value; put a list in one cell, and a remark under 'note'"
            )
            reading.fault(table, "", field, cause, place)
        elif given.cell is not None and (table, field) in reading.rows:
            reading.fault(table, "", field, f"is given twice, first in {reading.rows[table, field]}", place)
        elif given.cell is not None:
            reading.rows[table, field] = place
            found.append((column_for(reading, setting, unit or given.unit, [given.cell], place), given.cell))
    decimal = decimal_of((cell for column, cell in found if form_of(column.field) == "number"), sheet, book)
    for column, cell in found:
        if (value := reading.value(replace(column, decimal=decimal), cell)) is not None:
            reading.store(column.field, value)


def _settings(rows: list[tuple[int, Row]], known: dict[str, str]) -> Iterator[_Setting]:
    """Settings run down the rows, with or without headings, or else across the columns."""
    for at, (_, row) in enumerate(rows[:30]):
        roles = [_ROLES.get(folded(cell)) for cell in row[:200]]
        if "value" in roles[1:] or {"setting", "value"} <= set(roles):
            if not any(len(above) > 1 and field_and_unit(above[0], known)[0] for _, above in rows[:at]):
                return _down(row, rows[at + 1 :], known)
        elif len(row) > 1 and all(field_and_unit(cell, known)[0] for cell in row[:2]):
            is_table = folded(row[0]) in _TABLES and len(row) == 3  # As in: maintenance, crews, 2.
            return (
                _down(("table", "setting", "value"), rows, known)
                if is_table
                else _across(row, rows[at + 1 :])
            )
    return _down(("setting", "value"), rows, known)


def _across(headings: Row, rows: list[tuple[int, Row]]) -> Iterator[_Setting]:
    for number, row in rows:
        for at, cell in enumerate(row):
            if cell is not None and not is_remark(cell_at(headings, at)):
                yield _Setting(number, str(cell_at(headings, at) or f"column {at + 1}"), cell)


def _down(headings: Row, rows: list[tuple[int, Row]], known: dict[str, str]) -> Iterator[_Setting]:
    roles = [_ROLES.get(folded(cell)) for cell in headings[:200]]
    value = roles.index("value")
    key = roles.index("setting") if "setting" in roles else value - 1
    table, unit = (roles.index(role) if role in roles else None for role in ("table", "unit"))
    section = ""
    for number, row in rows:
        if row == headings:
            continue
        name, own_table = str(cell_at(row, key) or ""), cell_at(row, table) if table != key else None
        section = str(own_table or section)
        is_alone = sum(cell is not None for cell in row) == 1 and (cell_at(row, value) is None or value == 0)
        has_value_inside = re.search("[=:].", name) and field_and_unit(re.split("[=:]", name)[0], known)[0]
        if is_alone and not has_value_inside:
            section = name if folded(name) in _TABLES else section
            continue  # A section's title, a footer, or a setting that is left at its default.
        is_version = field_and_unit(name, known)[0] in VERSION_KEYS
        if not is_version and (own_table or field_and_unit(f"{section}.{name}", known)[0]):
            name = f"{section}.{name}".lstrip(".")
        strays = (
            cell
            for at, cell in enumerate(row)
            if at not in (table, key, value, unit) and at > value and not cell_at(headings, at)
        )
        stray = next((cell for cell in strays if cell is not None and not re.match(r"\s*#", str(cell))), None)
        yield _Setting(number, name, cell_at(row, value), str(cell_at(row, unit) or ""), stray)
