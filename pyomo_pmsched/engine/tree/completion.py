"""Completes a choice of jobs to a plan."""

import numpy as np

from ...solvers import Problem
from ..heuristics.linearisation import linearised
from ..heuristics.solving import free_integers, solve_whole, solve_with_duals
from ..heuristics.successive import best_schedule
from ..program import Program
from ..program.box import WHOLE, fraction
from ..program.evaluation import Plan
from ..reduced import Reduced
from ..retry import solve_mixed
from ..settings import Settings
from ..tracker import Tracker
from .rounding import ROUNDING_GAP

NEARLY = 1e-3
"""What an interior-point solver may leave of a flow that should be 0, in a scaled program."""


def plan_with_jobs(
    reduced: Reduced, taken: np.ndarray, near: np.ndarray, settings: Settings, tracker: Tracker
) -> Plan:
    """A good plan that has these jobs, given as m in each slot. Raises `SolverError` if a solver fails."""
    columns = np.zeros(reduced.columns)
    columns[reduced.jobs.total[:, 1:][reduced.is_slot]] = taken.cumsum(axis=1)[reduced.is_slot]
    jobs, point = reduced.program.wearing.maintenance, near.copy()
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
    if fraction(values[modes]).max(initial=0) <= WHOLE:
        return best_schedule(program, values, settings, tracker, cutoff=tracker.objective, hoped=hoped), duals
    # An interior-point solver leaves a mode fractional even where the rest of its answer settles it.
    found = _with_nearest_modes(convex, modes, values, settings, tracker)
    if found is None:
        found = solve_whole(convex, values, settings, tracker, max(tracker.gap, ROUNDING_GAP), share=0.2)
    if found is None:
        return nothing, duals
    return best_schedule(program, found, settings, tracker, cutoff=tracker.objective), duals


def _with_nearest_modes(
    program: Program, modes: np.ndarray, values: np.ndarray, settings: Settings, tracker: Tracker
) -> np.ndarray | None:
    """With the cheapest whole modes under which the other values nearly keep their rows, if there are any."""
    met, others = abs(program.rows[:, modes]).sum(axis=1) > 0, values.copy()
    others[modes] = 0
    rows = program.rows[met]
    settled, room = rows @ others, NEARLY * (abs(rows) @ ~program.integer > 0)
    problem = Problem(
        program.objective.cost[modes],
        rows[:, modes],
        program.row_lower[met] - settled - room,
        program.row_upper[met] - settled + room,
        program.lower[modes],
        program.upper[modes],
        integer=np.ones(len(modes), bool),
    )
    whole = solve_mixed(problem, settings.solver, tracker.limits(ROUNDING_GAP, 0.2)).values
    if whole is not None:
        others[modes] = whole.round()
    return None if whole is None else others
