"""The whole program in one solver: the rival that the decompositions are measured against."""

from dataclasses import replace

import numpy as np

from ...core.errors import SolverError
from ...solvers import Limits
from ...solvers.search import Advised
from ..heuristics.successive import best_schedule
from ..linear.relaxation import LinearRelaxation
from ..program import ABSENT, Program
from ..retry import solve_mixed
from ..tracker import SMALLEST_GAP, Tracker

START_GAP = 1e-2
"""To which the envelopes are solved, where that is only to give a global search its first plan."""


def solve_monolith(relaxation: LinearRelaxation, tracker: Tracker) -> None:
    """Send the tightened program to the solver, and polish its plan on the sub-solver."""
    settings = relaxation.settings

    def watch(objective: float, bound: float) -> None:
        tracker.prove(bound)
        tracker.report(objective=objective)

    if settings.exact:
        # A global search can go minutes without a plan, so it starts from that of the envelopes.
        first = tracker.limits(START_GAP, 0.5, watch=lambda _, bound: watch(np.inf, bound))
        _search(relaxation, tracker, first, nonconvex=False)
    if not tracker.done:
        # Just inside the gap, so that polishing the plan cannot open it again.
        limits = tracker.limits(0.95 * max(tracker.gap, SMALLEST_GAP), watch=watch)
        if _search(relaxation, tracker, limits, nonconvex=settings.exact) and tracker.values is None:
            raise SolverError(
                f"{settings.solver.name}'s plan passes a limit, and no schedule for its maintenance keeps "
                "them all; try another solver or method"
            )


def exact_products(program: Program) -> np.ndarray:
    """The program's products, and overflow(k) = overflow(k) · health(k+1), which is the saturation."""
    wearing = program.wearing
    saturation = np.stack([wearing.overflow, wearing.overflow, wearing.health[:, 1:]], axis=-1)
    return np.r_[program.products, saturation[wearing.overflow != ABSENT]]


def _search(relaxation: LinearRelaxation, tracker: Tracker, limits: Limits, *, nonconvex: bool) -> bool:
    """Whether the solver had a plan."""
    program, formulation, settings = relaxation.original, relaxation.formulation, relaxation.settings
    problem = relaxation.mixed_problem(relaxation.box)
    # Ruling out one hour for a job only moves it to the next, while a total splits the horizon.
    priority, jobs = np.zeros(len(problem.cost), int), formulation.totals[formulation.counts_jobs]
    priority[jobs], priority[jobs[:, -1]] = 1, 2
    advised = Advised(
        **vars(replace(problem, products=exact_products(program) if nonconvex else None)),
        priority=priority,
        start=None if tracker.values is None else formulation.extended(tracker.values),
    )
    answer = solve_mixed(advised, settings.solver, limits)
    tracker.count(answer)
    if answer.values is not None:
        tracker.offer(*best_schedule(program, answer.values[: formulation.size], settings, tracker))
    tracker.prove(answer.bound)
    return answer.values is not None
