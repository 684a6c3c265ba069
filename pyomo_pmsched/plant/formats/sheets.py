"""A plant's tables as the sheets of a workbook or a folder, and back."""

from typing import Any

from ...core.errors import InputError
from ...core.faults import hint, shown
from ...files import Sheet
from .cells import cell_of
from .grid import TO_SKIP
from .headings import LISTS, SETTINGS, SHEETS, TABLES, field_and_unit, is_remark, sheet_named, value_at
from .lists import list_headings, read_list
from .matrix import is_changeover_matrix, read_matrices, refuse_unnamed_matrices
from .reading import VERSION_KEYS, Reading
from .settings import read_settings, setting_names

Rows = list[list[str | float | None]]


def read_book(sheets: dict[str, Sheet]) -> Reading:
    """The tables on these sheets. A cell that cannot be read is a fault, and reading goes on."""
    reading = Reading()
    matrices = {title: sheet for title, sheet in sheets.items() if is_changeover_matrix(title, sheet)}
    if not any(sheet_named(title) == "recipes" for title in sheets):
        matrices = {}
    titles = _titles(reading, {title: sheet for title, sheet in sheets.items() if title not in matrices})
    book = [sheets[title] for title in titles.values()]
    for name, title in titles.items():
        if name not in LISTS:
            read_settings(reading, name, title, sheets[title], book)
    reading.refuse_newer()
    if "machines" not in titles:
        others = f"; it has {shown(list(sheets))}" if sheets else ""
        raise InputError(
            f"it has no table of machines: a sheet called machines, or a file machines.csv{others}"
        )
    # Buffers come first, since knowing their names helps to read the lists of inputs.
    for name in sorted(LISTS, key=lambda name: name != "buffers"):
        if name in titles:
            read_list(reading, name, titles[name], sheets[titles[name]], book)
    if matrices:
        read_matrices(reading, matrices, book)
    refuse_unnamed_matrices(reading, {title: sheets[title] for title in reading.skipped if title in sheets})
    return reading


def _titles(reading: Reading, sheets: dict[str, Sheet]) -> dict[str, str]:
    """Table → the title of its sheet. A sheet is skipped only if nothing suggests that it is the plant's."""
    titles: dict[str, str] = {}
    filled = [title for title, sheet in sheets.items() if any(sheet) and not is_remark(title)]
    for title in sorted(filled, key=lambda title: sheet_named(title) is None):
        name = sheet_named(title)
        if name is None:
            name = reading.speller.nearest(title.partition(".")[0], SHEETS, cutoff=0.8) or _table_by_content(
                sheets[title]
            )
            if name is None:
                reading.skipped.append(title)
                continue
            reading.fault(
                "", "", "", f"{shown(title)} is not a known table{hint(name, ())} If not, {TO_SKIP}"
            )
        elif name in titles:
            reading.fault(name, "", "", f"is there twice, as {shown(titles[name])} and {shown(title)}")
        titles.setdefault(name, title)
    return titles


def _table_by_content(sheet: Sheet) -> str | None:
    """The table whose headings or settings the sheet has."""
    rows = [[cell for cell in row[:50] if isinstance(cell, str)] for row in sheet[:30]]

    def named(cells: list[str], known: dict[str, str]) -> int:
        return len({field_and_unit(cell, known)[0] for cell in cells} - {None, "time"})

    headings = {name: list_headings(name) for name in LISTS}
    counts = {name: max(named(row, known) for row in rows) for name, known in headings.items()}
    counts["settings"] = named([row[0] for row in rows if row], setting_names())
    best = max(counts, key=lambda name: counts[name])
    return best if counts[best] >= 2 else None


def sheets_of(tables: dict[str, Any]) -> dict[str, Rows]:
    """Every sheet, with every column and setting, so that there is a place for what a user will add."""
    sheets: dict[str, Rows] = {}
    for name, path in LISTS.items():
        shape, kind = TABLES[path]
        fields, entries = list(kind.model_fields), value_at(tables, path) or {}
        if shape == "named":
            fields, entries = ["name", *fields], [{"name": node, **entry} for node, entry in entries.items()]
        sheets[name] = [[*fields], *([cell_of(e.get(f), f"{path}.{f}") for f in fields] for e in entries)]
    settings = (VERSION_KEYS[0], *SETTINGS)
    sheets["settings"] = [
        ["setting", "value"],
        *([key, cell_of(value_at(tables, key), key)] for key in settings),
    ]
    return sheets
