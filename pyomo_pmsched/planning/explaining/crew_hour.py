"""What one more crew hour would allow: a job moved or added to an hour in which the crews are busy."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ...components.machine.openings import Openings
from ...core.horizon import steps_of
from ...core.words import number
from ...result import Result
from ..trials import Trial, Trials
from .eased import Eased
from .findings import NEGLIGIBLE, start_time
from .moves import Moves, PlannedJob, planned_jobs

MOST_WEIGHED, MOST_SOLVED = 12, 3


class CrewHour:
    """Where maintenance comes in longer slots, it is one slot."""

    def __init__(self, result: Result, trials: Trials) -> None:
        assert result.replay is not None
        self._run, self._trials, self._moves = result.replay, trials, Moves(result.replay)
        self._horizon = horizon = result.scenario.horizon
        self._steps = steps_of(max(1, result.scenario.plant.maintenance.slot), horizon.step_hours)
        self._rows = np.array(
            [trials.compiled.rows_of(block, "limit") for block in trials.model.crew.values()]
        )

    def best(self) -> tuple[Eased, Trial]:
        """The duals bound what each change could gain, and the most promising are solved."""
        trials, row_upper = self._trials, self._trials.program.row_upper.copy()
        row_upper[self._rows] = np.inf
        unlimited, hopes = replace(trials.program, row_upper=row_upper), []
        for jobs in (*islice(self._moved(), MOST_WEIGHED), *islice(self._added(), MOST_WEIGHED)):
            if held := trials.holding(jobs, unlimited):
                change = (trials.nearest(held) - trials.polished.values) * held.integer
                hopes.append((trials.duals[1] @ change, jobs, held))
        hopes.sort(key=lambda hope: hope[0])
        best, best_jobs = Trial(0), hopes[0][1] if hopes else trials.jobs
        for least, jobs, held in hopes[:MOST_SOLVED]:
            if (
                least < best.cost - NEGLIGIBLE
                and (trial := trials.replanned(held, best.cost)).cost < best.cost
            ):
                best, best_jobs = trial, jobs
        return self._eased(self._moves.short_of_crews(best_jobs)), best

    def _eased(self, steps: np.ndarray) -> Eased:
        hours = self._steps * self._horizon.step_hours
        change = f"{number(hours)} more crew hour{'s' * (hours != 1)}"
        change += f", at {start_time(steps[0], self._horizon)}" if len(steps) else ""
        return Eased("crews", "", change, self._rows[:, steps].ravel(), np.zeros(0, int))

    def _moved(self) -> Iterator[np.ndarray]:
        """Each job's likeliest start first."""
        booked, found = self._run.scenario.timetable.booked, []
        for job in planned_jobs(self._run):
            self._trials.allowance.require()
            if not booked[job.machine][job.first : job.stop].any():
                found += [(rank, job, start) for rank, start in enumerate(self._starts(job))]
        return (self._moves.moved(job, start) for _, job, start in sorted(found))

    def _added(self) -> Iterator[np.ndarray]:
        """The shortest jobs, where the duals say that maintenance would pay most."""
        scenario, trials, found = self._run.scenario, self._trials, []
        slopes = trials.duals[1][trials.job_columns]
        lengths = Openings(scenario).job_steps.astype(int).clip(max=scenario.horizon.steps)
        for row, name in enumerate(scenario.plant.machines):
            if slopes[row].min() < 0:
                trials.allowance.require()
                job = PlannedJob(row, name, -lengths[row], 0)
                found += [(slopes[row, at : at + job.steps].sum(), job, at) for at in self._starts(job)[:2]]
        return (self._moves.moved(job, start) for slope, job, start in sorted(found) if slope < 0)

    def _starts(self, job: PlannedJob) -> list[int]:
        starts, lacking = self._moves.starts(job)
        return list(starts[(lacking > 0) & (lacking <= self._steps)].tolist())
