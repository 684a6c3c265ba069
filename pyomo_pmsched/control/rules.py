"""The policies that shops use today: a fixed calendar, steady running, and a threshold on health."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from ..components.machine.calendar import NominalHealth, lowest_levels
from ..components.machine.openings import Openings
from ..core.clock import Clock
from ..core.errors import InputError
from ..core.times import parse_hours
from ..plant import Plant
from ..scenario import State
from .day import Day, Jobs


@dataclass(frozen=True)
class Calendar:
    """A recurring plan that looks at neither prices nor measured health.

    Args:
        hours: Machine → weekly hours, such as `"09:00-10:00"` or `"Mon,Thu 14:00-16:00"`, or a list of them.
            With none, each machine gets a job whenever its nominal wear has used up what one restores.
    """

    hours: Mapping[str, str | Sequence[str]] | None = None
    _memory: list[NominalHealth] = field(default_factory=list, init=False, repr=False, compare=False)

    def __call__(self, day: Day) -> Jobs:
        return self._fair(day) if self.hours is None else self._given(day, self.hours)

    def _given(self, day: Day, hours: Mapping[str, str | Sequence[str]]) -> Jobs:
        _refuse_unknown(day.plant, hours, "calendar")
        clock, jobs = Clock(day.scenario.horizon.edges), {}
        for name, given in hours.items():
            weekly = [given] if isinstance(given, str) else list(given)
            try:
                for text in weekly:
                    parse_hours(text)
            except (ValueError, AttributeError) as error:
                raise InputError(f"calendar of {name}: {error}") from None
            jobs[name] = clock.inside(weekly)
            if (clock.minutes_inside(weekly).any(axis=1) != jobs[name]).any():
                raise InputError(f"calendar of {name}: {', '.join(weekly)} covers only part of a step")
            jobs[name] = jobs[name] & day.scenario.timetable.in_service[name]
        return jobs

    def _fair(self, day: Day) -> Jobs:
        if not self._memory:
            self._memory.append(NominalHealth(day.scenario))
        return dict(zip(day.plant.machines, self._memory[0].jobs(day.scenario, day.closed_days), strict=True))


@dataclass(frozen=True)
class Steady(Calendar):
    """What a plant does with no planner: `Calendar`'s maintenance, and level rates, blind to prices."""


@dataclass(frozen=True)
class Threshold:
    """A job at the first open slot once measured health has fallen below a level.

    Args:
        level: One for all machines, or machine → level. By default the floor plus the nominal wear until
            the midnight before the next chance of a job: the lowest level that still keeps the floor.
    """

    level: float | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        given = self.level.values() if isinstance(self.level, Mapping) else [self.level or 0]
        if not all(isinstance(level, Real) and 0 <= level <= 1 for level in given):
            raise InputError(f"a threshold is a health from 0 to 1; it is {self.level!r}")

    def __call__(self, day: Day) -> Jobs:
        return dict(
            zip(day.plant.machines, self.react(day, 0, day.state, Openings(day.scenario).booked), strict=True)
        )

    def react(self, day: Day, step: int, state: State, committed: np.ndarray) -> np.ndarray:
        """The committed jobs, and more for the machines that are below their level at this step."""
        lowest = lowest_levels(day.plant, day.daily_wear, day.closed_days)
        levels = dict(zip(day.plant.machines, lowest.tolist(), strict=True))
        if isinstance(self.level, Mapping):
            _refuse_unknown(day.plant, self.level, "threshold")
            levels |= self.level
        elif self.level is not None:
            levels = dict.fromkeys(levels, self.level)
        return Openings(day.scenario).top_up(committed, _array(levels) - _array(state.health), step)


def _array(named: Mapping[str, float]) -> np.ndarray:
    return np.array(list(named.values()), float)


def _refuse_unknown(plant: Plant, named: Mapping[str, object], policy: str) -> None:
    for name in named:
        if name not in plant.machines:
            raise InputError(
                f"{policy}: the plant has no machine {name!r}; it has {', '.join(plant.machines)}"
            )
