"""What the readers of both kinds of sheet share: rows, columns and the decimal mark."""

import re
from collections.abc import Collection, Iterable, Sequence

from ...core.dates import day_comes_first, stated_order
from ...core.errors import InputError
from ...files import Cell, Sheet, decimal_mark, is_error_value
from .cells import FieldColumn
from .forms import form_of
from .reading import Reading
from .units import bare_number, factor

Row = Sequence[Cell]
TO_SKIP = "put # before its name to have it skipped"


def cell_at(row: Row, column: int | None) -> Cell:
    return row[column] if column is not None and column < len(row) else None


def filled_rows(sheet: Sheet) -> list[tuple[int, Row]]:
    """The rows that are neither empty nor comments, each with its number."""
    return [(number, row) for number, row in enumerate(sheet, 1) if not _is_comment(row)]


def _is_comment(row: Row) -> bool:
    first = next((cell for cell in row if cell is not None), "#")
    if is_error_value(first) and sum(cell is not None for cell in row) > 1:
        return False
    return isinstance(first, str) and re.match(r"#(\s|$|#)", first.lstrip()) is not None


def column_for(reading: Reading, field: str, unit: str, cells: Iterable[Cell], place: str) -> FieldColumn:
    """How to read these cells. A unit that does not fit is one fault, however many cells it heads."""
    try:
        if form_of(field) in ("number", "numbers"):
            factor(unit, field)
    except InputError as error:
        table, _, name = field.rpartition(".")
        reading.fault(table, "", name, str(error), place)
        unit = ""
    day_first = stated_order(unit)
    if day_first is None and form_of(field) in ("date", "dates"):
        day_first = day_comes_first(cells)
    return FieldColumn(field, unit, day_first=day_first, buffers=reading.tables.get("buffers", ()))


def decimal_of(numbers: Iterable[Cell], sheet: Sheet, book: Collection[Sheet]) -> str | None:
    """What a sheet's numbers show, else what its separator implies, else what the other sheets show."""
    mark = decimal_mark(map(bare_number, numbers))
    if mark or sheet.separator == ",":
        return mark or "."
    cells = (cell for other in book if other.separator == sheet.separator for row in other for cell in row)
    # A list such as 100,90 would pass for a decimal, so only a fraction below one counts here.
    return decimal_mark(cell for cell in cells if isinstance(cell, str) and cell.startswith("0"))
