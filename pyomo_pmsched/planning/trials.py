"""Solves a plan's program again with something changed: other jobs, a wider limit, or another objective.

Every row of the compiled model holds in a trial, and so whatever a user added does too.
"""

import time
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ..engine import (
    ABSENT,
    Box,
    Compiled,
    Evaluator,
    Method,
    Plan,
    Program,
    Propagator,
    Settings,
    Tracker,
    adopt,
    best_schedule,
    column_scales,
    continuous_attempts,
    linearised,
    saturated_as,
    scaled,
    solve_continuous,
)
from ..model.solution import decisions_of, replay_of, scenario_of
from ..replay import Replay, cleaned, replay
from ..solvers import Limits, Problem
from .allowance import Allowance
from .wear_noise import has_noise_at_a_risk

GAP = 1e-4
SECONDS_AN_ENTRY = 8e-6
"""About what one continuous solve takes, for each entry of the rows. It cannot be stopped once it runs."""
SETTINGS = Settings()


class Trial(NamedTuple):
    """The best schedule that was found. The cost is infinite where there is none."""

    cost: float
    """Its objective less the plan's."""
    values: np.ndarray | None = None
    is_settled: bool = False
    """The search for a better one came to its end. With no schedule, it is proved that none exists."""


NOT_FOUND, IMPOSSIBLE = Trial(np.inf), Trial(np.inf, is_settled=True)


class _Strict(Tracker):
    """Raises `OutOfTimeError` in place of starting a solve that would run over."""

    allowance: Allowance
    solve_seconds: float

    @property
    def seconds_left(self) -> float:
        self.allowance.require(self.solve_seconds)
        return self.allowance.seconds_left


