"""Wear as a Wiener process with a rate for each machine, seen through noisy readings.

Between two readings Δu units apart, machine j appears to lose

    d = B_j Δu + σ W(Δu) + e_before - e_after,     B_j ~ N(μ, τ²),   e ~ N(0, r²).

Neighbouring steps share a reading, so their covariance is tridiagonal: s² T, with T set by σ / r alone.
Given that ratio and τ / s, the rest is linear regression, and μ, s and each B_j have known posteriors.
The two ratios are integrated on a grid. The priors are flat in μ and log s, half-Cauchy in the ratio of σ
over a mean step to r, and Jeffreys' for τ.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from .estimate import Estimate, from_draws
from .readings import Readings

_GRID, _DRAWS = 48, 4096
_NEGLIGIBLE = 12
"""Grid points whose log-density lies this far below the highest are left out of the finer grid."""
_LOG_RATIOS = (-11.0, 6.0)
_EVEN = (np.arange(_DRAWS)[:, None] + 0.5) * [1 / _DRAWS, 2**0.5, 3**0.5, 5**0.5] % 1
"""Points spread evenly over the unit cube, which stand in for random draws: a fit is always the same."""


class Regression(NamedTuple):
    """Each machine's own line through its steps, for one T."""

    rate: np.ndarray
    precision: np.ndarray
    """Δu' T⁻¹ Δu, so that the rate has variance s² / precision."""
    squares: np.ndarray
    log_determinant: float


class Increments:
    """The steps between readings, machine after machine. Usage is counted in mean steps."""

    def __init__(self, machines: Sequence[Readings]) -> None:
        ends = [each.step_ends for each in machines]
        pairs = list(zip(machines, ends, strict=True))
        units = np.concatenate([np.diff(each.usage)[at - 1] for each, at in pairs])
        self.mean_units = float(units.mean())
        self.units = units / self.mean_units
        self.loss = np.concatenate([-np.diff(each.health)[at - 1] for each, at in pairs])
        self.follows = np.concatenate([np.diff(at, prepend=-1) == 1 for at in ends])
        """Whether a step starts at the reading that ended the one before."""
        self.machine = np.repeat(np.arange(len(machines)), [len(at) for at in ends])
        self.count = np.bincount(self.machine)

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.machine, values)

    def solve(self, log_ratio: float, right: np.ndarray) -> tuple[np.ndarray, float]:
        """T⁻¹ `right`, and log det T."""
        wear, reading = shares(log_ratio)
        bands = np.array([-reading * self.follows, wear * self.units + 2 * reading])
        factor = linalg.cholesky_banded(bands, check_finite=False)
        return linalg.cho_solve_banded((factor, False), right, check_finite=False), 2 * np.log(
            factor[1]
        ).sum()

    def regression(self, log_ratio: float, loss: np.ndarray | None = None) -> Regression:
        loss = self.loss if loss is None else loss
        solved, log_determinant = self.solve(log_ratio, np.column_stack([self.units, loss]))
        precision = self.total(self.units * solved[:, 0])
        rate = self.total(self.units * solved[:, 1]) / precision
        rates = rate[self.machine]
        squares = self.total((loss - rates * self.units) * (solved[:, 1] - rates * solved[:, 0]))
        # Readings that lie exactly on a line still have the scatter of floating point.
        return Regression(rate, precision, np.maximum(squares, 1e-24), log_determinant)


