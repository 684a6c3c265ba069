"""The prices that an operator knows at a given moment."""

from datetime import time, tzinfo

import numpy as np
import pandas as pd

from ..core.clock import next_midnight
from ..core.errors import InputError
from ..plant import Plant
from ..prices import average_over, end_of, fill_gaps, parse_step, read_prices
from ..prices.forecast import forecast
from ..prices.intervals import make_series, seconds
from ..scenario import Prices, make_horizon
from ..scenario.horizon import Moment, is_clock_time, is_dated, time_of_use_prices

PUBLISHED_AT = "14:00"


class KnownPrices:
    """Today's day-ahead prices, tomorrow's once they are published, and a forecast beyond.

    A time-of-use table is known for ever.
    """

    def __init__(
        self,
        plant: Plant,
        day_ahead: Prices,
        start: Moment | None,
        step: str | float,
        timezone: str | tzinfo | None,
        published_at: str,
    ) -> None:
        self._plant, self.length, self._published_at = plant, parse_step(step), _clock_time(published_at)
        self._day_ahead = dated(plant, day_ahead, start, step, timezone)
        self.start = first_moment(plant, self._day_ahead, start, step, timezone)
        self._asked: tuple[object, ...] = ()
        self._known = np.empty(0)
        self._edges: pd.DatetimeIndex | None = None

    def local(self, moment: Moment, name: str) -> pd.Timestamp:
        """A time as the user gives it, in the run's zone."""
        try:
            return make_horizon(self._plant, [0.0], start=moment, timezone=self.start.tz).edges[0]
        except InputError:
            raise InputError(f"{name} {moment!r} is not like '2024-05-02' or '2024-05-02 14:00'") from None

    def update(self, day_ahead: pd.Series, now: pd.Timestamp) -> bool:
        """Returns whether that changes what is known `now` of the steps that were last asked for."""
        if not is_dated(day_ahead):
            raise InputError("newer day-ahead prices must be a dated series, as `read_prices` returns")
        edges = self._edges
        is_today = edges is not None and edges[0] <= now < next_midnight(edges[0])
        before = self.known(edges, now) if is_today else None
        self._day_ahead, self._asked = read_prices(day_ahead, timezone=self.start.tz), ()
        return before is not None and not np.array_equal(before, self.known(edges, now))

    def known(self, edges: pd.DatetimeIndex, now: pd.Timestamp) -> np.ndarray:
        """The price of each step as it is seen `now`, on the first step's day."""
        tomorrow_is_out = now.time() >= self._published_at
        if (asked := (edges[0], edges[-1], tomorrow_is_out)) != self._asked:
            self._known, self._asked, self._edges = self._look_up(edges, tomorrow_is_out), asked, edges
        return self._known

    def dated_intensity(self, intensity: Prices) -> Prices:
        """Carbon intensity as a dated series. A plain list has one value a step, from the start."""
        if intensity is None or is_dated(intensity):
            return intensity
        try:
            values = np.array(intensity, float)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.ndim != 1 or not values.size or not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(
                "the carbon intensity needs a value a step in kg per kWh, none missing or negative"
            )
        edges = pd.date_range(self.start.tz_convert("UTC"), periods=len(values) + 1, freq=self.length)
        return make_series(seconds(edges), values, self.start.tz, {})

    def _look_up(self, edges: pd.DatetimeIndex, tomorrow_is_out: bool) -> np.ndarray:
        if self._day_ahead is None:
            return time_of_use_prices(self._plant, edges)
        midnight = next_midnight(edges[0])
        today, tomorrow = (int(edges[:-1].searchsorted(end)) for end in (midnight, next_midnight(midnight)))
        covered = int(edges.searchsorted(end_of(self._day_ahead), side="right")) - 1
        known = max(today, min(tomorrow, covered)) if tomorrow_is_out else today
        prices = mean_prices(self._day_ahead, edges[: known + 1], "day-ahead")
        return np.r_[prices, forecast(self._day_ahead, edges[known:])]


def dated(
    plant: Plant,
    prices: Prices,
    start: Moment | None,
    step: str | float,
    timezone: str | tzinfo | None,
    fill: str | None = None,
) -> pd.Series | None:
    """Prices as a dated series. A plain list has one a step, from the start."""
    if prices is None:
        return None
    if is_dated(prices):
        series = read_prices(prices, timezone=timezone)
        return series if fill is None else fill_gaps(series, fill)
    listed = make_horizon(plant, prices, start=start, step=step, timezone=timezone)
    return make_series(
        seconds(listed.edges), listed.price_per_mwh, listed.edges.tz, {"clock_time": listed.clock_time}
    )


def first_moment(
    plant: Plant,
    prices: pd.Series | None,
    start: Moment | None,
    step: str | float,
    timezone: str | tzinfo | None,
) -> pd.Timestamp:
    """The start in the prices' zone: by default their first midnight."""
    if prices is not None:
        is_clock_time(prices, start, timezone)  # Refuses an offset that the prices cannot place.
        start, timezone = start or next_midnight(prices.index[0] - pd.Timedelta(seconds=1)), prices.index.tz
    return make_horizon(plant, [0.0], start=start, step=step, timezone=timezone).edges[0]


def mean_prices(prices: pd.Series, edges: pd.DatetimeIndex, name: str) -> np.ndarray:
    try:
        return average_over(prices, edges)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _clock_time(published_at: str) -> time:
    try:
        hour, minute = published_at.split(":")
        return time(int(hour), int(minute))
    except (ValueError, AttributeError):
        raise InputError(
            f"day-ahead prices are published at a time like '14:00', not {published_at!r}"
        ) from None
