"""Improves a plan of any program: a few of its labelled integers are freed, and a MILP chooses them anew."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from dataclasses import replace
from itertools import cycle
from threading import Thread

import numpy as np

from ...core.errors import SolverError
from ...solvers import Limits
from ...solvers.search import Advised
from ...solvers.tangents import Tangents
from ..linear.formulation import with_totals
from ..program import ColumnRole, Program
from ..program.box import FEASIBLE, Box
from ..program.evaluation import Plan
from ..retry import solve_mixed
from ..settings import Settings
from ..tracker import Tracker
from .linearisation import linearised
from .successive import polished

FIRST_SIZE = 300
"""Integers that are freed at first: about a day of a few machines."""
GROWTH = 1.25
"""The size grows by this while its neighbourhoods are proved to gain nothing, and shrinks while too hard."""
NODES = 200
"""For the MILP of one neighbourhood. Most gains come early, and another neighbourhood is the better bet."""
TIME_SHARE = 0.15
"""The most for one, of all the time that the search has."""


class FixAndOptimise:
    """Neighbourhoods come in an order that is the same on every run. An unlabelled integer is never held."""

    def __init__(self, program: Program, settings: Settings, box: Box | None = None) -> None:
        """`box` has tighter bounds, on the columns of the program with its totals."""
        self._program, self._formulation, self._settings = program, with_totals(program), settings
        if box is not None:
            tighter = replace(self._formulation.program, lower=box.lower.copy(), upper=box.upper.copy())
            self._formulation = replace(self._formulation, program=tighter)
        self._choices = np.flatnonzero(program.choices & program.labels.has_step)
        self._step, self._owner = program.labels.step[self._choices], program.labels.owner[self._choices]
        self._is_job = program.having(ColumnRole.JOB)[self._choices]
        self._draw = np.random.default_rng(0)
        kinds = (self._by_time, self._by_owner, self._by_relaxation, self._by_two_times)
        self._kinds, self._sizes = cycle(kinds), dict.fromkeys(kinds, float(FIRST_SIZE))
        self.relaxed: np.ndarray | None = None
        """The values of a promising relaxation, where the caller has one."""
        self.is_exhausted = False
        """Whether the last neighbourhood was the whole program, and held nothing better."""

    def improve(self, tracker: Tracker, patience: float) -> None:
        """Offer better plans until so many neighbourhoods in a row have gained under a tenth of the gap."""
        fruitless = 0
        while fruitless < patience and tracker.seconds_left and tracker.values is not None:
            before, start = tracker.objective, tracker.values
            if self._program.violation(start) > 10 * FEASIBLE:
                return
            with suppress(SolverError):  # A failure loses only this try.
                tracker.offer(*self._search(Plan(before, start), tracker))
            fruitless = 0 if before - tracker.objective > 0.1 * tracker.tolerance else fruitless + 1
            if self.is_exhausted:
                return

    @contextmanager
    def alongside(self, tracker: Tracker, wait_seconds: float) -> Iterator[None]:
        """Improve on a thread of its own, once the search inside has taken so long.

        The two exchange plans whenever the search reports. Solvers let go of the interpreter as they run.
        """
        own, raised = Tracker(tracker.gap, tracker.time_limit, started=tracker.started), list[BaseException]()
        thread, due, first, best = Thread(), tracker.seconds + wait_seconds, len(tracker.stages), np.inf

        def work() -> None:
            try:
                with own.stage("local search"):
                    self.improve(own, np.inf)
            except BaseException as error:
                raised.append(error)

        def exchange() -> None:
            nonlocal thread, best
            if (plan := own.plan) and tracker.offer(*plan):
                best = plan[0]
            is_news = tracker.seconds >= due and (plan := tracker.plan) and own.offer(*plan)
            if is_news and not thread.is_alive() and not own.interrupted:
                (thread := Thread(target=copy_context().run, args=(work,), daemon=True)).start()

        try:
            with tracker.calling(exchange):
                yield
        finally:
            own.interrupted = True
            if thread.is_alive():
                thread.join()
            exchange()
            if own.stages:
                tracker.insert_stage(first, "local search", sum(each.seconds for each in own.stages), best)
            if raised:
                raise raised[0]

    def _search(self, plan: Plan, tracker: Tracker) -> Plan:
        kind, formulation, settings = next(self._kinds), self._formulation, self._settings
        size, point = round(self._sizes[kind]), formulation.extended(plan.values)
        held = self._choices[np.argsort(kind(plan.values), kind="stable")[size:]]
        program = formulation.program.with_fixed(held, point[held])
        program = linearised(program, point) if settings.exact else program
        problem = replace(
            program.problem(), integer=program.integer & (np.arange(len(point)) < formulation.size)
        )
        if program.has_squares:
            tangents = Tangents.around(problem, point)
            problem, point = tangents.problem(), tangents.extended(point)
        seconds = min(tracker.seconds_left, TIME_SHARE * tracker.time_limit)
        limits = Limits(seconds, tracker.gap / 10, lambda *_: not tracker.seconds_left, nodes=NODES)
        answer = solve_mixed(
            Advised(**vars(problem), priority=np.zeros(len(point), int), start=point), settings.solver, limits
        )
        tracker.count(answer)

        found = plan
        if answer.values is not None:
            hoped = problem.cost @ answer.values + problem.constant
            if hoped < plan.objective - 0.01 * tracker.tolerance:
                found = polished(self._program, answer.values[: formulation.size], hoped, settings, tracker)
        is_proved = answer.status != "stopped"
        if not is_proved and answer.nodes <= 1:  # Not even its root was done, so every kind is too large.
            self._sizes = {each: max(1, size / 2) for each, size in self._sizes.items()}
        elif not is_proved:
            self._sizes[kind] /= GROWTH
        elif not found.objective < plan.objective:
            self._sizes[kind] = min(GROWTH * size, len(self._choices))
        self.is_exhausted = is_proved and not len(held) and not found.objective < plan.objective
        return found

    # Each kind of neighbourhood ranks the choices, and the first of them are freed.

    def _by_time(self, _values: np.ndarray) -> np.ndarray:
        """The steps around one moment."""
        return abs(self._step - self._draw.uniform(-0.5, self._program.period_ends[-1] - 0.5))

    def _by_two_times(self, values: np.ndarray) -> np.ndarray:
        """Around two, so that work can move from one to the other."""
        return np.minimum(self._by_time(values), self._by_time(values))

    def _by_owner(self, values: np.ndarray) -> np.ndarray:
        """One asset and those built next to it, which are mostly its neighbours in the flow."""
        owners, rank = np.unique(self._owner, return_inverse=True)
        centre = self._draw.uniform(-0.5, len(owners) - 0.5)
        return abs(rank - centre).round() + self._by_time(values) / self._program.period_ends[-1]

    def _by_relaxation(self, values: np.ndarray) -> np.ndarray:
        """Where the plan and the relaxation differ, as in RINS; with no relaxation, the jobs."""
        if (relaxed := self.relaxed) is None:
            differs = self._is_job
        else:
            differs = abs(relaxed[self._choices] - values[self._choices]) > 0.1
        places = self._owner * (self._step.max(initial=0) + 1) + self._step
        return (
            np.where(np.isin(places, places[differs]), 0, 1)
            + self._by_time(values) / self._program.period_ends[-1]
        )
