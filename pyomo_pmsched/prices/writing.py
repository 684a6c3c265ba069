"""A price series as JSON or CSV. Both read back through `read_prices`."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .intervals import edges_and_values
from .zones import fixed, offsets_at

HEADINGS = "time,price,end,unit\n"


def _stamps(times: np.ndarray, prices: pd.Series, with_offsets: bool = True) -> list[str]:
    offsets = offsets_at(times, prices.index.tz)
    suffix = {
        o: str(fixed(o / 3600))[3:] or "+00:00" if with_offsets else "" for o in np.unique(offsets).tolist()
    }
    walls = np.datetime_as_string((times + offsets).astype("datetime64[s]")).tolist()
    return [wall + suffix[offset] for wall, offset in zip(walls, offsets.tolist(), strict=True)]


def as_record(prices: pd.Series) -> dict[str, Any]:
    edges, values = edges_and_values(prices)
    return {
        "time": _stamps(edges[:-1], prices),
        "price": [None if math.isnan(value) else value for value in values.tolist()],
        "currency": prices.attrs.get("currency"),
    }


def as_csv(prices: pd.Series) -> str:
    edges, values = edges_and_values(prices)
    stamps = _stamps(edges, prices, with_offsets=not prices.attrs.get("clock_time"))
    unit = f"{prices.attrs['currency']}/MWh" if prices.attrs.get("currency") else "per MWh"
    rows = (
        f"{start},{'' if math.isnan(value) else value},{end},{unit}\n"
        for start, value, end in zip(stamps, values.tolist(), stamps[1:], strict=False)
    )
    return HEADINGS + "".join(rows)
