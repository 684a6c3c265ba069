"""Rows of cells from a workbook or from delimited text, told apart by content and not by name."""

import datetime
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ..core.errors import InputError
from .archive import MAX_UNPACKED_BYTES, is_workbook, open_archive, text_files
from .delimited import find_separator, split_rows
from .disk import MAX_FILE_BYTES, read_bytes
from .numbers import decimal_mark
from .text import decode
from .workbook import worksheets

Cell = str | float | bool | datetime.date | datetime.time | datetime.timedelta | None
Source = str | os.PathLike[str] | bytes
Stream = tuple[str, str | None, Iterator[Sequence[Cell]]]

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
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
    max_unpacked_bytes: int = MAX_UNPACKED_BYTES,
    max_cells: int = MAX_CELLS,
) -> dict[str, Sheet]:
    """Each sheet by name, as its user sees it. Delimited text is one sheet of strings, named as the file.

    A workbook's cell may be a `Percent`, or `UNCALCULATED`. Raises `InputError` for a file that is no table,
    or is past a limit.
    """
    data, stem = (
        (source, "") if isinstance(source, bytes) else (read_bytes(source, max_bytes), Path(source).stem)
    )
    sheets, cells = {}, 0
    for name, separator, rows in stream_sheets(data, stem, max_unpacked_bytes, max_cells, as_shown=True):
        sheets[name] = Sheet(_trimmed(row) for row in rows)
        sheets[name].separator = separator
        _refuse_oversize(0, cells := cells + sum(len(row) or 1 for row in sheets[name]), max_cells)
    return sheets


def stream_sheets(
    data: bytes,
    name: str = "",
    max_unpacked_bytes: int = MAX_UNPACKED_BYTES,
    max_cells: int = MAX_CELLS,
    *,
    as_shown: bool = False,
) -> Iterator[Stream]:
    """Each sheet's name, separator and untrimmed rows, for a reader that does not keep every row."""
    archive = open_archive(data, max_unpacked_bytes)
    if archive and is_workbook(archive):
        for title, rows in worksheets(data, archive, MAX_ROWS, max_cells, as_shown=as_shown):
            yield title, None, rows
    else:
        yield from stream_texts(text_files(archive, TEXT_SUFFIXES) if archive else {name: data}, max_cells)


def stream_texts(files: Mapping[str, bytes], max_cells: int = MAX_CELLS) -> Iterator[Stream]:
    """As `stream_sheets`, for files of delimited text by name. All are measured before any is split."""
    texts, rows, cells = [], 0, 0
    for name, data in files.items():
        for start, what in _NOT_TABLES.items():
            if data.startswith(start):
                raise InputError(f"the file is {what}")
        text = decode(data)
        separator = find_separator(text)
        lines = max(text.count("\n"), text.count("\r")) + (not text.endswith(("\n", "\r")))
        rows, most = rows + lines, lines + text.count(separator)
        _refuse_oversize(rows, 0, max_cells)
        if cells + most > max_cells and '"' in text:  # A separator within quotes parts no cells.
            most = sum(map(len, split_rows(text, separator)))
        _refuse_oversize(rows, cells := cells + most, max_cells)
        texts.append((name, text, separator))
    for name, text, separator in texts:
        yield name, separator, split_rows(text, separator)


def _refuse_oversize(rows: int, cells: int, max_cells: int) -> None:
    if rows > MAX_ROWS or cells > max_cells:
        limit = f"{MAX_ROWS:,} rows" if rows > MAX_ROWS else f"{max_cells:,} cells"
        raise InputError(f"the file has more than the limit of {limit}")


def _trimmed(row: Sequence[Cell]) -> list[Cell]:
    cells = [None if isinstance(cell, str) and not cell.strip() else cell for cell in row]
    while cells and cells[-1] is None:
        cells.pop()
    return cells
