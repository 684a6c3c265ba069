"""When each part's job may start, and what that leaves of its machine's timetable."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ...core.clock import MINUTES_A_WEEK, Clock, in_zone, require_no_offset
from ...core.horizon import Horizon, steps_of
from ...core.times import parse_moment
from ..crew.duty import places_on_duty
from ..interface import TOLERANCE, Context
from ..machine.before import before_in
from ..machine.tasks import machines_as_run
from ..machine.timetable import Timetable
from .fields import Part
from .life import counters_of, in_state, parts_by_machine, renewing

LEAST_PENALTY, MOST_UNITS = 1e5, 1e3
"""Bounds on the two factors of `overdue_penalty`. The second keeps it within what solvers can add up."""


@dataclass(frozen=True, eq=False)
class JobTimes:
    """One part's job on the steps of a horizon."""

    steps: int
    """Its length."""
    may_start: np.ndarray
    must_start: np.ndarray
    under_way: np.ndarray
    """The steps that are left of a job which began before the horizon."""
    is_past_due: np.ndarray
    """The steps by whose end a single job is to have started."""

    @property
    def fixed(self) -> np.ndarray:
        """The steps of the jobs that go ahead whatever the plan."""
        return self.under_way | (lasting(self.must_start, self.steps) > 0)

    @property
    def possible(self) -> np.ndarray:
        """The steps in which a job could last."""
        return self.under_way | (lasting(self.may_start, self.steps) > 0)


def job_steps(plant: Any, part: Part, step_hours: float) -> int:
    """A machine stops for whole slots, so a job that stops it lasts whole slots."""
    slot = 1 if part.while_running else steps_of(plant.maintenance.slot, step_hours)
    return max(1, steps_of(part.job_hours, slot * step_hours)) * slot


def local(text: str, horizon: Horizon, what: str, *, is_end: bool = False) -> pd.Timestamp:
    """A time of the plant's file, in the horizon's zone."""
    moment: datetime = parse_moment(text, is_end=is_end)
    if horizon.clock_time:
        require_no_offset(moment, what)
    return in_zone(moment, horizon.edges.tz)


def counters_by_date(context: Context) -> dict[str, dict[str, float]]:
    """The state's counters of hours, with those that are None worked out from the parts' dates.

    A date says nothing of running hours, so the machine is taken to have run through all its shifts.
    """
    plant, horizon = context.plant, context.horizon

    def hours_since(name: str) -> float:
        part = plant.parts[name]
        if not (text := part.last_done or part.starts_on):
            return float(part.hours_since)
        hours = (
            horizon.edges[0] - local(text, horizon, f"a time of {name}", is_end=True)
        ).total_seconds() / 3600
        if not part.last_done and part.interval_hours:
            hours = part.interval_hours - (-hours % part.interval_hours if hours > 0 else -hours)
        return float(max(0, hours))

    def running_hours_since(name: str) -> float:
        if not plant.parts[name].last_done:
            return float(plant.parts[name].running_hours_since)
        own = plant.machines[plant.parts[name].machine].shifts
        return hours_since(name) * float(
            any_week().inside(plant.production.shifts if own is None else own).mean()
        )

    return {
        field: {
            name: by_date(name) if hours is None else hours
            for name, hours in getattr(context.state, field).items()
        }
        for field, by_date in (("hours_since", hours_since), ("running_hours_since", running_hours_since))
    }


@cache
def any_week() -> Clock:
    """Minute by minute."""
    return Clock(pd.date_range("2024-01-01", periods=MINUTES_A_WEEK + 1, freq="min", tz="UTC"))


def lasting(starts: np.ndarray, steps: int) -> np.ndarray:
    """How many jobs of so many steps last in each step."""
    begun = np.cumsum(starts, dtype=float)
    return np.asarray(begun - np.r_[np.zeros(min(steps, len(begun))), begun[:-steps]])


