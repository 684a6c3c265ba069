"""The forecast that stands in for prices which are not yet published."""

import numpy as np
import pandas as pd

from ..core.times import MINUTES_A_DAY
from .steps import average_where_known

_HISTORY = pd.Timedelta(weeks=2)


def forecast(series: pd.Series, edges: pd.DatetimeIndex) -> np.ndarray:
    """For each step, the mean at its clock time over the two weeks before the first edge.

    The series needs a value for some of that time. A clock time that has none takes the nearest one's.
    """
    if len(edges) < 2:
        return np.empty(0)
    length = edges[1] - edges[0]
    past = edges[0] + pd.TimedeltaIndex(np.arange(-(_HISTORY // length), 1) * length)
    by_minute = pd.Series(average_where_known(series, past)).groupby(_minute(past[:-1])).mean().dropna()
    apart = abs(_minute(edges[:-1])[:, None] - by_minute.index.to_numpy())
    return np.asarray(by_minute.to_numpy()[np.minimum(apart, MINUTES_A_DAY - apart).argmin(axis=1)])


def _minute(times: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(times.hour * 60 + times.minute)
