"""Turns the monolith solver's answer, which keeps its rows to about 1e-6 of their size, into a clean plan."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...solvers import Limits, Problem, Solver
from ...solvers.shape import with_integers_fixed
from ..program import ABSENT, Program
from ..tracker import Tracker

CLEAN = 1e-7
"""How far a clean plan may pass a limit."""
LEAST_SECONDS = 10
"""A search that used all its time still gets this long for each solve."""
RADII = (np.inf, np.inf, 0.1, 1e-3)
"""How far rates may move in each exact step: the short ones settle limits on energy, such as the peak."""


def cleaned(
    program: Program, problem: Problem, exact: bool, found: np.ndarray, sub_solver: Solver, tracker: Tracker
) -> np.ndarray:
    """Round the integers and solve the schedule again. Returns the best clean plan, or else the nearest."""
    fixed = with_integers_fixed(problem, found)

    def settled(values: np.ndarray) -> np.ndarray:
        values = values.clip(fixed.lower, fixed.upper)
        return program.exact_values(values) if exact else values

    def fault(values: np.ndarray) -> tuple[float, float]:
        return max(program.violation(values), CLEAN), program.objective(values)

    best = settled(found)
    for name in dict.fromkeys([sub_solver.name, "piqp", "clarabel"]):
        schedules = [best]
        for radius in RADII if exact else RADII[:1]:
            again = _linearised(program, fixed, schedules[-1], radius) if exact else fixed
            answer = Solver(name).solve(again, Limits(max(tracker.seconds_left, LEAST_SECONDS)))
            tracker.subproblems += 1
            if answer.values is not None:
                schedules.append(settled(answer.values))
        best = min(schedules, key=fault)
        if any(program.violation(values) <= CLEAN for values in schedules[1:]):
            break
    return best


def _linearised(program: Program, fixed: Problem, point: np.ndarray, radius: float) -> Problem:
    """The exact model near a point: health · rate is its tangent plane, and rates move `radius` at most."""
    machines, lower, upper = program.machines, fixed.lower.copy(), fixed.upper.copy()
    present = machines.health_rate != ABSENT
    product, health, rate = (
        columns[present] for columns in (machines.health_rate, machines.health[:, :-1], machines.rate)
    )
    unit = sparse.eye_array(len(point), format="csr")
    planes = (
        sparse.diags_array(point[rate]) @ unit[health]
        + sparse.diags_array(point[health]) @ unit[rate]
        - unit[product]
    )
    lower[product], upper[product] = -np.inf, np.inf
    lower[machines.rate] = np.maximum(lower, point - radius)[machines.rate]
    upper[machines.rate] = np.minimum(upper, point + radius)[machines.rate]
    # A step that spills health stays at full health, and the rest spill none.
    may_spill = machines.overflow != ABSENT
    spills = may_spill & (point[machines.overflow] > 1e-9)
    lower[machines.health[:, 1:][spills]] = 1
    upper[machines.overflow[may_spill & ~spills]] = 0
    kept = ~program.envelope
    return replace(
        fixed,
        rows=sparse.vstack([fixed.rows[kept], planes], format="csr"),
        row_lower=np.r_[fixed.row_lower[kept], point[product]],
        row_upper=np.r_[fixed.row_upper[kept], point[product]],
        lower=lower,
        upper=upper,
    )
