"""The production problem of one step, on the exact energy or on the paper's envelope."""

from dataclasses import replace

import numpy as np

from ..core.errors import SolverError
from ..engine.local_search.linearisation import linearised, saturated_as
from ..engine.local_search.solving import free_integers, solve_continuous, solve_whole
from ..engine.local_search.successive import throws_health_away
from ..engine.program import ABSENT, Program
from ..engine.program.box import WHOLE, fraction
from ..engine.program.scaling import column_scales, scaled
from ..engine.settings import Settings
from ..engine.tracker import Tracker
from .recovery import loosened
from .window import Situation, Window

MOST_ROUNDS = 4
SETTLED = 1e-4
"""A tangent is good enough once it misses each product by under this share of its range."""
CLOSE_ENOUGH = 0.05
"""Modes that cost this share more than the bound from fractions are worth a search for better ones."""
MIXED_SECONDS, MIXED_GAP = 20, 5e-3
"""For a problem with integers. Its gap normally closes long before."""


class Production:
    """Solves one day's steps in turn. Health × rate is linearised at the solution of the step before.

    The first step's health is measured, so its energy is exact, and so are its power, peak and carbon. Modes
    are whole for all the rest of the day, so that no step leaves a remainder too small to run.
    """

    def __init__(self, window: Window, steps_today: int, settings: Settings) -> None:
        self._window, self._steps_today, self._settings = window, steps_today, settings
        self._scale: np.ndarray | None = None
        self._last: np.ndarray | None = None
        self._known_loss = 0.0
        """What whole modes were last found to cost, above fractional ones."""
        self.loosened = False
        """Whether the last problem had limits that could not hold."""

    def solve(self, now: Situation) -> np.ndarray:
        """The best values of all the window's columns, with health as the exact equations have it."""
        program = self._program(now, whole_jobs=now.committed.shape[1])
        # One solve will do where the tangent is from the step before, and a small error costs only money.
        must_settle = self._last is None or program.rows[~program.envelope][:, program.products[:, 0]].nnz > 0
        for _ in range(MOST_ROUNDS):
            around = self._around(program)
            convex = linearised(program, around, in_objective=self._settings.exact)
            values = self._within_limits(convex, now.step)
            self._last = best = program.exact_values(values)
            if self._settings.exact and throws_health_away(convex, values, best):
                program = saturated_as(program, best)
            elif not must_settle or _is_settled(program, around, best):
                break
        return best * self._scale

    def outlook(self, now: Situation) -> np.ndarray | None:
        """The window's values before anything is committed, or None if its limits cannot hold."""
        program = self._program(now, whole_jobs=self._steps_today)
        convex = linearised(program, self._around(program), in_objective=self._settings.exact)
        if (values := solve_continuous(convex, self._settings, Tracker())) is None:
            return None
        self._last = program.exact_values(values)
        return values * self._scale

    def recovering_maintenance(self, now: Situation, steps: int) -> np.ndarray:
        """Whole jobs for the first steps, which bring the plant back within its limits the soonest."""
        program = self._program(now, whole_jobs=steps, whole_steps=steps)
        convex = linearised(program, self._around(program), in_objective=self._settings.exact)
        for looser in loosened(convex, self._window, 0, self._settings.solver):
            fractional = solve_continuous(looser, self._settings, Tracker())
            if fractional is not None and (values := self._whole(looser, fractional, 1e-3)) is not None:
                return np.asarray(values[program.machines.maintenance[:, :steps]].round())
        raise SolverError("no solver found a maintenance plan, even with the plant's limits loosened")

    def _program(self, now: Situation, whole_jobs: int, whole_steps: int | None = None) -> Program:
        """Scaled, from this step on, and with integers only in the first steps."""
        program = self._window.at(now)
        # A fraction of a job can always be smaller, so it has no need to restore health beyond 1.
        overflow, jobs = (
            program.machines.overflow[:, whole_jobs:],
            program.machines.maintenance[:, whole_jobs:],
        )
        program.upper[overflow[(overflow != ABSENT) & (program.lower[jobs] == 0)]] = 0
        self._scale = column_scales(program) if self._scale is None else self._scale
        is_soon = self._window.column_step < (whole_steps or self._steps_today)
        return replace(scaled(program, self._scale).from_step(now.step), integer=program.integer & is_soon)

    def _around(self, program: Program) -> np.ndarray:
        """The last solution, moved to the measured state; at first, a plant that stands still."""
        last = np.zeros(len(program.lower)) if self._last is None else self._last
        return program.exact_values(last.clip(program.lower, program.upper))

    def _within_limits(self, program: Program, step: int) -> np.ndarray:
        self.loosened = False
        if (values := self._with_whole_modes(program)) is not None:
            return values
        self.loosened = True
        for looser in loosened(program, self._window, step, self._settings.solver):
            if (values := self._with_whole_modes(looser)) is not None:
                return values
        raise SolverError("every solver failed on the controller's production problem")

    def _with_whole_modes(self, program: Program) -> np.ndarray | None:
        """The modes of the step before stay feasible, so a search is needed only once they are dear."""
        fractional = solve_continuous(program, self._settings, Tracker())
        if fractional is None or fraction(fractional[program.integer]).max(initial=0) <= WHOLE:
            return fractional
        modes, bound = free_integers(program), program.objective(fractional)

        def with_modes_of(point: np.ndarray | None) -> tuple[float, np.ndarray | None]:
            if point is not None and modes is not None:
                point = solve_continuous(
                    program.with_fixed(modes, point[modes].round()), self._settings, Tracker()
                )
            return np.inf if point is None else program.objective(point), point

        cost, best = with_modes_of(self._last if self._known_loss else None)
        if cost - bound > self._known_loss + CLOSE_ENOUGH * abs(bound):
            found = with_modes_of(self._whole(program, fractional, MIXED_GAP))
            cost, best = min((cost, best), found, key=lambda pair: pair[0])
            self._known_loss = np.inf
        self._known_loss = 0 if best is None else max(min(self._known_loss, cost - bound), 1e-9)
        return best

    def _whole(self, program: Program, near: np.ndarray, gap: float) -> np.ndarray | None:
        return solve_whole(program, near, self._settings, Tracker(time_limit=MIXED_SECONDS), gap)


def _is_settled(program: Program, around: np.ndarray, values: np.ndarray) -> bool:
    (product, left, right), moved = program.products.T, values - around
    return bool((abs(moved[left] * moved[right]) <= SETTLED * np.maximum(1, program.upper[product])).all())
