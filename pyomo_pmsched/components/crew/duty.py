"""How many crews can serve each group of machines in each step."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.clock import Clock
from ...core.errors import InputError

MAX_SKILL_GROUPS = 1024


@dataclass(frozen=True, eq=False)
class CrewLimit:
    """At most `jobs[k]` of these machines are maintained in step k."""

    machines: tuple[str, ...]
    jobs: np.ndarray


def crews_on_duty(plant: Any, clock: Clock) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    """Groups of machines, each with the crews that could serve it in each step.

    By Hall's theorem, jobs can be matched to crews just when no group has more jobs than crews. So the
    model needs no variable for who does what.
    """
    if not plant.crews:
        return {"all": (tuple(plant.machines), clock.by_hour(plant.maintenance.crews).min(axis=1))}
    crews = [(set(crew.skills), crew.size * clock.inside(crew.hours)) for crew in plant.crews.values()]
    groups = {"all": (tuple(plant.machines), np.sum([size for _, size in crews], axis=0))}
    needed = {machine.skill for machine in plant.machines.values() if machine.skill}
    for skills in _linked_skills(needed, [skills & needed for skills, _ in crews]):
        machines = tuple(name for name, machine in plant.machines.items() if machine.skill in skills)
        on_duty = np.sum([size * bool(skills & theirs) for theirs, size in crews], axis=0)
        groups["skill " + " + ".join(sorted(skills))] = (machines, on_duty)
    return groups


def _linked_skills(skills: set[str], crews: list[set[str]]) -> list[frozenset[str]]:
    """The sets of skills that compete for crews. Any other set is limited by its parts."""
    found = [frozenset({skill}) for skill in sorted(skills)]
    for group in found:
        for skill in sorted({skill for crew in crews if crew & group for skill in crew}):
            if group | {skill} not in found:
                found.append(group | {skill})
        if len(found) > MAX_SKILL_GROUPS:
            raise InputError(f"crews: skills overlap in over {MAX_SKILL_GROUPS} ways; merge some skills")
    return found
