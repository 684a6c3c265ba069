"""The whole program in one solver: the rival that the decompositions are measured against."""

from dataclasses import replace

import numpy as np

from ...core.errors import InputError, SolverError
from ...solvers import Answer, Limits, Problem, Solver
from ...solvers.search import Counted, with_running_totals
from ..program import ABSENT, Program
from ..tracker import SMALLEST_GAP, Tracker
from .cleaning import cleaned

USABLE = 1e-5
"""How far a plan may pass a limit, where it is feasible only within the solver's own tolerance."""
START_GAP = 1e-2


def solve_monolith(
    program: Program, exact: bool, solver: Solver, sub_solver: Solver, tracker: Tracker
) -> None:
    """Send the program to `solver`, and offer its best plan, cleaned on `sub_solver`."""
    problem = _problem(program)

    def watch(objective: float, bound: float) -> bool:
        if bound < np.inf:  # Infeasibility is taken from the answer alone.
            tracker.bound = max(tracker.bound, bound)
        tracker.report(objective=objective)
        return not tracker.seconds_left

    def search(problem: Problem, limits: Limits) -> np.ndarray | None:
        answer = solver.solve(with_running_totals(problem, *_jobs(program), tracker.values), limits)
        _record(answer, solver, tracker)
        if answer.values is None:
            return None
        values = cleaned(program, problem, exact, answer.values[: len(program.lower)], sub_solver, tracker)
        if program.violation(values) <= USABLE:
            tracker.offer(program.objective(values), values)
        return values

    if exact:
        # A global search can go minutes without a plan, so it starts from that of the relaxation.
        search(problem, Limits(tracker.seconds_left / 2, START_GAP, lambda _, bound: watch(np.inf, bound)))
        if tracker.done:
            return
        problem = replace(problem, products=_products(program))
    # Just inside the gap, so that cleaning the plan cannot open it again.
    values = search(problem, Limits(tracker.seconds_left, 0.95 * max(tracker.gap, SMALLEST_GAP), watch))
    if values is not None and tracker.values is None:
        raise SolverError(
            f"{solver.name}'s plan passes a limit by {program.violation(values):.1e}, and no schedule for "
            "its maintenance keeps them all; try another solver or method"
        )


def _record(answer: Answer, solver: Solver, tracker: Tracker) -> None:
    tracker.interrupted |= answer.interrupted
    if isinstance(answer, Counted):
        tracker.nodes = (tracker.nodes or 0) + answer.nodes
        tracker.subproblems += answer.subproblems
    if answer.status == "failed":
        raise SolverError(f"{solver.name} failed on the monolith: {answer.message}")
    if answer.status == "unbounded":
        raise InputError("the objective has no lower limit; bound the variables that were added to the model")
    if answer.status != "infeasible":
        tracker.bound = max(tracker.bound, answer.bound)
    elif tracker.values is None:  # Beside a plan in hand, that verdict is a rounding error.
        tracker.prove(np.inf)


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
    day = np.searchsorted(program.period_ends, np.arange(chosen.shape[1]), side="right")
    return [row[slots] for row, slots in zip(machines.maintenance, chosen, strict=True)], [
        day[slots] for slots in chosen
    ]
