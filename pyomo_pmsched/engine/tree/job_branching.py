"""How the maintenance plans of a box are split: by each day's number of jobs first, then by their timing."""

import numpy as np

from ..program.box import WHOLE, Box, fraction
from ..reduced import Reduced
from ..relaxation.cuts import CutInBox
from .branching import Branch, either_side, on_fraction

WORTH_HOLDING = 0.05
"""A day total is settled early only if changing it uses this share of the gap. Otherwise every choice of it
would need the same proof over again."""

MANY_TOTALS = 16
"""With more, a node that is reformulated for all the branches to come is worth its cost."""


class JobBrancher:
    """Learns which machines' timing moves the bound."""

    def __init__(self, reduced: Reduced) -> None:
        self.reduced = reduced
        self._gained, self._promised = np.zeros((2, len(reduced.slot_rate)))
        places = np.argwhere(reduced.is_slot).tolist()
        self._place_of = {
            int(reduced.jobs.total[machine, slot + 1]): (machine, slot + 1) for machine, slot in places
        }

    def branches(self, box: Box, forms: np.ndarray, reach: CutInBox, gap: float) -> list[Branch]:
        """Empty if the jobs are whole and no total is worth holding. With no plan yet, `gap` is infinite."""
        reduced = self.reduced
        # The counts over the whole horizon come first: they limit how much health the envelopes can claim.
        for totals in (reduced.jobs.total[:, -1], reduced.jobs.total[tuple(reduced.day_totals)]):
            totals = totals[box.width(totals) > 0]
            if (fraction(forms[totals]) > WHOLE).any():
                total = int(totals[fraction(forms[totals]).argmax()])
                # A part of a job is mostly there because a floor needs it, so up is the likelier side.
                return either_side(total, forms[total], up_first=forms[total] % 1 > 0.02)
            if branches := on_fraction(reduced.priced_counts, forms) or self._holding(
                totals, box, forms, reach, gap
            ):
                return branches
        return self._on_timing(forms)

    def is_worth_holding(self, total: int, value: float, box: Box, reach: CutInBox, gap: float) -> bool:
        """Whether any other value of a job total raises the cut by a fair share of the gap."""
        sides = _other_values(total, value, box)
        least = min((reach.least_with(*self._place_of[total], *side) for side in sides), default=np.inf)
        return gap == np.inf or least >= reach.least + WORTH_HOLDING * gap

    def learn(self, branch: Branch, gain: float) -> None:
        if branch.promise:
            machine = self._place_of[int(branch.forms)][0]
            self._gained[machine] += gain
            self._promised[machine] += branch.promise

    def _holding(
        self, totals: np.ndarray, box: Box, forms: np.ndarray, reach: CutInBox, gap: float
    ) -> list[Branch]:
        """Hold the totals at their whole values, or hold the first few and let the next differ."""
        held: list[int] = []
        others = []
        # Totals with jobs come first: once held, the reformulation applies, in the other branches too.
        for total in sorted(totals.tolist(), key=lambda total: forms[total] < 0.5):
            if held and forms[held[-1]] > 0.5 > forms[total] and len(totals) > MANY_TOTALS:
                break
            if self.is_worth_holding(total, value := forms[total].round(), box, reach, gap):
                sides = _other_values(total, value, box)
                values = forms[held].round()
                held.append(total)
                others += [
                    Branch(np.array(held), np.append(values, low), np.append(values, high))
                    for low, high in sides
                ]
        return [Branch(np.array(held), forms[held].round(), forms[held].round()), *others] if held else []

    def _on_timing(self, forms: np.ndarray) -> list[Branch]:
        """Before or after a slot, for the machine that gains most from running while partly maintained."""
        reduced, jobs = self.reduced, self.reduced.jobs
        spread = fraction(forms[jobs.total[:, 1:]]) * reduced.is_slot
        spread[spread <= WHOLE] = 0
        if not spread.any():
            return []
        promise = (forms[jobs.step] * forms[reduced.slot_rate] ** 2).sum(axis=1) + spread.sum(axis=1)
        tried = self._promised > 0
        kept = self._gained[tried] / self._promised[tried]
        share = np.full(len(promise), kept.max(initial=0))
        share[tried] = kept
        # The record is noisy, so it counts by its root.
        machine = np.where(spread.any(axis=1), promise * np.sqrt(share + 1e-9), -1).argmax()
        weights = spread[machine].cumsum()
        total = int(jobs.total[machine, 1 + np.searchsorted(weights, weights[-1] / 2)])
        sides = either_side(total, forms[total], up_first=forms[total] % 1 > 0.5)
        return [side._replace(promise=promise[machine]) for side in sides]


def _other_values(total: int, value: float, box: Box) -> list[tuple[float, float]]:
    sides = [(box.lower[total], value - 1), (value + 1, box.upper[total])]
    return [(lower, upper) for lower, upper in sides if lower <= upper]
