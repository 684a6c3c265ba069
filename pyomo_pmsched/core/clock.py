"""Which steps fall inside weekly hours, days off and dated spans."""

import warnings
from collections.abc import Iterable
from datetime import date, datetime, time, tzinfo

import numpy as np
import pandas as pd

from .errors import InputError, InputWarning
from .times import MINUTES_A_DAY, parse_day, parse_hours, parse_span

MINUTES_A_WEEK = 7 * MINUTES_A_DAY


def in_zone(moment: datetime | date | str, zone: tzinfo | str | None) -> pd.Timestamp:
    """A time in `zone`. A clock time that occurs twice is the first; one that is skipped is the next.

    Either gives an `InputWarning`, unless it is midnight, which stands for the start of a day.
    """
    stamp = pd.Timestamp(moment)
    if stamp.tzinfo is not None:
        return stamp.tz_convert(zone)
    placed, clock = (
        stamp.tz_localize(zone, ambiguous=True, nonexistent="shift_forward"),
        stamp.to_pydatetime(),
    )
    first, second = (clock.replace(tzinfo=placed.tzinfo, fold=fold).utcoffset() for fold in (0, 1))
    if first != second and clock.time() != time():
        what = "shows {} twice" if placed.tz_localize(None) == stamp else "skips {}"
        warnings.warn(
            f"the clock in {zone} {what.format(f'{clock:%Y-%m-%d %H:%M}')}, so it is taken as "
            f"{placed.isoformat(' ', 'minutes')}; write a UTC offset to choose another time",
            InputWarning,
            stacklevel=2,
        )
    return placed


def require_no_offset(moment: datetime, what: str) -> None:
    """On a clock of unknown zone, a time with an offset would be moved by that offset."""
    if moment.utcoffset():
        raise InputError(
            f"{what}, {moment.isoformat()}, has a UTC offset and the prices have no time zone; "
            "give the time zone"
        )


def next_midnight(moment: pd.Timestamp) -> pd.Timestamp:
    """The first local midnight after `moment`."""
    return in_zone(moment.tz_localize(None).normalize() + pd.Timedelta(days=1), moment.tz)


class Clock:
    """The local clock through each step, minute by minute, so that any step length is handled alike."""

    def __init__(self, edges: pd.DatetimeIndex) -> None:
        self.edges = edges
        minutes = pd.date_range(edges[0], edges[-1], freq="min", inclusive="left").tz_localize(None)
        self._shape = (len(edges) - 1, -1)
        self._minute_of_week = np.asarray(
            minutes.day_of_week * MINUTES_A_DAY + minutes.hour * 60 + minutes.minute
        ).reshape(self._shape)
        self._date = minutes.to_numpy().astype("datetime64[D]").reshape(self._shape)

    def minutes_inside(
        self, hours: Iterable[str], months: tuple[int, ...] | None = None, holidays: Iterable[str] = ()
    ) -> np.ndarray:
        """Steps by minutes: whether the minute lies inside any of these weekly hours, in these months.

        A holiday has the hours of a Sunday.
        """
        week = np.zeros(MINUTES_A_WEEK, bool)
        for weekly in map(parse_hours, hours):
            span = np.arange(weekly.opens_minute, weekly.closes_minute)
            for weekday in weekly.weekdays:
                week[(weekday * MINUTES_A_DAY + span) % MINUTES_A_WEEK] = True
        inside = week[self._minute_of_week]
        if (is_holiday := self._minutes_on(holidays)).any():
            sunday = week[-MINUTES_A_DAY:]
            inside[is_holiday] = sunday[self._minute_of_week[is_holiday] % MINUTES_A_DAY]
        if months is None:
            return inside
        return inside & np.isin(self._date.astype("datetime64[M]").astype(int) % 12 + 1, months)

    def inside(self, hours: Iterable[str]) -> np.ndarray:
        """The steps that lie wholly inside these weekly hours."""
        return np.asarray(self.minutes_inside(hours).all(axis=1))

    def on_days(self, days: Iterable[str]) -> np.ndarray:
        """The steps that touch any of these dates or weekdays."""
        return np.asarray(self._minutes_on(days).any(axis=1))

    def during(self, spans: Iterable[str]) -> np.ndarray:
        """The steps that overlap any of these dated spans."""
        touched = np.zeros(len(self.edges) - 1, bool)
        for span in spans:
            start, end = (in_zone(moment, self.edges.tz) for moment in parse_span(span))
            touched |= (self.edges[1:] > start) & (self.edges[:-1] < end)
        return touched

    def minutes_during(self, spans: Iterable[str]) -> np.ndarray:
        """Steps by minutes: whether the minute lies inside any of these dated spans."""
        inside, minute = np.zeros(self._date.size, bool), pd.Timedelta(minutes=1)
        for span in spans:
            first, stop = (
                max(0, (in_zone(moment, self.edges.tz) - self.edges[0]) // minute)
                for moment in parse_span(span)
            )
            inside[first:stop] = True
        return inside.reshape(self._shape)

    def _minutes_on(self, days: Iterable[str]) -> np.ndarray:
        inside = np.zeros(self._date.shape, bool)
        for day in map(parse_day, days):
            if isinstance(day, date):
                inside |= self._date == np.datetime64(day)
            else:
                inside |= np.isin(self._minute_of_week // MINUTES_A_DAY, list(day))
        return inside

    def by_hour(self, values: float | tuple[float, ...]) -> np.ndarray:
        """Steps by minutes: a constant, or a list with one value for each clock hour."""
        return np.broadcast_to(np.asarray(values, float), 24)[self._minute_of_week // 60 % 24]
