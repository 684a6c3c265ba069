"""Rows of totals under a table, which are no machine and no order."""

import math
from collections.abc import Mapping

from ...core.errors import InputError
from ...files import UNCALCULATED, parse_number
from .cells import TOTAL, FieldColumn
from .forms import form_of
from .grid import Row, cell_at


def total_rows(rows: list[tuple[int, Row]], columns: Mapping[int, FieldColumn | None]) -> dict[int, bool]:
    """Row number → whether it adds up, for each row of figures with a label such as Total, or none.

    It adds up if one of its figures is the sum of those above it, or of those since the last such row.
    """
    known = {at: column for at, column in columns.items() if column}
    figures = {at: column for at, column in known.items() if form_of(column.field) in ("number", "numbers")}
    found: dict[int, bool] = {}
    whole, part = dict.fromkeys(figures, 0.0), dict.fromkeys(figures, 0.0)
    for place, (number, row) in enumerate(rows):
        texts = [str(cell) for at in known if at not in figures and (cell := cell_at(row, at)) is not None]
        values = {at: _figure(cell_at(row, at), column) for at, column in figures.items()}
        labelled = all(TOTAL.found_in(text) and not text.startswith('"') for text in texts)
        if place and len(texts) <= 1 and labelled and any(values.values()):
            found[number] = any(
                math.isnan(value)
                or any(math.isclose(value, sums[at], rel_tol=1e-3) for sums in (whole, part))
                for at, value in values.items()
                if value
            )
            # Under one row, a like figure is evidence only with a label that says no more than Total.
            found[number] &= place > 1 or bool(texts and TOTAL.make_up(texts[0]))
        if found.get(number):
            part = dict.fromkeys(figures, 0.0)
        else:
            for at, value in values.items():
                whole[at], part[at] = whole[at] + value, part[at] + value
    return found


def _figure(cell: object, column: FieldColumn) -> float:
    """NaN for a formula with no value, and 0 for what is no number."""
    try:
        return 0 if cell is None else math.nan if cell == UNCALCULATED else parse_number(cell, column.decimal)
    except InputError:
        return 0
