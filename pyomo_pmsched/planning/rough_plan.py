"""A rough plan of many days, whose machines are only on or off for whole steps in the first of them."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.errors import SolverError
from ..core.structure import Label, Role, declared
from ..engine import (
    WHOLE,
    Compiled,
    Program,
    Settings,
    Tracker,
    best_schedule,
    column_scales,
    compile_model,
    linearised,
    own_blocks,
    scaled,
    solve_continuous,
    solve_whole,
)
from .search import Search

GAP = 0.01
"""Most of the days ahead have only a forecast for their prices, so a closer gap would mean little."""
ENOUGH_SHARE, MOST_SHARE = 0.1, 0.3
"""Of the time that is left. The search stops at the first, once it has a fair plan."""


def rough_plan(model: Any, whole_steps: int, search: Search) -> tuple[Compiled, Tracker]:
    """The tracker has its values, or an infinite bound if there is no plan. Jobs are whole throughout."""
    compiled, left = compile_model(model), search.tracker.seconds_left
    tracker = Tracker(max(GAP, search.tracker.gap), MOST_SHARE * left, enough_seconds=ENOUGH_SHARE * left)
    is_job, is_penalty = (_labelled(model, compiled, role) for role in ("job", "penalty"))
    program, start = compiled.program, None
    is_relaxed = program.integer & ~is_job & (program.labels.step >= whole_steps)
    program = replace(program, integer=program.integer & ~is_relaxed)
    if (is_relaxed & (program.lower < program.upper)).any():
        with suppress(SolverError):
            start = _jobs_first(program, is_job, is_penalty, search.method.settings, ENOUGH_SHARE * left)
    if start is not None and tracker.seconds > tracker.enough_seconds:
        tracker.offer(program.objective(start), start)
    else:
        search.aside(program, start, tracker)
    return compiled, tracker


def _jobs_first(
    program: Program, is_job: np.ndarray, is_penalty: np.ndarray, settings: Settings, seconds: float
) -> np.ndarray | None:
    """Relax-and-fix, with the energy linearised: the jobs, then the other integers, then the exact rates.

    A penalty that the relaxation avoids is ruled out, or the MILP solver would take it for an easy way.
    """
    scale = column_scales(program)
    program = scaled(program, scale)

    def linear_at(point: np.ndarray) -> Program:
        return linearised(program, program.exact_values(point), in_objective=settings.exact)

    standing_still = np.zeros(len(scale)).clip(program.lower, program.upper)
    if (point := solve_continuous(linear_at(standing_still), settings, Tracker(time_limit=seconds))) is None:
        return None
    is_avoided = is_penalty & (point <= program.lower + WHOLE)
    program = replace(program, upper=np.where(is_avoided, program.lower, program.upper))
    for whole in (program.integer & is_job, program.integer):
        linear = replace(linear_at(point), integer=whole)
        if (point := solve_whole(linear, point, settings, Tracker(time_limit=seconds), 2 * GAP)) is None:
            return None
        program = program.with_fixed(np.flatnonzero(whole), point[whole].round())
    found = best_schedule(program, program.exact_values(point), settings, Tracker(GAP, seconds))
    return found.values * scale if found.objective < np.inf else None


def _labelled(model: Any, compiled: Compiled, role: Role) -> np.ndarray:
    """Which columns have this role."""
    flags = np.zeros(len(compiled.program.lower), bool)
    for label in (each for block in own_blocks(model) for each in declared(block)):
        if isinstance(label, Label) and label.role == role:
            columns = (compiled.column_of.get(id(each)) for each in label.variables.values())
            flags[[column for column in columns if column is not None]] = True
    return flags
