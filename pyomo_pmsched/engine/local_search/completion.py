"""Completes a choice of jobs to a plan."""

import numpy as np

from ..program import Program
from ..program.box import WHOLE, fraction
from ..program.evaluation import Plan
from ..program.slacks import NOISE
from ..reduced import Reduced
from ..settings import Settings
from ..tracker import Tracker
from .linearisation import linearised
from .rounding import ROUNDING_GAP
from .solving import free_integers, solve_whole, solve_with_duals
from .successive import best_schedule


def plan_with_jobs(
    reduced: Reduced, taken: np.ndarray, near: np.ndarray, settings: Settings, tracker: Tracker
) -> Plan:
    """A good plan that has these jobs, given as m in each slot. Raises `SolverError` if a solver fails."""
    columns = np.zeros(reduced.columns)
    columns[reduced.jobs.total[:, 1:][reduced.is_slot]] = taken.cumsum(axis=1)[reduced.is_slot]
    jobs, point = reduced.program.machines.maintenance, near.copy()
    point[jobs] = reduced.variables_at(columns)[jobs]
    return completed(reduced.program, jobs, point, settings, tracker)[0]


def completed(
    program: Program, kept: np.ndarray, point: np.ndarray, settings: Settings, tracker: Tracker
) -> tuple[Plan, np.ndarray | None]:
    """A good plan that has the point's values of the `kept` integers, and the duals with those held.

    Raises `SolverError` if a solver fails.
    """
    held, nothing = program.with_fixed(kept, point[kept]), Plan(np.inf, point)
    if (modes := free_integers(held)) is None:
        return nothing, None
    convex = linearised(held, held.exact_values(point)) if settings.exact else held
    if (optimum := solve_with_duals(convex, settings, tracker)) is None:
        return nothing, None
    values, duals, hoped = (
        optimum.values,
        optimum.duals[: len(held.row_lower)],
        convex.objective(optimum.values),
    )
    if fraction(values[modes]).max(initial=0) > WHOLE:
        # An interior-point solver leaves a mode fractional even where the rest of its answer settles it.
        hoped, continuous = -np.inf, np.flatnonzero(~program.integer)
        for each in (convex.with_fixed(continuous, values[continuous], NOISE), convex):
            found = solve_whole(each, values, settings, tracker, max(tracker.gap, ROUNDING_GAP), share=0.2)
            if found is not None:
                break
        if found is None:
            return nothing, duals
        values = found
    return best_schedule(program, values, settings, tracker, cutoff=tracker.objective, hoped=hoped), duals
