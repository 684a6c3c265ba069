"""Folders of CSV files, with one file a table."""

import csv
import io
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...files import Sheet, read_bytes, text_cell
from ...files.folder import replace_together, undo_unfinished
from ..limits import MOST_CELLS, MOST_FILE_BYTES
from .headings import is_remark, sheet_named
from .matrix import TITLES, is_changeover_matrix
from .reading import Reading
from .sheets import Rows, read_book, sheets_of
from .workbook import sheets_in

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_MOST_FILES = 200
_FIRST_BYTES = 20_000


def read_folder(folder: Path) -> Reading:
    sheets: dict[str, Sheet] = {}
    unread, cells = [], 0
    for file in _table_files(folder):
        is_table = sheet_named(file.stem) is not None
        is_whole = is_table or TITLES.found_in(file.stem)
        try:
            found = list(
                sheets_in(read_bytes(file, MOST_FILE_BYTES) if is_whole else _first_lines(file)).values()
            )
            if len(found := [sheet for sheet in found if any(sheet)]) > 1:
                raise InputError("a file in a folder must hold one table, and this one has several")
            if is_table and not found:  # As a failed export leaves it.
                raise InputError("the file is empty; give it its headings, or remove it")
        except (InputError, OSError) as error:
            if is_table:
                raise InputError(f"{file.name}: {error}") from None
            unread.append(file.name)
            continue
        sheets[file.name] = found[0] if found else Sheet()
        cells += sum(len(row) for sheet in found for row in sheet) if is_whole else 0
        if cells > MOST_CELLS:
            raise InputError(f"its tables have more than the limit of {MOST_CELLS:,} cells")
    whole = sorted(
        file.name for suffix in ("toml", "json", "xlsx", "graphml") for file in folder.glob(f"*.{suffix}")
    )
    if whole and not any(map(sheet_named, sheets)):
        raise InputError(f"it is a folder with no machines.csv; did you mean {folder / whole[0]}?")
    reading = read_book(sheets)
    reading.skipped += unread
    return reading


def _first_lines(file: Path) -> bytes:
    """The start of a file that is not named as a table, such as the prices: enough to see its headings."""
    with file.open("rb") as stream:
        start = stream.read(_FIRST_BYTES)
    return start if len(start) < _FIRST_BYTES or b"\0" in start else start.rpartition(b"\n")[0]


def _is_matrix(file: Path) -> bool:
    with suppress(InputError, OSError):
        sheets = sheets_in(read_bytes(file, MOST_FILE_BYTES)) if TITLES.found_in(file.stem) else {}
        return any(is_changeover_matrix(file.name, sheet) for sheet in sheets.values())
    return False


def _table_files(folder: Path) -> list[Path]:
    try:
        undo_unfinished(folder)
        files = sorted(
            file
            for file in folder.iterdir()
            if file.suffix.lower() in (*TABLE_SUFFIXES, ".xlsx")
            and not (file.name.startswith((".", "~")) or is_remark(file.stem))
            and (file.is_file() or sheet_named(file.stem))
        )
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    if len(files) > _MOST_FILES:
        raise InputError(f"it holds more than the limit of {_MOST_FILES} tables")
    return files


def write_folder(tables: dict[str, Any], folder: Path) -> None:
    """Write every table, or after a failure none. The folder's other files stay."""
    files = {f"{name}.csv": _csv(rows) for name, rows in sheets_of(tables).items()}
    is_new = not folder.is_dir()
    for file in () if is_new else _table_files(folder):
        if (sheet_named(file.stem) or _is_matrix(file)) and (file.name not in files or file.is_dir()):
            raise InputError(f"cannot write {folder}: its {file.name} would be read as part of the plant")
    try:
        replace_together(folder, files)
    except OSError as error:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise InputError(f"cannot write {folder}: {error.strerror}") from error


def _csv(rows: Rows) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerows([text_cell(c) if isinstance(c, str) else c for c in row] for row in rows)
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8.
