"""Tests of what the wear model assumes: a straight line, and the same scatter for every machine."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from ..core.words import listed
from .wiener import Increments

_BY_CHANCE = 0.005
"""How often a log that does follow the model may draw each warning."""
_CHANGE_OF_RATE, _RATIO_OF_SCATTER = 0.25, 2
"""Smaller departures are not worth a warning, however sure."""


def departures(steps: Increments, log_ratio: float, names: Sequence[str]) -> Iterator[str]:
    change = _change_of_rate(steps, log_ratio)
    if abs(change) > _CHANGE_OF_RATE:
        yield (
            f"Wear is not straight: it {'speeds up' if change > 0 else 'slows down'} with use, by "
            f"{abs(change):.0%} of its mean over a stretch between jobs. The fitted rate is too "
            f"{'low' if change > 0 else 'high'} for a worn machine: fit the range of health that you plan in."
        )
    elif unlike := [names[j] for j in _unlike(steps, log_ratio)]:
        yield (
            f"The readings of {listed(unlike)} scatter far more or less than the rest, though all are given "
            "one wear_noise. Fit unlike machines apart, with --only."
        )


def _change_of_rate(steps: Increments, log_ratio: float) -> float:
    """From a stretch's start to its end, as a share of the mean rate. It is 0 where chance explains it."""
    stretch = (~steps.follows).cumsum() - 1
    length = np.bincount(stretch, steps.units)
    age = steps.units.cumsum() - steps.units / 2 - (length.cumsum() - length)[stretch]
    bend = steps.units * age
    line, bent = steps.regression(log_ratio), steps.regression(log_ratio, bend)
    solved, _ = steps.solve(log_ratio, bend - bent.rate[steps.machine] * steps.units)
    slope = solved @ steps.loss / bent.squares.sum()
    explained, freedom = slope**2 * bent.squares.sum(), len(bend) - len(steps.count) - 1
    left = max(line.squares.sum() - explained, 1e-24)
    if bent.squares.sum() < 1e-9 or special.fdtrc(1, freedom, explained * freedom / left) > _BY_CHANCE:
        return 0
    return float(slope * np.average(length, weights=length) / np.average(line.rate, weights=line.precision))


def _unlike(steps: Increments, log_ratio: float) -> np.ndarray:
    squares, freedom = steps.regression(log_ratio).squares, steps.count - 1
    tested = np.flatnonzero((freedom > 0) & (freedom < freedom.sum()) & (squares.sum() > 1e-15))
    own, others = freedom[tested], freedom.sum() - freedom[tested]
    ratio = squares[tested] / own / np.maximum((squares.sum() - squares[tested]) / others, 1e-24)
    above = special.fdtrc(own, others, ratio)
    is_sure = 2 * len(tested) * np.minimum(above, 1 - above) < _BY_CHANCE
    return tested[is_sure & (abs(np.log(ratio)) > 2 * np.log(_RATIO_OF_SCATTER))]
