"""Chooses the parts' jobs for the controller's whole lookahead, and books them."""

from dataclasses import replace

import numpy as np

from ..core.errors import SolverError
from ..engine import (
    Method,
    Settings,
    Tracker,
    column_scales,
    linearised,
    scaled,
    solve_continuous,
    solve_whole,
)
from ..scenario import Scenario
from .recovery import loosened
from .window import Window

GAP, ENOUGH_SECONDS, MOST_SECONDS = 2e-2, 10, 60
"""Only the first day's jobs are carried out, and later prices are forecasts, so a closer gap buys little."""


def part_starts(scenario: Scenario, settings: Settings) -> np.ndarray:
    """Flags with a row a part."""
    window, steps = Window(scenario, updatable=False), scenario.horizon.steps
    numbers = np.arange(1, len(window.program.lower) + 1)  # A decision that has no column reads as 0.
    starts = np.hstack([window.decisions(numbers, k)["part_start"] for k in range(steps)]) - 1
    if not (starts >= 0).any():
        return np.zeros(starts.shape, bool)
    tracker, energy = (
        Tracker(GAP, MOST_SECONDS, enough_seconds=ENOUGH_SECONDS),
        "exact" if settings.exact else "mccormick",
    )
    Method("benders", energy, settings.solver, settings.sub_solver).run(window.program, tracker)
    values = tracker.values
    if values is None:
        is_whole = window.column_step < scenario.horizon.period_ends[0]
        is_whole[starts[starts >= 0]] = True
        values = _nearest_to_limits(window, is_whole, settings)
    return np.asarray((starts >= 0) & (values[starts] > 0.5))


def _nearest_to_limits(window: Window, is_whole: np.ndarray, settings: Settings) -> np.ndarray:
    program = scaled(window.program, column_scales(window.program))
    program = replace(program, integer=program.integer & is_whole)
    standing = program.exact_values(np.zeros(len(is_whole)).clip(program.lower, program.upper))
    for problem in loosened(
        linearised(program, standing, in_objective=settings.exact), window, 0, settings.solver
    ):
        if (near := solve_continuous(problem, settings, Tracker())) is not None:
            values = solve_whole(problem, near, settings, Tracker(time_limit=MOST_SECONDS), GAP)
            if values is not None:
                return values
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
