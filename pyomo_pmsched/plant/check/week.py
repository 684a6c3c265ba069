"""The hours of an ordinary week. A set of minutes is an integer with one bit each, from Monday 00:00."""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from ...core.times import MINUTES_A_DAY, WEEKDAYS, parse_day, parse_hours
from ..plant import Plant

MINUTES_A_WEEK = 7 * MINUTES_A_DAY
WHOLE_WEEK = (1 << MINUTES_A_WEEK) - 1


def _span(start: int, length: int) -> int:
    minutes = ((1 << length) - 1) << start
    return (minutes | minutes >> MINUTES_A_WEEK) & WHOLE_WEEK  # Sunday night runs into Monday.


def _union(sets: Iterable[int]) -> int:
    minutes = 0
    for more in sets:
        minutes |= more
    return minutes


@lru_cache(maxsize=256)
def minutes_in(hours: tuple[str, ...]) -> int:
    """The minutes inside any of these weekly hours."""
    return _union(
        _span(day * MINUTES_A_DAY + weekly.opens_minute, weekly.closes_minute - weekly.opens_minute)
        for weekly in map(parse_hours, hours)
        for day in weekly.weekdays
    )


def _weekdays_off(days: Iterable[str]) -> int:
    weekdays = (day for off in map(parse_day, days) if not isinstance(off, date) for day in off)
    return _union(_span(day * MINUTES_A_DAY, MINUTES_A_DAY) for day in weekdays)


def hours_a_day(minutes: int) -> float:
    """The mean over the seven days."""
    return minutes.bit_count() / 60 / 7


def _hours_on(day: int, minutes: int) -> float:
    return (minutes & _span(day * MINUTES_A_DAY, MINUTES_A_DAY)).bit_count() / 60


def busiest_day_hours(minutes: int) -> float:
    """The most on any one day."""
    return max(_hours_on(day, minutes) for day in range(7))


def longest_hours(minutes: int) -> float:
    """The longest stretch without a break."""
    if minutes == WHOLE_WEEK:
        return float("inf")
    return max(map(len, (2 * f"{minutes:0{MINUTES_A_WEEK}b}").split("0"))) / 60


def first_minute(minutes: int) -> str:
    """Such as `Monday 06:00`."""
    day, minute = divmod((minutes & -minutes).bit_length() - 1, MINUTES_A_DAY)
    return f"{WEEKDAYS[day].title()} {minute // 60:02}:{minute % 60:02}"


class Week:
    """When each machine may run and be maintained. What has a date does not recur, and is left out."""

    def __init__(self, plant: Plant) -> None:
        self.window = minutes_in(plant.maintenance.window)
        self._crews = [(c.size, minutes_in(c.hours) & self.window, c.skills) for c in plant.crews.values()]
        if not plant.crews:
            sizes = plant.maintenance.crews
            by_hour = sizes if isinstance(sizes, tuple) else (sizes,) * 24
            self._crews = [
                (size, minutes_in((f"{hour}:00-{hour + 1}:00",)) & self.window, ())
                for hour, size in enumerate(by_hour)
            ]
        staffed = {
            skill: _union(minutes for size, minutes in self._able(skill) if size)
            for skill in {machine.skill for machine in plant.machines.values()}
        }
        plant_off = _weekdays_off(plant.production.days_off)
        self.may_maintain = {name: staffed[machine.skill] for name, machine in plant.machines.items()}
        self.may_run = {
            name: minutes_in(plant.production.shifts if machine.shifts is None else machine.shifts)
            & ~(plant_off | _weekdays_off(machine.days_off))
            for name, machine in plant.machines.items()
        }

    def crew_hours_a_day(self, skill: str | None = None) -> float:
        """Machine-hours of maintenance that the crews with this skill, or all crews, can do."""
        return sum(size * minutes.bit_count() for size, minutes in self._able(skill)) / 60 / 7

    def busiest_day_crew_hours(self) -> float:
        """The most machine-hours of maintenance on any one day."""
        return max(sum(size * _hours_on(day, on) for size, on in self._able(None)) for day in range(7))

    def _able(self, skill: str | None) -> list[tuple[int, int]]:
        return [(size, minutes) for size, minutes, skills in self._crews if skill is None or skill in skills]
