"""Cuts from duals, and the least that a cut allows in a box."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..program.box import Box
from ..reduced import Reduced


@dataclass(frozen=True, eq=False)
class Cut:
    """θ ≥ constant + slope' v, over the integer columns v. For a feasibility cut θ is 0."""

    constant: float
    slope: np.ndarray
    """One for every column, and 0 at the continuous ones."""
    feasibility: bool = False


class CutInBox:
    """The least value of a cut over the plans in a box: in all, and with any one job total held.

    Each machine's totals are a path through (slot, jobs so far), so this is a shortest path for each.
    Arrays are indexed [slot, machine, jobs so far].
    """

    def __init__(self, cut: Cut, box: Box, reduced: Reduced) -> None:
        total, step, others = reduced.jobs.total.T, reduced.jobs.step.T, reduced.other_integers
        slope = np.zeros(total.shape)
        slope[1:][reduced.is_slot.T] = cut.slope[total[1:][reduced.is_slot.T]]
        self._counts = counts = np.arange(int(box.upper[total].max()) + 1)
        allowed = (box.lower[total][..., None] <= counts) & (counts <= box.upper[total][..., None])
        self._cost = np.where(allowed, slope[..., None] * counts, np.inf)
        self._skip = np.where(box.lower[step] > 0, np.inf, 0)[..., None]
        self._take = np.where(box.upper[step] < 1, np.inf, 0)[..., None]

        self._so_far = so_far = self._cost.copy()
        for k in range(len(step)):
            best = so_far[k] + self._skip[k]
            np.minimum(best[:, 1:], so_far[k, :, :-1] + self._take[k], out=best[:, 1:])
            so_far[k + 1] += best
        self._each_machine = so_far[-1].min(axis=1)
        other_slope = cut.slope[others]
        at = np.where(other_slope > 0, box.lower[others], box.upper[others])[other_slope != 0]
        self.least = float(cut.constant + self._each_machine.sum() + other_slope[other_slope != 0] @ at)

    @cached_property
    def _to_come(self) -> np.ndarray:
        """From each place to the end, its own cost included, plus the least of everything else."""
        to_come = self._cost.copy()
        to_come[-1] += (self.least - self._each_machine)[:, None]
        for k in reversed(range(len(self._skip))):
            best = to_come[k + 1] + self._skip[k]
            np.minimum(best[:, :-1], to_come[k + 1, :, 1:] + self._take[k], out=best[:, :-1])
            to_come[k] += best
        return to_come

    @cached_property
    def _through(self) -> np.ndarray:
        return self._so_far + self._to_come - np.where(np.isinf(self._cost), 0, self._cost)

    def least_with(self, machine: int, slot: int, fewest: float, most: float) -> float:
        """The least where that machine's total after `slot` slots lies between `fewest` and `most`."""
        if not np.isfinite(self.least):
            return self.least
        return float(self._through[slot, machine, int(fewest) : int(most) + 1].min(initial=np.inf))
