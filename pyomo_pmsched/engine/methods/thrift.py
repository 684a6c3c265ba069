"""Takes out of a plan the jobs that cost nothing and gain nothing."""

import numpy as np

from ...solvers import Solver
from ..program import Program
from ..program.parts import split
from ..reduced import reduce
from ..tracker import SMALLEST_GAP, Tracker
from ..tree.explorer import Explorer
from ..tree.heuristics import Heuristics
from ..tree.subproblem import UNPROVED

LEAST_SECONDS = 1


def drop_needless_jobs(
    program: Program, exact: bool, solver: Solver, sub_solver: Solver, tracker: Tracker
) -> None:
    """Where maintenance is free many plans tie, and nobody wants one that sends a crew out for nothing."""
    if tracker.values is None or tracker.interrupted or not _free_jobs(program, tracker.values).any():
        return
    parts, clock = split(program).parts, Tracker(time_limit=max(min(tracker.seconds_left, 10), LEAST_SECONDS))
    # A tie is known only to the QP's accuracy. The allowance for that must not open a closed gap.
    scale, spare = max(1, abs(tracker.objective)), tracker.bound - tracker.good_enough
    allowance = min(max(spare, SMALLEST_GAP * scale), UNPROVED * scale) / len(parts)
    for part in parts:
        values = tracker.values.copy()
        if clock.seconds_left and _free_jobs(part.program, values[part.columns]).any():
            explorer = Explorer(reduce(part.program, exact=exact), sub_solver)
            values[part.columns] = _thinned(explorer, solver, values[part.columns], allowance, clock)
            tracker.subproblems += explorer.subproblem.solved
            if program.violation(values) <= max(program.violation(tracker.values), 1e-6):
                tracker.objective, tracker.values = program.objective(values), values


def _free_jobs(program: Program, values: np.ndarray) -> np.ndarray:
    jobs = program.machines.maintenance
    return (values[jobs] > 0.5) & (program.lower[jobs] == 0) & (program.objective.cost[jobs] == 0)


def _thinned(
    explorer: Explorer, solver: Solver, values: np.ndarray, allowance: float, clock: Tracker
) -> np.ndarray:
    """Try without all the free jobs, then without each half of those that are left, and so on."""
    reduced, box = explorer.reduced, explorer.tightener.root()
    program, most = reduced.program, reduced.program.objective(values) + allowance
    free = np.take_along_axis(_free_jobs(program, values), reduced.slot_start * reduced.is_slot, axis=1)
    groups = [np.flatnonzero(free & reduced.is_slot)]
    while box is not None and groups and clock.seconds_left:
        group, taken = groups.pop(), reduced.slots_taken(values)
        taken.flat[group] = 0
        trial = Tracker(time_limit=clock.seconds_left)
        Heuristics(explorer, solver, trial).try_slots(box, taken)
        if trial.values is not None and trial.objective <= most:
            values = trial.values
        elif len(group) > 1:
            groups += np.array_split(group, 2)
    return values
