"""The steps in which each demand charge applies, and where a billing period starts."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.horizon import Horizon
from ..interface import Context
from .fields import Tariff


class Peak(NamedTuple):
    """The highest power of some steps, which is paid for by its rise above what was `reached` before."""

    steps: list[int]
    price: float
    reached: float


def charged_steps(tariff: Tariff, horizon: Horizon) -> np.ndarray:
    """Flags, with a row for `demand_charge` and one for each of `demand_charges`. An overlap counts."""
    rows = (horizon.clock.minutes_inside(row.hours, row.months).any(axis=1) for row in tariff.demand_charges)
    return np.array([np.ones(horizon.steps, bool), *rows])


def billing_months(tariff: Tariff, times: pd.DatetimeIndex) -> np.ndarray:
    """A number for the billing period of each time. A month that lacks the `billing_day` has its last day."""
    if tariff.billing_day is None:
        return np.zeros(len(times), int)
    is_early = times.day < np.minimum(tariff.billing_day, times.days_in_month)
    return np.asarray(12 * times.year + times.month - is_early)


def bill_starts(tariff: Tariff, edges: pd.DatetimeIndex) -> np.ndarray:
    """For each edge, whether it is the first of a billing period."""
    if tariff.billing_day is None:
        return np.zeros(len(edges), bool)
    return np.diff(billing_months(tariff, edges.insert(0, edges[0] - pd.Timedelta(minutes=1)))) > 0


def reached_kw(state: Any) -> np.ndarray:
    """The state's peaks, in the order of `charged_steps`."""
    return np.array([state.peak_kw, *state.demand_peaks_kw.values()], float)


def peak_fields(kw: np.ndarray) -> dict[str, Any]:
    """The fields of a state with these peaks: the reverse of `reached_kw`."""
    overall, *by_row = map(float, kw)
    return {"peak_kw": overall, "demand_peaks_kw": {str(row): each for row, each in enumerate(by_row, 1)}}


def billed_peaks(context: Context) -> dict[tuple[int, int], Peak]:
    """Those that cost something, by row of `charged_steps` and billing period. The state's period is 0."""
    tariff, period, reached = context.plant.tariff, context.starts_bill.cumsum(), reached_kw(context.state)
    prices = [tariff.demand_charge, *(row.price for row in tariff.demand_charges)]
    return {
        (row, p): Peak(np.flatnonzero(flags & (period == p)).tolist(), price, 0 if p else float(reached[row]))
        for row, (price, flags) in enumerate(zip(prices, context.charged_steps, strict=True))
        if price
        for p in np.unique(period[flags]).tolist()
    }
