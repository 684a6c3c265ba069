"""A part's counters: what each counts, its limit, and where the plant and the state keep it."""

from typing import Any, Literal, NamedTuple

from ..interface import TOLERANCE
from .fields import Part

Kind = Literal["hours", "running_hours", "units", "wear"]

LEAST_JOB_COST = 1e-4
"""In the objective alone. It keeps a job that costs nothing from being planned more often than is needed."""


class LifeCounter(NamedTuple):
    """It rises with time or use, and a job sets it to 0. That of `wear` counts damage, 1 - health."""

    kind: Kind
    value: float
    limit: float

    @property
    def share(self) -> float:
        """Of the part's life that is used."""
        return self.value / self.limit

    @property
    def is_past_limit(self) -> bool:
        return self.share > 1 + TOLERANCE


def counters_of(part: Part) -> list[LifeCounter]:
    """At the start."""
    found: list[tuple[Kind, float, float | None]] = [
        ("hours", part.hours_since, part.interval_hours),
        ("running_hours", part.running_hours_since, part.interval_running_hours),
        ("units", part.units_since, part.interval_units),
        ("wear", 1 - part.health, 1 - part.min_health if part.wear else None),
    ]
    return [LifeCounter(kind, value, limit) for kind, value, limit in found if limit]


def in_state(plant: Any, state: Any, name: str) -> Part:
    """The part with the counters that a complete state gives it."""
    part: Part = plant.parts[name]
    return part.model_copy(
        update={
            "hours_since": state.hours_since.get(name) or 0,
            "running_hours_since": state.running_hours_since.get(name) or 0,
            "units_since": state.units_since.get(name, 0),
            "health": state.part_health.get(name, 1),
        }
    )


def parts_by_machine(plant: Any) -> dict[str, list[str]]:
    """Of the machines that have any."""
    found: dict[str, list[str]] = {}
    for name, part in plant.parts.items():
        found.setdefault(part.machine, []).append(name)
    return found


def renewing(plant: Any) -> dict[str, list[str]]:
    """For each part, those whose job renews it: itself, and then those that include it."""
    found = {name: [name] for name in plant.parts}
    for name, part in plant.parts.items():
        for included in dict.fromkeys(part.includes):
            found[included].append(name)
    return found


def life_value(plant: Any, part: Part) -> float:
    """Money for its whole life."""
    if part.life_value is not None:
        return part.life_value
    if part.while_running:
        return part.job_cost
    return float(part.job_cost + part.job_hours * plant.maintenance_cost(part.machine))
