"""When each machine may run and be maintained, and how many jobs the crews can do."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.clock import Clock, in_zone
from ..core.errors import InputError
from ..plant import Plant
from ..plant.parts import Machine
from .horizon import MAX_HOURS, Horizon
from .state import State

MAX_SKILL_GROUPS = 1024


@dataclass(frozen=True, eq=False)
class CrewLimit:
    """At most `jobs[k]` of these machines are maintained in step k."""

    machines: tuple[str, ...]
    jobs: np.ndarray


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


def steps_of(hours: float, step_hours: float) -> int:
    """The fewest steps that last `hours`."""
    return math.ceil(hours / step_hours - 1e-9)


def make_timetable(plant: Plant, horizon: Horizon, state: State) -> Timetable:
    """Lay the plant's shifts, windows, crews and bookings on the horizon's steps."""
    clock = Clock(horizon.edges)
    window = clock.inside(plant.maintenance.window)
    plant_off = clock.on_days(plant.production.days_off)
    plant_shifts = clock.inside(plant.production.shifts)
    same_slot = _same_slot(plant, horizon)
    may_run, may_maintain, booked = {}, {}, {}
    for name, machine in plant.machines.items():
        in_service = ~clock.during(machine.out_of_service)
        shifts = plant_shifts if machine.shifts is None else clock.inside(machine.shifts)
        booked[name] = clock.during(machine.booked)
        booked[name][: _steps_left_of_job(machine, state.job_hours[name], horizon, same_slot)] = True
        may_run[name] = shifts & in_service & ~plant_off & ~clock.on_days(machine.days_off) & ~booked[name]
        may_maintain[name] = window & in_service
        may_maintain[name][: _slot_end(same_slot, 0)] = False  # No job starts in the middle of a slot.

    crew_limits = {}
    for label, (machines, on_duty) in _crews_on_duty(plant, clock).items():
        for name in machines:
            may_maintain[name] &= on_duty > 0
        # A booked job goes ahead even where no crew of ours is there to do it.
        booked_jobs = np.sum([booked[name] for name in machines], axis=0)
        crew_limits[label] = CrewLimit(machines, np.maximum(on_duty * window, booked_jobs).astype(int))
    may_maintain = {name: may_maintain[name] | booked[name] for name in plant.machines}
    return Timetable(may_run, may_maintain, booked, same_slot, crew_limits)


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


def _crews_on_duty(plant: Plant, clock: Clock) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    """Groups of machines, each with the crews that could serve it in each step.

    By Hall's theorem, jobs can be matched to crews just when no group has more jobs than crews. So the
    model needs no variable for who does what.
    """
    if not plant.crews:
        return {"all": (tuple(plant.machines), clock.by_hour(plant.maintenance.crews).min(axis=1))}
    crews = [(set(crew.skills), crew.size * clock.inside(crew.hours)) for crew in plant.crews.values()]
    groups = {"all": (tuple(plant.machines), np.sum([size for _, size in crews], axis=0))}
    needed = {machine.skill for machine in plant.machines.values() if machine.skill}
    for skills in _linked_skills(needed, [skills & needed for skills, _ in crews]):
        machines = tuple(name for name, machine in plant.machines.items() if machine.skill in skills)
        on_duty = np.sum([size * bool(skills & theirs) for theirs, size in crews], axis=0)
        groups["skill " + " + ".join(sorted(skills))] = (machines, on_duty)
    return groups


def _linked_skills(skills: set[str], crews: list[set[str]]) -> list[frozenset[str]]:
    """The sets of skills that compete for crews. Any other set is limited by its parts."""
    found = [frozenset({skill}) for skill in sorted(skills)]
    for group in found:
        for skill in sorted({skill for crew in crews if crew & group for skill in crew}):
            if group | {skill} not in found:
                found.append(group | {skill})
        if len(found) > MAX_SKILL_GROUPS:
            raise InputError(f"crews: skills overlap in over {MAX_SKILL_GROUPS} ways; merge some skills")
    return found


def _same_slot(plant: Plant, horizon: Horizon) -> np.ndarray:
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
