"""Rows of cells from a workbook or from delimited text, told apart by content and not by name."""

import datetime
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..core.errors import InputError
from . import workbook
from .delimited import find_separator, split_rows
from .disk import MAX_FILE_BYTES, read_bytes
from .numbers import decimal_mark
from .text import decode

Cell = str | float | bool | datetime.date | datetime.time | datetime.timedelta | None
Source = str | os.PathLike[str] | bytes

MAX_CELLS = 30_000_000
MAX_ROWS = 3_000_000
_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook: save it as .xlsx or CSV",
    b"%PDF": "a PDF: download the table as CSV or .xlsx",
    b"\x1f\x8b": "compressed with gzip: unpack it first",
    b"PAR1": "in Parquet format: save it as CSV",
}


class Sheet(list[list[Cell]]):
    """Rows of cells; row n of the file is `sheet[n - 1]`. Empty cells are None, and end no row."""

    separator: str | None = None

    @property
    def decimal(self) -> str | None:
        """The decimal mark for `parse_number`: what the cells show, else a point in comma-separated text."""
        shown = decimal_mark(cell for row in self for cell in row)
        return shown or ("." if self.separator == "," else None)


def read_sheets(
    source: Source,
    *,
    max_bytes: int = MAX_FILE_BYTES,
    max_unpacked_bytes: int = workbook.MAX_UNPACKED_BYTES,
    max_cells: int = MAX_CELLS,
) -> dict[str, Sheet]:
    """Each sheet by name. Delimited text is one sheet of strings, named as the file without its suffix."""
    sheets = {}
    for name, separator, rows in stream_sheets(
        source, max_bytes=max_bytes, max_unpacked_bytes=max_unpacked_bytes, max_cells=max_cells
    ):
        sheets[name] = Sheet(_trimmed(row) for row in rows)
        sheets[name].separator = separator
    return sheets


def stream_sheets(
    source: Source,
    *,
    max_bytes: int = MAX_FILE_BYTES,
    max_unpacked_bytes: int = workbook.MAX_UNPACKED_BYTES,
    max_cells: int = MAX_CELLS,
) -> Iterator[tuple[str, str | None, Iterator[Sequence[Cell]]]]:
    """Each sheet's name, separator and untrimmed rows, for a reader that does not keep every row."""
    data, stem = (
        (source, "") if isinstance(source, bytes) else (read_bytes(source, max_bytes), Path(source).stem)
    )
    cells = 0

    def counted(rows: Iterable[Sequence[Cell]]) -> Iterator[Sequence[Cell]]:
        nonlocal cells
        for number, row in enumerate(rows):
            cells += len(row) or 1
            if cells > max_cells or number >= MAX_ROWS:
                limit = f"{max_cells:,} cells" if cells > max_cells else f"{MAX_ROWS:,} rows"
                raise InputError(f"the file has more than the limit of {limit}")
            yield row

    for name, separator, rows in _sheets(data, stem, max_unpacked_bytes):
        yield name, separator, counted(rows)


def _sheets(
    data: bytes, stem: str, max_unpacked_bytes: int
) -> Iterator[tuple[str, str | None, Iterable[Sequence[Cell]]]]:
    if not data.startswith(b"PK\x03\x04"):
        yield stem, *_text_rows(data)
        return
    members = workbook.members(data, max_unpacked_bytes)
    if "[Content_Types].xml" in members:
        yield from ((name, None, rows) for name, rows in workbook.worksheets(data))
        return
    tables = [m for m in members if m.lower().endswith((".csv", ".tsv", ".txt")) and "__MACOSX" not in m]
    if not tables:
        raise InputError("the file is neither an .xlsx workbook nor a zip archive of CSV files")
    for member in tables:
        yield member.rpartition(".")[0], *_text_rows(workbook.unpack(data, member))


def _text_rows(data: bytes) -> tuple[str, Iterable[Sequence[Cell]]]:
    for start, what in _NOT_TABLES.items():
        if data.startswith(start):
            raise InputError(f"the file is {what}")
    text = decode(data)
    separator = find_separator(text)
    return separator, split_rows(text, separator)


def _trimmed(row: Sequence[Cell]) -> list[Cell]:
    cells = [None if isinstance(cell, str) and not cell.strip() else cell for cell in row]
    while cells and cells[-1] is None:
        cells.pop()
    return cells
