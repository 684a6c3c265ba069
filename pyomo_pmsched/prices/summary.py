"""One line that says what was read."""

import re
from datetime import UTC

import numpy as np
import pandas as pd

from ..core.dates import DAY, HOUR, MINUTE
from .intervals import edges_and_values, gaps
from .steps import span


def describe(prices: pd.Series) -> str:
    """The column, node, unit, zone, resolution, span and gaps of a series from `read_prices`."""
    return "; ".join([what_was_read(prices), *prices.attrs.get("warnings", ())])


def what_was_read(prices: pd.Series) -> str:
    """As `describe`, without the warnings, for a caller that shows those apart."""
    edges, values = edges_and_values(prices)
    told, zone = prices.attrs, prices.index.tz
    parts = [
        "synthetic" if told.get("synthetic") else None,
        f"column {told['column']!r}" if told.get("column") else None,
        f"node {told['node']!r}" if told.get("node") else None,
        told.get("unit", "per MWh"),
        _clock(told, zone),
        f"{len(values):,} interval{'' if len(values) == 1 else 's'} of {_resolution(np.diff(edges))}",
        re.sub(r"\d{4}-", "", span(edges, zone)) if told.get("standard_time") else span(edges, zone),
        _gaps(edges, values, zone),
        f"{told['filled']:,} filled" if told.get("filled") else None,
    ]
    return "; ".join([", ".join(filter(None, parts)), *told.get("notes", ())])


def _clock(told: dict, zone: object) -> str:
    if told.get("standard_time"):
        place = "" if told["standard_time"] is UTC else f" in {told['standard_time']}"
        return f"any year, local standard time{place}"
    return "local clock time (no time zone given)" if told.get("clock_time") else f"zone {zone}"


def duration(length: int) -> str:
    size, name = next(u for u in ((DAY, "d"), (HOUR, "h"), (MINUTE, "min"), (1, "s")) if length % u[0] == 0)
    return f"{length // size} {name}"


def _resolution(lengths: np.ndarray) -> str:
    kinds = pd.unique(lengths)
    if len(kinds) > 2:
        return f"{duration(kinds.min())} to {duration(kinds.max())}"
    return " and ".join(map(duration, kinds))


def _gaps(edges: np.ndarray, values: np.ndarray, zone: object) -> str:
    found = gaps(edges, values)
    if len(found) < 2:
        return f"1 gap ({span(found[0], zone)})" if len(found) else "no gaps"
    return f"{len(found):,} gaps ({np.isnan(values).sum():,} intervals, the first {span(found[0], zone)})"


def mean_price(prices: pd.Series) -> float:
    """Weighted by duration, over the time that has prices."""
    edges, values = edges_and_values(prices)
    known = ~np.isnan(values)
    return float(np.average(values[known], weights=np.diff(edges)[known]))
