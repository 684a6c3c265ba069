"""The whole program in one solver: the rival that the decompositions are measured against."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...core.errors import SolverError
from ...solvers import Limits
from ...solvers.search import Advised
from ..local_search.successive import best_schedule
from ..program import ABSENT, Program
from ..program.box import Box
from ..reduced import Reduced, reduce
from ..relaxation.mixed import mixed_problem, with_variables
from ..retry import solve_mixed
from ..settings import Settings
from ..strengthening.bound_tightening import BoundTightening
from ..tracker import SMALLEST_GAP, Tracker

START_GAP = 1e-2


def solve_monolith(
    program: Program, settings: Settings, tracker: Tracker, executor: Executor | None = None
) -> None:
    """Send the strengthened program to the solver, and polish its plan on the sub-solver."""
    reduced = reduce(program, settings)
    if (box := BoundTightening(reduced, settings).root()) is None:
        return tracker.prove(np.inf)

    def watch(objective: float, bound: float) -> None:
        tracker.prove(bound)
        tracker.report(objective=objective)

    if settings.exact:
        # A global search can go minutes without a plan, so it starts from that of the envelopes.
        first = tracker.limits(START_GAP, 0.5, watch=lambda _, bound: watch(np.inf, bound))
        _search(reduced, box, settings, tracker, first, nonconvex=False)
    if not tracker.done:
        # Just inside the gap, so that polishing the plan cannot open it again.
        limits = tracker.limits(0.95 * max(tracker.gap, SMALLEST_GAP), watch=watch)
        if (
            _search(reduced, box, settings, tracker, limits, nonconvex=settings.exact)
            and tracker.values is None
        ):
            raise SolverError(
                f"{settings.solver.name}'s plan passes a limit, and no schedule for its maintenance keeps "
                "them all; try another solver or method"
            )
    return None


def _search(
    reduced: Reduced, box: Box, settings: Settings, tracker: Tracker, limits: Limits, *, nonconvex: bool
) -> bool:
    """Whether the solver had a plan."""
    answer = solve_mixed(_problem(reduced, box, settings, nonconvex, tracker.values), settings.solver, limits)
    tracker.count(answer)
    if answer.values is not None:
        tracker.offer(*best_schedule(reduced.program, reduced.variables_at(answer.values), settings, tracker))
    tracker.prove(answer.bound)
    return answer.values is not None


def _problem(
    reduced: Reduced, box: Box, settings: Settings, nonconvex: bool, start: np.ndarray | None
) -> Advised:
    """Squares and products stay on the program's own variables, where they are short."""
    program, objective, machines = reduced.program, reduced.program.objective, reduced.program.machines
    # overflow(k) = overflow(k) · health(k+1) is the saturation.
    saturation = np.stack([machines.overflow, machines.overflow, machines.health[:, 1:]], axis=-1)
    products = (
        np.r_[program.products, saturation[machines.overflow != ABSENT]]
        if nonconvex
        else program.products[:0]
    )
    variables = np.union1d(np.flatnonzero(objective.hessian.diagonal()), products)
    linear = replace(objective, hessian=sparse.csr_array(objective.hessian.shape))
    forms = reduced.variable_form
    flat = replace(reduced, objective=linear.substituted(reduced.forms[forms], reduced.offset[forms]))
    if nonconvex:  # Every product must stay a column.
        flat = replace(flat, products=flat.products._replace(in_rows=np.ones_like(flat.products.in_rows)))
    problem = with_variables(mixed_problem(flat, box, settings), reduced, variables, box)
    hessian = sparse.block_diag(
        [sparse.csr_array((reduced.columns,) * 2), objective.hessian[variables][:, variables]], "csr"
    )
    # Ruling out one hour for a job only moves it to the next, while a total splits the horizon.
    priority = np.zeros(len(problem.cost), int)
    for rank, totals in enumerate((reduced.jobs.total, reduced.jobs.total[tuple(reduced.day_totals)]), 1):
        priority[totals[totals < reduced.columns]] = rank
    places = reduced.columns + np.searchsorted(variables, products)
    return Advised(
        **vars(replace(problem, hessian=hessian, products=places if nonconvex else None)),
        priority=priority,
        start=None if start is None else np.r_[reduced.columns_at(start), start[variables]],
    )
