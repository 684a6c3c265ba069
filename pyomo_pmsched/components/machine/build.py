"""Adds each machine's blocks to a plant's model."""

from typing import Any

import numpy as np

from ...core.affine import Affine
from ...core.deferred import members_of
from ...core.horizon import steps_of
from ..interface import ELECTRICITY, Context, Ports, goods
from ..mccormick import McCormickBlock
from .block import MachineBlock
from .fields import Machine
from .jobs_block import JobsBlock
from .tasks import machines_as_run
from .timetable import own_job_hours


def build(model: Any, context: Context, ports: Ports) -> dict[str, Any]:
    machines, horizon, state, times = (
        machines_as_run(context.plant),
        context.horizon,
        context.state,
        context.timetable,
    )
    model.machine = MachineBlock(list(machines))
    # The call-outs of a machine with parts are for their stops too, and are counted with those.
    called_out = {name for name, m in machines.items() if m.callout_cost} - times.may_stop.keys()
    model.jobs = JobsBlock([name for name, m in machines.items() if m.min_duration or name in called_out])
    model.health_rate = McCormickBlock(
        [name for name, m in machines.items() if _kwh_per_unit(m) * m.energy_sensitivity]
    )
    if worn := [name for name, m in machines.items() if len(m.operating_points) > 1 and m.energy_sensitivity]:
        model.health_power = McCormickBlock(worn)
    for name, machine in machines.items():
        block = model.machine[name]
        block.build(
            machine.model_copy(update={"health": state.health[name], "rate": state.rate[name]}),
            horizon.steps,
            step_hours=horizon.step_hours,
            may_run=times.may_run[name],
            may_maintain=times.may_maintain[name],
            booked=times.booked[name],
            same_slot=times.same_slot,
            floor_edges=horizon.period_ends,
            up_hours=state.up_hours[name],
            down_hours=state.down_hours[name],
            may_stop=times.may_stop.get(name),
            must_stop=times.must_stop.get(name, False),
        )
        if name in model.jobs:
            model.jobs[name].build(
                block.restoring,
                min_steps=steps_of(machine.min_duration, horizon.step_hours),
                booked=times.booked[name],
                under_way=own_job_hours(state, name) > 0,
            )
        for move, ratios in ((ports.draw, machine.inputs), (ports.give, machine.outputs)):
            for buffer, ratio in ratios.items():
                move(goods(buffer), ratio * horizon.step_hours * Affine.of(block.rate))
        _draw_energy(model, name, machine, horizon.step_hours, ports)
        if len(machine.operating_points) > 1:
            _draw_point_power(model, name, machine, horizon.step_hours, ports)
        if machine.running_power or machine.standby_power or machine.start_up_energy:
            ports.draw(ELECTRICITY, _mode_kwh(block, machine, horizon.step_hours))
    return _terms(model, context) | _running_costs(model, context)


def load_of(model: Any, context: Context, name: str) -> Affine:
    """The share of its capacity as new that a built machine uses in each step. Batches do not count."""
    if name in getattr(model, "tasks", ()):
        return Affine.of(model.tasks[name].load)
    return 1 / context.plant.machines[name].capacity * Affine.of(model.machine[name].rate)


def _kwh_per_unit(machine: Machine) -> float:
    """Ē. The power of a single operating point is in proportion to the rate too."""
    points = machine.operating_points
    return points[0].power / points[0].rate if len(points) == 1 else machine.energy


def _draw_energy(model: Any, name: str, machine: Machine, step_hours: float, ports: Ports) -> None:
    """Δt Ē (1 + γ (1 - h)) u, equations [10] and [11], with h u as one variable."""
    block, as_new_kwh = model.machine[name], step_hours * _kwh_per_unit(machine)
    rates = list(members_of(block.rate))
    if as_new_kwh:
        ports.draw(ELECTRICITY, as_new_kwh * (1 + machine.energy_sensitivity) * Affine.of(rates))
    if name in model.health_rate:
        both = model.health_rate[name]
        health = list(members_of(block.health))[:-1]
        both.build(health, rates, left_bounds=(0, 1), right_bounds=(0, machine.capacity), exact=True)
        ports.draw(ELECTRICITY, -as_new_kwh * machine.energy_sensitivity * Affine.of(both.product))


def _draw_point_power(model: Any, name: str, machine: Machine, step_hours: float, ports: Ports) -> None:
    """Δt (1 + γ (1 - h)) P, where P is the power of the chosen point."""
    block, sensitivity = model.machine[name], machine.energy_sensitivity
    ports.draw(ELECTRICITY, step_hours * (1 + sensitivity) * block.power_as_new(machine))
    if sensitivity:
        both, health = model.health_power[name], list(block.health.values())[:-1]
        both.build(health, list(block.power.values()), left_bounds=(0, 1), exact=True)
        ports.draw(ELECTRICITY, -step_hours * sensitivity * Affine.of(both.product))


def _mode_kwh(block: Any, machine: Machine, step_hours: float) -> Affine:
    """For running, standing by and starting. A job that restores nothing saves no standby power."""
    steps = len(block.rate)
    running, may_run = Affine.of(block.running_flags, steps), np.isin(range(steps), list(block.running_flags))
    at_rest = Affine.of(block.maintenance) if machine.restore or block.own_job_flags else 0
    idle = may_run * (1 - running - at_rest)
    kwh = step_hours * (machine.running_power * running + machine.standby_power * idle)
    return kwh + machine.start_up_energy * Affine.of(block.start, steps) if machine.start_up_energy else kwh


def _running_costs(model: Any, context: Context) -> dict[str, Any]:
    """They take no weight, and are left out of a plant that has none."""
    terms: dict[str, Any] = {}
    for name, machine in machines_as_run(context.plant).items():
        block = model.machine[name]
        if machine.start_up_cost:
            terms["start_up"] = terms.get("start_up", 0) + machine.start_up_cost * sum(block.start.values())
        if per_rate := context.horizon.step_hours * machine.unit_cost:
            terms["material"] = terms.get("material", 0) + per_rate * sum(block.rate.values())
    return terms


def _terms(model: Any, context: Context) -> dict[str, Any]:
    plant, horizon, weights = context.plant, context.horizon, context.plant.weights
    blocks = dict(model.machine.items())
    maintenance = sum(
        cost * maintained
        for name, block in blocks.items()
        if (cost := horizon.step_hours * weights.maintenance * plant.maintenance_cost(name))
        for maintained in members_of(block.maintenance)
    )
    if reward := horizon.step_hours * weights.peak_maintenance / 1000:
        jobs = Affine.total([block.maintenance for block in blocks.values()], horizon.steps)
        maintenance -= sum(reward * model.price[k] * each for k, each in enumerate(jobs))
    return {
        # A square that is multiplied by 0 would still keep linear solvers from the model.
        "smoothing": weights.smoothing
        and weights.smoothing * sum(block.rate_changes for block in blocks.values()),
        "maintenance": maintenance,
        "callout": sum(
            weights.maintenance * plant.machines[name].callout_cost * block.count
            for name, block in model.jobs.items()
            if name not in context.timetable.may_stop
        ),
        "health": sum(
            value * (blocks[name].health[0] - blocks[name].health[horizon.steps])
            for name, value in context.health_value.items()
            if value
        ),
    }
