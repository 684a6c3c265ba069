"""What a plant does with no planner: level rates, blind to prices, with maintenance by the calendar."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..components.machine.calendar import NominalHealth, closed_days, planned_steps
from ..components.machine.tasks import machines_as_run
from ..core.errors import OutOfTimeError
from ..core.stopping import stopping
from ..engine import (
    FEASIBLE,
    Evaluator,
    Program,
    Quadratic,
    Tracker,
    compile_model,
    linearised,
    read_objective,
    solve_whole,
)
from ..model import model_of
from ..replay import Replay, replay
from ..scenario import Scenario
from .allowance import Allowance
from .trials import SETTINGS, Trials, has_choices

FLAT_PRICE = 1.0
"""Per MWh. It is too low to move a rate, and keeps the site from wasting energy."""
LEVELLING = 1e-3
"""The cost put on each unit that is made at full capacity, as a share of that of its being an hour late."""
OFF_COURSE = 0.2
"""The share of the costs that it would add to have every machine a whole capacity off its even rate."""
SWITCHING_GAP, SWITCHING_SHARE = 5e-3, 0.7


def steady_schedule(scenario: Scenario, time_limit: float = 10) -> Replay | None:
    """Steady running under all of the scenario's rules, billed at its prices, to set beside a plan.

    Returns None if no schedule with the calendar's jobs is found that keeps those rules.
    """
    compiled = compile_model(model_of(scenario))
    with stopping() as deadline, suppress(OutOfTimeError):
        trials = Trials(compiled, np.zeros(len(compiled.variables)), Allowance(deadline, time_limit))
        if (values := SteadyRunning(trials).with_jobs(calendar_jobs(scenario))) is not None:
            return trials.replay(values)
    return None


class SteadyRunning:
    """Level rates at one flat price, under every row of a compiled model."""

    def __init__(self, trials: Trials) -> None:
        self._trials, self._scenario = trials, trials.scenario

    def with_jobs(self, jobs: np.ndarray) -> np.ndarray | None:
        """The values of the trials' program, if any are found. Raises `OutOfTimeError`."""
        trials = self._trials
        if (held := trials.holding(jobs, self._with_any_wear)) is None:
            return None
        trials.allowance.require(2 * trials.solve_seconds)
        blind = replace(held, objective=self._blind.objective)
        level = replace(held, objective=self._level.objective)
        point = trials.relaxed(level, trials.nearest(held))
        if point is not None and has_choices(held):
            point, integers = self._switched(blind, held.exact_values(point)), np.flatnonzero(held.integer)
            if point is not None:
                level = level.with_fixed(integers, point[integers].round())
                point = trials.relaxed(level, held.exact_values(point))
        if point is None:
            trials.allowance.require()
            return None
        found = Evaluator(level, exact=True)(point)
        if found.objective == np.inf:  # The exact energy passes a limit.
            found = trials.best_schedule(level, point, cutoff=-np.inf)
        return found.values if found.objective < np.inf else None

    @cached_property
    def _with_any_wear(self) -> Program:
        """Without the health and life that a look-ahead asks for, since a saving counts both in money."""
        trials = self._trials
        if "handover" not in self._scenario.data:
            return trials.program
        lower, upper = trials.program.row_lower.copy(), trials.program.row_upper.copy()
        for name in ("handover_health", "handover_life"):
            rows = trials.compiled.rows_of(trials.model, name)
            lower[rows], upper[rows] = -np.inf, np.inf
        return replace(trials.program, row_lower=lower, row_upper=upper)

    @cached_property
    def _blind(self) -> Program:
        """At the mean price, so that selling what was bought pays no more than it does on average."""
        trials, prices = self._trials, self._scenario.horizon.price_per_mwh
        trials.model.price.store_values(max(FLAT_PRICE, float(prices.mean())))
        try:
            objective = read_objective(trials.compiled)
        finally:
            trials.model.price.store_values(dict(enumerate(prices.tolist())))
        units = sparse.diags_array(trials.scale, format="csr")
        return replace(trials.program, objective=objective.substituted(units, np.zeros(len(trials.scale))))

    @cached_property
    def _level(self) -> Program:
        trials = self._trials
        return levelled(self._blind, self._scenario, trials.scale[trials.program.wearing.rate])

    def _switched(self, blind: Program, level: np.ndarray) -> np.ndarray | None:
        """Whole integers for a plant that switches, with rates near the evenly spread ones.

        Levelling would not do: its squares are the same wherever a machine with a set rate puts its hours.
        """
        trials, rates, near = self._trials, blind.wearing.rate, level.copy()
        near[rates] = evenly_spread(self._scenario, (level * trials.scale)[rates]) / trials.scale[rates]
        curvature, upper = np.zeros(len(level)), blind.upper.copy()
        each_step = OFF_COURSE * max(1, trials.replay(level).costs()["total"]) / rates.size
        curvature[rates] = (
            2 * each_step / blind.wearing.capacity / max(1e-9, np.sqrt(np.mean(near[rates] ** 2)))
        )
        if level[trials.late].max(initial=0) < FEASIBLE:
            upper[trials.late] = 0
        objective = Quadratic(
            sparse.csr_array(blind.objective.hessian + sparse.diags_array(curvature)),
            blind.objective.cost - curvature * near,
            blind.objective.constant + curvature @ near**2 / 2,
        )
        program = linearised(replace(blind, objective=objective, upper=upper), level)
        tracker = Tracker(time_limit=SWITCHING_SHARE * trials.allowance.seconds_left)
        values = solve_whole(program, near, SETTINGS, tracker, SWITCHING_GAP)
        if values is None and not tracker.seconds_left:
            raise OutOfTimeError("no steady schedule was found in time")
        return values


