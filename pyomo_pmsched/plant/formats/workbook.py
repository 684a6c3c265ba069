"""Excel workbooks, with one sheet a table."""

import io
from typing import Any

from ...core.errors import InputError
from ...files import Sheet, cell_text, read_sheets
from ..limits import MOST_CELLS, MOST_FILE_BYTES, MOST_UNPACKED_BYTES
from .headings import LISTS, TABLES
from .reading import Reading
from .sheets import read_book, sheets_of


def sheets_in(data: bytes) -> dict[str, Sheet]:
    """The sheets of a workbook, a zip archive of CSV files or one CSV file, as their user sees them."""
    sheets = read_sheets(
        data, max_bytes=MOST_FILE_BYTES, max_unpacked_bytes=MOST_UNPACKED_BYTES, max_cells=MOST_CELLS
    )
    for sheet in (sheet for sheet in sheets.values() if sheet.separator):
        sheet[:] = [[cell_text(cell) if isinstance(cell, str) else cell for cell in row] for row in sheet]
    return sheets


def read_workbook(data: bytes) -> Reading:
    return read_book(sheets_in(data))


def write_workbook(tables: dict[str, Any]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.comments import Comment
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets_of(tables).items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "B2"
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if value is None:
                    continue
                # The type is stated, or openpyxl would run =text as a formula and round to 16 digits.
                cell = sheet.cell(number, column, str(value))
                cell.data_type = "s" if isinstance(value, str) else "n"
                is_label = number == 1 if name in LISTS else column == 1
                if is_label and (note := _meaning(f"{LISTS[name]}.{value}" if name in LISTS else str(value))):
                    cell.comment = Comment(note, "pmsched", height=90, width=260)
        for cell, values in zip(sheet[1], zip(*rows, strict=True), strict=True):
            cell.font = Font(bold=True)
            widest = max(len(str(value)) for value in values)
            sheet.column_dimensions[cell.column_letter].width = min(widest + 3, 45)
    stream = io.BytesIO()
    try:
        book.save(stream)
    except OSError as error:  # openpyxl drafts each sheet in a temporary file.
        raise InputError(f"cannot make the workbook: {error}") from error
    return stream.getvalue()


def _meaning(path: str) -> str | None:
    table, _, field = path.rpartition(".")
    info = TABLES[table][1].model_fields.get(field) if table else None
    return info.description if info else None
