"""Lays a plant on the days that follow a horizon, for a plan that looks ahead."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.clock import next_midnight
from ..core.errors import InputError
from ..core.horizon import MOST_LOOKAHEAD_DAYS, Horizon
from ..prices import read_prices
from ..prices.forecast import forecast
from ..prices.intervals import make_series, seconds
from ..prices.steps import average_where_known
from .horizon import MAX_STEPS, Prices, is_dated, time_of_use_prices
from .scenario import Scenario


def check_lookahead(days: object, least: int) -> None:
    if isinstance(days, bool) or not (
        isinstance(days, int | np.integer) and least <= days <= MOST_LOOKAHEAD_DAYS
    ):
        raise InputError(
            f"the lookahead ends at midnight {least} to {MOST_LOOKAHEAD_DAYS} ahead; it is {days!r}"
        )


def steps_to_midnight(horizon: Horizon, days: int) -> int:
    """From the horizon's start to that midnight after it, or to the first edge past that."""
    first = end = horizon.edges[0]
    for _ in range(days):
        end = next_midnight(end)
    return math.ceil(float((end - first) / (horizon.edges[1] - first)))


def edges_from(horizon: Horizon, edge: int, steps: int) -> pd.DatetimeIndex:
    """So many steps of the horizon's length, from one of its edges on."""
    first, length = horizon.edges[edge], horizon.edges[1] - horizon.edges[0]
    return pd.date_range(first.tz_convert("UTC"), periods=steps + 1, freq=length).tz_convert(first.tz)


def lengthened(
    scenario: Scenario, steps: int, prices: Prices, carbon_intensity: Prices
) -> tuple[Scenario, int]:
    """The scenario over more steps, and how many of them have a known price. The others have a forecast.

    `prices` and `carbon_intensity` are those that it was made from. Raises `InputError` if the plant's own
    data, such as a list of daily demands, ends too soon.
    """
    if steps > MAX_STEPS:
        raise InputError(f"that would be {steps:,} steps, and the limit is {MAX_STEPS:,}")
    plant, near = scenario.plant, scenario.horizon
    edges = edges_from(near, 0, steps)
    if prices is None:
        price, known = time_of_use_prices(plant, edges), steps
    else:
        zone = None if near.clock_time else edges.tz
        price, known = _continued(read_prices(prices, timezone=zone) if is_dated(prices) else prices, edges)
    if carbon_intensity is not None:
        carbon_intensity = _continued(carbon_intensity, edges)[0]
    horizon = replace(near, edges=edges, price_per_mwh=price)
    return Scenario.on(plant, horizon, scenario.state, carbon_intensity), known


def _continued(given: Any, edges: pd.DatetimeIndex) -> tuple[np.ndarray, int]:
    """A value for each step, by the forecast from the first step that has none, and that step's number."""
    if not is_dated(given):
        listed = np.asarray(given, float)[: len(edges) - 1]
        given = make_series(seconds(edges[: len(listed) + 1]), listed, edges.tz, {})
    values = average_where_known(given, edges)
    known = int(np.isnan(np.r_[values, np.nan]).argmax())
    return np.r_[values[:known], forecast(given, edges[known:])], known
