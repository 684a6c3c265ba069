"""Made-up prices for demonstrations and tests. They come from no market."""

from datetime import date

import numpy as np
import pandas as pd

from ..core.dates import HOUR, parse_date
from ..core.errors import InputError
from .intervals import make_series, moments, seconds
from .zones import parse_zone

_MAX_DAYS = 36_600


def synthetic_prices(
    days: int = 7, start: str | date = "2025-05-05", timezone: str = "America/Chicago", seed: int = 0
) -> tuple[pd.Series, pd.Series]:
    """Hourly day-ahead and real-time prices per MWh for whole local days; more days only add to the end.

    A day has a cheap night, a morning peak, a solar dip and an evening peak. Real time strays from the
    day-ahead price, and now and then spikes.
    """
    if not isinstance(days, int | np.integer) or not 1 <= days <= _MAX_DAYS:
        raise InputError(f"days must be a whole number from 1 to {_MAX_DAYS:,}; it is {days!r}")
    zone = parse_zone(timezone)
    try:
        midnights = pd.date_range(date.fromordinal(parse_date(str(start)).toordinal()), periods=days + 1)
    except ValueError:
        raise InputError(f"start {start!r} is not a date like '2025-05-05'") from None
    bounds = seconds(
        midnights.tz_localize(zone, ambiguous=np.ones(days + 1, bool), nonexistent="shift_forward")
    )
    edges = np.arange(bounds[0], bounds[-1] + 1, HOUR)
    local, day = moments(edges[:-1], zone), np.searchsorted(bounds, edges[:-1], side="right") - 1
    daily, hourly, rare = np.random.default_rng(seed).spawn(3)
    level, sun, evening = np.exp(daily.normal(0, (0.12, 0.35, 0.3), (days, 3)))[day].T
    noise, stray = hourly.normal(size=(len(day), 2)).T
    chance, height = rare.random((len(day), 2)).T

    def bump(hour: float, width: float) -> np.ndarray:
        return np.exp(-0.5 * ((local.hour.to_numpy() - hour) / width) ** 2)

    shape = 38 - 14 * bump(3, 2.5) + 24 * bump(8, 1.5) - 13 * sun * bump(13, 2) + 52 * evening * bump(18.5, 2)
    day_ahead = shape * level * np.where(local.day_of_week < 5, 1, 0.85) + 1.5 * noise
    drift = np.convolve(stray, 0.7 ** np.arange(12))[: len(day)]
    spikes = np.where(chance < 0.005 + 0.06 * bump(18, 2), 80 * 6**height, 0)
    real_time = day_ahead * (1 + 0.1 * drift) + spikes
    told = {"synthetic": True, "currency": "USD", "unit": "USD/MWh"}
    return (
        make_series(edges, day_ahead.round(2), zone, told | {"column": "day-ahead"}),
        make_series(edges, real_time.round(2), zone, told | {"column": "real-time"}),
    )
