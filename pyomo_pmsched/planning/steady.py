"""What a plant does with no planner: level rates, blind to prices, with maintenance by the calendar."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..components.machine.calendar import NominalHealth, closed_days, planned_steps
from ..engine.compile import compile_model
from ..engine.methods import Method
from ..engine.program import Program
from ..engine.tracker import Tracker
from ..model import model_of, replay_of
from ..replay import Replay, replay
from ..scenario import Scenario

FLAT_PRICE = 1.0
"""Per MWh. It is too low to move a rate, and keeps the site from wasting energy."""
LEVELLING = 1e-3
"""The cost put on each unit that is made at full capacity, as a share of that of its being an hour late."""


def steady_schedule(scenario: Scenario, gap: float = 1e-3, time_limit: float = 10) -> Replay | None:
    """Steady running under all of the scenario's rules, billed at its prices, to set beside a plan.

    Returns None if no schedule with the calendar's jobs is found that keeps those rules.
    """
    model = model_of(blind(scenario))
    compiled = compile_model(model)
    program = levelled(compiled.program, scenario)
    program = program.with_fixed(program.machines.maintenance.ravel(), calendar_jobs(scenario).ravel())
    Method().run(program, tracker := Tracker(gap, time_limit))
    if tracker.values is None:
        return None
    compiled.load(tracker.values)
    return replay(scenario, **replay_of(model).decisions)


def blind(scenario: Scenario) -> Scenario:
    """At one flat price, and with no value on health."""
    flat = scenario.at_prices(np.full(scenario.horizon.steps, FLAT_PRICE))
    return flat.with_data(health_value=dict.fromkeys(scenario.plant.machines, 0.0))


def levelled(program: Program, scenario: Scenario) -> Program:
    """With Σ Δt u² / C in the objective, which is least where rates are level and shared by capacity."""
    weight = LEVELLING * scenario.plant.weights.shortfall * scenario.horizon.step_hours
    curvature = np.zeros(len(program.lower))
    curvature[program.machines.rate] = 2 * weight / program.machines.capacity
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
