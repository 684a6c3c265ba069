"""The steps that a plan covers, and the price in each."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .clock import Clock

MAX_HOURS = 366 * 24
DAYS_A_WEEK = 7
MOST_LOOKAHEAD_DAYS = 31


@dataclass(frozen=True, eq=False)
class Horizon:
    """N steps of equal length."""

    edges: pd.DatetimeIndex
    """The N + 1 local times that bound the steps."""
    price_per_mwh: np.ndarray
    currency: str | None = None
    clock_time: bool = False
    """No time zone is known. The edges then hold the plant's clock times as if they were UTC."""
    synthetic: bool = False
    """The prices are made up."""

    @property
    def steps(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def step_hours(self) -> float:
        return float((self.edges[1] - self.edges[0]) / pd.Timedelta(hours=1))

    @property
    def price_per_kwh(self) -> np.ndarray:
        return self.price_per_mwh / 1000

    @cached_property
    def day(self) -> np.ndarray:
        """For each edge, the number of local midnights since the start."""
        dates = self.edges.tz_localize(None).to_numpy().astype("datetime64[D]")
        return np.maximum.accumulate((dates - dates[0]).astype(int))

    @cached_property
    def midnights(self) -> list[int]:
        """The edges at a local midnight after the start, or the first ones past it."""
        return (np.flatnonzero(np.diff(self.day)) + 1).tolist()

    @cached_property
    def period_ends(self) -> list[int]:
        """The edges at which a day ends, and the last edge."""
        return sorted({*self.midnights, self.steps})

    @cached_property
    def clock(self) -> Clock:
        """Tells which steps fall inside weekly hours, days off and dated spans."""
        return Clock(self.edges)

    def moment(self, edge: int) -> str:
        """An edge as a sentence names it: `14:00`, `midnight`, or with its date in a plan of several days."""
        time, one_day = self.edges[edge], self.day[-2] == 0
        if edge and (time.hour, time.minute) == (0, 0):
            return "midnight" if one_day else f"the end of {self.edges[edge - 1]:%a %Y-%m-%d}"
        return f"{time:%H:%M}" if one_day else f"{time:%a %Y-%m-%d %H:%M}"


def steps_of(hours: float, step_hours: float) -> int:
    """The fewest steps that last `hours`."""
    return math.ceil(hours / step_hours - 1e-9)
