"""The whole program in one solver: the rival that the decompositions are measured against."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..errors import InputError, SolverError
from ..program import ABSENT, Program
from ..solvers import Limits, Problem, Solver
from ..solvers.search import Counted, with_running_totals
from ..solvers.shape import with_integers_fixed
from .tracker import SMALLEST_GAP, Tracker

CLEAN = 1e-7
"""How far a plan may pass a limit."""
USABLE = 1e-5
"""The same, for a plan that is feasible only within the solver's own tolerance, and so cannot be cleaned."""
CLEANING_SECONDS = 10
"""A search that used all its time still gets this long to clean its plan."""


def solve_monolith(program: Program, exact: bool, solver: Solver, sub_solver: Solver, tracker: Tracker) -> None:
    """Send the program to `solver`, and offer its best plan, cleaned on `sub_solver`."""

    def watch(objective: float, bound: float) -> bool:
        if bound < np.inf:  # Infeasibility is taken from the answer alone.
            tracker.bound = max(tracker.bound, bound)
        tracker.report(objective=objective)
        return not tracker.seconds_left

    problem = _problem(program)
    whole = with_running_totals(replace(problem, products=_products(program) if exact else None), *_jobs(program))
    # Just inside the gap, so that cleaning the plan cannot open it again.
    answer = solver.solve(whole, Limits(tracker.seconds_left, 0.95 * max(tracker.gap, SMALLEST_GAP), watch))
    tracker.interrupted |= answer.interrupted
    if isinstance(answer, Counted):
        tracker.nodes = answer.nodes
        tracker.subproblems += answer.subproblems
    if answer.status == "failed":
        raise SolverError(f"{solver.name} failed on the monolith: {answer.message}")
    if answer.status == "unbounded":
        raise InputError("the objective has no lower limit; bound the variables that were added to the model")
    if answer.values is not None:
        values = _cleaned(program, problem, exact, answer.values[: len(program.lower)], sub_solver, tracker)
        tracker.bound = max(tracker.bound, answer.bound)
        tracker.offer(program.objective(values), values)
    else:
        tracker.prove(np.inf if answer.status == "infeasible" else answer.bound)


def _problem(program: Program) -> Problem:
    objective = program.objective
    return Problem(
        objective.cost,
        program.rows,
        program.row_lower,
        program.row_upper,
        program.lower,
        program.upper,
        objective.hessian,
        objective.constant,
        program.integer,
    )


def _products(program: Program) -> np.ndarray:
    """health_rate = health · rate, and overflow(k) = overflow(k) · health(k+1)."""
    machines = program.machines
    energy = np.stack([machines.health_rate, machines.health[:, :-1], machines.rate], axis=-1)
    saturation = np.stack([machines.overflow, machines.overflow, machines.health[:, 1:]], axis=-1)
    return np.r_[energy[machines.health_rate != ABSENT], saturation[machines.overflow != ABSENT]]


def _jobs(program: Program) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """For each machine, a maintenance column for each slot that is open, and the day in which that lies."""
    machines = program.machines
    chosen = (program.lower < program.upper)[machines.maintenance] & ~machines.same_slot
    day = np.searchsorted(program.floor_edges, np.arange(chosen.shape[1]), side="right")
    return [row[slots] for row, slots in zip(machines.maintenance, chosen, strict=True)], [day[slots] for slots in chosen]


def _cleaned(
    program: Program, problem: Problem, exact: bool, found: np.ndarray, sub_solver: Solver, tracker: Tracker
) -> np.ndarray:
    """A search keeps its rows to about 1e-6 of their size, so the schedule is solved again for its integers."""
    fixed = with_integers_fixed(problem, found)

    def settled(values: np.ndarray) -> np.ndarray:
        values = values.clip(fixed.lower, fixed.upper)
        return program.exact_values(values) if exact else values

    def fault(values: np.ndarray) -> tuple[float, float]:
        return max(program.violation(values), CLEAN), program.objective(values)

    best = start = settled(found)
    # A long step may gain a little; a short one keeps a limit on the exact energy, such as the peak.
    again = [_linearised(program, fixed, start, radius) for radius in (np.inf, 1e-3)] if exact else [fixed]
    for name in dict.fromkeys([sub_solver.name, "piqp", "clarabel"]):
        answers = [Solver(name).solve(each, Limits(max(tracker.seconds_left, CLEANING_SECONDS))) for each in again]
        tracker.subproblems += len(answers)
        schedules = [settled(answer.values) for answer in answers if answer.values is not None]
        best = min([best, *schedules], key=fault)
        if any(program.violation(values) <= CLEAN for values in schedules):
            break
    if program.violation(best) > USABLE:
        raise SolverError(
            f"the monolith's plan passes a limit by {program.violation(best):.1e}, and no schedule for its "
            "maintenance keeps them all; try another solver or method"
        )
    return best


def _linearised(program: Program, fixed: Problem, point: np.ndarray, radius: float) -> Problem:
    """The exact model near a point: health · rate becomes its tangent plane, and rates move `radius` at most."""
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