class Trials:
    """Programs and values are all scaled. Any method may raise `OutOfTimeError`."""

    def __init__(self, compiled: Compiled, values: np.ndarray, allowance: Allowance) -> None:
        self.solve_seconds = SECONDS_AN_ENTRY * compiled.program.rows.nnz
        allowance.require(self.solve_seconds)
        self.compiled, self.allowance = compiled, allowance
        self._loaded: np.ndarray | None = None
        self._propagating: tuple[np.ndarray, Propagator] | None = None
        (self.model,) = compiled.contents.plants
        self.scenario = scenario_of(self.model)
        self.scale = column_scales(compiled.program)
        self.program = program = scaled(compiled.program, self.scale)
        self._evaluate = Evaluator(program, exact=True)
        self.plan = self._evaluate(values / self.scale).values
        self.job_columns = program.wearing.maintenance[: len(self.scenario.plant.machines)]
        """Of the machines' own jobs. Any health that a user has declared comes after those."""
        self.jobs = self.plan[self.job_columns]
        self._on_integers = abs(program.rows) @ ~program.integer == 0
        self._is_noisy = has_noise_at_a_risk(compiled)  # The rows then state the risk only roughly.
        late = [each for block in self.model.orders.values() for each in block.late.values()]
        self.late = self.columns(late)

    def columns(self, variables: Iterable[object]) -> np.ndarray:
        column_of = self.compiled.column_of
        return np.array([column_of[id(each)] for each in variables if id(each) in column_of], int)

    @cached_property
    def row_scale(self) -> np.ndarray:
        """What each row was divided by."""
        before, after = abs(self.compiled.program.rows) @ self.scale, abs(self.program.rows).sum(axis=1)
        return np.asarray(np.divide(before, after, out=np.ones(len(after)), where=after > 0))

    def replay(self, values: np.ndarray) -> Replay:
        """With a load that a user added, this leaves the values in the model until `restore_model`."""
        values = values * self.scale
        if self._decision_columns is not None:
            values = np.r_[values, 0]
            decisions = {name: values[columns] for name, columns in self._decision_columns.items()}
            return replay(self.scenario, **cleaned(self.scenario, decisions))
        if self._loaded is None:
            self._loaded = np.array([variable.value for variable in self.compiled.variables], object)
        self.compiled.load(values)
        return replay_of(self.model)

    @cached_property
    def _decision_columns(self) -> dict[str, np.ndarray] | None:
        """`ABSENT` stands for 0. None if any decision is neither a column nor 0, as an added load is."""

        def column(decision: Any) -> float:
            if (at := self.compiled.column_of.get(id(decision))) is not None:
                return at
            is_formula = decision.is_expression_type() and not pyo.is_fixed(decision)
            return np.nan if is_formula or pyo.value(decision, exception=False) else ABSENT

        found = decisions_of(self.model, column, ABSENT)
        if any(np.isnan(columns).any() for columns in found.values()):
            return None
        return {name: columns.astype(int) for name, columns in found.items()}

    def restore_model(self) -> None:
        if self._loaded is not None:
            self.compiled.load(self._loaded)

    def is_later(self, values: np.ndarray) -> bool:
        """Whether orders are later than in the plan."""
        planned = self.plan[self.late].sum()
        return bool(values[self.late].sum() > planned + 1e-4 * (1 + planned))

    @cached_property
    def switches(self) -> bool:
        """Whether there are whole numbers to choose besides the jobs."""
        held = self.holding(self.jobs)
        return held is not None and has_choices(held)

    @cached_property
    def polished(self) -> Plan:
        """The plan after the same solves as a trial gets, so that its gap does not pass for a gain."""
        found = self.best_schedule(self.program, self.plan)
        return found if found.objective < np.inf else Plan(self.program.objective(self.plan), self.plan)

    def holding(self, jobs: np.ndarray, program: Program | None = None) -> Program | None:
        """The program with these jobs and the integers that follow, or None if its rows rule them out."""
        self.allowance.require()
        program = program or self.program
        box = Box(program.lower, program.upper).copy()
        box.narrow(self.job_columns, jobs, jobs)
        return self._propagated(program, box)

    def nearest(self, held: Program) -> np.ndarray:
        """The plan's values, with the held integers in place of its own."""
        counts = held.counts[held.counts != ABSENT]
        same = held.with_fixed(counts, self.plan[counts])
        if has_choices(same):
            same = self._propagated(held, Box(same.lower, same.upper)) or same
        return held.exact_values(self.plan.clip(same.lower, same.upper))

    def at_same_rates(self, held: Program) -> Trial:
        """It takes no solve."""
        point, rates = self.nearest(held), held.wearing.rate
        point[rates] = self.plan[rates]
        return self._checked(self._evaluate(point), self.program.objective(self.plan), is_settled=False)

    def replanned(self, held: Program, cutoff: float = np.inf) -> Trial:
        """With new rates, and the plan's switching. A cost above `cutoff` is worked out only roughly."""
        base = self.polished.objective
        found = self.best_schedule(held, self.nearest(held), base + cutoff)
        if found.objective < np.inf:
            return self._checked(found, base, is_settled=not has_choices(held))
        return Trial(np.inf, None, self.is_impossible(held))

    def searched(self, program: Program, start: np.ndarray | None = None, share: float = 0.5) -> Trial:
        """By a whole search, which chooses the free integers too."""
        base = self.polished.objective
        self.allowance.require(10 * self.solve_seconds)
        tracker = Tracker(GAP, share * self.allowance.seconds_left)
        if start is not None:
            tracker.offer(program.objective(start), start)
        Method().run(program, tracker)
        if tracker.values is None:
            return Trial(np.inf, None, tracker.bound == np.inf and not self._is_noisy)
        found = Plan(tracker.objective, tracker.values)
        return self._checked(found, base, is_settled=tracker.bound >= tracker.good_enough)

    def best_schedule(self, program: Program, point: np.ndarray, cutoff: float = np.inf) -> Plan:
        """With the point's integers."""
        self.allowance.require(2 * self.solve_seconds)
        return best_schedule(program, point, SETTINGS, self._strict(), cutoff=cutoff)

    def relaxed(self, program: Program, point: np.ndarray) -> np.ndarray | None:
        """One solve, linearised at the point, with any free integers relaxed."""
        self.allowance.require(self.solve_seconds)
        started = time.thread_time()
        values = solve_continuous(linearised(program, point), SETTINGS, self._strict())
        if values is not None:
            self.solve_seconds = time.thread_time() - started
        return values

    def is_impossible(self, held: Program) -> bool:
        """True only where a relaxation is proved to have no solution."""
        self.allowance.require(self.solve_seconds)
        problem = _problem(held, np.zeros(len(held.lower)))
        answer = SETTINGS.solver.solve(problem, Limits(self.allowance.seconds_left / 2))
        return answer.status == "infeasible" and not self._is_noisy

    @cached_property
    def duals(self) -> tuple[np.ndarray, np.ndarray]:
        """The objective's slopes in the bounds of the rows and of the columns, with the integers held."""
        plan, integers = self.polished.values, np.flatnonzero(self.program.integer)
        held = saturated_as(linearised(self.program.with_fixed(integers, plan[integers]), plan), plan)
        # With the slopes at the plan as its costs, a linear program has the plan's duals, and no huge ones.
        slope = held.objective.cost + held.objective.hessian @ plan
        self.allowance.require(2 * self.solve_seconds)
        for _, answer in continuous_attempts(
            _problem(held, slope), SETTINGS.solver, lambda: self._strict().seconds_left
        ):
            if answer.status == "optimal" and answer.duals is not None:
                return answer.duals[: len(self.program.row_lower)], slope - held.rows.T @ answer.duals
        return np.zeros(len(self.program.row_lower)), np.zeros(len(plan))

    def _checked(self, found: Plan, base: float, *, is_settled: bool) -> Trial:
        if found.objective == np.inf or (self._is_noisy and self.replay(found.values).broken_limits()):
            return NOT_FOUND
        return Trial(found.objective - base, found.values, is_settled)

    def _strict(self) -> Tracker:
        tracker = _Strict(GAP)
        tracker.allowance, tracker.solve_seconds = self.allowance, self.solve_seconds
        return tracker

    def _propagator(self, program: Program) -> Propagator:
        """Of the rows on integers alone. The last one is kept, as trials mostly differ in their bounds."""
        if self._propagating is None or self._propagating[0] is not program.row_upper:
            rows = self._on_integers
            propagator = Propagator(program.rows[rows], program.row_lower[rows], program.row_upper[rows])
            self._propagating = program.row_upper, propagator
        return self._propagating[1]

    def _propagated(self, program: Program, box: Box) -> Program | None:
        propagator = self._propagator(program)
        while (gains := adopt(box, propagator.implied(box), program.integer)) is not None:
            if not gains.any():
                return replace(program, lower=box.lower, upper=box.upper)
            self.allowance.require()
        return None


def has_choices(program: Program) -> bool:
    """Whether any integer is still free."""
    return bool((program.lower < program.upper)[program.integer].any())


def _problem(program: Program, cost: np.ndarray) -> Problem:
    return Problem(cost, program.rows, program.row_lower, program.row_upper, program.lower, program.upper)
