"""The steps in which each demand charge applies, and where a billing period starts."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.horizon import Horizon
from ..interface import Context
from .fields import ALL_YEAR, Tariff


class Peak(NamedTuple):
    """The highest power of some steps, which is paid for by its rise above what was `reached` before."""

    steps: list[int]
    price: float
    reached: float


def lay_out_charges(tariff: Tariff, horizon: Horizon) -> dict[str, np.ndarray]:
    """Both have a row for `demand_charge` and one for each of `demand_charges`.

    `charged_steps` flags the steps that overlap a row's times. `price_per_kw` is its price in each step.
    """
    flags, prices = [np.ones(horizon.steps, bool)], [np.full(horizon.steps, tariff.demand_charge)]
    for row in tariff.demand_charges:
        months, share = row.months, np.ones(horizon.steps)
        if row.prorated and tariff.billing_day is not None:
            months, share = ALL_YEAR, _share_in(row.months, tariff, horizon.edges[:-1])
        flags.append(
            horizon.clock.minutes_inside(row.hours, months, tariff.holidays).any(axis=1) & (share > 0)
        )
        prices.append(row.price * share)
    return {"charged_steps": np.array(flags), "price_per_kw": np.array(prices)}


def _share_in(months: tuple[int, ...], tariff: Tariff, times: pd.DatetimeIndex) -> np.ndarray:
    """For each time, the share of its billing period's days that lie in these months."""
    month = pd.Timedelta(days=31)
    days = pd.date_range(times[0].date() - month, times[-1].date() + month)
    shares = pd.Series(days.month.isin(months)).groupby(billing_months(tariff, days)).mean()
    return np.asarray(shares[billing_months(tariff, times)])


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
    period, reached, peaks = context.starts_bill.cumsum(), reached_kw(context.state), {}
    for row, (prices, flags) in enumerate(zip(context.price_per_kw, context.charged_steps, strict=True)):
        for p in np.unique(period[flags & (prices > 0)]).tolist():
            steps = np.flatnonzero(flags & (period == p)).tolist()
            peaks[row, p] = Peak(steps, float(prices[steps[0]]), 0 if p else float(reached[row]))
    return peaks
