"""The relaxation of the whole horizon. It proves the bound, and tells each window what later ones need."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...solvers import Problem
from ...solvers.shape import objective_at
from ..program import Program
from ..program.box import Box, activity_range
from ..program.slacks import Slacks
from ..relaxation.relaxation import NO_SLOPE
from ..retry import continuous_attempts
from ..settings import Settings
from ..tracker import Tracker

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


def outlook_of(program: Program, settings: Settings, clock: Tracker) -> Outlook:
    """With fractional integers, and products in their envelopes. Out of time, it foresees nothing."""
    blind = Outlook(np.clip(0, program.lower, program.upper), np.zeros(len(program.row_lower)))
    problem, free, kept = _relaxed(program, blind.values)
    is_penalty = Slacks(program).columns[free]
    steepest = STEEPEST * max(1, abs(problem.cost[~is_penalty]).max(initial=0))
    steep, found = is_penalty & (problem.cost > steepest), blind
    for each in (replace(problem, cost=np.where(steep, steepest, problem.cost)), problem):
        for name, answer in continuous_attempts(each, settings.sub_solver, lambda: clock.seconds_left):
            clock.subproblems += 1
            if answer.status in ("infeasible", "unbounded") and name != "piqp":  # PIQP can be wrong in this.
                return found._replace(seems_infeasible=answer.status == "infeasible" and found is blind)
            if answer.values is None or answer.duals is None or not np.isfinite(answer.duals).all():
                continue
            point, duals = answer.values.clip(each.lower, each.upper), answer.duals
            duals = np.where(np.isinf(np.where(duals > 0, each.row_lower, each.row_upper)), 0, duals)
            bound, value, activity = _proved(each, point, duals), objective_at(each, point), each.rows @ point
            excess = np.maximum(each.row_lower - activity, activity - each.row_upper).max(initial=0)
            if value - bound <= UNPROVED * max(1, abs(value)) and excess <= SLIGHT:
                found = Outlook(blind.values.copy(), blind.duals.copy(), max(bound, found.bound))
                found.values[free], found.duals[kept] = point, duals
                break
        if not clock.seconds_left or (found.values[free] - each.lower)[steep].max(initial=0) <= SLIGHT:
            break
    return found


def _relaxed(program: Program, values: np.ndarray) -> tuple[Problem, np.ndarray, np.ndarray]:
    """The problem of the free columns and of the rows that can matter, and which those are."""
    rows, objective, free = program.rows, program.objective, program.lower < program.upper
    least, most = activity_range(rows, Box(program.lower, program.upper))
    # A product's cost presses it against one side of its envelope, so the other side can go.
    product = program.products[:, 0]
    pressure = program.envelope * (rows[:, product] @ objective.cost[product])
    kept = ((least < program.row_lower) & (pressure >= 0)) | ((most > program.row_upper) & (pressure <= 0))
    fixed = np.where(free, 0, values)
    given = (rows @ fixed)[kept]
    problem = Problem(
        (objective.cost + objective.hessian @ fixed)[free],
        rows[kept][:, free],
        program.row_lower[kept] - given,
        program.row_upper[kept] - given,
        program.lower[free],
        program.upper[free],
        objective.hessian[free][:, free],
        objective(fixed),
    )
    return problem, free, kept


def _proved(problem: Problem, point: np.ndarray, duals: np.ndarray) -> float:
    """The least of the Lagrangian's tangent over the columns' ranges. Any point and duals give a bound."""
    assert problem.hessian is not None
    curved, pushing = problem.hessian @ point, duals != 0
    slope = problem.cost + curved - problem.rows.T @ duals
    at = np.where(slope > 0, problem.lower, problem.upper)
    at = np.where(np.isinf(at) & (abs(slope) <= NO_SLOPE), point, at)
    pushed = duals[pushing] @ np.where(duals > 0, problem.row_lower, problem.row_upper)[pushing]
    return float(problem.constant - point @ curved / 2 + pushed + slope @ at)
