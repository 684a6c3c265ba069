"""The production problem of one step, on the exact energy or on the paper's envelope."""

from dataclasses import replace

import numpy as np

from ..components.interface import field_of
from ..components.product.replay import demand_worth_planning
from ..core.errors import SolverError
from ..engine import (
    ABSENT,
    WHOLE,
    Program,
    Settings,
    Tracker,
    column_scales,
    fraction,
    free_integers,
    linearised,
    saturated_as,
    scaled,
    solve_continuous,
    solve_whole,
    throws_health_away,
)
from ..planning.steady import levelled
from ..scenario import Scenario
from .recovery import loosened
from .window import Handover, Situation, Window, is_updatable, window_of

MOST_ROUNDS = 4
SETTLED = 1e-4
"""A tangent is good enough once it misses each product by under this share of its range."""
LATE = 1e-4
"""Fewer units than this, once scaled, are a rounding error."""
TRACE = 1e-5
"""So is less stock than this, which the replay's tolerance covers."""
CLOSE_ENOUGH = 0.05
"""Modes that cost this share more than the bound from fractions are worth a search for better ones."""
MIXED_SECONDS, MIXED_GAP = 20, 5e-3
"""For a problem with integers. Its gap normally closes long before."""


class Production:
    """Solves one day's steps in turn. Health × rate is linearised at the solution of the step before.

    The first step's health is measured, so its energy is exact, and so are its power, peak and carbon. Modes
    are whole for all the rest of the day, so that no step leaves a remainder too small to run.
    """

    window: Window
    _scale: np.ndarray | None
    _last: np.ndarray | None
    _known_loss: float
    """What whole modes were last found to cost, above fractional ones."""

    def __init__(self, scenario: Scenario, settings: Settings, *, steady: bool) -> None:
        """`scenario` spans the horizon, from the day's first step. With `steady`, rates are kept level."""
        self.steps, self._settings, self._steady = scenario.horizon.steps, settings, steady
        self._steps_today = self._day_steps = scenario.horizon.period_ends[0]
        self._scenario, self._updatable = scenario, is_updatable(scenario.plant)
        if self._updatable:
            self._use(window_of(scenario))
        self.step = 0
        """The place in `window` of the step that was last solved."""
        self.loosened = False
        """Whether the last problem had limits that could not hold."""
        self.is_late = False
        """Whether the last solution leaves an order late."""

    def solve(self, now: Situation) -> np.ndarray | None:
        """The best values of all the window's columns, with health as the exact equations have it.

        None only if a handover is asked for that would break a limit or leave an order late.
        """
        now = self._in_window(now)
        program = self._program(now, whole_jobs=now.committed.shape[1])
        # One solve will do where the tangent is from the step before, and a small error costs only money.
        must_settle = self._last is None or program.rows[~program.envelope][:, program.products[:, 0]].nnz > 0
        for _ in range(MOST_ROUNDS):
            around = self._around(program)
            convex = linearised(program, around, in_objective=self._settings.exact)
            values = self._with_whole_modes(convex)
            if now.handover and (values is None or self._is_late(values)):
                return None
            self.loosened = values is None
            values = self._nearest_to_limits(convex, now.step) if values is None else values
            self._last = best = program.exact_values(values)
            if self._settings.exact and throws_health_away(convex, values, best):
                program = saturated_as(program, best)
            elif not must_settle or _is_settled(program, around, best):
                break
        self.is_late = self._is_late(best)
        return best * self._scale

    def outlook(self, now: Situation, steps: int) -> Handover | None:
        """Where the plant is to stand after some steps, with fractions for whatever is not committed.

        None if the horizon's limits cannot hold.
        """
        now = self._in_window(now)
        program = self._program(now, whole_jobs=max(self._steps_today, now.committed.shape[1]))
        convex = linearised(program, self._around(program), in_objective=self._settings.exact)
        if (values := solve_continuous(convex, self._settings, Tracker())) is None:
            return None
        self._last, values = program.exact_values(values), values * self._scale
        edge = now.step + steps
        return Handover(values[self.window.level[:, edge]], values[self.window.total[:, edge]])

    def with_whole_jobs(self, now: Situation) -> Program:
        """The horizon's own program, with its products and all its integers, for a search."""
        now = self._in_window(now)
        return self._without_traces(self.window.at(now))

    def recovering_maintenance(self, now: Situation, steps: int) -> np.ndarray:
        """Whole jobs for the first steps, which bring the plant back within its limits the soonest."""
        now = self._in_window(now)
        program = self._program(now, whole_jobs=steps, whole_steps=steps)
        convex = linearised(program, self._around(program), in_objective=self._settings.exact)
        for looser in loosened(convex, self.window, 0, self._settings.solver):
            fractional = solve_continuous(looser, self._settings, Tracker())
            if fractional is not None and (values := self._whole(looser, fractional, 1e-3)) is not None:
                return np.asarray(values[program.wearing.maintenance[: len(now.committed), :steps]].round())
        raise SolverError("no solver found a maintenance plan, even with the plant's limits loosened")

    def _use(self, window: Window) -> None:
        self.window, self._scale, self._last, self._known_loss = window, None, None, 0.0

    def _in_window(self, now: Situation) -> Situation:
        """Cut to this horizon, with its own end. A plant that is not updatable gets a new window."""
        rest = now.rest
        if rest.horizon.steps > self.steps - now.step:
            cut, own = rest.first_steps(self.steps - now.step), self._scenario.from_step(now.step, rest.state)
            # Orders beyond its end may leave within it.
            rest = cut.with_data(**own.data | {"shippable_units": cut.shippable_units})
        rest = now.handover.asked_of(rest) if now.handover else rest
        now = replace(now, rest=rest.with_data(**demand_worth_planning(rest)))
        if not self._updatable:
            self._use(Window(now.rest, updatable=False))
            self._steps_today = self._day_steps - now.step
            now = replace(now, step=0, committed=now.committed[:, now.step :])
        self.step = now.step
        return now

    def _program(self, now: Situation, whole_jobs: int, whole_steps: int | None = None) -> Program:
        """Scaled, from this step on, and with integers only in the first steps."""
        program = self._without_traces(self.window.at(now))
        assert self._scale is not None
        program = levelled(program, now.rest) if self._steady else program
        # A fraction of a job can always be smaller, so it has no need to restore health beyond 1.
        overflow, jobs = (
            program.wearing.overflow[:, whole_jobs:],
            program.wearing.maintenance[:, whole_jobs:],
        )
        program.upper[overflow[(overflow != ABSENT) & (program.lower[jobs] == 0)]] = 0
        is_soon = self.window.column_step < (whole_steps or self._steps_today)
        return replace(scaled(program, self._scale).from_step(now.step), integer=program.integer & is_soon)

    def _without_traces(self, program: Program) -> Program:
        """What rounding errors have left in an empty buffer is not planned with.

        It would give the next machine a range of rates so narrow that an interior-point solver stalls.
        """
        self._scale = column_scales(program) if self._scale is None else self._scale
        buffers, level = self._scenario.plant.buffers, self.window.level[:, self.step]
        minimum = field_of(buffers, "minimum")[:, 0]
        above = program.lower[level] - minimum
        is_trace = (above > 0) & (above < TRACE * self._scale[level])
        is_trace &= np.array([not buffer.lead_time for buffer in buffers.values()], bool)
        program.lower[level[is_trace]] = program.upper[level[is_trace]] = minimum[is_trace]
        return program

    def _around(self, program: Program) -> np.ndarray:
        """The last solution, moved to the measured state; at first, a plant that stands still."""
        last = np.zeros(len(program.lower)) if self._last is None else self._last
        return program.exact_values(last.clip(program.lower, program.upper))

    def _is_late(self, values: np.ndarray) -> bool:
        return bool(values[self.window.late].max(initial=0) > LATE)

    def _nearest_to_limits(self, program: Program, step: int) -> np.ndarray:
        for looser in loosened(program, self.window, step, self._settings.solver):
            if (values := self._with_whole_modes(looser)) is not None:
                return values
        # Where every solver of squares stalls, chords around the last solution leave a linear problem.
        near = np.zeros(len(looser.lower)) if self._last is None else self._last
        if (values := self._whole(looser, near.clip(looser.lower, looser.upper), MIXED_GAP)) is not None:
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
            # Steady running's objective is no money, and many ways to switch are about as level.
            gap = CLOSE_ENOUGH if self._steady else MIXED_GAP
            found = with_modes_of(self._whole(program, fractional, gap))
            cost, best = min((cost, best), found, key=lambda pair: pair[0])
            self._known_loss = np.inf
        self._known_loss = 0 if best is None else max(min(self._known_loss, cost - bound), 1e-9)
        return best

    def _whole(self, program: Program, near: np.ndarray, gap: float) -> np.ndarray | None:
        return solve_whole(program, near, self._settings, Tracker(time_limit=MIXED_SECONDS), gap)


def _is_settled(program: Program, around: np.ndarray, values: np.ndarray) -> bool:
    (product, left, right), moved = program.products.T, values - around
    return bool((abs(moved[left] * moved[right]) <= SETTLED * np.maximum(1, program.upper[product])).all())
