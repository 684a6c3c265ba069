"""Walks the plant's graph, joins the blocks and sums their costs."""

from datetime import tzinfo
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ..blocks import BufferBlock, CrewBlock, JobsBlock, MachineBlock, McCormickBlock, MeterBlock, OrdersBlock
from ..core.errors import InputError
from ..engine.compile.as_built import AsBuilt
from ..plant import Plant
from ..scenario import Prices, Scenario, State, make_scenario
from ..scenario.horizon import Moment
from ..scenario.timetable import steps_of

TRANSFORMATIONS = ("bigm", "hull")


def build_model(
    plant: Plant,
    prices: Prices = None,
    *,
    start: Moment | None = None,
    hours: float | None = None,
    step: str | float = "1h",
    timezone: str | tzinfo | None = None,
    state: State | None = None,
    carbon_intensity: Prices = None,
    transformation: str = "bigm",
) -> pyo.ConcreteModel:
    """An ordinary Pyomo model of the plant, to extend and then pass to `solve`.

    Args:
        prices: Per MWh: a series from `read_prices`, or a list with one price a step. With none, the
            plant's time-of-use tariff sets them.
        start: Local time. By default the state's time, or else the prices' first midnight.
        hours: By default up to the next midnight, or the whole of a plain list.
        step: Such as `"15min"`, or a number of hours.
        timezone: The local zone, where the prices do not give it.
        state: Measured health, levels and backlog, in place of the plant's own starting values.
        carbon_intensity: kg per kWh, as a series or a list, in place of the plant's own.
        transformation: How the machines' modes become rows: `"bigm"` or `"hull"`.
    """
    scenario = make_scenario(
        plant,
        prices,
        start=start,
        hours=hours,
        step=step,
        timezone=timezone,
        state=state,
        carbon_intensity=carbon_intensity,
    )
    model = model_of(scenario, transformation)
    model.has_state = state is not None
    return model


def model_of(scenario: Scenario, transformation: str = "bigm") -> pyo.ConcreteModel:
    """The model of a scenario."""
    if transformation not in TRANSFORMATIONS:
        raise InputError(f"transformation {transformation!r} is not one of {', '.join(TRANSFORMATIONS)}")
    model = pyo.ConcreteModel(name="plant")
    model.scenario, model.transformation, model.has_state = scenario, transformation, True
    model.steps = pyo.RangeSet(0, scenario.horizon.steps - 1)
    with PauseGC():
        for add in (_add_machines, _add_crews, _add_orders, _add_buffers, _add_meters, _add_objective):
            add(model, scenario)
        pyo.TransformationFactory(f"gdp.{transformation}").apply_to(model)
        model.as_built = AsBuilt(model)
    return model


def _add_machines(model: Any, scenario: Scenario) -> None:
    machines, horizon, state, times = (
        scenario.plant.machines,
        scenario.horizon,
        scenario.state,
        scenario.timetable,
    )
    model.machine = MachineBlock(list(machines))
    model.jobs = JobsBlock([name for name, m in machines.items() if m.min_duration or m.callout_cost])
    for name, machine in machines.items():
        model.machine[name].build(
            machine.model_copy(update={"health": state.health[name], "rate": state.rate[name]}),
            horizon.steps,
            step_hours=horizon.step_hours,
            may_run=times.may_run[name],
            may_maintain=times.may_maintain[name],
            booked=times.booked[name],
            same_slot=times.same_slot,
            floor_edges=scenario.floor_edges,
        )
        if name in model.jobs:
            model.jobs[name].build(
                model.machine[name].maintenance,
                min_steps=steps_of(machine.min_duration, horizon.step_hours),
                booked=times.booked[name],
                under_way=state.job_hours[name] > 0,
            )


def _add_crews(model: Any, scenario: Scenario) -> None:
    limits = scenario.timetable.crew_limits
    model.crew = CrewBlock(list(limits))
    for label, limit in limits.items():
        model.crew[label].build([model.machine[name].maintenance for name in limit.machines], limit.jobs)


def _add_orders(model: Any, scenario: Scenario) -> None:
    model.orders = OrdersBlock(list(scenario.due_units))
    for name, due_units in scenario.due_units.items():
        model.orders[name].build(due_units, step_hours=scenario.horizon.step_hours)


