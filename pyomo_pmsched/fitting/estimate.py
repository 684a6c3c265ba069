"""A fitted value with its interval."""

from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    """Infinite where the log sets no upper limit."""

    def within(self, least: float, most: float = np.inf) -> "Estimate":
        return Estimate(*(float(np.clip(each, least, most)) for each in self))


def from_draws(draws: np.ndarray, level: float, value: float | None = None) -> Estimate:
    """The central interval of the draws, around `value` or else their median."""
    low, median, high = np.quantile(draws, [(1 - level) / 2, 0.5, (1 + level) / 2]).tolist()
    value = median if value is None else float(value)
    return Estimate(value, min(low, value), max(high, value))
