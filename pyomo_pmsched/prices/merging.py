"""Join the tables of several sheets, and the rows of one interval."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from .choosing import Selection
from .intervals import moments, with_gaps
from .options import ReadOptions
from .tables import NoTableError, TextColumn, TextTable
from .times import Intervals, TimeColumns, timed_rows
from .units import price_units_in
from .words import LABEL, best_matches, listing
from .zones import zone_named_in

Timed = tuple[TextTable, TimeColumns]


def one_table(
    sheets: Iterable[TextTable | NoTableError], options: ReadOptions
) -> tuple[TextTable, TimeColumns, list[str]]:
    """Sheets with the same headings, such as one a month, are one table. Also gives notes for the user."""
    groups: dict[tuple, list[Timed]] = {}
    errors = []
    for sheet in sheets:
        try:
            if isinstance(sheet, NoTableError):
                raise sheet
            table, roles = timed_rows(sheet.with_market())
        except NoTableError as error:
            errors.append(error)
            continue
        title = " ".join(table.title)
        kind = (*table.names, "", *sorted(roles.names), zone_named_in(title), *set(price_units_in(title)))
        groups.setdefault(kind, []).append((table, roles))
    if not groups:
        raise errors[0] if errors else InputError("there is nothing to read: it is empty")
    tables = [(_joined([table for table, _ in group]), group) for group in groups.values()]
    if len(tables) > 1:
        wanted = [*(options.node or "").split(","), options.node or "", options.column or ""]
        by_sheet = [
            t for t in tables if any(best_matches(w, [s.sheet for s, _ in t[1]]) for w in wanted if w)
        ]
        by_column = [t for t in tables if best_matches(options.column or "?", t[0].names)]
        if len(chosen := by_sheet or by_column) != 1:
            names = [table.sheet for _, group in tables for table, _ in group]
            raise InputError(
                f"several sheets hold different tables: choose one with --node: {listing(names)}"
            )
        tables = chosen
    count = "1 sheet" if len(errors) == 1 else f"{len(errors)} sheets"
    notes = [f"{count} with no table of times left out"] if errors else []
    return tables[0][0], tables[0][1][0][1], notes


def _joined(tables: list[TextTable]) -> TextTable:
    first = tables[0]
    if len(tables) == 1:
        return first
    columns = [
        TextColumn.of(name, np.concatenate([table[name].cells for table in tables])) for name in first.names
    ]
    sheets = np.repeat(np.array([t.sheet for t in tables], object), [len(t.rows) for t in tables])
    joined = replace(first, columns=columns, rows=np.concatenate([table.rows for table in tables]))
    return joined.with_column(TextColumn.of("sheet", sheets))


def one_row_each(
    choice: Selection, roles: TimeColumns, placed: Intervals, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """N + 1 edges and N values. Rows that agree count once, and a price beats an empty cell."""
    rows = np.flatnonzero(placed.real)
    rows = rows[np.lexsort((np.isnan(values[rows]), placed.starts[rows]))]
    starts, ends, prices = placed.starts[rows], placed.ends[rows], values[rows]
    same = (starts[1:] == starts[:-1]) & (
        ((prices[1:] == prices[:-1]) & (ends[1:] == ends[:-1])) | np.isnan(prices[1:])
    )
    rows = rows[np.append(True, ~same)]
    starts, ends = placed.starts[rows], placed.ends[rows]
    if len(clashes := np.flatnonzero(starts[1:] < ends[:-1])):
        raise InputError(_clash(choice, roles, placed, rows[clashes], rows[clashes + 1]))
    return with_gaps(starts, ends, values[rows])


def _clash(
    choice: Selection, roles: TimeColumns, placed: Intervals, first: np.ndarray, second: np.ndarray
) -> str:
    table, prices = choice.table, choice.table[choice.column]
    one, other = int(first[0]), int(second[0])
    when = moments(placed.starts[[other]], placed.zone or "UTC")[0]
    message = (
        f"{table.place(one)} and {table.place(other)} disagree about {when:%Y-%m-%d %H:%M}: "
        f"{prices[one] or 'nothing'} and {prices[other] or 'nothing'}"
    )
    if placed.starts[one] != placed.starts[other] or placed.ends[one] != placed.ends[other]:
        message += ", for intervals that overlap"
    for column in sorted(table.columns, key=lambda column: column.kind != "text"):
        is_label = column.kind == "text" or LABEL.found_in(column.name)
        tells_apart = (column.codes[first] != column.codes[second]).mean() > 0.5
        if is_label and tells_apart and column.name not in roles.names and column is not prices:
            labels = listing(sorted(column.texts))
            return f"{message}; choose one of {column.name!r} with {choice.node_option}: {labels}"
    hint = ", or give --timezone if the clock changes then" if placed.zone is None else ""
    return f"{message}; remove the wrong row{hint}"
