"""Good answers to a program that has no products. They come with no bound."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...solvers import Problem
from ..program import Program, Quadratic, sums
from ..program.box import FEASIBLE, FIXED
from ..program.slacks import NOISE
from ..retry import continuous_attempts, solve_mixed
from ..settings import Settings
from ..tracker import Tracker


class Optimum(NamedTuple):
    values: np.ndarray
    duals: np.ndarray
    """One a row, and 0 for a row that only bounds one variable."""


def solve_continuous(program: Program, settings: Settings, tracker: Tracker) -> np.ndarray | None:
    """The optimum with the integers relaxed, or None if no solver finds one."""
    optimum = solve_with_duals(program, settings, tracker)
    return optimum and optimum.values


def solve_with_duals(program: Program, settings: Settings, tracker: Tracker) -> Optimum | None:
    """As `solve_continuous`, with the duals."""
    if (narrowed := _narrowed(program)) is None:
        return None
    problem, free, values, rows = narrowed
    duals = np.zeros(len(program.row_lower))
    if not free.any():
        return Optimum(values, duals)
    # Tolerances are relative, so a steep penalty takes digits from all else. Where a gentler one is not
    # incurred either, the answer is the same, and cleaner.
    steep = problem.cost > problem.cost.max() / 2
    gentler = 10 * max(1, abs(problem.cost[~steep]).max(initial=0))
    found = None
    if 10 * gentler <= problem.cost.max():
        found = _solved(replace(problem, cost=np.where(steep, gentler, problem.cost)), settings, tracker, 1)
    if found is None or (found.values - problem.lower)[steep].max() > NOISE:
        found = _solved(problem, settings, tracker)
    if found is None:
        return None
    values[free], duals[rows] = found
    return Optimum(values, duals)


def solve_whole(
    program: Program,
    near: np.ndarray,
    settings: Settings,
    tracker: Tracker,
    gap: float,
    share: float = 1,
) -> np.ndarray | None:
    """A good point with whole integers, from the MILP solver in a `share` of the time left.

    Each square becomes its chord over one root-mean-square value on either side of `near`. Raises
    `SolverError` if the solver fails.
    """
    objective, curvature, size = program.objective, program.objective.hessian.diagonal(), len(near)
    slope = objective.hessian @ near
    program = replace(
        program, objective=Quadratic.linear(objective.cost + slope, objective.constant - near @ slope / 2)
    )
    if len(curved := np.flatnonzero((curvature > 0) & (program.lower < program.upper))):
        centre, none = near[curved], np.full(len(curved), np.inf)
        weights, distance = curvature[curved] * np.sqrt(np.mean(centre**2)) / 2, size + np.arange(len(curved))
        program = program.with_more_columns(weights, np.zeros(len(curved)), none)
        for sign in (1, -1):
            rows = sums(len(program.lower), (sign, curved), (1, distance))
            program = program.with_more_rows(rows, sign * centre, none)
    answer = solve_mixed(program.problem(), settings.solver, tracker.limits(gap, share))
    return None if answer.values is None else answer.values[:size]


def free_integers(program: Program) -> np.ndarray | None:
    """The integer columns that rows with one unknown do not settle, or None if those rows cannot hold."""
    narrowed = _narrowed(program)
    return None if narrowed is None else np.flatnonzero(narrowed[1] & program.integer)


def _solved(problem: Problem, settings: Settings, tracker: Tracker, most_attempts: int = 0) -> Optimum | None:
    attempts = continuous_attempts(problem, settings.sub_solver, lambda: tracker.seconds_left)
    for attempt, (name, answer) in enumerate(attempts, 1):
        tracker.subproblems += 1
        if answer.status == "optimal" and answer.values is not None:
            values = answer.values.clip(problem.lower, problem.upper)
            for bound in (problem.lower, problem.upper):  # An interior-point solver stops just short.
                values = np.where(abs(values - bound) <= FIXED, bound, values)
            activity = problem.rows @ values
            if (
                np.maximum(problem.row_lower - activity, activity - problem.row_upper).max(initial=0)
                <= FEASIBLE
            ):
                return Optimum(values, np.zeros(len(activity)) if answer.duals is None else answer.duals)
        # Where lateness is very costly, PIQP can take a feasible problem for an infeasible one.
        if attempt == most_attempts or (answer.status == "infeasible" and name != "piqp"):
            break
    return None


def _narrowed(program: Program) -> tuple[Problem, np.ndarray, np.ndarray, np.ndarray] | None:
    """The problem of the free columns, which those are, the values of the others, and the rows that it has.

    A row with one free column becomes its bounds, and a row with none goes. None if that cannot hold.
    """
    live = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    rows, row_lower, row_upper = program.rows[live], program.row_lower[live], program.row_upper[live]
    rows.eliminate_zeros()
    lower, upper, keep = program.lower.copy(), program.upper.copy(), np.ones(len(row_lower), bool)
    row, column = np.repeat(np.arange(len(keep)), np.diff(rows.indptr)), rows.indices
    while True:
        if (lower > upper + NOISE).any():
            return None
        free = upper - lower > FIXED
        values = np.where(free, 0, upper)
        settled, count = rows @ values, np.bincount(row, free[column], len(keep))
        if (keep & (count == 0) & (np.maximum(row_lower - settled, settled - row_upper) > FEASIBLE)).any():
            return None
        # Dividing by a tiny coefficient would make much of a rounding error.
        alone = (keep & (count == 1))[row] & free[column] & (abs(rows.data) > 1e-2)
        keep &= count > 0
        if not alone.any():
            break
        keep[row[alone]] = False
        ends = (np.array([row_lower, row_upper]) - settled)[:, row[alone]] / rows.data[alone]
        np.maximum.at(lower, column[alone], ends.min(axis=0))
        np.minimum.at(upper, column[alone], ends.max(axis=0))
    hessian = program.objective.hessian
    problem = Problem(
        (program.objective.cost + hessian @ values)[free],
        rows[keep][:, free],
        (row_lower - settled)[keep],
        (row_upper - settled)[keep],
        lower[free],
        upper[free],
        hessian[free][:, free],
    )
    return problem, free, values, np.flatnonzero(live)[keep]
