"""Where a day's maintenance has room for another job."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.horizon import steps_of
from ..crew.duty import CrewLimit, able_crews
from ..interface import Context
from .replay import health_regained, shortest_job_steps


class Openings:
    """Finds times for jobs, for the policies that do not optimise. The replay checks what it finds.

    Maintenance has a row a machine, and machines go by their row.
    """

    def __init__(self, context: Context) -> None:
        plant, horizon, times = context.plant, context.horizon, context.timetable
        machines, rows = plant.machines.values(), {name: row for row, name in enumerate(plant.machines)}
        self.booked = np.array(list(times.booked.values()), float)
        self.restored = np.array([health_regained(machine, horizon.step_hours) for machine in machines])
        """Health from one step of maintenance."""
        self._least = [shortest_job_steps(machine, horizon.step_hours) for machine in machines]
        slot = steps_of(plant.maintenance.slot, horizon.step_hours)
        self.job_steps = np.ceil(np.array(self._least) / slot) * slot
        """The length of the shortest job."""
        self._open = list(times.may_maintain.values())
        self._crews = [
            ([rows[name] for name in limit.machines], limit.jobs - _taken_by_parts(context, limit))
            for limit in times.crew_limits.values()
        ]
        self._slot_edges = np.flatnonzero(~np.r_[False, times.same_slot[1:], False])
        self._today = horizon.day == 0

    def of(
        self, maintenance: np.ndarray, machine: int, first_step: int = 0, least_steps: int = 1
    ) -> Iterator[slice]:
        """The shortest jobs that could start today, and the slots that could lengthen one, earliest first."""
        own, edges = maintenance[machine], self._slot_edges
        free = self._open[machine] & (own == 0)
        for machines, jobs in self._crews:
            if machine in machines:
                free &= maintenance[machines].sum(axis=0) < jobs
        chosen = own > self.booked[machine]
        for start in edges[(edges >= first_step) & (edges < len(own))]:
            follows = start and chosen[start - 1]
            ends = edges[edges >= start + max(least_steps, 1 if follows else self._least[machine])]
            if (follows or self._today[start]) and len(ends) and free[start : ends[0]].all():
                yield slice(start, ends[0])

    def top_up(self, maintenance: np.ndarray, lacking: np.ndarray, first_step: int = 0) -> np.ndarray:
        """With jobs at the first openings, until each machine's `lacking` health is made up or none is left.

        The machine that lacks most goes first.
        """
        maintenance, waiting = maintenance.copy(), self.restored > 0
        while True:
            left = waiting * (lacking - self.restored * maintenance[:, first_step:].sum(axis=1))
            if left.max() <= 1e-9:
                return maintenance
            machine = int(left.argmax())
            if job := next(self.of(maintenance, machine, first_step), None):
                maintenance[machine, job] = 1
            else:
                waiting[machine] = False


def _taken_by_parts(context: Context, limit: CrewLimit) -> Any:
    """The places that parts' settled jobs may take from the crews of these machines."""
    plant = context.plant
    able = able_crews(plant, {plant.machines[name].skill for name in limit.machines})
    return sum(
        part.crew_size * context.job_times[name].fixed
        for name, part in plant.parts.items()
        if (able & able_crews(plant, [part.skill])).any()
    )
