"""Maintenance by the calendar: jobs that follow the nominal wear, and neither prices nor measured health."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.horizon import DAYS_A_WEEK, Horizon, steps_of
from ..interface import Context
from .openings import Openings
from .replay import daily_wear, health_lost
from .tasks import machines_as_run, single_task_machines
from .throughput import nominal_task_units, nominal_units
from .timetable import make_timetable


def nominal_wear(plant: Any) -> dict[str, float]:
    """The health that each machine loses on an ordinary day."""
    machines, tasks = machines_as_run(plant), single_task_machines(plant)
    wear = {name: daily_wear(machines[name], units) for name, units in nominal_units(plant).items()}
    for (name, recipe), units in nominal_task_units(plant).items() if plant.recipes else ():
        wear[name] += (health_lost(tasks[name, recipe], 1) - health_lost(machines[name], 1)) * units
    return wear


def closed_days(context: Context) -> dict[str, int]:
    """How many days in a row after the first give each machine no chance of maintenance, up to a week."""
    first, second = context.horizon.edges[:2]
    edges = pd.date_range(first, first + pd.Timedelta(days=DAYS_A_WEEK + 1), freq=second - first)
    week = Horizon(edges, np.zeros(len(edges) - 1))
    day, open_steps = week.day[:-1], make_timetable(context.plant, week, context.state).may_maintain
    return {
        name: int(day[flags & (day > 0)].min(initial=DAYS_A_WEEK + 1)) - 1
        for name, flags in open_steps.items()
    }


def planned_steps(context: Context) -> int:
    """The first day's, and enough more for a job that starts before midnight in a window that crosses it."""
    horizon, open_steps = context.horizon, context.timetable.may_maintain
    today = horizon.period_ends[0]
    longest = max(
        steps_of(machine.min_duration, horizon.step_hours) * open_steps[name][today - 1 : today + 1].all()
        for name, machine in context.plant.machines.items()
    )
    return min(horizon.steps, today + max(0, int(longest) - 1))


def lowest_levels(plant: Any, wear: Mapping[str, float], closed: Mapping[str, int]) -> np.ndarray:
    """With less health than this, a machine may end a day below its floor before it can next be helped."""
    return np.array(
        [min(1, each.min_health + wear[name] * (1 + closed[name])) for name, each in plant.machines.items()]
    )


class NominalHealth:
    """Holds each machine near its first health, or one job above that if it starts worn."""

    def __init__(self, day: Context) -> None:
        self._wear, openings = nominal_wear(day.plant), Openings(day)
        self._daily = np.array(list(self._wear.values()))
        self._health = np.array(list(day.state.health.values()))
        # A job is due on the day in the course of which all of it comes to be of use.
        self._level = np.minimum(self._health, 1 - openings.restored * openings.job_steps + self._daily / 2)

    def jobs(self, day: Context, closed: Mapping[str, int]) -> np.ndarray:
        """Those that start on the context's first day, with the booked ones. Call it once for each day."""
        openings, horizon = Openings(day), day.horizon
        level = np.maximum(self._level, lowest_levels(day.plant, self._wear, closed))
        maintenance, today = openings.top_up(openings.booked, level - self._health), horizon.day[:-1] == 0
        lost = self._daily * horizon.step_hours * today.sum() / 24
        self._health = np.minimum(1, self._health + openings.restored * (maintenance @ today) - lost)
        return maintenance
