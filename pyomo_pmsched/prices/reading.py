"""Prices from a table of times and prices, or from a dated series."""

from typing import Any

import pandas as pd

from ..errors import InputError
from .intervals import edges_and_values, make_series
from .zones import parse_zone


def read_prices(
    source: Any,
    *,
    column: str | None = None,
    node: str | None = None,
    timezone: str | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    interval_ending: bool | None = None,
) -> pd.Series:
    """Prices per MWh by zone-aware interval start, with NaN in gaps."""
    if node or unit or date_order or interval_ending:
        raise InputError("only `column` and `timezone` can be chosen")
    if not isinstance(source, pd.Series | pd.DataFrame):
        with open(source) as file:  # noqa: PTH123
            titled = file.readline().startswith("ERCOT")
        source = pd.read_csv(source, skiprows=3 if titled else 0, index_col=0, parse_dates=True)
        if titled:
            ends = source.index.tz_localize("UTC").tz_convert("America/Chicago")
            source.index = ends - (ends[1] - ends[0])
    series = source if isinstance(source, pd.Series) else source[column or "price"]
    if not isinstance(series.index, pd.DatetimeIndex):
        raise InputError("the prices have no times")
    if series.index.tz is None:
        series = series.tz_localize(parse_zone(timezone or "UTC"))
    zone = parse_zone(timezone or series.index.tz)
    return make_series(*edges_and_values(series), zone, {"currency": None} | series.attrs)


def read_intensity(source: Any, **options: Any) -> pd.Series:
    """Carbon intensity in kg/kWh."""
    return read_prices(source, **options)
