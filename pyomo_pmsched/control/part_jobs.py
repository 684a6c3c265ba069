"""Chooses the parts' jobs for the controller's whole lookahead, and books them."""

from dataclasses import replace
from itertools import chain

import numpy as np

from ..core.errors import SolverError
from ..engine import Settings, Tracker, column_scales, linearised, scaled, solve_continuous, solve_whole
from ..scenario import Scenario
from .recovery import loosened
from .window import Window

SECONDS, GAP = 20, 1e-2
"""Only the first day's jobs are carried out as chosen, and most of the later prices are forecasts."""


def part_starts(scenario: Scenario, settings: Settings) -> np.ndarray:
    """Flags with a row a part. These jobs are whole on all days, and all else only on the first."""
    window, horizon = Window(scenario, updatable=False), scenario.horizon
    program = scaled(window.program, column_scales(window.program))
    numbers = np.arange(1, len(program.lower) + 1)  # A decision that has no column reads as 0.
    starts = np.hstack([window.decisions(numbers, k)["part_start"] for k in range(horizon.steps)]) - 1
    if not (starts >= 0).any():
        return np.zeros(starts.shape, bool)
    is_whole = window.column_step < horizon.period_ends[0]
    is_whole[starts[starts >= 0]] = True
    program = replace(program, integer=program.integer & is_whole)
    standing = program.exact_values(np.zeros(len(numbers)).clip(program.lower, program.upper))
    convex = linearised(program, standing, in_objective=settings.exact)
    for problem in chain([convex], loosened(convex, window, 0, settings.solver)):
        if (near := solve_continuous(problem, settings, Tracker())) is not None:
            values = solve_whole(problem, near, settings, Tracker(time_limit=SECONDS), GAP)
            if values is not None:
                return np.asarray((starts >= 0) & (values[starts] > 0.5))
    raise SolverError("no solver found times for the parts' jobs, even with the plant's limits loosened")


def with_part_jobs(scenario: Scenario, starts: np.ndarray) -> Scenario:
    """With these jobs on its parts, and no others. The flags may go on past its end."""
    booked = dict(zip(scenario.plant.parts, starts[:, : scenario.horizon.steps], strict=True))
    return scenario.with_data(booked_starts=booked).from_step(0, scenario.state)


def with_own_jobs(scenario: Scenario, committed: np.ndarray) -> Scenario:
    """With these jobs on the machines' own health booked, and no others in the steps that they cover."""
    times, steps = scenario.timetable, committed.shape[1]
    flags = dict(zip(scenario.plant.machines, committed > 0.5, strict=True))
    booked, may_maintain = (
        {name: np.r_[flags[name], own[steps:]] for name, own in table.items()}
        for table in (times.booked, times.may_maintain)
    )
    return scenario.with_data(timetable=replace(times, booked=booked, may_maintain=may_maintain))
