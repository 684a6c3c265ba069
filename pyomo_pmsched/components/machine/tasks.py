"""Machines that have recipes. A task is one recipe on one machine, as in a state-task network."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...core.fields import EMPTY
from ...core.horizon import steps_of
from ..interface import Arrays, Context, column
from .fields import Machine

INHERITED = (
    *("inputs", "outputs", "capacity", "min_rate", "energy"),
    *("unit_cost", "wear", "batch_size", "min_batch"),
)
SHARED = ("energy", "unit_cost", "wear")
"""The machine's own block has the least of these among its tasks, and each task adds the rest."""
_OF_A_BATCH = {"capacity": np.inf, "min_rate": 0.0}
"""A batch is limited by its size alone, and wear does not slow it."""


class Task(NamedTuple):
    """A recipe's fields, with the machine's in place of those that it leaves out."""

    setup: str
    batch_hours: float | None
    batch_cost: float
    output_hours: Mapping[str, float]
    inputs: Mapping[str, float]
    outputs: Mapping[str, float]
    capacity: float
    min_rate: float
    energy: float
    unit_cost: float
    wear: float
    batch_size: float
    min_batch: float

    @classmethod
    def of(cls, name: str, recipe: Any, machine: Machine | None = None) -> "Task":
        machine = machine or Machine()
        values = (
            getattr(machine if getattr(recipe, field) is None else recipe, field) for field in INHERITED
        )
        return cls(recipe.setup or name, recipe.batch_hours, recipe.batch_cost, recipe.output_hours, *values)

    @property
    def top_rate(self) -> float:
        """Units an hour."""
        return self.batch_size / self.batch_hours if self.batch_hours else self.capacity

    def steps(self, step_hours: float) -> int:
        """The length of a batch. A continuous recipe is chosen a step at a time."""
        return max(1, steps_of(self.batch_hours or 0, step_hours))

    def output_step(self, buffer: str, step_hours: float) -> int:
        """The step, counted from 0 at its start, in which it fills this buffer."""
        hours = self.output_hours.get(buffer, self.batch_hours or 0)
        return max(1, steps_of(hours, step_hours)) - 1

    def as_machine(self, machine: Machine) -> Machine:
        """A machine that does only this, at the same mean rate."""
        fields = {field: getattr(self, field) for field in INHERITED}
        if self.batch_hours:
            fields |= {"capacity": self.top_rate, "min_rate": 0, "capacity_loss": 0}
        return machine.model_copy(update=fields)


class MachineWithModes(Machine):
    """Running is a choice of its own whatever its fields, as where a part counts its running hours."""

    @property
    def has_modes(self) -> bool:
        return True


class MachineWithRecipes(MachineWithModes):
    """What is true of a machine whichever recipe it runs."""

    recipe_wear: float = 0
    """The most health that a recipe takes in an hour, beyond `wear`."""

    @property
    def has_other_wear(self) -> bool:
        return bool(self.recipe_wear) or super().has_other_wear


def tasks_on(plant: Any, machine: str) -> dict[str, Task]:
    """By the name of the recipe."""
    return {
        name: Task.of(name, recipe, plant.machines[machine])
        for name, recipe in plant.recipes.items()
        if machine in (recipe.machines or ())
    }


def tasks_of(plant: Any) -> dict[str, dict[str, Task]]:
    """Those of each machine that has any, in the plant's order."""
    named = {machine for recipe in plant.recipes.values() for machine in recipe.machines or ()}
    return {machine: tasks_on(plant, machine) for machine in plant.machines if machine in named}


def as_run(plant: Any, name: str) -> Machine:
    """The machine that its block and its replay are given. Without recipes, it has the plant's own fields."""
    machine: Machine = plant.machines[name]
    if not (tasks := tasks_on(plant, name).values()):
        is_timed = any(part.machine == name and part.interval_running_hours for part in plant.parts.values())
        return MachineWithModes.model_construct(**dict(machine)) if is_timed else machine
    least = {field: min(getattr(task, field) for task in tasks) for field in SHARED}
    has_batches = any(task.batch_hours for task in tasks)
    fields = {
        "inputs": EMPTY,
        "outputs": EMPTY,
        "capacity": max(task.top_rate for task in tasks),
        "min_rate": 0,
        "capacity_loss": 0 if has_batches else machine.capacity_loss,
        "recipe_wear": max((task.wear - least["wear"]) * task.top_rate for task in tasks),
    }
    return MachineWithRecipes.model_construct(**dict(machine) | least | fields)


def machines_as_run(plant: Any) -> Mapping[str, Machine]:
    changed = {part.machine for part in plant.parts.values() if part.interval_running_hours}
    changed.update(machine for recipe in plant.recipes.values() for machine in recipe.machines)
    if not changed:
        return plant.machines
    return {name: as_run(plant, name) if name in changed else each for name, each in plant.machines.items()}


def single_task_machines(
    plant: Any, names: Iterable[str] | None = None
) -> dict[tuple[str, str | None], Machine]:
    """By machine and recipe, a machine that does only that. One without recipes has None for a recipe."""
    found: dict[tuple[str, str | None], Machine] = {}
    for name in plant.machines if names is None else names:
        machine, tasks = plant.machines[name], tasks_on(plant, name)
        for recipe, task in tasks.items():
            found[name, recipe] = task.as_machine(machine)
        if not tasks:
            found[name, None] = machine
    return found


def taken_by_batches(plant: Any) -> set[str]:
    """The buffers whose level may pass their capacity at the edge where a batch starts."""
    tasks = [task for own in tasks_of(plant).values() for task in own.values()]
    return {buffer for task in tasks if task.batch_hours for buffer in task.inputs}


def by_step(context: Context, series: Arrays, field: str) -> np.ndarray:
    """A field of the task that each machine runs in each step, or else of the machine as run."""
    plant = context.plant
    values = [
        getattr(machine, "capacity" if field == "top_rate" else field)
        for machine in machines_as_run(plant).values()
    ]
    if not plant.recipes:
        return column(values)
    table = np.tile(column(values), context.horizon.steps)
    numbers, places = recipe_numbers(plant), {name: j for j, name in enumerate(plant.machines)}
    for name, tasks in tasks_of(plant).items():
        for recipe, task in tasks.items():
            value = (_OF_A_BATCH if task.batch_hours else {}).get(field, getattr(task, field))
            table[places[name], series["recipe"][places[name]] == numbers[recipe]] = value
    return table


def recipe_numbers(plant: Any) -> dict[str, int]:
    """What stands for each recipe in the series `recipe`, where 0 is none."""
    return {name: number for number, name in enumerate(plant.recipes, 1)}
