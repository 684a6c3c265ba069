"""What recipes take and give, and what batches and changeovers cost, in NumPy.

The machine's own replay has their energy, wear and material.
"""

from typing import Any

import numpy as np

from ..crew.duty import take_places
from ..interface import Account, Arrays, Context, Excess, Ports, goods, goods_at_edge
from ..machine.tasks import recipe_numbers, tasks_of
from .fields import BatchUnderWay, ChangeoverUnderWay
from .sequence import RULES, MachineSequence, sequences

_DUST = 1e-7
"""A share of the top rate that an interior-point solver leaves in place of 0."""


def cleaned(context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
    recipe, changing_to = (decisions[name].round() for name in ("recipe", "changing_to"))
    tasks = tasks_of(context.plant)
    has_none = np.array([[name in tasks] for name in context.plant.machines]) & (recipe == 0)
    found = {"recipe": recipe, "changing_to": changing_to, "rate": np.where(has_none, 0, decisions["rate"])}
    found["running"], places = decisions["running"].copy(), list(context.plant.machines)
    for each in list(sequences(context, found)):
        j = places.index(each.machine)
        needless = _needless_steps(context, each, found["rate"][j])
        for name in ("recipe", "running", "rate"):
            found[name][j, needless] = 0
    return found


def _needless_steps(context: Context, sequence: MachineSequence, rate: np.ndarray) -> list[int]:
    """Those of runs that make nothing and change nothing, of which a solver leaves many."""
    machine, steps = context.plant.machines[sequence.machine], list[int]()
    if (
        machine.counts_starts
        or machine.wear_per_running_hour
        or machine.standby_power != machine.running_power
    ):
        return []
    for run in sequence.runs:
        task = sequence.tasks[run.recipe]
        empty = [k for k in run.steps if rate[k] <= _DUST * task.top_rate]
        is_empty = len(empty) == len(run.steps)
        if not task.batch_hours:
            steps += empty[1:] if is_empty and run.is_first else empty
        elif is_empty and not (run.is_first or run.began_earlier):
            steps += empty
    return steps


def replay(context: Context, series: Arrays, ports: Ports) -> Account:
    plant, steps, found = context.plant, context.horizon.steps, list(sequences(context, series))
    places = {name: j for j, name in enumerate(plant.machines)}
    broken = {rule: np.zeros((len(places), steps)) for rule in RULES}
    costs = {"batch": 0.0, "changeover": 0.0}
    for each in found:
        j = places[each.machine]
        _move_goods(context, each, series["recipe"][j], series["rate"][j], ports)
        broken["recipe"][j] = (series["recipe"][j] > 0) != (series["running"][j] > 0)
        for rule, at in each.broken.items():
            broken[rule][j, at] = 1
        for run in each.runs:
            if not run.began_earlier:
                costs["batch"] += each.tasks[run.recipe].batch_cost
        for changeover in each.changeovers:
            busy = np.zeros(steps)
            busy[changeover.first : changeover.end] = 1
            if changeover.change.skill:
                take_places(ports, changeover.change.skill, busy, busy if changeover.began_earlier else None)
            if not changeover.began_earlier:
                costs["changeover"] += changeover.change.cost
    is_charged = {
        "batch": any(recipe.batch_cost for recipe in plant.recipes.values()),
        "changeover": any(row.cost for row in plant.changeovers),
    }
    return Account(
        costs={name: money for name, money in costs.items() if is_charged[name]},
        excess={rule: Excess(flags) for rule, flags in broken.items()},
        unused=() if any(row.hours for row in plant.changeovers) else ("changing_to",),
    )


def state_at(context: Context, series: Arrays, edge: int) -> dict[str, Any]:
    step_hours, setups, batches, changeovers = context.horizon.step_hours, {}, [], []
    for each in sequences(context, series, edge):
        setups[each.machine] = each.setup
        if batch := each.batch:
            done = step_hours * batch.steps_done
            batches.append(
                BatchUnderWay(machine=each.machine, recipe=batch.recipe, units=batch.units, hours_done=done)
            )
        if changeover := each.changeover:
            done = step_hours * changeover.steps_done
            changeovers.append(
                ChangeoverUnderWay(machine=each.machine, old_setup=changeover.old, hours_done=done)
            )
    return {"setup": setups, "batches": tuple(batches), "changeovers": tuple(changeovers)}


def _move_goods(
    context: Context, sequence: MachineSequence, chosen: np.ndarray, rate: np.ndarray, ports: Ports
) -> None:
    steps, step_hours = context.horizon.steps, context.horizon.step_hours
    numbers = recipe_numbers(context.plant)
    for name, task in sequence.tasks.items():
        # The units of the runs that are in their first step, their second, and so on.
        units, most = {0: step_hours * rate * (chosen == numbers[name])}, step_hours * task.capacity
        if task.batch_hours:
            units, most = {}, task.batch_size
            for run in (each for each in sequence.runs if each.recipe == name):
                for position, k in enumerate(run.steps, run.steps_before):
                    units.setdefault(position, np.zeros(steps))[k] = run.units
        resource = goods_at_edge if task.batch_hours else goods
        for buffer, ratio in task.inputs.items():
            ports.draw(resource(buffer), ratio * units.get(0, np.zeros(steps)), ratio * most)
        for buffer, ratio in task.outputs.items():
            made = units.get(task.output_step(buffer, step_hours), np.zeros(steps))
            ports.give(goods(buffer), ratio * made, ratio * most)
