"""One run of the engine, with its checked settings, tracker and log. Planning runs a method only here."""

import logging
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ..core.errors import InputError, SolverError
from ..engine import (
    Compiled,
    Event,
    Method,
    Program,
    Progress,
    StageRecord,
    Tracker,
    continuous_attempts,
    linearised,
    repair,
    saturated_as,
)
from ..solvers import Problem, Solver
from .cuts import BendersCut, cost_variables

logger = logging.getLogger("pyomo_pmsched")

LOG_SECONDS = 1
"""Between lines of the log, unless there is a better plan to tell of."""
TRIAL_GAP, TRIAL_SHARE, LEAST_TRIAL_SECONDS = 1e-3, 0.2, 2
LEAST_DUAL_SECONDS = 10


class Search:
    """It takes the arguments of `solve`, and raises `InputError` for a bad one. Its clock starts at once."""

    def __init__(
        self,
        method: str,
        solver: str,
        sub_solver: str,
        energy: str | None,
        gap: float,
        time_limit: float | None,
        options: Mapping[str, Any] | None,
        sub_options: Mapping[str, Any] | None,
        tee: bool,
        progress: Callable[[Progress], object] | None,
        executor: Executor | None,
        without: Iterable[str] = (),
        callback: Callable[[Event], object] | None = None,
    ) -> None:
        named = Method.named(method, energy, solver, sub_solver, without)
        self.method = replace(
            named,
            solver=named.solver.configured(options, tee),
            sub_solver=named.sub_solver.configured(sub_options),
        )
        if not (isinstance(gap, Real) and 0 <= gap < 1):
            raise InputError(f"the gap is a share from 0 up to 1, such as 1e-4; it is {gap!r}")
        if not (time_limit is None or (isinstance(time_limit, Real) and time_limit > 0)):
            raise InputError(f"the time limit is a number of seconds above 0; it is {time_limit!r}")
        self.tracker: Tracker = Tracker(gap, np.inf if time_limit is None else time_limit, self._on_progress)
        if not (callback is None or callable(callback)):
            raise InputError(f"the callback is a function of an event, and not {type(callback).__name__}")
        self._callback: Callable[[Event], object] | None = callback
        self.tracker.on_event = callback and self._on_event
        self.compiled: Compiled | None = None
        """The model in hand, in whose variables a callback is shown the cuts."""
        self._costs: Any = callback and cost_variables()
        self.sign: int = 1
        """-1 where the model maximises. The engine minimises, and the user sees the model's own figures."""
        self._tee: bool = tee
        self._progress: Callable[[Progress], object] | None = progress
        self._executor: Executor | None = executor
        self._logged: Progress | None = None

    def run(self, program: Program, start: np.ndarray | None = None) -> list[str]:
        """Search, from a feasible `start` if there is one. Returns warnings; the answer is in `tracker`."""
        method, tracker = self.method, self.tracker
        rows, columns = program.rows.shape
        self.log(
            f"{method.name}, {method.energy} energy, {method.solver.name} and {method.sub_solver.name}: "
            f"{columns:,} variables ({program.integer.sum():,} integer) and {rows:,} rows"
        )
        self.log(f"{'seconds':>9} {'objective':>16} {'bound':>16} {'gap':>10} {'subproblems':>12}")
        if start is not None:
            tracker.offer(program.objective(start), start)
        method.run(program, tracker, self._executor)
        if tracker.failure and tracker.values is None:
            raise tracker.failure
        if tracker.failure and tracker.bound < tracker.good_enough:
            return [f"Part of the search is left open, because {tracker.failure}."]
        return tracker.notes if tracker.values is None and tracker.bound < np.inf else []

    def aside(self, program: Program, start: np.ndarray | None, other: Tracker) -> list[StageRecord]:
        """A whole search with another tracker. Only its work counts here. Returns its stages."""
        tracker = self.tracker
        other.on_progress, other.interrupted = lambda _: tracker.report(), tracker.interrupted
        if start is not None:
            other.offer(program.objective(start), start)
        if not other.done:
            self.method.run(program, other, self._executor)
        tracker.count_in(other)
        tracker.windows, tracker.notes = other.windows, other.notes
        return other.stages

    def any_plan(self, program: Program) -> np.ndarray | None:
        """A good plan of a restricted program, if a share of the time finds one. It proves nothing."""
        trial = Tracker(TRIAL_GAP, max(TRIAL_SHARE * self.tracker.seconds_left, LEAST_TRIAL_SECONDS))
        trial.interrupted = self.tracker.interrupted
        try:
            replace(self.method, solver=replace(self.method.solver, tee=False)).run(
                program, trial, self._executor
            )
        except SolverError as error:
            self.log(f"A trial failed: {error}")
        self.tracker.subproblems += trial.subproblems
        return trial.values

    def repair(self, program: Program) -> None:
        """Replace the `mccormick` plan by one that keeps the limits on exact energy, or by none."""
        repair(program, self.method, self.tracker)

    def duals(self, program: Program) -> np.ndarray:
        """One a row, at the plan with its integers fixed. Raises `SolverError` if no solver finds them."""
        plan, integers = self.tracker.values, np.flatnonzero(program.integer)
        assert plan is not None
        held = program.with_fixed(integers, plan[integers])
        if self.method.energy == "exact":
            held = saturated_as(linearised(held, plan), plan)
        objective, limits = held.objective, (held.row_lower, held.row_upper, held.lower, held.upper)
        problem = Problem(objective.cost, held.rows, *limits, objective.hessian)
        # Where duals are not unique, the simplex method's are the ones that users know, and are not huge.
        first = self.method.sub_solver if objective.hessian.count_nonzero() else Solver("highs")
        for _, answer in continuous_attempts(
            problem, first, lambda: max(self.tracker.seconds_left, LEAST_DUAL_SECONDS)
        ):
            if answer.status == "optimal" and answer.duals is not None:
                return answer.duals[: len(program.row_lower)]
        raise SolverError(f"the problem with the plan's integers fixed ended as {answer.status}")

    def log(self, line: str) -> None:
        logger.info("%s", line)
        if self._tee:
            print(line, flush=True)

    def signed(self, now: Progress) -> Progress:
        return now._replace(bound=self.sign * now.bound, objective=self.sign * now.objective)

    def _on_event(self, event: Event) -> object:
        assert self._callback is not None
        if event.cut is not None and self.compiled is not None:
            event = event._replace(cut=BendersCut(event.cut, self.compiled, self.tracker.scale, self._costs))
        return self._callback(
            event._replace(objective=self.sign * event.objective, bound=self.sign * event.bound)
        )

    def _on_progress(self, now: Progress) -> None:
        now, last = self.signed(now), self._logged
        if not last or now.objective != last.objective or now.seconds > last.seconds + LOG_SECONDS:
            self._logged = now
            objective, bound = (f"{x:,.4f}" if np.isfinite(x) else "-" for x in (now.objective, now.bound))
            gap = f"{now.gap:.3%}" if now.gap < 100 else "-"
            self.log(f"{now.seconds:9.2f} {objective:>16} {bound:>16} {gap:>10} {now.subproblems:12,}")
        if self._progress:
            self._progress(now)