def shares(log_ratio: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """σ² over a mean step, and r², as shares of s²."""
    return special.expit(2 * log_ratio), special.expit(-2 * log_ratio)


class _Posterior:
    """The posterior on a grid, with a row for each log(σ / r) and a column for each log(τ / s)."""

    def __init__(self, steps: Increments, log_ratios: np.ndarray, log_spreads: np.ndarray) -> None:
        self.log_ratios, self.log_spreads = log_ratios, log_spreads
        lines = [steps.regression(each) for each in log_ratios]
        self.rate, self.precision, squares, log_determinant = map(np.array, zip(*lines, strict=True))
        spread = np.exp(2 * log_spreads)[:, None]
        weight = 1 / (spread + 1 / self.precision[:, None])
        self.weight = weight.sum(2)
        self.mean = (weight * self.rate[:, None]).sum(2) / self.weight
        between = (weight * (self.rate[:, None] - self.mean[..., None]) ** 2).sum(2)
        self.squares, self.freedom = squares.sum(1)[:, None] + between, len(steps.loss) - 1
        self.log_likelihood = -0.5 * (
            log_determinant[:, None]
            + np.log(self.precision[:, None] / weight).sum(2)
            + np.log(self.weight)
            + self.freedom * np.log(self.squares)
        )
        self.log_density = self.log_likelihood - np.log(np.cosh(log_ratios))[:, None]
        if len(steps.count) > 1:
            self.log_density += 0.5 * np.log(((spread * weight) ** 2).sum(2))

    def finer(self, steps: Increments) -> "_Posterior":
        """On a grid over just the part that has weight."""
        kept = self.log_density > self.log_density.max() - _NEGLIGIBLE
        grids = []
        for grid, is_kept in ((self.log_ratios, kept.any(1)), (self.log_spreads, kept.any(0))):
            first, last = np.flatnonzero(is_kept)[[0, -1]]
            low, high = grid[max(0, first - 1)], grid[min(len(grid) - 1, last + 1)]
            grids.append(np.linspace(low, high, 2 * _GRID) if len(grid) > 1 else grid)
        return _Posterior(steps, *grids)


@dataclass(frozen=True)
class WearFit:
    rates: list[dict[str, Estimate]]
    """`wear` and `wear_sd` of each machine, and last of a like machine that was not seen."""
    wear_noise: Estimate
    reading_noise: Estimate
    log_ratio: float


def fit_wear(steps: Increments, level: float) -> WearFit:
    coarse = _Posterior(steps, np.linspace(*_LOG_RATIOS, _GRID // 2), _spread_grid(steps))
    grid = coarse.finer(steps)
    mass = np.exp(grid.log_density - grid.log_density.max()).ravel().cumsum()
    row, column = np.unravel_index(np.searchsorted(mass, _EVEN[:, 0] * mass[-1]), grid.log_density.shape)
    scale = np.sqrt(grid.squares[row, column] / special.chdtri(grid.freedom, _EVEN[:, 1]))
    spread, mean = np.exp(2 * grid.log_spreads[column]), grid.mean[row, column]
    normal, one_in_twenty = special.ndtri(_EVEN[:, 2]), special.ndtri(0.95)

    rates = []
    seen = ((grid.rate[row, j], grid.precision[row, j]) for j in range(len(steps.count)))
    for own, precision in (*seen, (mean, 0)):
        pull = 1 / (1 + spread * precision)  # Towards the fleet's mean.
        centre = (own + pull * (mean - own)) / steps.mean_units
        doubt = scale * np.sqrt(spread * pull + pull**2 / grid.weight[row, column]) / steps.mean_units
        draws = centre + doubt * normal
        # The posterior has longer tails than the normal that a plan assumes. They agree at 5% and 95%.
        sd = np.ptp(np.quantile(draws, [0.05, 0.95])) / (2 * one_in_twenty)
        rates.append(
            {"wear": from_draws(draws, level, centre.mean()), "wear_sd": from_draws(doubt, level, sd)}
        )

    wear, reading = shares(grid.log_ratios[row])
    noises = [from_draws(scale * np.sqrt(share), level) for share in (wear / steps.mean_units, reading)]
    # No draw is ever 0, so an interval reaches 0 where the likelihood does not rule that out.
    plausible = grid.log_likelihood.max() - special.chdtri(1, 1 - level) / 2
    for place, at_zero in enumerate(coarse.log_likelihood[[0, -1]].max(1)):
        if at_zero > plausible:
            noises[place] = noises[place]._replace(low=0.0)
    return WearFit(rates, noises[0], noises[1], float(np.median(grid.log_ratios[row])))


def _spread_grid(steps: Increments) -> np.ndarray:
    """log(τ / s), from far below the doubt about one rate to far above the spread that is seen."""
    if len(steps.count) == 1:
        return np.array([-np.inf])
    lines = [steps.regression(each) for each in _LOG_RATIOS]
    doubts = np.concatenate([line.precision for line in lines]) ** -0.5
    seen = max(np.ptp(line.rate) / np.sqrt(line.squares.sum() / len(steps.loss)) for line in lines)
    return np.linspace(np.log(doubts.min() / 30), np.log(300 * max(seen, doubts.max())), _GRID)


def without_reading_noise(
    steps: Increments, fitted: WearFit, machines: Sequence[Readings]
) -> list[np.ndarray]:
    """The health that each machine most likely had at each of its readings."""
    rates = np.array([each["wear"].value for each in fitted.rates])[steps.machine] * steps.mean_units
    solved, _ = steps.solve(fitted.log_ratio, steps.loss - rates * steps.units)
    errors = np.split(shares(fitted.log_ratio)[1] * solved, steps.count.cumsum()[:-1])
    found = [each.health.copy() for each in machines]
    for health, each, error in zip(found, machines, errors, strict=True):
        health[each.step_ends] += error
        health[each.step_ends - 1] -= error
    return found
