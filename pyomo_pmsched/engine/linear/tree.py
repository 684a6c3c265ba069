"""Branch and bound on the few decisions that weigh most: the totals of jobs, the peaks, and other totals.

A relaxation can spread a job or a start thinly over many steps, so that no single step is worth branching on.
What a leaf leaves open is the timing, which is a MILP solver's work.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator

import numpy as np

from ..program import ColumnRole
from ..program.box import WHOLE, fraction
from ..tracker import Tracker
from .relaxation import MOST_PASSES, LinearOptimum, LinearRelaxation, Region

CANDIDATES = 3
"""Totals whose two sides are solved before one of them is chosen."""
WORTHWHILE = 0.1
"""Of the gap that a node has to close: a split that raises neither side by so much only doubles the work."""
BISECTIONS = 5


class TotalsTree:
    """Every plan that beats the best by the gap lies in one of its open regions or its `leaves`."""

    def __init__(self, relaxation: LinearRelaxation, root: LinearOptimum, tracker: Tracker) -> None:
        self._relaxation, self._tracker = relaxation, tracker
        self._order = itertools.count()
        self._open: list[tuple[float, int, Region]] = []
        self.leaves: list[Region] = []
        self._closed = np.inf
        """The least bound of what has been set aside."""
        self.add(Region(relaxation.box.copy(), root))
        program = relaxation.formulation.program
        self._peaks = np.flatnonzero(program.having(ColumnRole.PEAK) & (program.objective.cost > 0))
        if not relaxation.settings.uses("branching on peaks"):
            self._peaks = self._peaks[:0]
        self._peak_price = program.objective.cost

    @property
    def bound(self) -> float:
        return min([self._closed, *(each.bound for each in self.regions)])

    @property
    def regions(self) -> list[Region]:
        """Those that are still to be searched, lowest bound first."""
        every = [*self.leaves, *(entry[2] for entry in self._open)]
        return sorted(every, key=lambda each: each.bound)

    def add(self, region: Region) -> None:
        if region.bound < self._tracker.good_enough:
            heapq.heappush(self._open, (region.bound, -next(self._order), region))
        else:
            self._closed = min(self._closed, region.bound)

    def grow(self, goes_on: Callable[[], bool], refine: Callable[[Region], Region] | None = None) -> None:
        """Split regions, lowest bound first, until that one is a leaf. Raises `SolverError`, and loses none.

        `refine` may add cuts at a region whose jobs are whole in number, and returns it solved again. It is
        asked for as long as that raises the region's bound.
        """
        tracker, formulation = self._tracker, self._relaxation.formulation
        job_totals = formulation.totals[formulation.counts_jobs, -1]
        for leaf in self.leaves if refine else ():
            self.add(leaf)
        self.leaves = [] if refine else self.leaves
        while self._open and not tracker.done and goes_on():
            bound, _, region = self._open[0]
            if bound >= min([tracker.good_enough, *(leaf.bound for leaf in self.leaves)]):
                return
            region = self._narrowed(region)
            is_whole = fraction(region.optimum.values[job_totals]).max(initial=0) <= WHOLE
            if refine and is_whole and (refined := refine(region)).bound > region.bound:
                children = [refined]
            else:
                children = self._split(region)
                tracker.nodes += 1
            heapq.heappop(self._open)
            for child in children:
                self.add(child)
            if not children:
                self.leaves.append(region)
            tracker.prove(self.bound)

    def _narrowed(self, region: Region) -> Region:
        """Without the values that its reduced costs show to cost too much."""
        box, slope, cutoff = region.box.copy(), region.optimum.slope, self._tracker.good_enough
        if cutoff < np.inf and self._relaxation.settings.uses("range reduction"):
            self._closed = min(self._closed, cutoff)
            moving = np.flatnonzero(
                (abs(slope) > WHOLE) & (self._relaxation.integer | (self._peak_price > 0))
            )
            reach = (cutoff - region.bound) / slope[moving]
            reach = np.where(self._relaxation.integer[moving], np.trunc(reach * (1 + WHOLE)), reach)
            lower, upper = box.lower[moving], box.upper[moving]
            rising = slope[moving] > 0
            box.narrow(moving, np.where(rising, lower, upper + reach), np.where(rising, lower + reach, upper))
        return region._replace(box=box)

    def _split(self, region: Region) -> list[Region]:
        """Its two parts, or none where no split is worth making."""
        formulation, values = self._relaxation.formulation, region.optimum.values
        if not self._relaxation.settings.uses("branching on totals"):
            return []
        totals, is_job = formulation.totals, formulation.counts_jobs
        gap = min(self._tracker.good_enough - region.bound, max(1, abs(region.bound)))

        def gain(parts: list[Region]) -> float:
            """The side that gains less counts most, and one that is closed costs no more work."""
            less, more = sorted(min(part.bound - region.bound, gap) for part in parts)
            return np.inf if more >= gap else less + more / 5

        def on_totals(columns: np.ndarray) -> Iterator[list[Region]]:
            columns = columns[fraction(values[columns]) > WHOLE]
            # The first job of a machine brings its call-out, so a small total matters most.
            for column in columns[np.argsort(values[columns])][:CANDIDATES].tolist():
                yield self._parts(region, column, np.floor(values[column]), np.ceil(values[column]))

        for splits, least in (
            (on_totals(totals[is_job, -1]), -np.inf),
            (self._on_peaks(region, gap), WORTHWHILE * gap),
            (on_totals(totals[~is_job, -1]), WORTHWHILE * gap),
            (on_totals(totals[is_job, :-1].ravel()), WORTHWHILE * gap),
            (on_totals(totals[~is_job, :-1].ravel()), WORTHWHILE * gap),
        ):
            best: list[Region] = []
            for parts in splits:
                if gain(parts) > least:
                    best, least = parts, gain(parts)
                if least == np.inf:
                    break
            if best:
                return best
        return []

    def _on_peaks(self, region: Region, gap: float) -> Iterator[list[Region]]:
        """A relaxation runs a large machine at a fraction, and never pays its peak. Under a limit it cannot.

        The limit is moved by bisection to where the two sides cost about the same.
        """
        for peak in self._peaks.tolist():
            price, now = self._peak_price[peak], region.optimum.values[peak]
            low, high = now + WORTHWHILE * gap / price, min(region.box.upper[peak], now + gap / price)
            best: Region | None = None
            limit = low
            for _ in range(BISECTIONS if low < high else 0):
                under = self._part(region, peak, -np.inf, limit)
                if under.bound - region.bound >= min(price * (limit - now), gap):
                    best, low = under, limit
                elif best is None:
                    break
                else:
                    high = limit
                limit = (low + high) / 2
            if best:
                yield [best, self._part(region, peak, low, np.inf)]

    def _parts(self, region: Region, column: int, at_most: float, at_least: float) -> list[Region]:
        return [self._part(region, column, -np.inf, at_most), self._part(region, column, at_least, np.inf)]

    def _part(self, region: Region, column: int, lower: float, upper: float) -> Region:
        box, relaxation, tracker = region.box.copy(), self._relaxation, self._tracker
        box.narrow(column, lower, upper)
        if not relaxation.propagate(box, MOST_PASSES // 8):
            return Region(box, LinearOptimum(np.inf))
        optimum = relaxation.solve(box, tracker, tracker.good_enough)
        return Region(box, optimum._replace(bound=max(optimum.bound, region.bound)))
