"""Tables with hours or dates across the columns, unfolded to one row an interval."""

from dataclasses import replace

import numpy as np

from ...core.dates import kind_of
from ...core.errors import InputError
from ...files.sheets import MAX_CELLS
from ...files.stamps import read_count
from ..words import END, START, SUMMARY
from .table import TextColumn, TextTable

VALUES = "value"
_FEWEST_NUMBERS = 20
_FEWEST_LABELS = 4


def times_across(cells: list[str]) -> list[int]:
    """The places of the headings that are hours, clock times or dates; none if these are no such headings."""
    if len(cells) < 3:
        return []
    kinds = [kind_of(cell) for cell in cells]
    dates = [i for i, kind in enumerate(kinds) if kind in ("date", "stamp")]
    if dates:
        only_dates = dates == list(range(dates[0], len(cells))) and dates[0] > 0 and len(dates) > 1
        labelled = not any(cell[:1].isdigit() for cell in cells[: dates[0]])
        return dates if only_dates and labelled and len({cells[i] for i in dates}) == len(dates) else []
    clocks = [i for i, kind in enumerate(kinds) if kind == "clock"]
    if len(clocks) >= _FEWEST_LABELS:
        return clocks
    counts = {i: n for i, cell in enumerate(cells) if not np.isnan(n := read_count(cell)[0])}
    fewest = _FEWEST_NUMBERS if all(cells[i].isdigit() for i in counts) else _FEWEST_LABELS
    if len(counts) < fewest or min(counts.values()) > 1:
        return []
    return list(counts) if np.isin(np.diff(list(counts.values())), (0, 1)).mean() > 0.9 else []


def unfold(table: TextTable, headings: list[str]) -> TextTable:
    places = times_across(headings)
    labels = [headings[i] for i in places]
    cells = np.column_stack([table.columns[i].cells for i in places])
    # The headings again, as where several downloads were joined.
    data = np.flatnonzero(
        (cells != np.array(labels, object)).any(axis=1) | (table.columns[0].cells != headings[0])
    )
    if cells.size * (len(table.columns) - len(places)) > MAX_CELLS:
        raise InputError(f"with one row an interval the table has more than the limit of {MAX_CELLS:,} cells")
    rows = np.repeat(data, len(places))
    kept = [
        column.take(rows)
        for i, column in enumerate(table.columns)
        if i < places[0]
        or (i not in places and column.kind != "number" and not SUMMARY.found_in(column.name))
    ]
    side = " ending" if END.found_in(labels[0]) else " beginning" if START.found_in(labels[0]) else ""
    name = "date" if kind_of(labels[0]) in ("date", "stamp") else f"hour{side}"
    taken = [column.name for column in kept]
    times = TextColumn.of(name + " across" * (name in taken), np.tile(np.array(labels, object), len(data)))
    values = TextColumn.of(VALUES + "s" * (VALUES in taken), cells[data].ravel())
    # The corner of such a table often holds its unit or its zone.
    title = (*table.title, *headings[: places[0]])
    return replace(table, columns=[*kept, times, values], rows=table.rows[rows], title=title)
