"""Adds each machine's blocks to a plant's model."""

from typing import Any

from ...core.horizon import steps_of
from ..interface import ELECTRICITY, Context, Ports, goods
from ..mccormick import McCormickBlock
from .block import MachineBlock
from .fields import Machine
from .jobs_block import JobsBlock


def build(model: Any, context: Context, ports: Ports) -> dict[str, Any]:
    machines, horizon, state, times = (
        context.plant.machines,
        context.horizon,
        context.state,
        context.timetable,
    )
    model.machine = MachineBlock(list(machines))
    model.jobs = JobsBlock([name for name, m in machines.items() if m.min_duration or m.callout_cost])
    model.health_rate = McCormickBlock(
        [name for name, m in machines.items() if m.energy * m.energy_sensitivity]
    )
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
        )
        if name in model.jobs:
            model.jobs[name].build(
                block.maintenance,
                min_steps=steps_of(machine.min_duration, horizon.step_hours),
                booked=times.booked[name],
                under_way=state.job_hours[name] > 0,
            )
        for move, ratios in ((ports.draw, machine.inputs), (ports.give, machine.outputs)):
            for buffer, ratio in ratios.items():
                move(goods(buffer), [ratio * horizon.step_hours * rate for rate in block.rate.values()])
        _draw_energy(model, name, machine, horizon.step_hours, ports)
    return _terms(model, context)


def _draw_energy(model: Any, name: str, machine: Machine, step_hours: float, ports: Ports) -> None:
    """Δt Ē (1 + γ (1 - h)) u, equations [10] and [11], with h u as one variable."""
    block, as_new_kwh = model.machine[name], step_hours * machine.energy
    rates = list(block.rate.values())
    if as_new_kwh:
        ports.draw(ELECTRICITY, [as_new_kwh * (1 + machine.energy_sensitivity) * rate for rate in rates])
    if name in model.health_rate:
        both = model.health_rate[name]
        health = list(block.health.values())[:-1]
        both.build(health, rates, left_bounds=(0, 1), right_bounds=(0, machine.capacity), exact=True)
        ports.draw(ELECTRICITY, [-as_new_kwh * machine.energy_sensitivity * z for z in both.product.values()])


def _terms(model: Any, context: Context) -> dict[str, Any]:
    plant, horizon, weights = context.plant, context.horizon, context.plant.weights
    blocks = dict(model.machine.items())
    maintenance = sum(
        cost * maintained
        for name, block in blocks.items()
        if (cost := horizon.step_hours * weights.maintenance * plant.maintenance_cost(name))
        for maintained in block.maintenance.values()
    )
    if reward := horizon.step_hours * weights.peak_maintenance / 1000:
        maintenance -= sum(
            reward * model.price[k] * sum(block.maintenance[k] for block in blocks.values())
            for k in model.steps
        )
    return {
        # A square that is multiplied by 0 would still keep linear solvers from the model.
        "smoothing": weights.smoothing
        and weights.smoothing * sum(block.rate_changes for block in blocks.values()),
        "maintenance": maintenance,
        "callout": sum(
            weights.maintenance * plant.machines[name].callout_cost * block.count
            for name, block in model.jobs.items()
        ),
        "health": sum(
            value * (blocks[name].health[0] - blocks[name].health[horizon.steps])
            for name, value in context.health_value.items()
            if value
        ),
    }
