"""The one reader of dated series: find the table, choose the column, settle its unit and place its rows."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError, InputWarning
from ..files import RECALCULATE, UNCALCULATED
from .choosing import choose
from .intervals import edges_and_values, make_series
from .merging import one_row_each, one_table
from .options import NAMES, Kind, ReadOptions
from .power import as_kw, between_samples, power_unit
from .tables import NoTableError, Source, TextTable, load_tables
from .times import find_intervals, possible_orders, with_clock_changes
from .values import MAX_PRICE_PER_MWH, intensity_unit, price_unit, read_values, unit_texts
from .words import VALUE


def read_prices(
    source: Source,
    *,
    column: str | None = None,
    node: str | None = None,
    timezone: str | tzinfo | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    interval_ending: bool | None = None,
) -> pd.Series:
    """Prices per MWh by zone-aware interval start, with NaN in gaps and the currency in `attrs["currency"]`.

    Args:
        source: the path of a CSV, .xlsx, zip, JSON or XML file, a DataFrame, or a Series indexed by time.
        column: the price column, if there are several.
        node: the node, hub, area or sheet, if there are several.
        timezone: local time, such as "Europe/Berlin". Times that have no zone in the file are read in it.
        unit: the unit of the source, such as "EUR/MWh", "ct/kWh" or "p/kWh".
        date_order: "dmy" or "mdy", if the file does not settle it.
        interval_ending: whether times mark the ends of intervals, if the file does not say.

    Raises:
        InputError: if the source cannot be read, or can be read in more than one way.

    Warns:
        InputWarning: if a file's values make its reading doubtful, as prices of 0.08 with no unit do.
    """
    options = ReadOptions.checked(column, node, timezone, unit, date_order, interval_ending)
    return _read(source, options, "price")


def read_intensity(
    source: Source,
    *,
    column: str | None = None,
    node: str | None = None,
    timezone: str | tzinfo | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    interval_ending: bool | None = None,
) -> pd.Series:
    """Carbon intensity in kg/kWh, read as `read_prices` reads prices. `unit` is like "g/kWh" or "lb/MWh"."""
    options = ReadOptions.checked(column, node, timezone, unit, date_order, interval_ending)
    return _read(source, options, "carbon intensity")


def read_series(source: Source, kind: Kind, **options: Any) -> pd.Series:
    """Any kind of series, with the options of `read_prices`. Generation and load are in kW."""
    return _read(source, ReadOptions.checked(**options), kind)


def _read(source: Source, options: ReadOptions, kind: Kind) -> pd.Series:
    if isinstance(source, pd.Series) and _was_read(source, options):
        return _read_again(source, options, kind).rename(NAMES[kind])
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    sheets: list[TextTable | NoTableError] = []
    try:
        sheets += load_tables(source)
        series = _read_table(sheets, options, kind)
    except InputError as error:
        message = str(error) if path in str(error)[: len(path) + 12] else f"{path}: {error}"
        columns = (column for sheet in sheets if isinstance(sheet, TextTable) for column in sheet.columns)
        if RECALCULATE not in message and any(UNCALCULATED in column.texts for column in columns):
            message += f". Some formulas have no saved value: {RECALCULATE}"
        raise InputError(message) from None
    series.attrs["currency"] = series.attrs["currency"] or getattr(source, "attrs", {}).get("currency")
    for warning in series.attrs["warnings"] if path else ():
        warnings.warn(f"{path}: {warning}", InputWarning, stacklevel=3)
    return series.rename(NAMES[kind])


def _read_table(sheets: Iterable[TextTable | NoTableError], options: ReadOptions, kind: Kind) -> pd.Series:
    table, roles, notes = one_table(sheets, options)
    if table.market.holds_power and NAMES[kind] != "power":
        raise InputError(
            f"it is from {table.market.name} and holds power, as for a plant's generation or load"
        )
    choice = choose(table, roles, options, kind)
    orders = possible_orders(choice.table, roles, options.date_order)
    choice.table = with_clock_changes(choice.table, roles, orders[0])
    values, in_cells = read_values(choice.table, choice.column)
    doubtful: list[str] = []
    if NAMES[kind] == "power":
        term = power_unit(unit_texts(choice, in_cells), choice.table.title, options.unit, choice.column)
        symbol = term.word.replace("w", "W").replace("mW", "MW").replace("gW", "GW")
        currency, unit_name, factor = None, symbol if len(symbol) < 4 else term.word, float(term.size)
    elif kind == "carbon intensity":
        currency, (unit_name, factor) = None, intensity_unit(choice, in_cells, options.unit, values)
    else:
        unit, doubtful = price_unit(choice, in_cells, options.unit, values)
        currency, unit_name, factor = unit.currency, str(unit), unit.factor
    if (absurd := np.abs(values) > MAX_PRICE_PER_MWH / factor).any():
        raise InputError(
            f"{choice.table.place(int(absurd.argmax()))}: {values[absurd][0]:g} is too large to be true"
        )
    # A typical year is held as clock time, since its zone's offset depends on the year that it is laid on.
    standard_time = (options.timezone or UTC) if table.market.typical_year else None
    options = replace(options, timezone=None) if standard_time else options
    placed = find_intervals(choice.table, roles, values, options, orders)
    if table.market.samples:
        edges, values = between_samples(placed.starts[placed.real], values[placed.real], placed.zone or UTC)
    else:
        edges, values = one_row_each(choice, roles, placed, values)
    known = [f"known as {table.market}"] if table.market.name else []
    told: dict[str, Any] = {
        "currency": currency,
        "column": choice.labels[0] if choice.labels and VALUE.make_up(choice.column) else choice.column,
        "node": choice.node,
        "unit": unit_name,
        "read_with": {"unit": options.unit, "ending": options.interval_ending},
        "clock_time": placed.zone is None,
        "standard_time": standard_time,
        "notes": [*notes, *known, *placed.notes],
        "warnings": [*doubtful, *_placeholders(values), *placed.warnings],
    }
    # Rounding removes the last bit's error, as in 0.0823 * 1000.
    scaled = values if factor == 1 else (values * factor).round(10)
    scaled = as_kw(scaled, edges, unit_name, kind) if NAMES[kind] == "power" else scaled
    return make_series(edges, scaled, placed.zone or UTC, told)


def _placeholders(values: np.ndarray) -> list[str]:
    """Some loggers write -9999 for a missing value, but some markets have that as their limit."""
    found = values[np.isin(np.abs(values), (9_999, 99_999, 999_999))]
    return [f"{found[0]:g} taken as a true value: empty its cells if it means none"] if len(found) else []


def _was_read(series: pd.Series, options: ReadOptions) -> bool:
    """Whether the series comes from this reader, and the options say nothing new of its unit or its times."""
    used = series.attrs.get("read_with", {})
    if options.unit not in (None, used.get("unit")) or (options.interval_ending and not used.get("ending")):
        return False
    index = series.index
    dated = isinstance(index, pd.DatetimeIndex) and index.tz is not None and not index.empty
    sound = dated and index.is_monotonic_increasing and index.is_unique and series.dtype == float
    return sound and "lengths" in series.attrs and not (series.abs() > MAX_PRICE_PER_MWH).any()


def _read_again(series: pd.Series, options: ReadOptions, kind: Kind) -> pd.Series:
    """A series from this reader is already per MWh and by start, whatever the options said of its file."""
    edges, values = edges_and_values(series)
    if series.attrs.get("clock_time") and options.timezone and str(series.index.tz) == "UTC":
        clock = pd.to_datetime(edges, unit="s")
        table = pd.DataFrame({"start": clock[:-1], "end": clock[1:], "value": values})
        placed = _read_table(
            load_tables(table),
            ReadOptions(
                timezone=options.timezone, unit={"price": "MWh", "power": "kW"}.get(NAMES[kind], "kg/kWh")
            ),
            kind,
        )
        placed.attrs = series.attrs | {"clock_time": False, "lengths": placed.attrs["lengths"]}
        return placed
    return make_series(edges, values, options.timezone or series.index.tz, series.attrs)
