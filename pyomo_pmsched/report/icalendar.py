"""Maintenance jobs as an iCalendar file (RFC 5545)."""

import json
import re
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime

from ..result.schedule import Schedule
from ..result.wording import counted, money

_LINE_OCTETS = 75
_NAMESPACE = uuid.UUID("6d0f4c0e-5b1c-4a57-9a53-0c7b1f6e2d41")
_UTC_ZONE = (
    *("BEGIN:VTIMEZONE", "TZID:UTC", "BEGIN:STANDARD", "DTSTART:19700101T000000"),
    *("TZOFFSETFROM:+0000", "TZOFFSETTO:+0000", "END:STANDARD", "END:VTIMEZONE"),
)
"""A calendar must have a component, so one with no jobs has this."""


def calendar(schedule: Schedule) -> str:
    """An event for each job, in UTC. Where the zone is unknown, times float."""
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//pyomo-pmsched//Maintenance plan//EN"]
    lines += [*(list(_events(schedule)) or _UTC_ZONE), "END:VCALENDAR"]
    return "".join(map(_folded, lines))


def _events(schedule: Schedule) -> Iterator[str]:
    plant, currency = schedule.scenario.plant, schedule.scenario.horizon.currency or ""
    # The same job in the same plant keeps its UID, so that importing it again does not double it.
    namespace = uuid.uuid5(_NAMESPACE, json.dumps(sorted(plant.machines)))
    clock_time = schedule.scenario.horizon.clock_time
    written = _stamp(datetime.now(UTC))
    for job in schedule.jobs.to_dict("records"):
        details = [counted(job["hours"], "hour"), f"Cost: {money(job['cost'])} {currency}".rstrip()]
        details += [f"Crew: {job['crew']}"] if job.get("crew") else []
        details += ["Booked beforehand"] if job["booked"] else []
        yield "BEGIN:VEVENT"
        yield f"UID:{uuid.uuid5(namespace, _stamp(job['start']) + job['machine'])}"
        yield f"DTSTAMP:{written}"
        yield f"DTSTART:{_stamp(job['start'], floating=clock_time)}"
        yield f"DTEND:{_stamp(job['end'], floating=clock_time)}"
        yield "SUMMARY:" + _escaped(f"Maintenance: {job['machine']}")
        yield "DESCRIPTION:" + _escaped("\n".join(details))
        yield "END:VEVENT"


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
