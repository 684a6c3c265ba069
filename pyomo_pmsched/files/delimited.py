"""Delimited text: find the separator, then split the rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from ..core.errors import InputError

MAX_LINE_CHARACTERS = 1_000_000
# The comma is last because it is also a decimal mark.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([^\r\n])"?[;,\t]*(?=[\r\n])', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n")
_BLOCK_CHARACTERS = 1 << 18


def find_separator(text: str) -> str:
    """The separator that splits the most lines into the same number of cells."""
    if declared := _DECLARED.match(text):
        return declared[1]
    lines = [line[:20_000] for line in _LINE_END.split(text[:_BLOCK_CHARACTERS]) if line.strip()][:300]
    fits = {separator: _fit(lines, separator) for separator in _SEPARATORS}
    most, widest = max(fits.values())
    if most == 0:
        return ","
    # Titles and footers may favour the comma by a few lines, though it then gives no more cells.
    return next(
        s
        for s, (count, width) in fits.items()
        if count == most
        or (count >= 0.7 * most and width >= widest)
        or (s != "," and count >= 0.9 * most and s in lines[0])
    )


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """How many lines have the commonest number of cells above one, and that number."""
    widths = Counter(
        len(next(csv.reader([line], delimiter=separator, skipinitialspace=True))) for line in lines
    )
    return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 1))


def split_rows(text: str, separator: str) -> Iterator[list[str]]:
    """Every row, empty ones included, so that a row's place is its number in a spreadsheet."""
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    try:
        if _DECLARED.match(text):
            next(reader)
            yield []
        yield from reader
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num}: a cell is too long, or its quote is never closed"
        ) from error


def _lines(text: str) -> Iterator[str]:
    """Lines with their ends, a block at a time, since `io.StringIO` takes four bytes a character."""
    start = 0
    while start < len(text):
        end = _LINE_END.search(text, min(start + _BLOCK_CHARACTERS, len(text)))
        stop = end.end() if end else len(text)
        if stop - start > MAX_LINE_CHARACTERS + _BLOCK_CHARACTERS:
            raise InputError(f"a line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters")
        yield from io.StringIO(text[start:stop], newline="")
        start = stop
