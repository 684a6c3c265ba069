"""Warns where a plan that does not look ahead leaves the next day late or infeasible."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from ..core.clock import next_midnight
from ..core.errors import InputError, OutOfTimeError
from ..core.words import listed
from ..diagnosis import TimedSolver
from ..engine import compile_model
from ..model import model_of
from ..replay import TOLERANCE, Replay, replay
from ..scenario import Scenario
from ..scenario.ahead import edges_from
from ..scenario.horizon import UNDATED_START
from ..solvers import Problem
from .search import Search

MOST_MACHINE_STEPS = 2000
"""The next day of a larger plant takes too long to check in passing."""
SECONDS = 2
_ADVICE = "Give --lookahead, such as --lookahead 7, for a plan that sees the next days."


def next_day_warnings(run: Replay, search: Search) -> list[str]:
    """By a linear relaxation of the next day, so what it warns of is proved, and it may miss a near thing."""
    plant, horizon = run.scenario.plant, run.scenario.horizon
    first = horizon.edges[-1]
    steps = int(np.ceil((next_midnight(first) - first) / (horizon.edges[1] - horizon.edges[0])))
    is_undated = horizon.edges[0].tz_localize(None) == pd.Timestamp(UNDATED_START)
    if is_undated or steps * len(plant.machines) > MOST_MACHINE_STEPS or search.tracker.interrupted:
        return []
    day = replace(horizon, edges=edges_from(horizon, -1, steps), price_per_mwh=np.zeros(steps))
    # What this plan already leaves late has a warning of its own.
    on_time = list(compress(plant.products, run.missed < 0.005))
    state = run.state_at(horizon.steps, tidy=True).model_copy(update={"backlog": {}})
    try:
        model = model_of(Scenario.on(plant, day, state))
        compiled = compile_model(model)
    except (InputError, OutOfTimeError):  # Such as a list of daily demands that ends today.
        return []
    program, cost = compiled.program, np.zeros(len(compiled.variables))
    late = {
        name: [compiled.column_of[id(each)] for each in model.orders[name].late.values()] for name in on_time
    }
    cost[[column for columns in late.values() for column in columns]] = 1
    problem = Problem(cost, program.rows, program.row_lower, program.row_upper, program.lower, program.upper)
    answer = TimedSolver(program, search.method, SECONDS).solve(problem)
    when = f"{first:%a %Y-%m-%d}"
    if answer.status == "infeasible":
        return [f"From where this plan ends, no plan for {when} keeps the plant's limits. {_ADVICE}"]
    if overdue := _bound_to_be_overdue(run, model.scenario):
        return [f"From where this plan ends, {listed(overdue)} will be overdue on {when}. {_ADVICE}"]
    if answer.status != "optimal" or answer.values is None:
        return []
    names = [
        name
        for name, columns in late.items()
        if answer.values[columns].max(initial=0)
        > max(0.005, 10 * TOLERANCE * model.scenario.due_units[name][-1])
    ]
    if not names:
        return []
    return [f"From where this plan ends, orders for {listed(names)} will be late on {when}. {_ADVICE}"]


def _bound_to_be_overdue(run: Replay, day: Scenario) -> list[str]:
    """The parts that the plan leaves in time, and that no opening of the day can keep so."""
    if not day.plant.parts:
        return []
    # The day's end is no limit on a job, so those that it would cut short are given the benefit of the doubt.
    chances = [
        times.may_start | (np.arange(day.horizon.steps) > day.horizon.steps - times.steps)
        for times in day.job_times.values()
    ]
    best = replay(day, part_start=np.array(chances, float))
    is_new = (best.part_overdue | best.part_late).any(axis=1) & ~(run.part_overdue | run.part_late)[:, -1]
    return list(compress(day.plant.parts, is_new))
