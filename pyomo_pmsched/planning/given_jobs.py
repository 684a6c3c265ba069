"""Holds a plant's maintenance to a list of jobs that a user gives."""

import warnings
from typing import Any, TypeAlias
from unicodedata import normalize

import numpy as np

from ..components.part.replay import PART_RULES
from ..core.clock import in_zone, require_no_offset
from ..core.errors import InputError, InputWarning
from ..core.faults import Speller, hint
from ..core.words import counted, listed
from ..engine import AsBuilt
from ..plant.formats.jobs import JobList, ListedJob, read_jobs
from ..replay import breaches, replay
from ..result.rules import sentence
from ..scenario import Horizon, Scenario

JOB_RULES = ("window", "crews", "whole slot", "least duration", *PART_RULES)
"""Those that a list breaks whatever the rates are."""
MOST_FAULTS = 10

GivenJobs: TypeAlias = dict[Any, np.ndarray]
"""Flags by step: a machine's name has those of its own job, and (machine, part) that part's starts."""


def jobs_on(scenario: Scenario, jobs: JobList) -> dict[str, np.ndarray]:
    """The decisions that a list settles. Raises `InputError` for a job that cannot be laid on the steps."""
    horizon, rows = scenario.horizon, {name: row for row, name in enumerate(scenario.plant.machines)}
    flags, faults, outside = np.zeros((len(rows), horizon.steps)), [], []
    starts = np.zeros((len(scenario.plant.parts), horizon.steps))
    given, speller = read_jobs(jobs, horizon.edges[0].date() if horizon.day[-2] == 0 else None), Speller()
    composed = {normalize("NFC", name): row for name, row in rows.items()}  # macOS stores accents apart.
    for job in given:
        try:
            if (row := rows.get(job.machine, composed.get(normalize("NFC", job.machine)))) is None:
                meant = hint(speller.nearest(job.machine, rows), rows)
                raise InputError(f"the plant has no machine {job.machine!r}{meant}")
            first, stop = _steps(job, horizon)
            if job.part is not None:
                starts[_part_row(job, scenario, row, speller), first:stop] += _start(
                    job, scenario, first, stop
                )
        except InputError as error:
            faults.append(f"{job.place}: {error}")
            continue
        if job.part is None:
            flags[row, first:stop] = 1
        if first == stop:
            outside.append(job.place)
    _refuse("the list of jobs cannot be used", faults)
    span = f"{horizon.edges[0]:%Y-%m-%d %H:%M} to {horizon.edges[-1]:%Y-%m-%d %H:%M}"
    if given and len(outside) == len(given):
        raise InputError(
            f"no job of the list falls in the plan, from {span}; for no jobs, give only the headings"
        )
    if outside:
        _warn(f"the plan is from {span}, which leaves out {counted(len(outside), 'job')}: {listed(outside)}")
    return {"maintenance": flags} | ({"own_job": flags, "part_start": starts} if len(starts) else {})


def checked_jobs(scenario: Scenario, jobs: JobList) -> GivenJobs:
    """With the booked jobs. Raises `InputError` if they break a rule by themselves."""
    decisions, booked = jobs_on(scenario, jobs), np.array(list(scenario.timetable.booked.values()))
    flags, names, parts = decisions["maintenance"], list(scenario.plant.machines), scenario.plant.parts
    if missing := [names[row] for row in np.flatnonzero((booked > flags).any(axis=1))]:
        _warn(f"the list of jobs leaves out booked maintenance of {listed(missing)}, which still goes ahead")
    run = replay(scenario, **decisions | {"maintenance": np.maximum(flags, booked)})
    broken = [sentence(each, run) for each in breaches(run) if each.rule in JOB_RULES]
    _refuse("the list of jobs breaks the plant's rules", broken)
    given: GivenJobs = dict(zip(names, run.own_jobs > 0, strict=True))
    return given | {
        (part.machine, name): run.part_start[p] > 0 for p, (name, part) in enumerate(parts.items())
    }


def hold_jobs(model: Any, jobs: GivenJobs) -> None:
    """In the first steps of a model that was just built. The bounds count as its own, for a diagnosis."""
    for name, flags in jobs.items():
        variables = model.part[name[1]].start if isinstance(name, tuple) else model.machine[name].restoring
        for k in (k for k in variables if k < len(flags)):
            variables[k].bounds = (int(flags[k]), int(flags[k]))
    model.given_jobs = jobs
    model.as_built = AsBuilt(model)


def _part_row(job: ListedJob, scenario: Scenario, machine_row: int, speller: Speller) -> int:
    plant = scenario.plant
    own = [name for name, part in plant.parts.items() if part.machine == list(plant.machines)[machine_row]]
    if job.part not in own:
        raise InputError(f"{job.machine} has no part {job.part!r}{hint(speller.nearest(job.part, own), own)}")
    return list(plant.parts).index(job.part)


def _start(job: ListedJob, scenario: Scenario, first: int, stop: int) -> np.ndarray:
    """For each of a part's job's steps, whether it starts there. The state has one that is under way."""
    times, horizon = scenario.job_times[job.part], scenario.horizon
    if first == stop or times.under_way[first:stop].all():
        return np.zeros(stop - first)
    if in_zone(job.start, horizon.edges.tz) < horizon.edges[0]:
        raise InputError("it starts before the plan, so the state must give its `part_job_hours`")
    if stop != min(first + times.steps, horizon.steps):
        raise InputError(f"a job on {job.part} lasts {counted(times.steps * horizon.step_hours, 'hour')}")
    return np.arange(stop - first) == 0


def _steps(job: ListedJob, horizon: Horizon) -> tuple[int, int]:
    """Its first step and the one after its last, within the horizon."""
    edges = horizon.edges
    for moment in (job.start, job.end) * horizon.clock_time:
        if moment is not None:
            require_no_offset(moment, "a time of the job")
    start = in_zone(job.start, edges.tz)
    ends = [in_zone(job.end, edges.tz)] if job.end else []
    ends += [start + job.length] if job.length else []
    if ends[0] <= start:
        raise InputError("the job does not end after it starts")
    if abs(ends[0] - ends[-1]).total_seconds() > 59:
        hours = counted((ends[0] - start).total_seconds() / 3600, "hour")
        raise InputError(f"its start and end are {hours} apart, which is not its `hours`; mend or empty one")
    places = [
        min(max((moment - edges[0]) / (edges[1] - edges[0]), 0), horizon.steps) for moment in (start, ends[0])
    ]
    for moment, place in zip((start, ends[0]), places, strict=True):
        if abs(place - round(place)) * horizon.step_hours * 3600 > 30:
            step = counted(round(60 * horizon.step_hours), "minute")
            raise InputError(f"{moment:%H:%M} is within a step of {step}; move the job, or shorten the step")
    return round(places[0]), round(places[1])


def _refuse(lead: str, faults: list[str]) -> None:
    if faults:
        more = [f"and {len(faults) - MOST_FAULTS:,} more"] * (len(faults) > MOST_FAULTS)
        raise InputError("\n  - ".join([f"{lead}:", *faults[:MOST_FAULTS], *more]))


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=4)
