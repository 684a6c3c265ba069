"""The production problem of one step, on the exact energy or on the paper's envelope."""

from dataclasses import replace

import numpy as np

from ..core.errors import SolverError
from ..engine.program import ABSENT, Program
from ..solvers import Problem
from .modes import Modes
from .recovery import loosened
from .solving import nearest_whole, solve_qp
from .tangent import exact_from, is_settled, limits_energy, linearised
from .window import Situation, Window

MOST_ROUNDS = 4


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
        # One solve will do where the tangent is from the step before, and a small error costs only money.
        must_settle = self._last is None or limits_energy(program)
        for _ in range(MOST_ROUNDS):
            around = self._around(program, now.step)
            values = self._solve(self._problem(program, around, now.step), now.step)
            self._last = best = exact_from(program, values, now.step)
            thrown_away = (best - values)[program.machines.health[:, now.step :]].max() > 1e-6
            if self._exact and thrown_away and _health_can_cost(program):
                _saturate(program, best)
            elif not must_settle or is_settled(program, around, best, now.step):
                break
        return best

    def outlook(self, now: Situation) -> np.ndarray | None:
        """The window's values before anything is committed, or None if its limits cannot hold."""
        program = self._window.at(now)
        _forbid_overflow(program, self._steps_today)
        values = solve_qp(self._problem(program, self._around(program, 0), 0))
        if values is not None:
            self._last = exact_from(program, values, 0)
        return values

    def recovering_maintenance(self, now: Situation, steps: int) -> np.ndarray:
        """Whole jobs for the first steps, which bring the plant back within its limits the soonest."""
        program = self._window.at(now)
        _forbid_overflow(program, steps)
        problem = self._problem(program, self._around(program, 0), 0)
        problem = replace(problem, integer=program.integer & (self._window.column_step < steps))
        for looser in loosened(problem, self._window, 0):
            fractional = solve_qp(looser)
            if fractional is not None and (values := nearest_whole(looser, fractional, 1e-3)) is not None:
                return np.asarray(values[program.machines.maintenance[:, :steps]].round())
        raise SolverError("no solver found a maintenance plan, even with the plant's limits loosened")

    def _solve(self, problem: Problem, step: int) -> np.ndarray:
        self.loosened = False
        if (values := self._modes.solve(problem, step)) is not None:
            return values
        self.loosened = True
        for looser in loosened(problem, self._window, step):
            if (values := self._modes.solve(looser, step)) is not None:
                return values
        raise SolverError("every solver failed on the controller's production problem")

    def _around(self, program: Program, step: int) -> np.ndarray:
        """The last solution, moved to the measured health; at first, a plant that stands still."""
        return exact_from(program, program.lower if self._last is None else self._last, step)

    def _problem(self, program: Program, around: np.ndarray, step: int) -> Problem:
        today = program.integer & (self._window.column_step < self._steps_today) if self._modes else None
        return replace(linearised(program, around, step, exact=self._exact), integer=today)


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
