"""Maintenance as a list of jobs: those on machines' own health, and those on their parts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .crew.staffing import Need, crews_for
from .interface import Arrays, Context
from .machine.jobs import stretches


class Job(NamedTuple):
    """An unbroken stretch of steps."""

    first: int
    stop: int
    """The step after its last."""
    machine: str
    part: str | None
    is_booked: bool
    """Whether any of it was fixed beforehand, as is the rest of a job under way."""


def jobs_of(context: Context, series: Arrays) -> list[Job]:
    """In order of their start."""
    plant, booked = context.plant, context.timetable.booked
    own = zip(plant.machines, series.get("own_job", series["maintenance"]) > 0.5, strict=True)
    jobs = [
        Job(first, stop, name, None, bool(booked[name][first:stop].any()))
        for name, flags in own
        for first, stop in stretches(flags)
    ]
    for p, (name, part) in enumerate(plant.parts.items()):
        times = context.job_times[name]
        jobs += [Job(first, stop, part.machine, name, True) for first, stop in stretches(times.under_way)]
        for first in np.flatnonzero(series["part_start"][p] > 0.5).tolist():
            jobs.append(
                Job(first, min(first + times.steps, context.horizon.steps), part.machine, name, False)
            )
    return sorted(jobs, key=lambda job: job.first)


def job_table(context: Context, series: Arrays) -> pd.DataFrame:
    """A row for each of `jobs_of`."""
    plant, horizon, jobs = context.plant, context.horizon, jobs_of(context, series)
    parts = [plant.parts[job.part] if job.part else None for job in jobs]
    table = pd.DataFrame(
        {
            "machine": pd.Series([job.machine for job in jobs], dtype=str),
            "start": horizon.edges[[job.first for job in jobs]],
            "end": horizon.edges[[job.stop for job in jobs]],
            "hours": np.array([job.stop - job.first for job in jobs]) * horizon.step_hours,
            "cost": np.array(_costs(context, jobs), float),
            "booked": np.array([job.is_booked for job in jobs], bool),
        }
    )
    if plant.parts:
        table.insert(1, "part", pd.Series([job.part for job in jobs], dtype=object))
        table["people"] = np.array([part.crew_size if part else 1 for part in parts], int)
        table["spare"] = pd.Series([part and part.spare for part in parts], dtype=object)
    if plant.crews:
        needs = [
            Need(job.first, job.stop, part.skill, part.crew_size, job.is_booked)
            if part
            else Need(job.first, job.stop, plant.machines[job.machine].skill, 1, job.is_booked)
            for job, part in zip(jobs, parts, strict=True)
        ]
        table["crew"] = pd.Series(crews_for(context, needs), dtype=str)
    return table


def stops_machine(context: Context, job: Job) -> bool:
    return not (job.part and context.plant.parts[job.part].while_running)


def _costs(context: Context, jobs: list[Job]) -> list[float]:
    """Jobs share each hour of a stop, and the first pays its call-out. One under way pays only its hours."""
    plant, horizon = context.plant, context.horizon
    sharing = {job.machine: np.zeros(horizon.steps) for job in jobs}
    for job in (job for job in jobs if stops_machine(context, job)):
        sharing[job.machine][job.first : job.stop] += 1
    paid_until = {name: 0 if context.state.job_hours[name] else -1 for name in sharing}
    costs = []
    for job in jobs:
        cost = plant.parts[job.part].job_cost if job.part and not job.is_booked else 0
        if stops_machine(context, job):
            hours = horizon.step_hours * (1 / sharing[job.machine][job.first : job.stop]).sum()
            cost += hours * plant.maintenance_cost(job.machine)
            if job.first > paid_until[job.machine]:
                cost += plant.machines[job.machine].callout_cost
            paid_until[job.machine] = max(paid_until[job.machine], job.stop)
        costs.append(cost)
    return costs
