"""The two policies that shops use today: a fixed calendar, and a threshold on health."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from ..errors import InputError
from ..plant import Plant
from ..plant.times import parse_hours
from ..scenario.clock import Clock
from ..scenario.timetable import steps_of
from .day import Day, Jobs


@dataclass(frozen=True)
class Calendar:
    """A recurring plan that looks at neither prices nor measured health.

    Args:
        hours: Machine → weekly hours, such as `"09:00-10:00"` or `"Mon,Thu 14:00-16:00"`, or a list of them.
            With none, each machine gets a job whenever its nominal wear has used up what one restores.
    """

    hours: Mapping[str, str | Sequence[str]] | None = None
    _nominal_health: dict[str, float] = field(default_factory=dict, init=False, repr=False, compare=False)
    _level: dict[str, float] = field(default_factory=dict, init=False, repr=False, compare=False)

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
            jobs[name] = jobs[name] & ~clock.during(day.plant.machines[name].out_of_service)
        return jobs

    def _fair(self, day: Day) -> Jobs:
        """Each machine is held near its first health, or one job above that if it starts worn."""
        diary, levels = _Diary(day), {}
        for name, health in day.state.health.items():
            self._nominal_health.setdefault(name, health)
            # A job is due on the day whose end is nearest to the time when all of it is of use.
            self._level.setdefault(name, min(health, 1 - diary.restored(name) + day.daily_wear[name] / 2))
            levels[name] = max(self._level[name], _lowest_level(day, name))
        jobs = diary.fill(self._nominal_health, levels)
        horizon = day.scenario.horizon
        today = horizon.day[:-1] == 0
        for name, machine in day.plant.machines.items():
            regained = machine.restore * horizon.step_hours * jobs[name][today].sum()
            worn = day.daily_wear[name] * horizon.step_hours * today.sum() / 24
            self._nominal_health[name] = min(1, self._nominal_health[name] + regained - worn)
        return jobs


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
        return _Diary(day).fill(day.state.health, self._levels(day))

    def react(self, day: Day, step: int, health: Mapping[str, float], committed: np.ndarray) -> np.ndarray:
        """The committed jobs, and more for the machines that have fallen below their level since."""
        diary = _Diary(day, step, committed)
        diary.fill(health, self._levels(day))
        return diary.maintenance

    def _levels(self, day: Day) -> dict[str, float]:
        levels = {name: _lowest_level(day, name) for name in day.plant.machines}
        if isinstance(self.level, Mapping):
            _refuse_unknown(day.plant, self.level, "threshold")
            return levels | dict(self.level)
        return levels if self.level is None else dict.fromkeys(levels, self.level)


class _Diary:
    """A day's maintenance, into which jobs go at the first slots that the shop's rules allow."""

    def __init__(self, day: Day, step: int = 0, committed: np.ndarray | None = None) -> None:
        self._day, self._step = day, step
        self.maintenance = day.booked if committed is None else committed.copy()
        self._rows = dict(zip(day.plant.machines, self.maintenance, strict=True))

    def restored(self, name: str) -> float:
        """Health from the shortest job."""
        step_hours = self._day.scenario.horizon.step_hours
        slot = steps_of(self._day.plant.maintenance.slot, step_hours)
        slots = -(-self._least_steps(name) // slot)
        return self._day.plant.machines[name].restore * step_hours * slot * slots

    def fill(self, health: Mapping[str, float], levels: Mapping[str, float]) -> dict[str, np.ndarray]:
        """Add jobs until they make up each machine's level. The machine furthest below it goes first."""
        machines, step_hours = self._day.plant.machines, self._day.scenario.horizon.step_hours
        waiting = [name for name, machine in machines.items() if machine.restore]

        def lacking(name: str) -> float:
            planned = machines[name].restore * step_hours * self._rows[name][self._step :].sum()
            return levels[name] - health[name] - planned

        while waiting := [name for name in waiting if lacking(name) > 1e-9]:
            if not self._add(name := max(waiting, key=lacking)):
                waiting.remove(name)
        return self._rows

    def _least_steps(self, name: str) -> int:
        return max(
            1, steps_of(self._day.plant.machines[name].min_duration, self._day.scenario.horizon.step_hours)
        )

    def _add(self, name: str) -> bool:
        horizon, times, own = self._day.scenario.horizon, self._day.scenario.timetable, self._rows[name]
        free = times.may_maintain[name] & (own == 0)
        for limit in times.crew_limits.values():
            if name in limit.machines:
                free &= sum(self._rows[other] for other in limit.machines) < limit.jobs
        slot_edges = np.flatnonzero(~np.r_[False, times.same_slot[1:], False])
        for start in slot_edges[(slot_edges >= self._step) & (horizon.day[slot_edges] == 0)]:
            ends = slot_edges[slot_edges >= start + self._least_steps(name)]
            if len(ends) and free[start : ends[0]].all():
                own[start : ends[0]] = 1
                return True
        return False


def _lowest_level(day: Day, name: str) -> float:
    """With less health than this, a machine may end a day below its floor before it can next be helped."""
    return min(1, day.plant.machines[name].min_health + day.daily_wear[name] * (1 + day.closed_days[name]))


def _refuse_unknown(plant: Plant, named: Mapping[str, object], policy: str) -> None:
    for name in named:
        if name not in plant.machines:
            raise InputError(
                f"{policy}: the plant has no machine {name!r}; it has {', '.join(plant.machines)}"
            )
