"""The windows in turn, each with its share of the time."""

import logging
import math
from collections.abc import Callable

import numpy as np

from ...core.words import counted
from ..program import Program
from ..program.box import FEASIBLE
from ..program.evaluation import Evaluator
from ..settings import Settings
from ..tracker import OVERDRAFT, Tracker
from .cutting import Cutter
from .outlook import outlook_of
from .timeline import timeline_of

logger = logging.getLogger(__name__)

ONE_SEARCH_DAYS = 8
"""A week, wherever in a day it starts."""
WINDOW_MACHINE_STEPS, WINDOW_INTEGERS = 1000, 800
"""A window has as many days as stay within these, and at least two."""
MOST_DAYS, OVERLAP_DAYS = 4, 1
HOLDS_MACHINE_STEPS = 6000
"""Up to this size, one search of the whole goes on from the windows' plan."""
OUTLOOK_SHARE = 0.5
"""Of the time, the most for the relaxation."""
WINDOWS_SHARE, LAST_SHARE = 0.7, 0.97
"""Of the rest, what the windows share out, with a search of the whole to follow and without."""
MOST_STEPS_BACK = 3
WINDOW_GAP = 1e-3
SPARE_SHARES = 1
"""Kept back, so that the last window too can take longer than its share."""
HURRY_SHARE, HURRY_SECONDS = 0.25, 0.5
"""A quick round may take this share of the time, and gives a window with a fair plan no more than this."""
SURE_WINDOWS = 3
"""After these, the search gives up if at its best pace it would need twice the time that is left."""
PATIENCE_SECONDS = 20
"""The least that a window may take to find a plan before it starts again, with all the time that is left."""


def is_long(program: Program) -> bool:
    return len(program.period_ends) > ONE_SEARCH_DAYS


def fits_one_search(program: Program) -> bool:
    return not is_long(program) or program.wearing.rate.size <= HOLDS_MACHINE_STEPS


