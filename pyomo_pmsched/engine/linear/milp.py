"""Hands what the branching on totals has left open to the MILP solver."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...solvers import Problem
from ...solvers.shape import objective_at
from ..program.box import Box
from ..retry import solve_mixed
from ..tracker import Tracker
from .relaxation import LinearRelaxation
from .tree import TotalsTree

FEW_REGIONS = 3
"""So many are solved one by one. Each has a root to pay for, so more are solved as one box."""


def solve_regions(
    relaxation: LinearRelaxation,
    tree: TotalsTree,
    tracker: Tracker,
    adopt: Callable[[np.ndarray, float], object],
) -> None:
    """Every plan that beats the best by the gap lies in a region of the `tree`.

    `adopt` takes each point that is found, with its objective. Raises `SolverError`.
    """
    regions = [each for each in tree.regions if each.bound < tracker.good_enough]
    boxes, bounds = [each.box for each in regions], [each.bound for each in regions]
    if len(boxes) > FEW_REGIONS:
        lower, upper = zip(*boxes, strict=True)
        boxes, bounds = [Box(np.min(lower, axis=0), np.max(upper, axis=0))], [min(bounds)]
    set_aside, integer = tracker.good_enough, relaxation.original.integer
    is_exact = not (relaxation.settings.exact and len(relaxation.original.products))

    for number, box in enumerate(boxes):
        if tracker.done or bounds[number] >= tracker.good_enough:
            continue
        cutoff = tracker.good_enough

        def watch(objective: float, bound: float, number: int = number, cutoff: float = cutoff) -> bool:
            bounds[number] = max(bounds[number], min(bound, cutoff))
            tracker.prove(min(set_aside, *bounds))
            return bounds[number] >= tracker.good_enough

        problem = relaxation.mixed_problem(box)
        # Totals are whole by their rows, and the solver's presolve does more with them as continuous columns.
        problem = replace(problem, integer=np.pad(integer, (0, len(problem.cost) - len(integer))))
        on_plan = partial(_take, adopt, problem)
        # Envelopes leave a gap of their own, so the solver is asked for a smaller one.
        limits = tracker.limits((0.9 if is_exact else 0.25) * tracker.gap, watch=watch)
        answer = solve_mixed(
            problem, relaxation.settings.solver, replace(limits, cutoff=cutoff, on_plan=on_plan)
        )
        tracker.count(answer)
        if answer.values is not None:
            on_plan(answer.values)
        bounds[number] = max(bounds[number], answer.bound)
    tracker.prove(min([set_aside, *bounds]))


def _take(adopt: Callable[[np.ndarray, float], object], problem: Problem, point: np.ndarray) -> None:
    adopt(point, objective_at(problem, point))
