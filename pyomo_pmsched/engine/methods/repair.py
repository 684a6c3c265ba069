"""Makes a `mccormick` plan keep the limits that it breaks on the exact energy."""

from dataclasses import replace

import numpy as np

from ...solvers import Solver, solver_for
from ..program import Program
from ..tracker import Tracker
from .default import solve_benders

LEAST_SECONDS = 2
"""A search that used all its time still gets this long to hand over a plan that can be run."""


def repair(program: Program, sub_solver: Solver, tracker: Tracker) -> None:
    """Replace the tracker's plan by an exact one: with the same maintenance if there is one, or by none."""
    assert tracker.values is not None
    lower, upper, jobs = program.lower.copy(), program.upper.copy(), program.machines.maintenance
    lower[jobs] = upper[jobs] = tracker.values[jobs]
    tracker.objective, tracker.values = np.inf, None
    for candidate in (replace(program, lower=lower, upper=upper), program):
        search = Tracker(max(tracker.gap, 1e-2), max(tracker.seconds_left / 2, LEAST_SECONDS))
        solve_benders(candidate, True, solver_for("highs", "milp"), sub_solver, search)
        tracker.subproblems += search.subproblems
        if search.values is not None:
            tracker.offer(search.objective, search.values)
            return
    if search.bound == np.inf:
        tracker.prove(np.inf)
