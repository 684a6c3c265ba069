"""The tables of a file, a DataFrame or a Series."""

import os
import re
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...files import decode, read_bytes, stream_sheets
from ..intervals import seconds
from ..units import intensity_unit_in, unit_in
from .across import times_across, unfold
from .layout import find_table
from .records import json_table
from .table import Column, NoTableError, Table, as_text, distinct_names

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series
MAX_SHEETS = 1_000
_JSON = re.compile(rb'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_MARKUP = re.compile(rb"\s*<(?:[?!]|html|\w+Document)", re.IGNORECASE)


def load_tables(source: Source) -> Iterator[Table | NoTableError]:
    """The table of each sheet, or why it has none."""
    if isinstance(source, pd.Series):
        unit = (
            source.name if unit_in(str(source.name)).is_price or intensity_unit_in(str(source.name)) else None
        )
        source = source.to_frame(unit or "value")
    if isinstance(source, pd.DataFrame):
        yield _frame_table(source)
        return
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"prices are read from a path, a DataFrame or a Series, not a {type(source).__name__}"
        )
    data = read_bytes(source)
    start = data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if _MARKUP.match(start):
        raise InputError("the file is XML or a web page: download the prices as CSV, .xlsx or JSON")
    if _JSON.match(start):
        yield json_table(decode(data))
        return
    for count, (name, separator, rows) in enumerate(stream_sheets(data)):
        if count >= MAX_SHEETS:
            raise InputError(f"the file has more than the limit of {MAX_SHEETS:,} sheets")
        try:
            yield find_table(rows, name, separator)
        except NoTableError as error:
            yield error


def _frame_table(frame: pd.DataFrame) -> Table:
    if frame.empty:
        raise NoTableError("there is nothing to read: it is empty")
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    if index.name is None and pd.api.types.is_integer_dtype(index) and index.max() < 10**7:
        levels = []
    headings = [as_text(level.name) or "index" for level in levels]
    for label in frame.columns:
        headings.append(" ".join(map(as_text, label)).strip() if isinstance(label, tuple) else as_text(label))
    values = [*levels, *(frame.iloc[:, i] for i in range(frame.shape[1]))]
    columns = [_column(name, cells) for name, cells in zip(distinct_names(headings), values, strict=True)]
    table = Table(columns, np.arange(1, len(frame) + 1))
    return unfold(table, headings) if times_across(headings) else table


def _column(name: str, cells: pd.Series | pd.Index) -> Column:
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = pd.PeriodIndex(cells).to_timestamp()
    if not pd.api.types.is_datetime64_any_dtype(cells):
        return Column.of(name, [as_text(cell) for cell in cells.to_numpy()])
    times = pd.DatetimeIndex(cells)
    texts = np.datetime_as_string(seconds(times).astype("datetime64[s]"), "s", "UTC" if times.tz else "naive")
    return Column.of(name, np.where(times.isna(), "", texts), times.tz)