def _add_buffers(model: Any, scenario: Scenario) -> None:
    plant, step_hours = scenario.plant, scenario.horizon.step_hours
    fills: dict[str, list[tuple[float, Any]]] = {name: [] for name in plant.buffers}
    draws: dict[str, list[tuple[float, Any]]] = {name: [] for name in plant.buffers}
    for name, machine in plant.machines.items():
        for flows, ratios in ((fills, machine.outputs), (draws, machine.inputs)):
            for buffer_name, ratio in ratios.items():
                flows[buffer_name].append((ratio * step_hours, model.machine[name].rate))
    for name, product in plant.products.items():
        draws[product.buffer].append((product.ratio, model.orders[name].shipped))

    model.buffer = BufferBlock(list(plant.buffers))
    for name, buffer in plant.buffers.items():
        model.buffer[name].build(
            buffer.model_copy(update={"level": scenario.state.level[name]}),
            inflow=[sum(units * flow[k] for units, flow in fills[name]) for k in model.steps],
            outflow=[sum(units * flow[k] for units, flow in draws[name]) for k in model.steps],
            step_hours=step_hours,
        )


def _energy_kwh(model: Any, scenario: Scenario) -> list[Any]:
    """E(k) = Δt (base load + Σ Ē (1 + γ (1 - h)) u), equations [10] and [11], with h u as one variable."""
    machines, step_hours = scenario.plant.machines, scenario.horizon.step_hours
    model.health_rate = McCormickBlock(
        [name for name, m in machines.items() if m.energy * m.energy_sensitivity]
    )
    terms = []
    for name, machine in machines.items():
        block, as_new_kwh = model.machine[name], step_hours * machine.energy
        if as_new_kwh:
            terms.append((as_new_kwh * (1 + machine.energy_sensitivity), block.rate))
        if name in model.health_rate:
            model.health_rate[name].build(
                [block.health[k] for k in model.steps],
                [block.rate[k] for k in model.steps],
                left_bounds=(0, 1),
                right_bounds=(0, machine.capacity),
                exact=True,
            )
            terms.append((-as_new_kwh * machine.energy_sensitivity, model.health_rate[name].product))
    base_kwh = (step_hours * scenario.base_load_kw).tolist()
    return [base_kwh[k] + sum(kwh * variable[k] for kwh, variable in terms) for k in model.steps]


def _add_meters(model: Any, scenario: Scenario) -> None:
    plant, horizon, state = scenario.plant, scenario.horizon, scenario.state
    model.electricity = MeterBlock()
    model.electricity.build(
        _energy_kwh(model, scenario),
        horizon.price_per_kwh + plant.tariff.adder,
        step_hours=horizon.step_hours,
        max_per_hour=plant.site.power_limit,
        peak_charge=plant.tariff.demand_charge,
        peak_reached=state.peak_kw,
    )
    model.carbon = MeterBlock()
    model.carbon.build(
        [kg * model.electricity.used[k] for k, kg in enumerate(scenario.carbon_kg_per_kwh.tolist())],
        np.full(horizon.steps, plant.carbon.price),
        allowances=scenario.daily_allowance(plant.carbon.cap, state.carbon_today_kg),
    )
    wet = [
        (horizon.step_hours * m.water, model.machine[name]) for name, m in plant.machines.items() if m.water
    ]
    model.water = MeterBlock()
    model.water.build(
        [sum(litres * block.rate[k] for litres, block in wet) for k in model.steps],
        np.full(horizon.steps, plant.water.price),
        allowances=scenario.daily_allowance(plant.water.cap, state.water_today_litres),
    )


def _add_objective(model: Any, scenario: Scenario) -> None:
    plant, horizon, weights = scenario.plant, scenario.horizon, scenario.plant.weights
    reward = (weights.peak_maintenance * horizon.price_per_kwh).tolist()
    terms = {
        "holding": sum(block.holding_cost for block in model.buffer.values()),
        "energy": weights.energy * (model.electricity.cost + model.carbon.cost + model.water.cost),
        "smoothing": weights.smoothing * sum(block.rate_changes for block in model.machine.values()),
        "shortfall": weights.shortfall * sum(block.late_unit_hours for block in model.orders.values()),
        "maintenance": sum(
            horizon.step_hours * (weights.maintenance * plant.maintenance_cost(name) - reward[k]) * maintained
            for name, block in model.machine.items()
            for k, maintained in block.maintenance.items()
        ),
        "callout": sum(
            weights.maintenance * plant.machines[name].callout_cost * block.count
            for name, block in model.jobs.items()
        ),
        "health": sum(
            value * (model.machine[name].health[0] - model.machine[name].health[horizon.steps])
            for name, value in scenario.health_value.items()
            if value
        ),
    }
    model.cost = pyo.Expression(list(terms), rule=lambda _, name: terms[name])
    model.objective = pyo.Objective(expr=sum(model.cost.values()))
    # Kept apart from `cost` and `objective`, so that what a user adds to those can be told from it.
    model.built_in_cost = pyo.Expression(expr=sum(terms.values()))
