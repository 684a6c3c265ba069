"""What is wrong with a part, or unlikely to be meant, where no field shows it alone.

A value that was refused already is NaN or None.
"""

import math
from collections.abc import Collection, Iterator
from functools import cache
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from ...core.faults import Fault, Speller, hint, shown
from ...core.times import parse_moment
from ...core.words import counted, number
from ..crew.duty import Skill, places_on_duty
from ..machine.jobs import stretches
from .fields import Part
from .life import counters_of
from .timing import any_week

_NEEDS = {
    "hours_since": "interval_hours",
    "starts_on": "interval_hours",
    "running_hours_since": "interval_running_hours",
    "units_since": "interval_units",
    "health": "wear",
    "min_health": "wear",
    "capacity_loss": "wear",
}
"""Fields that mean nothing without another."""


def faults(plant: Any) -> Iterator[Fault]:
    speller, skills = Speller(), {skill for crew in plant.crews.values() for skill in crew.skills}
    longest = cache(lambda skill, people: _longest_opening(plant, skill, people))
    sizes = [plant.maintenance.crews, *(crew.size for crew in plant.crews.values())]
    has_sound_crews = all(np.isfinite(size).all() for size in sizes)

    def unknown(name: str | None, names: Collection[str], kind: str) -> str:
        if name is None or name in names:
            return ""
        return f"there is no {kind} {shown(name)}{hint(speller.nearest(name, names), names)}"

    for name, part in plant.parts.items():
        causes = [
            ("machine", unknown(part.machine, plant.machines, "machine")),
            ("skill", unknown(part.skill, skills, "crew with the skill")),
            *(("includes", unknown(other, plant.parts, "part")) for other in part.includes),
            *_own_faults(plant, part),
        ]
        if has_sound_crews and part.skill in (None, *skills) and part.crew_size > 0 and part.job_hours:
            causes += _crew_faults(part, *longest(part.skill, part.crew_size))
        yield from (Fault("parts", name, field, cause) for field, cause in causes if cause)
    try:
        TopologicalSorter({name: part.includes for name, part in plant.parts.items()}).prepare()
    except CycleError as error:
        ring = error.args[1][::-1]
        says = " includes ".join(map(shown, ring[:7]))
        yield Fault(
            "parts", ring[0], "includes", f"{says}; no part may include itself, or one that includes it"
        )


def warnings(plant: Any) -> Iterator[Fault]:
    for name, part in plant.parts.items():
        if not (counters_of(part) or part.due):
            cause = "has no interval, `wear` or `due`, so nothing calls for its job"
            if not part.includes:
                yield Fault("parts", name, "", cause)
        for field, needed in _NEEDS.items():
            if getattr(part, field) != Part.model_fields[field].default and not getattr(part, needed):
                yield Fault("parts", name, field, f"has no effect without `{needed}`")
        if any(counter.is_past_limit for counter in counters_of(part)):
            yield Fault("parts", name, "", "is overdue at the start, so its job is planned at once")
        for other in part.includes:
            if plant.parts[other].due:
                yield Fault(
                    "parts", name, "includes", f"does not stand in for the single job of {shown(other)}"
                )
            for lost in (each for each in plant.parts[other].includes if each not in part.includes):
                cause = f"does not renew {shown(lost)} by way of {shown(other)}; name it too"
                yield Fault("parts", name, "includes", cause)


def _own_faults(plant: Any, part: Part) -> Iterator[tuple[str, str]]:
    for other in part.includes:
        theirs = plant.parts[other].machine if other in plant.parts else None
        if theirs != part.machine and {theirs, part.machine} <= plant.machines.keys():
            yield "includes", f"{shown(other)} is on {shown(theirs)}, and this part on {shown(part.machine)}"
    if part.wear > 0 and part.min_health == 1:
        yield "min_health", "is 1, so the machine could never run"
    given = [field for field in ("hours_since", "last_done", "starts_on") if getattr(part, field)]
    if len(given) > 1 and not math.isnan(part.hours_since):
        yield given[1], f"stands in for `{given[0]}`; give one of them"
    if part.due and part.not_before:
        first, last = parse_moment(part.not_before, is_end=False), parse_moment(part.due, is_end=True)
        if (first.tzinfo is None) == (last.tzinfo is None) and first > last:
            yield "not_before", f"{shown(part.not_before)} is after `due`, {shown(part.due)}"


def _crew_faults(part: Part, most_people: int, longest_hours: float) -> Iterator[tuple[str, str]]:
    crews = f"the crews with the skill {shown(part.skill)}" if part.skill else "the crews"
    if part.crew_size > most_people:
        has = counted(most_people, "place")
        yield "crew_size", f"is {part.crew_size}, and {crews} have at most {has} in the maintenance window"
    elif part.job_hours > longest_hours + 1e-9:
        cause = f"the longest time in which the window is open and {crews} are on duty"
        yield "job_hours", f"{shown(part.job_hours)} is more than {cause}, {number(longest_hours)} hours"


def _longest_opening(plant: Any, skill: Skill, people: int) -> tuple[int, float]:
    """The most places that the window ever has for the skill, and the most hours on end with so many."""
    places = places_on_duty(plant, any_week(), skill) * any_week().inside(plant.maintenance.window)
    if (places >= people).all():
        return int(places.max()), math.inf
    spans = stretches(np.tile(places >= people, 2))  # One may run from Sunday into Monday.
    return int(places.max()), max((stop - first for first, stop in spans), default=0) / 60
