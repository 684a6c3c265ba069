"""Why each job is there, and how far it can move. Each clause rests on a replay or a solve."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from ...components.limits import Trait
from ...diagnosis.relaxation import LiftableModel
from ...diagnosis.sentences import sentences
from ...engine import Program
from ...replay import breaches, replay
from ...result import Result
from ..allowance import Allowance
from ..trials import IMPOSSIBLE, NOT_FOUND, Trial, Trials
from .findings import NEGLIGIBLE, Findings, reason
from .moves import Moves, PlannedJob, planned_jobs
from .part_reasons import PartReasons


class Reasons:
    """Gathers findings for as long as it is let, and words whatever it has."""

    def __init__(self, result: Result, is_given: bool) -> None:
        assert result.replay is not None
        self._result, self._run, self._is_given = result, result.replay, is_given
        booked = result.scenario.timetable.booked
        self._findings = [
            Findings(
                job, booked_steps=int(booked[job.machine][job.first : job.stop].sum()), is_given=is_given
            )
            for job in planned_jobs(self._run)
        ]
        self._open = [each for each in self._findings if not (each.booked_steps or each.is_given)]

    @property
    def has_open_jobs(self) -> bool:
        return bool(self._open)

    def lines(self) -> tuple[str, ...]:
        own, of_parts = iter(self._findings), PartReasons(self._result, self._is_given)
        return tuple(
            of_parts.line(job) if job.part else reason(next(own), self._result) for job in of_parts.jobs
        )

    def replay_without_each(self, allowance: Allowance) -> None:
        """A machine's own limits do not depend on the others', so one replay leaves out a job of each."""
        left = [each for each in self._findings if not each.booked_steps]
        while left:
            dropped = {each.job.machine: each for each in reversed(left)}
            jobs = self._run.own_jobs.copy()
            for each in dropped.values():
                jobs[each.job.row, each.job.first : each.job.stop] = 0
            without = replay(
                self._run.scenario, **self._run.decisions | {"maintenance": jobs, "own_job": jobs}
            )
            for breach in breaches(without):
                if breach.subject in dropped:
                    dropped[breach.subject].breaches[breach.rule] = breach
            left = [each for each in left if each is not dropped[each.job.machine]]
            if left and allowance.seconds_left < allowance.seconds / 2:
                return

    def try_other_times(self, trials: Trials) -> None:
        """The jobs take turns, so that each has its most telling trials before any has the rest."""
        search = _JobSearch(trials, Moves(self._run), self._result)
        turns = deque(search.steps(each) for each in self._open)
        while turns:
            if next(turn := turns.popleft(), False):
                turns.append(turn)


class _JobSearch:
    def __init__(self, trials: Trials, moves: Moves, result: Result) -> None:
        self._trials, self._moves, self._result = trials, moves, result

    def steps(self, found: Findings) -> Iterator[bool]:
        """Yields after each solve, or each round of trials that need none."""
        trials, job = self._trials, found.job
        starts, lacking = self._moves.starts(job)
        found.starts_in_window, found.starts = len(starts), starts[lacking == 0].tolist()
        without = self._without_at_same_rates(found)
        yield True
        idle = [start for start in found.starts if self._is_idle(job, start)]
        for start in dict.fromkeys((*idle[:2], *sorted(idle)[:1], *sorted(idle)[-1:])):
            if held := trials.holding(self._moves.moved(job, start)):
                self._note(found, start, trials.at_same_rates(held))
        yield True
        starts_to_solve = self._worth_a_solve(found)
        for start in islice(starts_to_solve, 1):
            yield self._move(found, start)
        if without is not None:
            self._note_without(found, trials.replanned(without))
            yield True
        for start in starts_to_solve:
            yield self._move(found, start)
        if not trials.switches:
            return
        if without is not None and not found.without.is_settled and found.without.cost > NEGLIGIBLE:
            self._note_without(found, trials.searched(without, found.without.values))
            yield True
        for start in self._worth_a_solve(found):
            if held := trials.holding(self._moves.moved(job, start)):
                self._note(found, start, trials.searched(held, found.moves.get(start, NOT_FOUND).values))
                yield True

    def _move(self, found: Findings, start: int) -> bool:
        held = self._trials.holding(self._moves.moved(found.job, start))
        self._note(found, start, self._trials.replanned(held, found.least_cost) if held else IMPOSSIBLE)
        return True

    def _is_idle(self, job: PlannedJob, start: int) -> bool:
        return not self._result.replay.rate[job.row, start : start + job.steps].any()  # type: ignore[union-attr]

    def _worth_a_solve(self, found: Findings) -> Iterator[int]:
        """The likeliest start, then the earliest and the latest, then the rest unless one costs nothing."""

        def is_open(start: int) -> bool:
            return not found.moves.get(start, NOT_FOUND).is_settled

        def is_beyond(start: int) -> bool:
            fits = found.fitting_starts()
            return not min(fits, default=found.job.first) <= start <= max(fits, default=found.job.first)

        tried = set[int]()
        ends = sorted(found.starts)
        for start in (*found.starts[:1], *ends[:1], *ends[-1:], *found.starts):
            if start not in tried and is_open(start) and (found.least_cost > NEGLIGIBLE or is_beyond(start)):
                tried.add(start)
                yield start

    def _note(self, found: Findings, start: int, trial: Trial) -> None:
        if trial.is_settled or trial.cost <= found.moves.get(start, NOT_FOUND).cost:
            found.moves[start] = trial
            found.is_later[start] = trial.values is not None and self._trials.is_later(trial.values)

    def _note_without(self, found: Findings, trial: Trial) -> None:
        if trial.is_settled or trial.cost < found.without.cost:
            found.without, found.late_without = trial, 0
            found.is_later_without = trial.values is not None and self._trials.is_later(trial.values)
            if found.is_later_without and trial.values is not None:
                found.late_without = self._trials.replay(trial.values).late_units - self._result.late_units

    def _without_at_same_rates(self, found: Findings) -> Program | None:
        """Returns the program without the job, unless its rows rule that out at once."""
        trials, jobs = self._trials, self._moves.moved(found.job, None)
        if (held := trials.holding(jobs)) is None:
            found.without = IMPOSSIBLE
        elif not found.breaches:
            found.same_rates_without = trials.at_same_rates(held).cost
        if not found.breaches and found.same_rates_without == np.inf:
            found.limits = self._limits_broken(jobs, held)
        return held

    def _limits_broken(self, jobs: np.ndarray, held: Program | None) -> list[str]:
        """The sentences of the limits that the plan's rates would pass with these jobs."""
        trials = self._trials
        trials.allowance.require(10 * trials.solve_seconds)
        point = trials.plan.copy() if held is None else trials.nearest(held)
        point[trials.job_columns] = jobs
        model, program = self._liftable, trials.compiled.program

        def excess(values: np.ndarray) -> np.ndarray:
            activity = model.rows @ program.exact_values(values * trials.scale)
            return np.asarray(np.maximum(model.row_lower - activity, activity - model.row_upper))

        is_broken = excess(point) > np.maximum(excess(trials.plan), 0) + 1e-6
        limits = [model.limits[at] for at in np.unique(model.owner[is_broken]) if at >= 0]
        # With no way to complete the integers, the plant's own rows on them prove nothing.
        return sentences([each for each in limits if held is not None or Trait.ADDED in each.traits])

    @cached_property
    def _liftable(self) -> LiftableModel:
        return LiftableModel(self._trials.model, self._trials.compiled)
