"""Who is on duty in each step, and how any component asks for places in the crews."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...core.clock import Clock
from ..interface import Amounts, Ports

MOST_SKILL_GROUPS = 1024

Skill = str | None
"""None stands for work that any crew can do."""


@dataclass(frozen=True, eq=False)
class CrewLimit:
    """At most `jobs[k]` of these machines are maintained in step k."""

    machines: tuple[str, ...]
    jobs: np.ndarray


class Work(NamedTuple):
    """What is asked of the crews, by skill."""

    places: dict[Skill, list[Any]]
    """A series for each asker."""
    booked: dict[Skill, np.ndarray]


def take_places(ports: Ports, skill: Skill, places: Amounts, booked: np.ndarray | None = None) -> None:
    """Take so many places in each step, in crews with the skill. Call it in `build` and in `replay`.

    `booked` is the part of them that is fixed already, and goes ahead even where no crew is there to do it.
    """
    ports.draw(_resource(skill), places)
    if booked is not None:
        ports.give(_resource(skill), booked)


def collect_work(plant: Any, ports: Ports, steps: int) -> Work:
    work = Work({}, {})
    for skill in (None, *sorted({skill for crew in plant.crews.values() for skill in crew.skills})):
        places, booked, _ = ports.collect(_resource(skill))
        if places:
            work.places[skill], work.booked[skill] = places, sum(booked, np.zeros(steps))
    return work


def crew_sizes(plant: Any, clock: Clock) -> np.ndarray:
    """The places that each crew has in each step, whatever the maintenance window. Unnamed crews are one."""
    if not plant.crews:
        return clock.by_hour(plant.maintenance.crews).min(axis=1)[None].astype(int)
    return np.array([crew.size * clock.inside(crew.hours) for crew in plant.crews.values()])


def able_crews(plant: Any, skills: Collection[Skill]) -> np.ndarray:
    """For each row of `crew_sizes`, whether it can do any of this work."""
    crews = [crew.skills for crew in plant.crews.values()] or [()]
    return np.array([None in skills or not set(theirs).isdisjoint(skills) for theirs in crews])


def places_on_duty(plant: Any, clock: Clock, skill: Skill) -> np.ndarray:
    """In each step, in all the crews that have the skill."""
    return np.asarray(able_crews(plant, [skill]) @ crew_sizes(plant, clock))


def skill_groups(plant: Any, skills: Collection[Skill]) -> tuple[dict[str, frozenset[Skill]], bool]:
    """The sets of these skills that compete for crews, by label, and whether that is all such sets.

    By Hall's theorem, work can be matched to crews just when no set has more of it than its crews have
    places. So the model needs variables for who does what only where the sets are too many to list.
    """
    needed = frozenset(filter(None, skills))
    linked = _linked_skills(needed, frozenset(needed & set(crew.skills) for crew in plant.crews.values()))
    groups: dict[str, frozenset[Skill]] = {"all": needed | {None}}
    for group in [frozenset({skill}) for skill in sorted(needed)] if linked is None else linked:
        groups["skill " + " + ".join(sorted(group))] = group
    return groups, linked is not None


def crews_on_duty(plant: Any, clock: Clock) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    """Groups of machines, each with the crews that could serve it in each step."""
    needs, sizes = {name: machine.skill for name, machine in plant.machines.items()}, crew_sizes(plant, clock)
    return {
        label: (tuple(name for name in needs if needs[name] in skills), able_crews(plant, skills) @ sizes)
        for label, skills in skill_groups(plant, needs.values())[0].items()
    }


def unstaffed(plant: Any, sizes: np.ndarray, places: Mapping[Skill, np.ndarray]) -> np.ndarray:
    """The places that a largest matching leaves without a crew, with a row a skill."""
    from scipy.sparse.csgraph import maximum_flow

    asked = np.array(list(places.values())).round().astype(np.int32)
    skills, crews = slice(1, 1 + len(asked)), slice(1 + len(asked), -1)
    arcs = np.zeros((len(asked) + len(sizes) + 2,) * 2, np.int32)
    arcs[skills, crews] = asked.max() * np.array([able_crews(plant, [skill]) for skill in places])
    left = np.zeros(asked.shape)
    for k in np.flatnonzero(asked.any(axis=0)):
        arcs[0, skills], arcs[crews, -1] = asked[:, k], sizes[:, k]
        flow = maximum_flow(sparse.csr_array(arcs), 0, len(arcs) - 1).flow
        left[:, k] = asked[:, k] - flow.toarray()[0, skills]
    return left


def _resource(skill: Skill) -> str:
    return "places in the crews" if skill is None else f"places in crews with the skill {skill!r}"


@lru_cache(maxsize=16)
def _linked_skills(skills: frozenset[str], crews: frozenset[frozenset[str]]) -> list[frozenset[str]] | None:
    """None if they are too many. Any set that is not among them is limited by its parts."""
    found = [frozenset({skill}) for skill in sorted(skills)]
    seen = set(found)
    for group in found:
        for skill in sorted({skill for crew in crews if crew & group for skill in crew}):
            if (larger := group | {skill}) not in seen:
                seen.add(larger)
                found.append(larger)
        if len(found) > MOST_SKILL_GROUPS:
            return None
    return found
