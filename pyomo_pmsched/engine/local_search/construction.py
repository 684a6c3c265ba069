"""A first plan for a large program, from two continuous problems and a small MILP. It proves no bound.

The methods first rewrite and strengthen a program, which a short time limit may not leave time for. Here
production is planned as if nothing wore, the jobs that its wear calls for are fitted to the crews, and
production is planned again around them.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...core.errors import SolverError
from ...solvers import Problem
from ..program import ABSENT, Program
from ..program.box import WHOLE, Box
from ..program.evaluation import Plan
from ..program.propagation import Propagator
from ..program.slacks import Slacks
from ..retry import solve_mixed
from ..settings import Settings
from ..tracker import Tracker
from .linearisation import linearised
from .solving import solve_continuous
from .successive import best_schedule

LEAST_MACHINE_STEPS = 2400
SECONDS_A_MACHINE_STEP = 0.0015
"""With more time than this, a method finds a plan of its own, and this one would only delay it."""
TIME_SHARE, JOBS_SHARE = 0.9, 0.3
JOBS_GAP = 0.02
SCHEDULE_GAP = 1
"""So wide that the first schedule which keeps the limits is taken."""
SHORTFALL_COST = 100
"""For each job that is left out, against about 1 for a job in its worst step."""


def is_short_of_time(program: Program, tracker: Tracker) -> bool:
    """Whether a method might end without any plan."""
    size = program.machines.rate.size
    has_little = 0 < tracker.seconds_left < SECONDS_A_MACHINE_STEP * size
    return tracker.values is None and size >= LEAST_MACHINE_STEPS and has_little


def construct_plan(program: Program, settings: Settings, tracker: Tracker) -> None:
    """Offer the tracker a plan, if this finds one. It first tries for one that pays no penalty."""
    penalties = np.flatnonzero(Slacks(program).columns & np.isfinite(program.upper))
    on_time = program.with_fixed(penalties, program.lower[penalties])
    # An exact plan is one of the `mccormick` model too.
    settings = replace(settings, exact=True)
    for each in (on_time, program) if len(penalties) else (program,):
        clock = Tracker(SCHEDULE_GAP, TIME_SHARE * tracker.seconds_left)
        if tracker.values is None and clock.seconds_left:
            with suppress(SolverError):
                if plan := _constructed(each, settings, clock):
                    tracker.offer(*plan)
        tracker.subproblems += clock.subproblems


def _constructed(program: Program, settings: Settings, clock: Tracker) -> Plan | None:
    if (guide := solve_continuous(_without_wear(program), settings, clock)) is None:
        return None
    guide = program.exact_values(guide.clip(program.lower, program.upper))
    for each in _timings(program, guide):
        limits = clock.limits(JOBS_GAP, JOBS_SHARE)
        if (whole := solve_mixed(_integer_problem(program, each), settings.solver, limits).values) is None:
            break
        each[program.integer] = whole[: program.integer.sum()].round()
        if (plan := best_schedule(program, each, settings, clock)).objective < np.inf:
            return plan
    return None


def _timings(program: Program, guide: np.ndarray) -> Iterator[np.ndarray]:
    """The guide; then, for machines that switch, the same with their running spread over all the steps."""
    yield guide.copy()
    exists = program.counts != ABSENT
    totals = (guide[program.counts] * exists).sum(axis=1)
    if (totals > WHOLE).any():
        guide[program.counts[exists]] = np.repeat(totals / exists.sum(axis=1).clip(1), exists.sum(axis=1))
        yield guide


def _without_wear(program: Program) -> Program:
    """Every machine stays as new, and has only its booked jobs."""
    machines, lower, upper = program.machines, program.lower.copy(), program.upper.copy()
    is_health = np.zeros(len(lower), bool)
    is_health[machines.health] = True
    lower[is_health] = upper[is_health] = 1
    held = np.r_[machines.maintenance.ravel(), machines.overflow[machines.overflow != ABSENT]]
    upper[held] = lower[held]
    point = np.where(is_health, 1, np.clip(0, lower, upper))
    point[machines.health] = program.lower[machines.health[:, :1]]  # Energy is as at the start.
    as_new = linearised(replace(program, lower=lower, upper=upper), point)
    on_wear = (abs(as_new.rows) @ is_health > 0) & (as_new.row_lower == as_new.row_upper)
    return as_new.with_rows(~on_wear)


def _jobs_needed(program: Program, guide: np.ndarray) -> np.ndarray:
    """Each machine's steps of maintenance by each period's end, for its floor and for its mean rate."""
    machines, ends = program.machines, np.array(program.period_ends)
    single = np.diff(program.rows.indptr) == 1
    floors = Propagator(program.rows[single], program.row_lower[single], program.row_upper[single])
    floor = floors.implied(Box(program.lower, program.upper)).lower[machines.health[:, ends]]

    starts = np.r_[0, ends[:-1]]
    units, most = (np.add.reduceat(each[machines.rate], starts, axis=1) for each in (guide, program.upper))
    spare = 1 - units / np.maximum(most, 1e-9)
    for_rate = np.where(machines.capacity_loss > 0, 1 - spare / np.maximum(machines.capacity_loss, 1e-9), 0)
    lacking = np.maximum(floor, for_rate) - guide[machines.health[:, ends]]
    more = np.ceil(
        np.divide(lacking, machines.restored, out=0 * lacking, where=machines.restored > 0) - WHOLE
    )
    return guide[machines.maintenance].cumsum(axis=1)[:, ends - 1] + np.maximum.accumulate(
        more.clip(0), axis=1
    )


def _integer_problem(program: Program, guide: np.ndarray) -> Problem:
    """Keeps the rows on integers alone, such as the crews'. Its first columns are the program's integers.

    Jobs go where their machine is slow, and no earlier than need be. A machine runs wherever the guide has it
    run at all, since too much output is more often harmless than too little. The rest is rounded.
    """
    machines, integers, ends = program.machines, np.flatnonzero(program.integer), program.period_ends
    needed, steps = _jobs_needed(program, guide), np.arange(machines.rate.shape[1])
    machine, period = np.nonzero(needed)
    is_before = steps < np.array(ends)[period, None]
    so_far = sparse.csr_array(
        (np.ones(is_before.sum()), (np.nonzero(is_before)[0], machines.maintenance[machine][is_before])),
        (len(machine), len(guide)),
    )
    rates, own = guide[machines.rate], program.objective.cost[machines.maintenance]
    cost, counted = 0.01 * (1 - 2 * guide.clip(0, 1)), program.counts[program.counts != ABSENT]
    cost[counted] = 0.1 * (0.01 - guide[counted].clip(0, 1))
    cost[machines.maintenance] = (
        1
        + len(ends)
        - np.searchsorted(ends, steps, side="right")
        + 0.5 * rates / np.maximum(rates.max(axis=1, keepdims=True), 1e-9)
        + 0.5 * own / np.maximum(abs(own).max(axis=1, keepdims=True), 1e-9)
    )
    alone = abs(program.rows) @ ~program.integer == 0
    rows = [[program.rows[alone][:, integers], None], [so_far[:, integers], sparse.eye_array(len(machine))]]
    return Problem(
        np.r_[cost[integers], np.full(len(machine), SHORTFALL_COST * len(ends))],
        sparse.block_array(rows, format="csr"),
        np.r_[program.row_lower[alone], needed[machine, period]],
        np.r_[program.row_upper[alone], np.full(len(machine), np.inf)],
        np.r_[program.lower[integers], np.zeros(len(machine))],
        np.r_[program.upper[integers], needed[machine, period]],
        integer=np.r_[np.ones(len(integers), bool), np.zeros(len(machine), bool)],
    )