def evenly_spread(scenario: Scenario, rates: np.ndarray) -> np.ndarray:
    """The nearest rates that each machine can run at, with what one step lacks carried to the next."""
    spread = rates.copy()
    for row, (name, machine) in enumerate(machines_as_run(scenario.plant).items()):
        owed, points = 0.0, [0, *(point.rate for point in machine.operating_points)]
        for k in np.flatnonzero(scenario.timetable.may_run[name]) if machine.min_rate else ():
            owed += rates[row, k]
            allowed = points if points[1:] else [0, min(max(owed, machine.min_rate), machine.capacity)]
            spread[row, k] = allowed[int(abs(np.array(allowed) - owed).argmin())]
            owed -= spread[row, k]
    return spread


def blind(scenario: Scenario) -> Scenario:
    """At one flat price, and with no value on health."""
    flat = scenario.at_prices(np.full(scenario.horizon.steps, FLAT_PRICE))
    return flat.with_data(health_value=dict.fromkeys(scenario.plant.machines, 0.0))


def levelled(program: Program, scenario: Scenario, unit: np.ndarray | float = 1) -> Program:
    """With Σ Δt u² / C in the objective, which is least where rates are level and shared by capacity.

    A scaled program counts its rates in a `unit`.
    """
    plant, horizon = scenario.plant, scenario.horizon
    # Levelling must not outweigh any reason to make a unit.
    hourly = [group.late_cost for group in plant.late_cost_groups.values()]
    hourly += [buffer.end_value / (horizon.steps * horizon.step_hours) for buffer in plant.buffers.values()]
    weight = (
        LEVELLING
        * min([plant.weights.shortfall, *(each for each in hourly if each > 0)])
        * horizon.step_hours
    )
    curvature = np.zeros(len(program.lower))
    curvature[program.wearing.rate] = 2 * weight * unit / program.wearing.capacity
    hessian = sparse.csr_array(program.objective.hessian + sparse.diags_array(curvature))
    return replace(program, objective=replace(program.objective, hessian=hessian))


def calendar_jobs(scenario: Scenario) -> np.ndarray:
    """The calendar's maintenance, day by day, with a row a machine."""
    plant, horizon, nominal = scenario.plant, scenario.horizon, None
    jobs = np.zeros((len(plant.machines), horizon.steps))
    for first, end in pairwise([0, *horizon.period_ends]):
        # Laid out again, so that a job which runs across midnight counts as booked.
        rest = scenario.from_step(first, replay(scenario, maintenance=jobs).state_at(first))
        rest = Scenario.on(plant, rest.horizon, rest.state, **rest.inputs)
        day = rest.first_steps(planned_steps(rest))
        closed = closed_days(day) if end < horizon.steps else dict.fromkeys(plant.machines, 0)
        nominal = nominal or NominalHealth(day)
        jobs[:, first : first + day.horizon.steps] = nominal.jobs(day, closed)
    return jobs
