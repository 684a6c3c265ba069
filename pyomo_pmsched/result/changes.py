"""What a plan does otherwise than the one before it: the jobs that were added, moved or dropped, and why."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.words import listed
from ..scenario import Scenario
from .comparison import differences
from .result import Result

NOT_HELD = "The earlier plan's jobs were not held: give --previous to keep them."
_SAME_SHARE = 0.01
"""A measured value that is this near to the expected one is no news."""


class DatedJob(NamedTuple):
    machine: str
    part: str | None
    start: pd.Timestamp
    end: pd.Timestamp
    is_booked: bool = False


def jobs_ahead(previous: Result, scenario: Scenario) -> list[DatedJob]:
    """Those of a plan and its outlook that are still to come at the scenario's start, or are under way."""
    now, state = scenario.horizon.edges[0], scenario.state
    jobs = _own_jobs(previous) + [_dated(job) for job in (previous.outlook or {}).get("jobs", ())]

    def is_under_way(job: DatedJob) -> bool:
        hours = state.job_hours.get(job.machine) if job.part is None else state.part_job_hours.get(job.part)
        return bool(hours) and job.end > now

    return [
        job._replace(start=job.start.tz_convert(now.tz), end=job.end.tz_convert(now.tz))
        for job in jobs
        if job.start >= now or is_under_way(job)
    ]


def with_changes(result: Result, previous: Result, why: Callable[[DatedJob], str] | None = None) -> Result:
    """The result with its `changes`. `why` says why a job of the previous plan was not kept."""
    if result.schedule is None:
        return result
    first, last = result.scenario.horizon.edges[[0, -1]]
    own, expected = _own_jobs(result), [_dated(job) for job in (result.outlook or {}).get("jobs", ())]
    before = [job for job in jobs_ahead(previous, result.scenario) if job.start < last]

    def key(job: DatedJob) -> tuple[Any, ...]:
        return job.machine, job.part, max(job.start, first), job.end

    now_keys, keys_before = {key(job) for job in own}, {key(job) for job in before}
    gone, new = (
        [job for job in before if key(job) not in now_keys],
        [j for j in own if key(j) not in keys_before],
    )
    news = _news(previous, result.scenario)
    # A job that has slipped out of the horizon is moved, and not dropped.
    known = {key(job) for job in jobs_ahead(previous, result.scenario)}
    moves = _paired(gone, new)
    moves |= _paired([job for job in gone if job not in moves], [j for j in expected if key(j) not in known])
    changes = []
    for job in gone:
        reason = why(job) if why else NOT_HELD
        changes.append(_entry("moved" if job in moves else "dropped", moves.get(job), job, reason, news))
    for job in (job for job in new if job not in moves.values()):
        reasons = result.explained.reasons
        changes.append(_entry("added", job, None, reasons[own.index(job)] if reasons else "", news))
    changes.sort(key=lambda change: pd.Timestamp(change["previous_start"] or change["start"]))
    return replace(result, changes=changes)


def with_changes_since(result: Result, earlier: Result | None) -> Result:
    """Against a plan that was not given as the previous one, if the two cover any of the same time."""
    if earlier is None or earlier.schedule is None or result.changes is not None:
        return result
    now, then = result.scenario.horizon, earlier.scenario.horizon
    end = pd.Timestamp(earlier.outlook["end"]) if earlier.outlook else then.edges[-1]
    overlaps = now.clock_time == then.clock_time and then.edges[0] < now.edges[-1] and now.edges[0] < end
    return with_changes(result, earlier) if overlaps else result


def _own_jobs(result: Result) -> list[DatedJob]:
    assert result.schedule is not None
    return [_dated(job) for job in result.schedule.jobs.to_dict("records")]


def _dated(job: dict[str, Any]) -> DatedJob:
    part = None if pd.isna(job.get("part")) else job["part"]
    return DatedJob(job["machine"], part, pd.Timestamp(job["start"]), pd.Timestamp(job["end"]), job["booked"])


def _paired(gone: list[DatedJob], new: list[DatedJob]) -> dict[DatedJob, DatedJob]:
    """Jobs on the same machine and part, the nearest in time first."""
    pairs, moves = [(a, b) for a in gone for b in new if a[:2] == b[:2]], dict[DatedJob, DatedJob]()
    for a, b in sorted(pairs, key=lambda pair: abs(pair[0].start - pair[1].start)):
        if a not in moves and b not in moves.values():
            moves[a] = b
    return moves


def _entry(change: str, job: DatedJob | None, before: DatedJob | None, *reasons: str) -> dict[str, Any]:
    either = job or before
    assert either is not None
    entry = {"change": change, "machine": either.machine, "part": either.part}
    for prefix, each in (("", job), ("previous_", before)):
        entry[f"{prefix}start"] = each.start.isoformat() if each else None
        entry[f"{prefix}end"] = each.end.isoformat() if each else None
    return entry | {"reason": " ".join(filter(None, reasons)) or "The plan is better with it."}


def _news(previous: Result, scenario: Scenario) -> str:
    """A sentence on what the previous plan did not know."""
    changed = differences(previous.scenario.plant.with_defaults(), scenario.plant.with_defaults())
    found = [f"the plant's {listed(changed)}"] if changed else []
    with suppress(InputError):
        found += _surprises(previous.state_at(scenario.horizon.edges[0]).plain(), scenario.state.plain())
    prices = pd.Series(scenario.horizon.price_per_mwh, scenario.horizon.edges[:-1])
    if (abs(prices - previous.price) > 0.005).any():
        found.append("the prices")
    return f"New since the previous plan: {'; '.join(found)}." if found else ""


def _surprises(expected: dict[str, Any], measured: dict[str, Any]) -> Iterator[str]:
    for field in ("out_of_service", "health", "level", "backlog"):
        then, now = expected.get(field, {}), measured.get(field, {})
        if names := [name for name, value in now.items() if not _is_near(value, then.get(name))]:
            yield (
                f"{listed(names)} out of service"
                if field == "out_of_service"
                else f"the {field} of {listed(names)}"
            )


def _is_near(value: Any, expected: Any) -> bool:
    if isinstance(value, float | int) and isinstance(expected, float | int):
        return bool(np.isclose(value, expected, rtol=_SAME_SHARE, atol=1e-3))
    return bool(value == expected or not (value or expected))
