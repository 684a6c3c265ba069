"""The relaxation of the whole horizon. It proves the bound, and tells each window what later ones need."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...solvers import Problem
from ...solvers.shape import objective_at
from ..program import Program
from ..program.box import Box, activity_range
from ..program.duality import proved_bound
from ..program.slacks import Slacks
from ..retry import continuous_attempts
from ..settings import Settings
from ..tracker import Tracker
from .stretches import PointAndDuals, restricted, solve_in_stretches, stretch_edges
from .timeline import Timeline

UNPROVED = 1e-3
"""The share of the relaxation's value that its duals may leave unproved, and still guide the windows."""
SLIGHT = 1e-3
"""In the scaled program: a limit that is passed by less, or a penalty that is smaller, does not mislead."""
STEEPEST = 10
"""A penalty is first held to this many times the largest other cost, which solvers cope with far better."""


class Outlook(NamedTuple):
    values: np.ndarray
    duals: np.ndarray
    """One a row."""
    bound: float = -np.inf
    seems_infeasible: bool = False


class _NoOptimumError(Exception):
    """With the solver's verdict, `infeasible` or `unbounded`."""


def outlook_of(program: Program, timeline: Timeline, settings: Settings, clock: Tracker) -> Outlook:
    """With fractional integers, and products in their envelopes. Out of time, it foresees nothing."""
    blind = Outlook(np.clip(0, program.lower, program.upper), np.zeros(len(program.row_lower)))
    problem, free, kept = _relaxed(program, blind.values)
    is_penalty = Slacks(program).columns[free]
    steepest = STEEPEST * max(1, abs(problem.cost[~is_penalty]).max(initial=0))
    steep, found = is_penalty & (problem.cost > steepest), blind
    edges = stretch_edges(problem, len(program.period_ends))
    in_stretches = len(edges) > 2 and not timeline.is_long[kept].any()
    days = [np.searchsorted(program.period_ends, steps[free], "right") for steps in timeline[:2]]
    solve = partial(_solved, settings=settings, clock=clock)
    for each in (replace(problem, cost=np.where(steep, steepest, problem.cost)), problem):
        answer = None
        if in_stretches:
            with suppress(_NoOptimumError):  # The fault may be that of the stretch before.
                answer = solve_in_stretches(each, days[0], days[1], edges, solve)
        try:
            answer = answer if answer and _is_optimal(each, *answer) else solve(each)
        except _NoOptimumError as error:
            return found._replace(seems_infeasible=str(error) == "infeasible" and found is blind)
        if answer:
            found = Outlook(
                blind.values.copy(),
                blind.duals.copy(),
                max(proved_bound(each, answer[1], answer[0])[0], found.bound),
            )
            found.values[free], found.duals[kept] = answer
        if (found.values[free] - each.lower)[steep].max(initial=0) <= SLIGHT:
            break
    return found


def _solved(problem: Problem, settings: Settings, clock: Tracker) -> PointAndDuals | None:
    """None if no solver finds the optimum in time."""
    if not clock.seconds_left:
        return None
    for name, answer in continuous_attempts(problem, settings.sub_solver, lambda: clock.seconds_left):
        clock.subproblems += 1
        if answer.status in ("infeasible", "unbounded") and name != "piqp":  # PIQP can be wrong in this.
            raise _NoOptimumError(answer.status)
        if answer.values is not None and answer.duals is not None and np.isfinite(answer.duals).all():
            side = np.where(answer.duals > 0, problem.row_lower, problem.row_upper)
            found = (
                answer.values.clip(problem.lower, problem.upper),
                np.where(np.isinf(side), 0, answer.duals),
            )
            if _is_optimal(problem, *found):
                return found
    return None


def _is_optimal(problem: Problem, point: np.ndarray, duals: np.ndarray) -> bool:
    """Nearly enough to guide the windows."""
    value, activity = objective_at(problem, point), problem.rows @ point
    excess = np.maximum(problem.row_lower - activity, activity - problem.row_upper).max(initial=0)
    return (
        value - proved_bound(problem, duals, point)[0] <= UNPROVED * max(1, abs(value)) and excess <= SLIGHT
    )


def _relaxed(program: Program, values: np.ndarray) -> tuple[Problem, np.ndarray, np.ndarray]:
    """The problem of the free columns and of the rows that can matter, and which those are."""
    rows, objective, free = program.rows, program.objective, program.lower < program.upper
    least, most = activity_range(rows, Box(program.lower, program.upper))
    # A product's cost presses it against one side of its envelope, so the other side can go.
    product = program.products[:, 0]
    pressure = program.envelope * (rows[:, product] @ objective.cost[product])
    kept = ((least < program.row_lower) & (pressure >= 0)) | ((most > program.row_upper) & (pressure <= 0))
    whole = replace(program.problem(), integer=None)
    return restricted(whole, free, kept, values), free, kept
