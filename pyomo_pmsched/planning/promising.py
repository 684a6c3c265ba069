"""Turns a previous plan into promises, and finds those that cannot be kept."""

import os
from numbers import Real
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..components.promises import Promise
from ..core.errors import InputError
from ..core.horizon import MAX_HOURS
from ..engine import Tracker, compile_model
from ..model import model_of
from ..result import Result, load_result
from ..result.changes import DatedJob, jobs_ahead
from ..result.wording import amount
from ..scenario import Scenario
from ..scenario.asked import asked_of
from .causes import conflicts
from .search import Search

Previous: TypeAlias = Result | str | os.PathLike[str]

LEAST_GAIN = 1e-3
"""The share of the previous plan's costs that a move must gain at least. Less may be the search's gap."""
ANY_GAP, SHARE = 0.99, 0.25
"""For the search that only asks whether the firm promises can be kept."""


def previous_plan(previous: Previous, scenario: Scenario, keep_hours: float) -> Result:
    """Raises `InputError` unless this is a plan, or its folder or file, that the scenario can follow."""
    if isinstance(keep_hours, bool) or not (isinstance(keep_hours, Real) and 0 <= keep_hours <= MAX_HOURS):
        raise InputError(f"the hours to keep are a number from 0 to {MAX_HOURS}; they are {keep_hours!r}")
    if isinstance(previous, str | os.PathLike):
        path = Path(previous).expanduser()
        previous = load_result(path / "result.json" if path.is_dir() else path)
    if not isinstance(previous, Result):
        raise InputError(f"the previous plan is a result, or its folder, and not {type(previous).__name__}")
    if previous.schedule is None:
        raise InputError(f"the previous result has no plan to keep: its status is {previous.status}")
    if previous.scenario.horizon.clock_time != scenario.horizon.clock_time:
        raise InputError("only one of the previous plan and this one has a time zone; give both the same")
    return previous


def promises_of(previous: Result, scenario: Scenario, keep_hours: float) -> list[Promise]:
    """The plan's own jobs are firm within the hours to keep. Those of its outlook were only expected."""
    firm_until = min(
        scenario.horizon.edges[0] + pd.Timedelta(hours=keep_hours), previous.scenario.horizon.edges[-1]
    )
    plant, total = scenario.plant, abs((previous.costs or {})["total"])
    move_cost = max(plant.weights.maintenance * plant.maintenance.move_cost, LEAST_GAIN * max(1, total))
    return [
        Promise(
            machine=job.machine,
            part=job.part,
            start=job.start.isoformat(),
            end=job.end.isoformat(),
            is_firm=keep_hours > 0 and job.start < firm_until,
            move_cost=move_cost,
        )
        for job in jobs_ahead(previous, scenario)
        if not job.is_booked
    ]


def with_promises(scenario: Scenario, promises: list[Promise]) -> Scenario:
    return asked_of(scenario, promises=[each.model_dump() for each in promises])


def keepable(
    scenario: Scenario, promises: list[Promise], transformation: str | None, search: Search
) -> tuple[list[Promise], dict[Promise, str]]:
    """The promises with those that cannot be kept no longer firm, and for each of those the reason.

    Of several that conflict, the latest gives way. Raises `OutOfTimeError`.
    """
    broken: dict[Promise, str] = {}
    while firm := [each for each in promises if each.is_firm and each not in broken]:
        compiled = compile_model(model_of(with_promises(scenario, firm), transformation))
        tracker = Tracker(ANY_GAP, SHARE * search.tracker.seconds_left, enough_seconds=0, most_subproblems=0)
        search.aside(compiled.program, None, tracker)
        if tracker.bound < np.inf:
            break
        # What follows the first conflict is apart from it.
        lines = [line for line in conflicts(compiled, search) if not line.startswith("and, apart")]
        if named := [each for each in firm if each.sentence in lines]:
            others = [line for line in lines if line != named[-1].sentence]
            broken[named[-1]] = "; ".join(others) or "no job can be done then"
        else:
            broken |= dict.fromkeys(firm, "no plan was found that keeps all the promised jobs")
    loosened = [each.model_copy(update={"is_firm": False}) if each in broken else each for each in promises]
    return loosened, broken


def why_changed(job: DatedJob, scenario: Scenario, broken: dict[Promise, str]) -> str:
    """Why a job of the previous plan is not in a plan of this scenario as it was."""
    horizon, key = scenario.horizon, (job.machine, job.part, job.start)
    for promise, cause in broken.items():
        if (promise.machine, promise.part, pd.Timestamp(promise.start)) == key:
            return f"The promise cannot be kept: {cause}."
    if job.machine not in scenario.plant.machines:
        return "The plant no longer has this machine."
    if job.part and job.part not in scenario.plant.parts:
        return "The plant no longer has this part."
    if job.is_booked:
        return "It was a booked job."
    for promise, first, stop in scenario.data.get("placed_promises", ()):
        if (promise.machine, promise.part, pd.Timestamp(promise.start)) != key:
            continue
        if (horizon.edges[first], horizon.edges[stop]) != (max(job.start, horizon.edges[0]), job.end):
            return "Its times are not on this plan's steps."
        own_steps = scenario.timetable.may_maintain[job.machine][first:stop]
        if not (scenario.job_times[job.part].may_start[first] if job.part else own_steps.all()):
            return f"{job.machine} cannot be maintained then."
        gain = f"more than {amount(promise.move_cost / (scenario.plant.weights.maintenance or 1), horizon)}"
        if promise.is_firm:
            return f"It starts as promised, and a longer job is needed or gains {gain}."
        return f"It was not among the jobs to keep, and the change is needed or gains {gain}."
    return (
        "It does not end within this plan." if job.end > horizon.edges[-1] else "The list of jobs was given."
    )
