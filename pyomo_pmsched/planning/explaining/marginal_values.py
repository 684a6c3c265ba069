"""What one unit more of a limit is worth. Duals pick the limits to try, and a solve values each."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine import Program
from ...replay import Replay
from ...result import Result
from ...result.explanation import MarginalValue
from ..trials import NOT_FOUND, Trial, Trials
from .crew_hour import CrewHour
from .eased import Eased, eased_limits
from .findings import NEGLIGIBLE

MOST_OF_A_KIND = 3
WIDEST_GAP = 0.01
"""With a wider one, what a new search gains says more about the first search than about the limit."""


class _Valued(NamedTuple):
    value: MarginalValue
    trial: Trial


class MarginalValues:
    """Gathers values for as long as it is let."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._found: dict[tuple[str, str], _Valued] = {}
        self._chosen: list[Eased] = []

    def found(self) -> tuple[MarginalValue, ...]:
        """A limit of the whole site is listed even where it is worth nothing."""
        values = [each for each, _ in self._found.values() if _helps(each) or not each.subject]
        return tuple(sorted(values, key=lambda each: (-each.fewer_late_unit_hours, -each.value)))

    def with_jobs_held(self, trials: Trials) -> None:
        """The switching is held too, so a limit with no dual is worth nothing."""
        ranked = sorted(
            eased_limits(trials), key=lambda each: (bool(each.subject), -each.slope, -each.reached)
        )
        rank = Counter[str]()
        for each in ranked:
            rank[each.limit] += 1
            if rank[each.limit] <= MOST_OF_A_KIND and (
                each.slope > NEGLIGIBLE or each.reached or not each.subject
            ):
                self._chosen.append(each)
        for each in self._chosen:
            if each.slope <= NEGLIGIBLE:
                self._note(each, Trial(0), trials)
        first = {each.limit: each for each in reversed(self._chosen)}
        for each in (each for each in self._chosen if first[each.limit] is each):
            self._value_held(each, trials)
        if trials.program.wearing.restored.any() and not hasattr(trials.model, "given_jobs"):
            crew, trial = CrewHour(self._result, trials).best()
            self._chosen.insert(0, crew)
            self._note(crew, trial, trials)
        for each in (each for each in self._chosen if first.get(each.limit, each) is not each):
            self._value_held(each, trials)

    def by_planning_again(self, trials: Trials) -> None:
        """With the jobs and the switching free. What the plan's own gap could account for is taken off."""
        result = self._result
        if result.bound is None or result.gap is None or result.gap > WIDEST_GAP or result.energy != "exact":
            return
        open_gap = max(0, trials.polished.objective - trials.compiled.sign * result.bound)
        for each in self._chosen:
            if not (len(each.rows) or len(each.columns)):
                continue
            trials.allowance.require(result.seconds / 2)
            program = each.program(trials)
            known = (
                self._found[each.limit, each.subject].trial
                if (each.limit, each.subject) in self._found
                else NOT_FOUND
            )
            trial = trials.searched(program, _start(program, known, trials))
            self._note(each, trial._replace(cost=trial.cost + open_gap), trials)

    def _value_held(self, eased: Eased, trials: Trials) -> None:
        if eased.slope > NEGLIGIBLE and (held := trials.holding(trials.jobs, eased.program(trials))):
            self._note(eased, trials.replanned(held), trials)

    def _note(self, eased: Eased, trial: Trial, trials: Trials) -> None:
        key, gain, fewer_late, fewer_hours = (eased.limit, eased.subject), -trial.cost, 0.0, 0.0
        if trial.cost == np.inf or (key in self._found and trial.cost >= self._found[key].trial.cost):
            return
        if gain <= NEGLIGIBLE:
            gain = 0.0
        elif self._result.late_units and trial.values is not None:
            before, after = trials.replay(trials.polished.values), trials.replay(trial.values)
            fewer_late = before.late_units - after.late_units
            fewer_hours = trials.scenario.horizon.step_hours * (before.late - after.late).sum()
            if fewer_hours > NEGLIGIBLE:
                gain = _without_penalty(before) - _without_penalty(after)
        figures = (float(each) if abs(each) > NEGLIGIBLE else 0.0 for each in (gain, fewer_late, fewer_hours))
        value = MarginalValue(*key, eased.change, *figures)
        if not _helps(value):
            value = replace(value, change=eased.change.partition(", at ")[0])
        self._found[key] = _Valued(value, trial)


def _helps(value: MarginalValue) -> bool:
    return bool(value.value or value.fewer_late_unit_hours)


def _without_penalty(run: Replay) -> float:
    return run.objective - run.terms()["shortfall"]


def _start(program: Program, known: Trial, trials: Trials) -> np.ndarray | None:
    values = trials.polished.values if known.values is None else known.values
    return values if program.violation(values) <= 1e-6 else None
