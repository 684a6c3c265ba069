"""Maintenance jobs as an iCalendar file (RFC 5545). A later plan updates the events of an earlier one.

A calendar program knows an event by its UID, and takes the version with the highest SEQUENCE.
"""

import itertools
import json
import os
import re
import socket
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..core.clock import in_zone
from ..result.schedule import Schedule
from ..result.wording import counted, money

Event = dict[str, str]
"""Property → its value as the file has it."""

_LINE_OCTETS = 75
_NAMESPACE = uuid.UUID("6d0f4c0e-5b1c-4a57-9a53-0c7b1f6e2d41")
_SITE = "X-PMSCHED-SITE"
_SEQUENCE_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)
_UTC_ZONE = (
    *("BEGIN:VTIMEZONE", "TZID:UTC", "BEGIN:STANDARD", "DTSTART:19700101T000000"),
    *("TZOFFSETFROM:+0000", "TZOFFSETTO:+0000", "END:STANDARD", "END:VTIMEZONE"),
)
"""A calendar must have a component, so one with no jobs has this."""


def site_at(path: str | os.PathLike[str]) -> str:
    """A name for a site that was given none: this computer, and the place of the site's file or folder."""
    return f"{socket.gethostname()}:{Path(path).expanduser().resolve()}"


def calendar(schedule: Schedule, site: str, earlier: str = "") -> str:
    """An event for each job, in UTC. Where the zone is unknown, times float.

    `earlier` is the text of the calendar that this one replaces. Its events follow their jobs to any day of
    the plan, or are cancelled. Without it, a job is known by its machine, part, day and place in that day.
    """
    namespace = uuid.uuid5(_NAMESPACE, json.dumps(site))
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//pyomo-pmsched//Maintenance plan//EN"]
    events = _updated(schedule, namespace, _events_in(earlier, f"{_SITE}:{namespace}"))
    body = [
        line
        for event in sorted(events, key=lambda event: event["DTSTART"])
        for line in ("BEGIN:VEVENT", *map(":".join, event.items()), "END:VEVENT")
    ]
    return "".join(map(_folded, [*lines, f"{_SITE}:{namespace}", *(body or _UTC_ZONE), "END:VCALENDAR"]))


def _updated(schedule: Schedule, namespace: uuid.UUID, earlier: list[Event]) -> Iterator[Event]:
    horizon, now = schedule.scenario.horizon, datetime.now(UTC)
    midnight = in_zone(horizon.edges[0].date(), horizon.edges.tz)
    today, first, last = (_stamp(t, floating=horizon.clock_time) for t in (midnight, *horizon.edges[[0, -1]]))
    earlier = [event for event in earlier if event["DTEND"] > today]
    taken = {event["UID"] for event in earlier}
    replanned: dict[str, list[Event]] = {}
    for event in earlier:
        if event["DTEND"] > first and event["DTSTART"] < last:
            replanned.setdefault(event["SUMMARY"], []).append(event)
        else:
            yield event

    by_subject: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for job in schedule.jobs.to_dict("records"):
        by_subject.setdefault(_subject(job), []).append(job)
    for subject, jobs in by_subject.items():
        new = [_event(job, schedule) for job in jobs]
        old = replanned.setdefault(new[0]["SUMMARY"], [])
        for job, event, before in zip(jobs, new, _paired(new, old, first), strict=True):
            if before is None:
                names = (json.dumps([*subject, f"{job['start']:%Y-%m-%d}", n]) for n in itertools.count())
                uid = next(uid for name in names if (uid := str(uuid.uuid5(namespace, name))) not in taken)
                taken.add(uid)
                yield _revised({"UID": uid}, event, now)
            else:
                old.remove(before)
                under_way = {"DTSTART": before["DTSTART"]} if before["DTSTART"] < first else {}
                yield _revised(before, event | under_way, now)
    for event in itertools.chain(*replanned.values()):
        began = event["DTSTART"] < first and event.get("STATUS") != "CANCELLED"
        yield _revised(event, {"DTEND": first} if began else {"STATUS": "CANCELLED"}, now)


def _paired(new: list[Event], old: list[Event], first: str) -> list[Event | None]:
    """For each of a machine's jobs, the earlier event that it replaces, so that they move the least."""
    # An event that began before the plan can only go on in a job that begins with the plan.
    going_on = [
        e for e in old if e["DTSTART"] < first == new[0]["DTSTART"] and e.get("STATUS") != "CANCELLED"
    ][:1]
    ahead = [event for event in old if event["DTSTART"] >= first]
    paired: list[Event | None] = [*going_on, *[None] * (len(new) - len(going_on))]
    moved = np.subtract.outer(_seconds(new[len(going_on) :]), _seconds(ahead)) ** 2
    for job, event in zip(*linear_sum_assignment(moved), strict=True):
        paired[job + len(going_on)] = ahead[event]
    return paired


def _seconds(events: list[Event]) -> np.ndarray:
    return np.array([datetime.fromisoformat(e["DTSTART"][:15] + "Z").timestamp() for e in events])


def _subject(job: dict[str, Any]) -> tuple[str, ...]:
    return (job["machine"], job["part"]) if job.get("part") else (job["machine"],)


def _event(job: dict[str, Any], schedule: Schedule) -> Event:
    horizon = schedule.scenario.horizon
    details = [counted(job["hours"], "hour"), f"Cost: {money(job['cost'])} {horizon.currency or ''}".rstrip()]
    details += [f"{key.title()}: {job[key]}" for key in ("crew", "people", "spare") if job.get(key)]
    details += ["Booked beforehand"] if job["booked"] else []
    return {
        "DTSTART": _stamp(job["start"], floating=horizon.clock_time),
        "DTEND": _stamp(job["end"], floating=horizon.clock_time),
        "SUMMARY": _escaped(f"Maintenance: {', '.join(_subject(job))}"),
        "DESCRIPTION": _escaped("\n".join(details)),
        "STATUS": "CONFIRMED",
    }


def _revised(event: Event, changes: Event, now: datetime) -> Event:
    """SEQUENCE counts seconds, so that it rises even where the earlier calendar is not at hand."""
    if event | changes == event:
        return event
    sequence = max(int(event.get("SEQUENCE", -1)) + 1, int((now - _SEQUENCE_EPOCH).total_seconds()))
    return event | {"DTSTAMP": _stamp(now), "LAST-MODIFIED": _stamp(now), "SEQUENCE": str(sequence)} | changes


def _events_in(text: str, site_line: str) -> list[Event]:
    """The events of a calendar that this module wrote for the same site."""
    text = text.replace("\r\n ", "")
    blocks = (
        re.findall(r"BEGIN:VEVENT\r\n(.*?)\r\nEND:VEVENT\r\n", text, re.DOTALL) if site_line in text else []
    )
    return [dict(line.split(":", 1) for line in block.split("\r\n")) for block in blocks]


def _stamp(moment: datetime, *, floating: bool = False) -> str:
    return f"{moment:%Y%m%dT%H%M%S}" if floating else f"{moment.astimezone(UTC):%Y%m%dT%H%M%SZ}"


def _escaped(text: str) -> str:
    return r"\n".join(re.sub(r"[\\;,]", r"\\\g<0>", text).splitlines())


def _folded(line: str) -> str:
    """In pieces of at most 75 octets, never cut within a letter."""
    pieces = [""]
    for letter in line:
        if len((pieces[-1] + letter).encode()) > _LINE_OCTETS:
            pieces.append(" ")
        pieces[-1] += letter
    return "".join(f"{piece}\r\n" for piece in pieces)
