"""When each machine may run and be maintained, and how many jobs the crews can do."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...core.clock import Clock, in_zone
from ...core.horizon import MAX_HOURS, Horizon, steps_of
from ..crew.duty import CrewLimit, crews_on_duty
from .fields import Machine
from .outages import outages


@dataclass(frozen=True, eq=False)
class Timetable:
    """The shop's rules, step by step. The dictionaries go from a machine's name to one flag a step."""

    may_run: dict[str, np.ndarray]
    may_maintain: dict[str, np.ndarray]
    booked: dict[str, np.ndarray]
    """Maintenance that is fixed: booked jobs, and the rest of one that is under way."""
    same_slot: np.ndarray
    """Whether a step is in the same maintenance slot as the one before it."""
    crew_limits: dict[str, CrewLimit]
    in_service: dict[str, np.ndarray]
    on_shift: dict[str, np.ndarray]
    """As `may_run`, but booked jobs count too."""
    in_window: dict[str, np.ndarray]
    """As `may_maintain`, whoever is on duty and whatever is booked."""
    may_stop: dict[str, np.ndarray] = field(default_factory=dict)
    """For each machine with parts, where their jobs may stop it. `may_maintain` is for its own job alone."""
    must_stop: dict[str, np.ndarray] = field(default_factory=dict)


def own_job_hours(state: Any, name: str) -> float:
    """How long the job on a machine's own health has run."""
    return float(state.own_job_hours.get(name, state.job_hours[name]))


def make_timetable(plant: Any, horizon: Horizon, state: Any) -> Timetable:
    """Lay the plant's shifts, windows, crews and bookings on the horizon's steps."""
    clock = horizon.clock
    window = clock.inside(plant.maintenance.window)
    plant_off = clock.on_days(plant.production.days_off)
    plant_shifts = clock.inside(plant.production.shifts)
    same_slot = _same_slot(plant, horizon)
    may_run, may_maintain, booked, in_service, on_shift = {}, {}, {}, {}, {}
    for name, machine in plant.machines.items():
        in_service[name] = ~clock.during(outages(plant, state, horizon, name))
        shifts = plant_shifts if machine.shifts is None else clock.inside(machine.shifts)
        booked[name] = clock.during(machine.booked)
        booked[name][: _steps_left_of_job(machine, own_job_hours(state, name), horizon, same_slot)] = True
        on_shift[name] = shifts & in_service[name] & ~plant_off & ~clock.on_days(machine.days_off)
        may_run[name] = on_shift[name] & ~booked[name]
        may_maintain[name] = window & in_service[name]
        may_maintain[name][: _slot_end(same_slot, 0)] = False  # No job starts in the middle of a slot.

    crew_limits, in_window = {}, {name: flags.copy() for name, flags in may_maintain.items()}
    for label, (machines, on_duty) in crews_on_duty(plant, clock).items():
        for name in machines:
            may_maintain[name] &= on_duty > 0
        # A booked job goes ahead even where no crew of ours is there to do it.
        booked_jobs = np.sum([booked[name] for name in machines], axis=0)
        crew_limits[label] = CrewLimit(machines, np.maximum(on_duty * window, booked_jobs).astype(int))
    may_maintain = {name: may_maintain[name] | booked[name] for name in plant.machines}
    return Timetable(may_run, may_maintain, booked, same_slot, crew_limits, in_service, on_shift, in_window)


def _steps_left_of_job(machine: Machine, job_hours: float, horizon: Horizon, same_slot: np.ndarray) -> int:
    """A job that is under way sees out its least duration and its slot, unless it began as a booking."""
    if not job_hours:
        return 0
    if machine.booked and job_hours <= MAX_HOURS:
        began = horizon.edges[0] - pd.Timedelta(hours=job_hours)
        first_step = pd.DatetimeIndex([began, began + pd.Timedelta(hours=min(job_hours, horizon.step_hours))])
        if Clock(first_step.round("s")).during(machine.booked)[0]:
            return 0
    return _slot_end(same_slot, steps_of(max(0, machine.min_duration - job_hours), horizon.step_hours))


def _slot_end(same_slot: np.ndarray, edge: int) -> int:
    """The first edge, from this one on, at which a slot begins."""
    while edge < len(same_slot) and same_slot[edge]:
        edge += 1
    return edge


def _same_slot(plant: Any, horizon: Horizon) -> np.ndarray:
    """Slots are counted from the window's opening and from each midnight, whenever the horizon starts."""
    slot_steps = steps_of(plant.maintenance.slot, horizon.step_hours)
    start, length = horizon.edges[0], horizon.edges[1] - horizon.edges[0]
    steps_before = (start - in_zone(start.date(), start.tz)) // length
    edges = start + pd.TimedeltaIndex(np.arange(-steps_before, horizon.steps + 1) * length)
    window, dates = Clock(edges).inside(plant.maintenance.window), edges.date
    same_slot, position = np.zeros(len(window), bool), 0
    for k in range(1, len(window)):
        position = position + 1 if window[k - 1] and window[k] and dates[k - 1] == dates[k] else 0
        same_slot[k] = position % slot_steps > 0
    return same_slot[steps_before:]