class RollingHorizon:
    """Only the relaxation of the whole proves a bound. A window's own is never reported."""

    def __init__(
        self,
        program: Program,
        settings: Settings,
        tracker: Tracker,
        search: Callable[[Program, Tracker], None],
    ) -> None:
        """`program` is scaled, and `search` plans one window."""
        self.program, self.settings, self.tracker, self._search = program, settings, tracker, search
        self._edges, self._days = (0, *program.period_ends), len(program.period_ends)
        choices = (program.integer & (program.lower < program.upper)).sum()
        load = max(program.wearing.rate.size / WINDOW_MACHINE_STEPS, choices / WINDOW_INTEGERS)
        self._length = int(np.clip(self._days // load, 2, MOST_DAYS))
        self._starts = range(0, self._days - OVERLAP_DAYS, self._length - OVERLAP_DAYS)
        self._window_seconds: list[float] = []
        self._seconds_before = tracker.seconds
        """What all before the first window needs."""

    def run(self) -> None:
        """Leave in the tracker the bound, and the plan or a note on why there is none."""
        tracker = self.tracker
        if not tracker.seconds_left:
            return self._ask_for_time(0, "The time ran out")
        timeline, clock = timeline_of(self.program), Tracker(time_limit=OUTLOOK_SHARE * tracker.seconds_left)
        outlook = outlook_of(self.program, timeline, self.settings, clock)
        tracker.count_in(clock)
        tracker.prove(np.inf if outlook.seems_infeasible and tracker.values is None else outlook.bound)
        # With time to spare, a quick first round leaves a plan for Ctrl-C, or for a second that overruns.
        self._seconds_before = tracker.seconds + (0 if outlook.bound > -np.inf else clock.seconds)
        for hurry in (True, False):
            if tracker.found_none or tracker.bound >= tracker.good_enough:
                break
            if not self._roll(Cutter(self.program, timeline, outlook), hurry):
                break
        return None

    def _roll(self, cutter: Cutter, hurry: bool) -> bool:
        """Plan every window. Returns whether that was done in a `hurry`, which ends once it saves little."""
        tracker, starts, is_settled = self.tracker, self._starts, True
        share = WINDOWS_SHARE if fits_one_search(self.program) else LAST_SHARE
        last, self._window_seconds = tracker.seconds + share * tracker.seconds_left, []
        for number, day in enumerate(starts):
            end, left = min(day + self._length, self._days), len(starts) - number
            seconds = max(0, min(tracker.seconds_left, last - tracker.seconds)) / (left + SPARE_SHARES)
            hurry &= bool(np.mean(self._window_seconds or [0]) <= HURRY_SHARE * seconds)
            if hurry:
                seconds = min(HURRY_SHARE * seconds / OVERDRAFT, HURRY_SECONDS)
            if number >= SURE_WINDOWS and left * min(self._window_seconds) > 2 * tracker.seconds_left:
                self._ask_for_time(day, "The time limit is too short, so the search stopped")
                return False
            # A window may have no plan because of what the ones before it chose, so those are opened again.
            for first in starts[max(0, number - MOST_STEPS_BACK) : number + 1][::-1]:
                if (found := self._plan(cutter, first, end, seconds)).bound < np.inf:
                    break
            if found.values is None:
                self._say_why(found, first, day, end)
                return False
            is_settled &= found.bound >= found.good_enough
            logger.info("%9.2f planned up to day %d of %d", tracker.seconds, end, self._days)
        plan = Evaluator(self.program, self.settings.exact)(cutter.values)
        if self.program.violation(plan.values) <= 10 * FEASIBLE:  # Each window had a scale of its own.
            tracker.offer(self.program.objective(plan.values), plan.values)
            tracker.windows = len(starts)
        else:
            tracker.notes.append("The windows' plans do not join within the solvers' tolerance.")
        return hurry and not is_settled

    def _say_why(self, found: Tracker, first: int, day: int, end: int) -> None:
        """For the window from `day`, which has no plan even when it is opened from `first`."""
        tracker = self.tracker
        if found.bound == np.inf and first == 0:
            tracker.prove(np.inf if tracker.values is None else -np.inf)  # With no past, it is a relaxation.
        elif found.bound == np.inf:
            tracker.notes.append(
                f"The windows found no plan for days {first + 1} to {end} that goes on from the days before. "
                "One may still exist."
            )
        elif not found.failure:
            self._ask_for_time(day, "The time ran out", found.seconds)
        tracker.failure = found.failure

    def _plan(self, cutter: Cutter, first: int, end: int, seconds: float) -> Tracker:
        """It ends after `seconds` if it has a fair plan by then. Without any, the whole has none either."""
        tracker, window = self.tracker, cutter.cut(self._edges[first], self._edges[end])
        most = min(max(OVERDRAFT * seconds, PATIENCE_SECONDS), tracker.seconds_left)
        for time_limit in (most, tracker.seconds_left):
            found = Tracker(max(tracker.gap, WINDOW_GAP), time_limit, lambda _: tracker.report())
            found.enough_seconds = seconds
            if tracker.seconds_left:
                self._search(window.program, found)
            tracker.count_in(found)
            if found.values is not None or found.bound == np.inf or found.failure:
                break
        if found.values is not None:
            cutter.settle(window, found.values)
            self._window_seconds.append(found.seconds)
        return found

    def _ask_for_time(self, day: int, cause: str, spent: float = 0) -> None:
        """From the time that the windows so far took, with as much again to spare."""
        tracker, planned = self.tracker, f"with {counted(day, 'day')} of {self._days} planned"
        if tracker.interrupted:
            tracker.notes.append(f"The run was stopped {planned}. There is a plan only once all are.")
        elif tracker.time_limit < np.inf:
            each = np.mean(self._window_seconds or [max(spent, 1)])
            needed = max(2 * (self._seconds_before + each * len(self._starts)), 2 * tracker.time_limit)
            rounded = math.ceil(needed / (unit := 10 ** max(0, int(math.log10(needed)) - 1))) * unit
            about = "about" if self._window_seconds else "at least"
            tracker.notes.append(f"{cause} {planned}. Give a time limit of {about} {rounded:,} seconds.")
