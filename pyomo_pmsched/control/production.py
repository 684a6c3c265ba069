"""The production problem of one step, on the exact energy or on the paper's envelope."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..errors import SolverError
from ..program import ABSENT, Program
from ..solvers import Problem
from .modes import Modes
from .recovery import loosened
from .solving import nearest_whole, solve_qp
from .window import Situation, Window

MOST_ROUNDS = 4
SETTLED = 1e-4
"""A linearisation is good enough once it misses health × rate by under this share of the capacity."""


class Production:
    """Solves one day's steps in turn. Health × rate is linearised at the solution of the step before.

    The first step's health is measured, so its energy is exact, and so are its power, peak and carbon.
    """

    def __init__(self, window: Window, min_rate: np.ndarray, steps_today: int, *, exact: bool) -> None:
        self._window, self._exact, self._steps_today = window, exact, steps_today
        self._modes = Modes(window.program.machines.rate[:, :steps_today], min_rate)
        self._last: np.ndarray | None = None
        self.loosened = False
        """Whether the last problem had limits that could not hold."""

    def solve(self, now: Situation) -> np.ndarray:
        """The best values of all the window's columns, with health as the exact equations have it."""
        program = self._window.at(now)
        _forbid_overflow(program, now.committed.shape[1])
        for attempt in range(MOST_ROUNDS):
            is_first, around = self._last is None, self._around(program, now.step)
            values = self._solve(self._problem(program, around, now.step), now.step)
            self._last = _exact_values(program, values, now.step)
            thrown_away = (self._last - values)[program.machines.health[:, now.step :]].max() > 1e-6
            if self._exact and thrown_away and _health_can_cost(program):
                _saturate(program, self._last)
            elif not (is_first or self._window.meters_energy) or self._is_settled(program, around, now.step) or (attempt and not self._window.meters_energy):
                break
        assert self._last is not None
        return self._last

    def outlook(self, now: Situation) -> np.ndarray | None:
        """The window's values before anything is committed, or None if its limits cannot hold."""
        program = self._window.at(now)
        _forbid_overflow(program, self._steps_today)
        values = solve_qp(self._problem(program, self._around(program, 0), 0))
        if values is not None:
            self._last = _exact_values(program, values, 0)
        return values

    def recovering_maintenance(self, now: Situation, steps: int) -> np.ndarray:
        """Whole jobs for the first steps, which bring the plant back within its limits the soonest."""
        program = self._window.at(now)
        _forbid_overflow(program, steps)
        problem = self._problem(program, self._around(program, 0), 0)
        problem = replace(problem, integer=program.integer & (self._window.column_step < steps))
        problem = loosened(problem, self._window, 0)
        fractional = solve_qp(problem)
        values = None if fractional is None else nearest_whole(problem, fractional)
        if values is None:
            raise SolverError("no solver found a maintenance plan, even with the plant's limits loosened")
        return np.asarray(values[program.machines.maintenance[:, :steps]].round())

    def _solve(self, problem: Problem, step: int) -> np.ndarray:
        values = self._modes.solve(problem, step)
        self.loosened = values is None
        if values is None:
            values = self._modes.solve(loosened(problem, self._window, step), step)
        if values is None:
            raise SolverError("every solver failed on the controller's production problem")
        return values

    def _around(self, program: Program, step: int) -> np.ndarray:
        """The last solution, moved to the measured health; at first, a plant that stands still."""
        return _exact_values(program, program.lower if self._last is None else self._last, step)

    def _is_settled(self, program: Program, around: np.ndarray, step: int) -> bool:
        machines, moved = program.machines, self._last - around
        missed = moved[machines.rate[:, step:]] * moved[machines.health[:, step:-1]] / machines.capacity
        return bool(abs(missed[machines.health_rate[:, step:] != ABSENT]).max(initial=0) < SETTLED)

    def _problem(self, program: Program, around: np.ndarray, step: int) -> Problem:
        """Limits always see the linearised energy. The objective sees it too, or else the envelope."""
        machines, size = program.machines, len(around)
        product = machines.health_rate[:, step:]
        product, health, rate = (
            columns[product != ABSENT]
            for columns in (product, machines.health[:, step:-1], machines.rate[:, step:])
        )
        # z = h₀ u + u₀ h - h₀ u₀, as x = tangent x + offset.
        others = np.setdiff1d(np.arange(size), product, assume_unique=True)
        slopes = np.r_[np.ones(len(others)), around[health], around[rate]]
        tangent = sparse.csr_array(
            (slopes, (np.r_[others, product, product], np.r_[others, rate, health])), (size, size)
        )
        offset = np.zeros(size)
        offset[product] = -around[health] * around[rate]

        cost, constant, rows = program.objective.cost, program.objective.constant, program.rows
        lower, upper = program.lower.copy(), program.upper.copy()
        row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
        if self._window.meters_energy:
            limits = sparse.diags_array(1.0 * ~program.envelope) @ rows
            rows = sparse.csr_array(rows - limits + limits @ tangent)
            row_lower, row_upper = row_lower - limits @ offset, row_upper - limits @ offset
        if self._exact:
            cost, constant = cost @ tangent, constant + cost @ offset
            lower[product] = upper[product] = 0
            row_lower[program.envelope], row_upper[program.envelope] = -np.inf, np.inf
        today = program.integer & (self._window.column_step < self._steps_today) if self._modes else None
        return Problem(
            cost, rows, row_lower, row_upper, lower, upper, program.objective.hessian, constant, today
        )


def _exact_values(program: Program, values: np.ndarray, step: int) -> np.ndarray:
    """These values from this step on, with health that follows from the measured one."""
    values, machines = values.copy(), program.machines
    values[machines.rate[:, :step]] = values[machines.maintenance[:, :step]] = 0
    values[machines.health[:, 0]] = program.lower[machines.health[:, step]]
    return program.exact_values(values)


def _forbid_overflow(program: Program, whole_steps: int) -> None:
    """A fraction of a job can always be smaller, so it has no need to restore health beyond 1."""
    overflow, jobs = program.machines.overflow[:, whole_steps:], program.machines.maintenance[:, whole_steps:]
    program.upper[overflow[(overflow != ABSENT) & (program.lower[jobs] == 0)]] = 0


def _health_can_cost(program: Program) -> bool:
    """Whether lower health can pay, as it does when energy has a negative price."""
    columns = np.c_[program.machines.health_rate, program.machines.health[:, -1]]
    columns = columns[columns != ABSENT]
    return bool((program.objective.cost[columns[program.lower[columns] < program.upper[columns]]] > 0).any())


def _saturate(program: Program, exact: np.ndarray) -> None:
    """Let health overflow only where it does in `exact`, and then only at 1."""
    exists = program.machines.overflow != ABSENT
    overflow, after = program.machines.overflow[exists], program.machines.health[:, 1:][exists]
    program.upper[overflow[exact[overflow] <= 0]] = 0
    program.lower[after[exact[overflow] > 0]] = 1
