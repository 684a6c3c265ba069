"""Find the table among a sheet's rows: its title, its headings and its body."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...files import cell_text
from ...files.sheets import MAX_CELLS
from ..units import PriceUnit, unit_in
from ..words import CELL_TYPE, MISSING
from .across import times_across, unfold
from .table import NoTableError, TextColumn, TextTable, as_text, cell_kind, distinct_names

MAX_COLUMNS = 5_000
_HEAD_ROWS = 300
_BLOCK_CELLS = 200_000
_TIMES = ("stamp", "date", "clock")
Row = tuple[int, list[str]]


def find_table(rows: Iterable[Sequence[object]], separator: str | None = None) -> TextTable:
    filled = _filled(rows)
    head = list(itertools.islice(filled, _HEAD_ROWS))
    if not head:
        raise NoTableError("there is nothing to read: it is empty")
    if separator and all(len(cells) == 1 for _, cells in head):
        filled = _split_at_spaces(itertools.chain(head, filled))
        head, separator = list(itertools.islice(filled, _HEAD_ROWS)), " "
    texts = [cells for _, cells in head]
    across = next((i for i, cells in enumerate(texts[:-1]) if times_across(cells)), None)
    first = _first_data_row(texts)
    # A short line above such headings is a title, even if it has a date.
    if across is not None and (
        first is None or across <= first or len(texts[across]) > 4 * len(texts[first])
    ):
        first, used, names = across + 1, 1, texts[across]
    elif first is None:
        raise NoTableError(f"no rows with a time and a number were found; it begins {_line(texts[0])[:80]!r}")
    else:
        across, (used, names) = None, _headings(texts[:first], texts[first])
    numbers, cells = _columns(itertools.chain(head[first:], filled))
    if separator == " " and names and len(names) != len(cells):
        raise InputError("the headings do not line up with the columns: separate them by commas or tabs")
    if separator == "," and names:
        _check_width(numbers, cells, len(names))
    names = [*names, *[""] * (len(cells) - len(names))]
    cells += [np.full(len(numbers), "", object)] * (len(names) - len(cells))
    columns = [TextColumn.of(name, column) for name, column in zip(distinct_names(names), cells, strict=True)]
    table = TextTable(columns, numbers, tuple(map(_line, texts[: first - used])), separator=separator)
    return table if across is None else unfold(table, names)


def _line(cells: list[str]) -> str:
    return " ".join(filter(None, cells))[:2000]


def _filled(rows: Iterable[Sequence[object]]) -> Iterator[Row]:
    for number, row in enumerate(rows, 1):
        cells = [cell.strip() if type(cell) is str and cell.isascii() else as_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"row {number} has more than the limit of {MAX_COLUMNS:,} columns")
        if cells:
            yield number, cells


def _split_at_spaces(rows: Iterable[Row]) -> Iterator[Row]:
    """Columns lined up by spaces. One space beside wider ones, or before a clock, splits nothing."""
    for number, cells in rows:
        line = ",".join(cells)
        yield (
            number,
            re.split(
                r"\s{2,}" if "  " in line else r" (?!\d\d?:\d\d|[AP]M\b|[(\[])", line, maxsplit=MAX_COLUMNS
            ),
        )


def _first_data_row(rows: list[list[str]]) -> int | None:
    """Where the first stretch of rows begins that have a time in the usual place, and numbers beside it."""
    kinds = [[cell_kind(cell).replace("stamp", "date") for cell in cells[:60]] for cells in rows]
    usual = Counter(place for row in kinds if len(row) > 1 for place in enumerate(row))
    places = [place for place in usual if place[1] in (*_TIMES, "number")]
    most = max((usual[place] for place in places), default=0)
    if not most:
        return None
    column, kind = min((p for p in places if usual[p] >= most / 2), key=lambda p: (p[1] == "number", p[0]))
    stretches = [
        list(stretch)
        for fits, stretch in itertools.groupby(range(len(rows)), lambda i: kinds[i][column:][:1] == [kind])
        if fits
    ]
    for stretch in stretches:
        after = kinds[stretch[-1] + 1] if stretch[-1] + 1 < len(rows) else []
        # Lines such as "Period, 2024-05-01, 31 days" stand above the headings.
        above_headings = len(stretch) < min(4, most / 2) and after.count("text") > 1 and "number" not in after
        if not above_headings and any(kinds[i].count("number") > (kind == "number") for i in stretch):
            first = stretch[0]
            # A row with a mistyped time is no heading. It stays in the body, where it is reported.
            while first and _is_data(rows[first - 1], rows[first]):
                first -= 1
            return first
    return stretches[-1][0] if kind != "number" else None


def _is_data(row: list[str], below: list[str]) -> bool:
    decimals = any(cell_kind(cell) == "number" and not cell.isdigit() for cell in row[1:])
    numbered = row[0][:1].isdigit() and cell_kind(row[-1]) == "number" and row[:2] != ["0", "1"]
    return len(row) == len(below) and not row[0].endswith(":") and (decimals or numbered)


def _headings(above: list[list[str]], first: list[str]) -> tuple[int, list[str]]:
    """How many rows the headings take, and each column's name, joined from rows of names and units."""
    dated = [len(row) == 1 and cell_kind(row[0]) in _TIMES for row in above]
    if len(above) > 1 and dated[-1] and len(above[-2]) > 1:
        return 0, _headings(above[:-1], first)[1]  # The first day's date stands between headings and body.
    if not above or len(above[-1]) < 2 or above[-1][0].endswith(":"):
        return 0, []
    block = [above[-1]]
    for row in above[-2:-4:-1]:
        lower = [cell for cell in block[0] if cell]
        repeats = len(set(lower)) < len(lower)
        if len(row) < 2 or not (repeats or all(map(_is_unit, lower)) or (len(lower) == 1 and row[-1])):
            break
        # A heading over a group of columns stands above the first of them.
        merged = row + [""] * (len(block[0]) - len(row))
        for i in range(1, len(merged)):
            merged[i] = merged[i] or merged[i - 1]
        block.insert(0, merged if repeats and len(row) < len(block[0]) else row)
    if len(block) > 1 and all(CELL_TYPE.make_up(cell) for cell in block[-1]) and "String" in block[-1]:
        return len(block), block[0]
    parts = itertools.zip_longest(*block, fillvalue="")
    return len(block), [" ".join(cell_text(" ".join(dict.fromkeys(p))).split()) for p in parts]