def job_times(context: Context) -> dict[str, JobTimes]:
    """`booked_starts` in the context's data, by part, settles every job."""
    plant, horizon, state, times = context.plant, context.horizon, context.state, context.timetable
    on_duty = cache(lambda skill: places_on_duty(plant, horizon.clock, skill))
    booked, step, found = context.data.get("booked_starts"), np.arange(horizon.steps), {}
    for name, part in plant.parts.items():
        steps = job_steps(plant, part, horizon.step_hours)
        done = state.part_job_hours[name]
        under_way = step < (steps_of(steps * horizon.step_hours - done, horizon.step_hours) if done else 0)
        is_open = times.in_window[part.machine] & (on_duty(part.skill) >= part.crew_size) & ~under_way
        may_start = np.r_[
            lasting(is_open, steps)[steps - 1 :] == steps, np.zeros(min(steps - 1, len(step)), bool)
        ]
        if not part.while_running:
            may_start &= ~times.same_slot
        if part.not_before:
            may_start &= horizon.edges[:-1] >= local(part.not_before, horizon, f"a time of {name}")
        is_past_due = np.zeros(horizon.steps, bool)
        if part.due and not state.part_done[name]:
            is_past_due = horizon.edges[1:] > local(part.due, horizon, f"a time of {name}", is_end=True)
        elif part.due and not counters_of(part):
            may_start[:] = False
        must_start = np.zeros(horizon.steps, bool)
        if booked is not None:
            may_start = must_start = booked[name]
        found[name] = JobTimes(steps, may_start, must_start, under_way, is_past_due)
    return found


def with_stops(context: Context, jobs: dict[str, JobTimes]) -> Timetable:
    """The timetable with the steps in which the jobs may and must stop each machine."""
    plant, times = context.plant, context.timetable
    may_run, may_maintain, may_stop, must_stop = dict(times.may_run), dict(times.may_maintain), {}, {}
    renewed_by = renewing(plant)
    for machine, names in parts_by_machine(plant).items():
        if not plant.machines[machine].restore:
            may_maintain[machine] = times.booked[machine]
        may_stop[machine], must_stop[machine] = np.zeros((2, context.horizon.steps), bool)
        for job in (jobs[name] for name in names if not plant.parts[name].while_running):
            may_stop[machine] |= job.possible
            must_stop[machine] |= job.fixed
        may_run[machine] = may_run[machine] & ~must_stop[machine]
        stopping = [n for n in names if not any(plant.parts[by].while_running for by in renewed_by[n])]
        may_run[machine][_forced_stop(context, machine, stopping)] = False
    return replace(times, may_run=may_run, may_maintain=may_maintain, may_stop=may_stop, must_stop=must_stop)


def overdue_penalty(plant: Any) -> float:
    """Objective units for each hour that a part is overdue.

    To put a job off by an hour brings the output of its length forward by an hour. This outweighs that.
    """
    machines = machines_as_run(plant)
    units = max(machines[part.machine].capacity * part.job_hours for part in plant.parts.values())
    return float(max(plant.weights.shortfall, LEAST_PENALTY) * np.clip(2 * units, 1, MOST_UNITS))


def _forced_stop(context: Context, name: str, parts: list[str]) -> list[int]:
    """The step, if any, in which a full counter cuts short a run that began before the horizon."""
    before, machine = before_in(context, name), machines_as_run(context.plant)[name]
    if not before.running or not (machine.min_up_time or machine.ramp_down is not None):
        return []
    step_hours, step = context.horizon.step_hours, np.arange(context.horizon.steps)
    fall = np.inf if machine.ramp_down is None else step_hours * machine.ramp_down
    above_least = np.maximum(0, before.rate - machine.min_rate - fall * (step + 1))
    runs = (step < before.steps_to_hold) | (above_least > 0)
    units, is_past = (
        np.cumsum(step_hours * runs * (machine.min_rate + above_least)),
        np.zeros(len(step), bool),
    )
    for part in (in_state(context.plant, context.state, each) for each in parts):
        least = {"running_hours": step_hours * runs.cumsum(), "units": units, "wear": part.wear * units}
        for counter in counters_of(part):
            if counter.kind != "hours":
                is_past |= min(1, counter.share) + least[counter.kind] / counter.limit > 1 + TOLERANCE
    if not is_past.any():
        return []
    # A ramp cannot be waived half way down, so the machine then stops at once.
    return [0 if above_least[0] else int(is_past.argmax())]
