"""Maintenance as jobs: each an unbroken stretch on one machine, with the crew that does it."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..interface import Context


class _Job(NamedTuple):
    first: int
    stop: int
    """The step after its last."""
    machine: str


def stretches(flags: np.ndarray) -> list[list[int]]:
    """For each unbroken run of true flags, its first step and the step after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


def job_table(context: Context, maintenance: np.ndarray) -> pd.DataFrame:
    """The jobs in order of their start. One that is under way at the start has paid its call-out."""
    plant, horizon = context.plant, context.horizon
    rows = zip(plant.machines, maintenance > 0.5, strict=True)
    jobs = [_Job(first, stop, name) for name, flags in rows for first, stop in stretches(flags)]
    jobs.sort(key=lambda job: job.first)

    def cost(job: _Job) -> float:
        is_new = job.first > 0 or not context.state.job_hours[job.machine]
        hours = (job.stop - job.first) * horizon.step_hours
        return hours * plant.maintenance_cost(job.machine) + is_new * plant.machines[job.machine].callout_cost

    booked = context.timetable.booked
    table = pd.DataFrame(
        {
            "machine": pd.Series([job.machine for job in jobs], dtype=str),
            "start": horizon.edges[[job.first for job in jobs]],
            "end": horizon.edges[[job.stop for job in jobs]],
            "hours": np.array([job.stop - job.first for job in jobs]) * horizon.step_hours,
            "cost": np.array([cost(job) for job in jobs], float),
            "booked": np.array([booked[name][first:stop].any() for first, stop, name in jobs], bool),
        }
    )
    if plant.crews:
        table["crew"] = pd.Series(_crews(context, jobs), dtype=str)
    return table


def _crews(context: Context, jobs: list[_Job]) -> list[str]:
    """Who does each job, such as "days, then nights". Empty for a booked job that no crew is free for.

    The model makes sure only that the jobs of each step can be matched to crews. Here they are matched, and
    a job stays with its crew where it can.
    """
    from scipy.optimize import linear_sum_assignment

    plant, clock = context.plant, context.horizon.clock
    on_duty = {name: clock.inside(crew.hours) for name, crew in plant.crews.items()}
    done_by: dict[_Job, list[str]] = {job: [] for job in jobs}

    def merit(job: _Job, crew: str, k: int) -> float:
        skill, skills = plant.machines[job.machine].skill, plant.crews[crew].skills
        if not on_duty[crew][k] or (skill and skill not in skills):
            return 0
        # In falling order: staff the job, keep its crew, see it through, and leave versatile crews free.
        staffing = 1e6 if context.timetable.booked[job.machine][k] else 1e9
        keeping = 1e3 * (done_by[job][-1:] == [crew])
        return staffing + keeping + 10 * float(on_duty[crew][k : job.stop].mean()) + 0.01 / (1 + len(skills))

    under_way: dict[int, list[_Job]] = {}
    for job in jobs:
        for k in range(job.first, job.stop):
            under_way.setdefault(k, []).append(job)
    for k, active in sorted(under_way.items()):
        seats = [name for name, crew in plant.crews.items() for _ in range(min(crew.size, len(active)))]
        by_crew = {crew: [merit(job, crew, k) for job in active] for crew in set(seats)}
        merits = np.array([by_crew[crew] for crew in seats]).reshape(len(seats), len(active))
        for seat, place in zip(*linear_sum_assignment(merits, maximize=True), strict=True):
            if merits[seat, place]:
                done_by[active[place]].append(seats[seat])
    return [", then ".join(crew for crew, _ in groupby(done_by[job])) for job in jobs]
