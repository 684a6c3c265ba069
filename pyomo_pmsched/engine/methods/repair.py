"""Makes a `mccormick` plan keep the limits that it breaks on the exact energy."""

from dataclasses import replace

import numpy as np

from ..program import Program
from ..tracker import Tracker
from .method import Method

LEAST_SECONDS = 2
"""A search that used all its time still gets this long to hand over a plan that can be run."""


def repair(program: Program, method: Method, tracker: Tracker) -> None:
    """Replace the tracker's plan by an exact one: with the same maintenance if there is one, or by none."""
    assert tracker.values is not None
    jobs = program.wearing.maintenance
    same_jobs = program.with_fixed(jobs, tracker.values[jobs])
    tracker.objective, tracker.values = np.inf, None
    for candidate in (same_jobs, program):
        search = Tracker(max(tracker.gap, 1e-2), max(tracker.seconds_left / 2, LEAST_SECONDS))
        replace(method, name="benders", energy="exact").run(candidate, search)
        tracker.subproblems += search.subproblems
        if search.values is not None:
            tracker.offer(search.objective, search.values)
            return
    if search.bound == np.inf:
        tracker.bound = np.inf