def _is_unit(text: str) -> bool:
    unit = unit_in(text)
    brief = len(text.split()) == 1 and len(text) < 12
    bracketed = text[0] in "([" or (text[-1] in ")]" and unit.is_price)
    return bracketed or text.lower() in MISSING or CELL_TYPE.make_up(text) or (brief and unit != PriceUnit())


def _columns(rows: Iterator[Row]) -> tuple[np.ndarray, list[np.ndarray]]:
    """Row numbers and columns. Equal cells of a block share one string, which keeps long files small."""
    numbers: list[int] = []
    blocks: list[list[np.ndarray]] = []
    while block := list(itertools.islice(rows, max(100, _BLOCK_CELLS // max(len(blocks), 50)))):
        columns = list(itertools.zip_longest(*(cells for _, cells in block), fillvalue=""))
        blocks += [[np.full(len(numbers), "", object)] for _ in range(len(columns) - len(blocks))]
        for column, cells in itertools.zip_longest(blocks, columns, fillvalue=("",) * len(block)):
            codes, texts = pd.factorize(np.array(cells, object))
            column.append(texts[codes])  # type: ignore[union-attr]
        numbers += [number for number, _ in block]
        if len(numbers) * len(blocks) > MAX_CELLS:
            raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells")
    return np.array(numbers), [np.concatenate(column) for column in blocks]


def _check_width(numbers: np.ndarray, cells: list[np.ndarray], width: int) -> None:
    extra = cells[width] if len(cells) > width else ()
    if (row := next((i for i, text in enumerate(extra) if text[:1].isdigit()), None)) is not None:
        raise InputError(
            f"row {numbers[row]} has more cells than there are headings: if its numbers have commas in them, "
            "put them in quotes or separate the cells by semicolons"
        )
