"""The tables of a file, a DataFrame or a Series."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...files import read_bytes, stream_sheets
from ...files.archive import is_workbook, open_archive, text_files
from ...files.sheets import TEXT_SUFFIXES, stream_texts
from ...files.xml import parse_xml
from ..intervals import seconds
from ..units import intensity_unit_in, unit_in
from .across import times_across, unfold
from .entsoe import is_market_document, market_document_table
from .green_button import green_button_table, is_green_button
from .layout import find_table
from .records import json_table, xml_records_table
from .table import NoTableError, TextColumn, TextTable, as_text, distinct_names

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series
_JSON = re.compile(rb'\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_WEB_PAGE = re.compile(rb"\s*(?:<\?[^>]*>\s*)?<(?:!doctype html|html|head|body|table)\b", re.IGNORECASE)
_XML = re.compile(rb"\s*<(?:[?!]|[\w:.-]+(?:>\s*<|\s+[\w:]+=))")
# OMIE's files end in their revision.
_SUFFIXES = (*TEXT_SUFFIXES, ".json", ".xml", ".1", ".2", ".3")


def load_tables(source: Source) -> Iterator[TextTable | NoTableError]:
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
            f"a series is read from a path, a DataFrame or a Series, not a {type(source).__name__}"
        )
    data = read_bytes(source)
    archive = open_archive(data)
    if archive and is_workbook(archive):
        sheets = stream_sheets(data)
    else:
        files = text_files(archive, _SUFFIXES) if archive else {"": data}
        readers = {name: _document_reader(content) for name, content in files.items()}
        for name, read in readers.items():
            if read:
                yield _table_or_why_not(partial(read, files[name]), name)
        sheets = stream_texts({name: content for name, content in files.items() if not readers[name]})
    for name, separator, rows in sheets:
        yield _table_or_why_not(partial(find_table, rows, separator), name)


def _table_or_why_not(read: Callable[[], TextTable], sheet: str) -> TextTable | NoTableError:
    try:
        return replace(read(), sheet=sheet)
    except NoTableError as error:
        return error


def _document_reader(data: bytes) -> Callable[[bytes], TextTable] | None:
    """The reader of JSON or of XML, or None for delimited text."""
    start = data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    start = re.sub(rb"^```\w*", b"", start)
    if _WEB_PAGE.match(start):
        raise InputError("the file is a web page: download the table as CSV, .xlsx, JSON or XML")
    return json_table if _JSON.match(start) else _xml_table if _XML.match(start) else None


def _xml_table(data: bytes) -> TextTable:
    root = parse_xml(data)
    if root.tag == "Workbook":
        raise InputError("the file is a workbook in Excel's XML format of 2003: save it as .xlsx")
    if is_green_button(root):
        return green_button_table(root)
    return market_document_table(root) if is_market_document(root) else xml_records_table(root)


def _frame_table(frame: pd.DataFrame) -> TextTable:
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
    table = TextTable(columns, np.arange(1, len(frame) + 1))
    return unfold(table, headings) if times_across(headings) else table


def _column(name: str, cells: pd.Series | pd.Index) -> TextColumn:
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = pd.PeriodIndex(cells).to_timestamp()
    if not pd.api.types.is_datetime64_any_dtype(cells):
        return TextColumn.of(name, [as_text(cell) for cell in cells.to_numpy()])
    times = pd.DatetimeIndex(cells)
    texts = np.datetime_as_string(seconds(times).astype("datetime64[s]"), "s", "UTC" if times.tz else "naive")
    return TextColumn.of(name, np.where(times.isna(), "", texts), times.tz)
