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
_END_SHARE = 0.1
"""Of a stretch between jobs: in the first such part a machine runs in, and in the last it is worn."""


def departures(steps: Increments, log_ratio: float, names: Sequence[str]) -> Iterator[str]:
    stretch = (~steps.follows).cumsum() - 1
    length = np.bincount(stretch, steps.units)
    age = steps.units.cumsum() - steps.units / 2 - (length.cumsum() - length)[stretch]
    age /= np.average(length, weights=length)
    # The machine is nearest its floor at the end of a long stretch, whatever the rate did before.
    is_worn = age > 1 - _END_SHARE
    over_a_stretch, _, step_when_worn = _slopes(steps, log_ratio, np.c_[age, age < _END_SHARE, is_worn])
    when_worn = step_when_worn * (1 - np.average(is_worn, weights=steps.units))
    advice = "fit the range of health that you plan in"
    if abs(when_worn) > _CHANGE_OF_RATE:
        yield (
            f"Wear is not straight: it {'speeds up' if when_worn > 0 else 'slows down'} towards the end of a "
            f"stretch between jobs, to {1 + when_worn:.0%} of its mean rate. The fitted rate is too "
            f"{'low' if when_worn > 0 else 'high'} for a worn machine: {advice}."
        )
    elif abs(over_a_stretch) > _CHANGE_OF_RATE:
        yield (
            f"Wear is not straight: it {'speeds up' if over_a_stretch > 0 else 'slows down'} with use, by "
            f"{abs(over_a_stretch):.0%} of its mean over a stretch between jobs. So {advice}."
        )
    elif unlike := [names[j] for j in _unlike(steps, log_ratio)]:
        yield (
            f"The readings of {listed(unlike)} scatter far more or less than the rest, though all are given "
            "one wear_noise. Fit unlike machines apart, with --only."
        )


def _slopes(steps: Increments, log_ratio: float, causes: np.ndarray) -> np.ndarray:
    """The rise in the rate for a unit of each column alone, as a share of the mean rate.

    It is 0 where chance explains it. Chance is measured by the scatter that all the columns together leave.
    """
    line, bends = steps.regression(log_ratio), (steps.units[:, None] * causes).T
    bends = np.array([b - steps.regression(log_ratio, b).rate[steps.machine] * steps.units for b in bends])
    solved, _ = steps.solve(log_ratio, bends.T)
    products, with_loss = bends @ solved, steps.loss @ solved
    squares, freedom = products.diagonal(), len(steps.loss) - len(steps.count) - len(bends)
    slopes = np.divide(with_loss, squares, out=np.zeros(len(bends)), where=squares > 1e-9)
    left = max(line.squares.sum() - with_loss @ np.linalg.pinv(products, 1e-9) @ with_loss, 1e-24)
    is_real = special.fdtrc(1, freedom, slopes**2 * squares * freedom / left) < _BY_CHANCE / 2
    return np.where(is_real, slopes, 0) / np.average(line.rate, weights=line.precision)


def _unlike(steps: Increments, log_ratio: float) -> np.ndarray:
    squares, freedom = steps.regression(log_ratio).squares, steps.count - 1
    tested = np.flatnonzero((freedom > 0) & (freedom < freedom.sum()) & (squares.sum() > 1e-15))
    own, others = freedom[tested], freedom.sum() - freedom[tested]
    ratio = squares[tested] / own / np.maximum((squares.sum() - squares[tested]) / others, 1e-24)
    above = special.fdtrc(own, others, ratio)
    is_sure = 2 * len(tested) * np.minimum(above, 1 - above) < _BY_CHANCE
    return tested[is_sure & (abs(np.log(ratio)) > 2 * np.log(_RATIO_OF_SCATTER))]
