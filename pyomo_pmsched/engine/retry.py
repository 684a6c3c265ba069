"""The retry ladder: what is tried when a solver fails. Every solve of the engine goes through it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from time import perf_counter

import numpy as np

from ..core.errors import InputError, SolverError
from ..core.stopping import seconds_to_deadline
from ..solvers import Answer, Limits, Problem, Solver
from ..solvers.shape import has_integers, objective_at

STAND_INS = ("piqp", "clarabel", "highs")
ROOM = 1e-8
"""Every attempt after the first has its limits widened by this, for a problem with next to no interior."""
LARGEST_COST = 1e6
UNBOUNDED = "the objective has no lower limit: give bounds to the variables that were added"


def continuous_attempts(
    problem: Problem, solver: Solver, seconds: Callable[[], float]
) -> Iterator[tuple[str, Answer]]:
    """Answers to a convex problem, each with its solver's name, for as long as the caller wants another.

    The named solver comes first, and then the included ones. For a linear problem HiGHS leads those, as the
    simplex method needs no interior. The last attempts scale the costs far down. That loses digits, but where
    orders are late a unit of health can be worth 1e10, which no solver copes with.
    """
    stand_ins = [Solver(name) for name in STAND_INS if name != solver.name]
    rungs = [(solver, 0.0, LARGEST_COST), *((each, ROOM, LARGEST_COST) for each in (solver, *stand_ins))]
    rungs += [(Solver("clarabel"), ROOM, 100), (Solver("piqp"), ROOM, 1)]
    curvature = 0 if problem.hessian is None else abs(problem.hessian.data).max(initial=0)
    if not curvature and solver.name != "highs":
        rungs.insert(1, (Solver("highs"), 0.0, LARGEST_COST))
    size = max(1, abs(problem.cost).max(initial=0), 1e3 * curvature)
    for each, room, largest_cost in rungs:
        scale = min(1, largest_cost / size)
        answer = each.solve(_eased(problem, room, scale), Limits(max(seconds(), 1)))
        if scale < 1 and answer.duals is not None:
            answer = replace(answer, duals=answer.duals / scale, bound=answer.bound / scale)
        yield each.name, answer
        if not seconds_to_deadline() or (answer.status == "stopped" and not seconds()):
            return


def solve_mixed(problem: Problem, solver: Solver, limits: Limits) -> Answer:
    """An answer that is `optimal`, `stopped` or `infeasible`, for a problem with integers.

    Raises `SolverError` if the solver fails twice, the second time with a little room, and
    `InputError` if the problem is unbounded.
    """
    deadline = perf_counter() + limits.seconds
    answer = solver.solve(problem, limits)
    if answer.status == "failed":
        again = replace(limits, seconds=max(0, deadline - perf_counter()))
        answer = solver.solve(_eased(problem, ROOM, 1), again)
    if answer.status == "failed":
        raise SolverError(f"{solver.name} failed on a problem with integers: {answer.message}")
    if answer.status == "unbounded":
        raise InputError(UNBOUNDED)
    if (
        answer.status == "optimal"
        and answer.values is not None
        and not has_integers(problem)
        and problem.products is None
    ):
        answer = replace(answer, bound=objective_at(problem, answer.values))
    # A solver that was given a cutoff has proved nothing beyond it.
    return replace(
        answer, bound=min(np.inf if answer.status == "infeasible" else answer.bound, limits.cutoff)
    )


def _eased(problem: Problem, room: float, scale: float) -> Problem:
    """With wider limits and scaled costs. Its duals and bound still hold for the problem as it was."""
    if room:
        own_room = room if problem.integer is None else room * ~problem.integer
        problem = replace(
            problem,
            row_lower=problem.row_lower - room,
            row_upper=problem.row_upper + room,
            lower=problem.lower - own_room,
            upper=problem.upper + own_room,
        )
    if scale < 1:
        hessian = None if problem.hessian is None else scale * problem.hessian
        problem = replace(
            problem, cost=scale * problem.cost, hessian=hessian, constant=scale * problem.constant
        )
    return problem
