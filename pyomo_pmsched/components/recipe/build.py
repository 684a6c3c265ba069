"""Adds the blocks of recipes and set-ups to a plant's model."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...core.affine import Affine
from ...core.deferred import members_of
from ...core.structure import Label, RunningTotal, declare
from ..crew.duty import take_places
from ..interface import ELECTRICITY, Context, Ports, goods, goods_at_edge
from ..machine.tasks import Task, as_run, recipe_numbers, tasks_of
from ..mccormick import McCormickBlock
from ..rows import constraints, variables
from .block import RecipeBlock
from .machine_block import TasksBlock, TaskSeries
from .setup_block import SetupBlock
from .setups import (
    Changes,
    Opening,
    Transition,
    changes_of,
    may_change,
    opening_of,
    setup_names,
    setups_of,
    still_to_come,
)


def build(model: Any, context: Context, ports: Ports) -> dict[str, Any]:
    plant, tasks = context.plant, tasks_of(context.plant)
    changes = {
        name: changes_of(plant, name, setups_of(own), context.horizon.step_hours)
        for name, own in tasks.items()
    }
    model.recipe = RecipeBlock([(name, recipe) for name in tasks for recipe in tasks[name]])
    model.setups = SetupBlock([name for name in tasks if set(changes[name].values()) - {Transition()}])
    model.tasks = TasksBlock(list(tasks))
    model.health_recipe_power = McCormickBlock(
        [
            name
            for name, own in tasks.items()
            if plant.machines[name].energy_sensitivity and len({task.energy for task in own.values()}) > 1
        ]
    )
    terms: dict[str, Any] = defaultdict(int)
    for name in tasks:
        for term, cost in _add_machine(model, context, ports, name, tasks[name], changes[name]):
            terms[term] += cost
    _count_batches(model, context)
    return dict(terms)


def _count_batches(model: Any, context: Context) -> None:
    """The engine bounds and branches on each recipe's batches so far, on all its machines together."""
    steps = context.horizon.steps
    recipes = {name: recipe for name, recipe in context.plant.recipes.items() if recipe.batch_hours}
    model.batches = pyo.Block(list(recipes))
    for name, recipe in recipes.items():
        block, blocks = model.batches[name], [model.recipe[machine, name] for machine in recipe.machines]
        firsts = sorted({k for each in blocks for k in each.starts})
        block.started = variables(dict.fromkeys(firsts, (0, len(blocks))), pyo.Integers)
        total = Affine.total([each.started() for each in blocks], steps)
        block.tally = constraints((Affine.of(block.started, steps) == total).at(firsts).relations())
        if firsts:
            declare(block, Label(block.started, "decision"), RunningTotal(block.started))


def _add_machine(
    model: Any, context: Context, ports: Ports, name: str, tasks: Mapping[str, Task], changes: Changes
) -> list[tuple[str, Any]]:
    """Returns its costs, each with the name of its term."""
    plant, steps, step_hours = context.plant, context.horizon.steps, context.horizon.step_hours
    block, machine, numbers = model.machine[name], as_run(plant, name), recipe_numbers(plant)
    opening, costs, series = opening_of(context, name, tasks, changes), [], {}
    busy = np.isin(range(steps), opening.busy)
    is_free = context.timetable.may_run[name] & (np.arange(steps) > max(opening.busy, default=-1))
    for recipe, task in tasks.items():
        runs = model.recipe[name, recipe]
        runs.build(task, steps, step_hours=step_hours, may_run=is_free, owner=block)
        rest = 1.0 * busy if recipe == opening.recipe else np.zeros(steps)
        rate = runs.rate() + opening.units / (runs.length * step_hours) * rest
        series[numbers[recipe]] = TaskSeries(task, runs.active() + rest, rate)
        for buffer in task.inputs:
            ports.draw((goods_at_edge if task.batch_hours else goods)(buffer), runs.drawn(buffer))
        for buffer in task.outputs:
            ports.give(
                goods(buffer), runs.given(buffer) + still_to_come(context, opening, recipe, task, buffer)
            )
        if task.batch_cost:
            costs.append(("batch", task.batch_cost * sum(runs.starts.values())))
        if added := task.unit_cost - machine.unit_cost:
            costs.append(("material", step_hours * added * sum(rate)))

    changing_to = Affine.total([], steps)
    if name in model.setups:
        skills = {None, *(change.skill for change in changes.values())}
        model.setups[name].build(
            [model.recipe[name, recipe] for recipe in tasks],
            changes,
            opening=opening,
            may_change={skill: may_change(context, name, skill) for skill in skills},
            owner=block,
        )
        changing_to = _changing_to(model.setups[name], context, ports, opening)
        if any(change.cost for change in changes.values()):
            costs.append(("changeover", model.setups[name].cost))
    cautious = model.risk[name].cautious if name in getattr(model, "risk", ()) else block
    model.tasks[name].build(
        block,
        machine,
        series,
        step_hours=step_hours,
        capacity_loss=plant.machines[name].capacity_loss,
        health=cautious.health,
        changing_to=changing_to,
        setups=len(setup_names(plant)),
    )
    _draw_energy(model, name, machine.energy_sensitivity, step_hours, ports)
    return costs


def _changing_to(setups: Any, context: Context, ports: Ports, opening: Opening) -> Affine:
    """The number of the set-up that the machine is being changed to. It also takes the crews' places."""
    steps = context.horizon.steps
    numbers = {name: number for number, name in enumerate(setup_names(context.plant), 1)}
    under_way = {pair: setups.under_way(*pair) for pair, change in setups.changes.items() if change.steps}
    for pair, flags in under_way.items():
        if skill := setups.changes[pair].skill:
            take_places(ports, skill, flags)
    numbered = Affine.total([numbers[new] * flags for (_, new), flags in under_way.items()], steps)
    if opening.old_setup is None:
        return numbered
    rest = 1.0 * np.isin(range(steps), opening.busy)
    if skill := setups.changes[opening.old_setup, opening.setup].skill:
        take_places(ports, skill, rest, rest)
    return numbered + numbers[opening.setup] * rest


def _draw_energy(model: Any, name: str, sensitivity: float, step_hours: float, ports: Ports) -> None:
    """Δt (1 + γ (1 - h)) P, for the power P that its recipes draw beyond the least."""
    tasks = model.tasks[name]
    ports.draw(ELECTRICITY, step_hours * (1 + sensitivity) * tasks.added_kw)
    if name in model.health_recipe_power:
        both, health = model.health_recipe_power[name], list(members_of(model.machine[name].health))[:-1]
        both.build(health, list(members_of(tasks.power)), left_bounds=(0, 1), exact=True)
        ports.draw(ELECTRICITY, -step_hours * sensitivity * Affine.of(both.product))
