"""The other times that a job could have, by the timetable."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...components.machine.jobs import stretches
from ...components.machine.tasks import as_run
from ...replay import Replay


class PlannedJob(NamedTuple):
    """One that is yet to be placed stops at step 0."""

    row: int
    machine: str
    first: int
    stop: int
    """The step after its last."""

    @property
    def steps(self) -> int:
        return self.stop - self.first


def planned_jobs(run: Replay) -> list[PlannedJob]:
    """Those on the machines' own health, in the order of a result's `jobs`."""
    machines = enumerate(run.scenario.plant.machines)
    jobs = (PlannedJob(j, name, *span) for j, name in machines for span in stretches(run.own_jobs[j] > 0.5))
    return sorted(jobs, key=lambda job: job.first)


class Moves:
    """The rows of the program have the last word. This only spares them the starts that plainly fail."""

    def __init__(self, run: Replay) -> None:
        self._run, self._times = run, run.scenario.timetable
        self._is_full = {
            name: np.zeros(run.scenario.horizon.steps, bool) for name in run.scenario.plant.machines
        }
        for group, spare in zip(
            self._times.crew_limits.values(), self._spare_crews(run.own_jobs), strict=True
        ):
            for name in group.machines:
                self._is_full[name] |= spare <= 0

    def starts(self, job: PlannedJob) -> tuple[np.ndarray, np.ndarray]:
        """The other starts in the machine's window, and for each the steps in which no crew is free.

        Those come first that take the least planned output away, and then the nearest.
        """
        own = np.zeros(self._run.scenario.horizon.steps, bool)
        own[max(0, job.first) : job.stop] = True

        def totals(values: np.ndarray) -> np.ndarray:
            return np.asarray(sliding_window_view(values, job.steps).sum(axis=1))

        taken = (self._run.own_jobs[job.row] > 0.5) & ~own
        is_open = totals(self._times.may_maintain[job.machine] & ~taken) == job.steps
        in_slot = np.r_[False, self._times.same_slot[1:], False]
        starts = np.flatnonzero(is_open & ~in_slot[: len(is_open)] & ~in_slot[job.steps :])
        starts = starts[starts != job.first]
        lost = (
            totals(self._run.rate[job.row])[starts] / as_run(self._run.scenario.plant, job.machine).capacity
        )
        starts = starts[np.lexsort((abs(starts - job.first), lost.round(3)))]
        return starts, totals(self._is_full[job.machine] & ~own)[starts]

    def short_of_crews(self, jobs: np.ndarray) -> np.ndarray:
        """The steps in which these jobs need more crews than there are."""
        return np.flatnonzero(np.any([spare < 0 for spare in self._spare_crews(jobs)], axis=0))

    def _spare_crews(self, jobs: np.ndarray) -> list[np.ndarray]:
        maintained = dict(zip(self._run.scenario.plant.machines, jobs, strict=True))
        groups = self._times.crew_limits.values()
        return [group.jobs - sum(maintained[name] for name in group.machines) for group in groups]

    def moved(self, job: PlannedJob, start: int | None) -> np.ndarray:
        """The plan's maintenance with the job at another start, or without it."""
        jobs = self._run.own_jobs.copy()
        jobs[job.row, max(0, job.first) : job.stop] = 0
        if start is not None:
            jobs[job.row, start : start + job.steps] = 1
        return jobs
