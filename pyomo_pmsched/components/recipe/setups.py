"""A machine's set-ups, the changes between them, and where it stands as the horizon opens."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.faults import Speller, hint
from ...core.horizon import steps_of
from ..interface import Context
from ..machine.tasks import Task, tasks_of

NO_SETUP = ""
"""That of a machine whose first set-up is free."""


class Transition(NamedTuple):
    """What it takes to go from one set-up to another. By default nothing."""

    steps: int = 0
    cost: float = 0
    skill: str | None = None


Changes = Mapping[tuple[str, str], Transition]
"""By the set-ups before and after. A pair that is left out is free and instant."""


class Opening(NamedTuple):
    """A machine just before the first step."""

    setup: str = NO_SETUP
    old_setup: str | None = None
    """Where `setup` has yet to run, the one that it was changed from."""
    recipe: str | None = None
    """That of a batch under way."""
    units: float = 0
    steps_done: int = 0
    """Of the batch or the changeover."""
    busy: tuple[int, ...] = ()
    """The steps that the rest of it takes, as far as the horizon has them."""


def setups_of(tasks: Mapping[str, Task]) -> list[str]:
    return list(dict.fromkeys(task.setup for task in tasks.values()))


def setup_names(plant: Any) -> list[str]:
    """Every set-up of the plant. The series `changing_to` numbers them from 1."""
    return list(dict.fromkeys(recipe.setup or name for name, recipe in plant.recipes.items()))


def changeover_rows(plant: Any, machine: str, setups: Iterable[str]) -> dict[tuple[str, str], int]:
    """For each change between these set-ups that a row matches, the position of the first such row."""
    first: dict[tuple[str | None, str | None], int] = {}
    for at, row in enumerate(plant.changeovers):
        if not row.machines or machine in row.machines:
            first.setdefault((getattr(row, "from"), row.to), at)
    found, setups = {}, list(setups)
    for old, new in ((old, new) for old in setups for new in setups if old != new):
        keys = (old, new), (old, None), (None, new), (None, None)
        if matches := [first[key] for key in keys if key in first]:
            found[old, new] = min(matches)
    return found


def changes_of(plant: Any, machine: str, setups: Iterable[str], step_hours: float) -> Changes:
    """One that takes no time needs no crew."""
    changes = {}
    for pair, at in changeover_rows(plant, machine, setups).items():
        row = plant.changeovers[at]
        steps = steps_of(row.hours, step_hours)
        changes[pair] = Transition(steps, row.cost, row.skill if steps else None)
    return changes


def may_change(context: Context, machine: str, skill: str | None) -> np.ndarray:
    """The steps open to a changeover: the crew's own hours, or with no skill the machine's shifts."""
    if skill is None:
        return np.asarray(context.timetable.on_shift[machine])
    return np.asarray(context.setter_on_duty[skill] & context.timetable.in_service[machine])


def opening_of(context: Context, machine: str, tasks: Mapping[str, Task], changes: Changes) -> Opening:
    """By the state. A batch that the timetable breaks off goes on once the machine may run again."""
    state, horizon = context.state, context.horizon
    setup = state.setup[machine]
    for batch in (each for each in state.batches if each.machine == machine):
        task = tasks[batch.recipe]
        length = task.steps(horizon.step_hours)
        done = min(int(batch.hours_done / horizon.step_hours + 1e-9), length - 1)
        busy = np.flatnonzero(context.timetable.may_run[machine])[: length - done]
        return Opening(task.setup, None, batch.recipe, batch.units, done, tuple(busy.tolist()))
    for change in (each for each in state.changeovers if each.machine == machine):
        done = int(change.hours_done / horizon.step_hours + 1e-9)
        left = changes.get((change.old_setup, setup), Transition()).steps - done
        return Opening(setup, change.old_setup, None, 0, done, tuple(range(min(left, horizon.steps))))
    return Opening(setup)


def require_known(plant: Any, state: Any) -> None:
    """Raise `InputError` if the state has a set-up, a batch or a changeover that the plant cannot have."""
    tasks, busy = tasks_of(plant), set[str]()

    def require(field: str, owner: str, kind: str, name: str, names: Iterable[str]) -> None:
        if name not in (names := list(names)):
            meant = hint(Speller().nearest(name, names), names)
            raise InputError(f"state {field}: {owner} has no {kind} {name!r}{meant}")

    for machine, setup in state.setup.items():
        if setup != NO_SETUP:
            require("setup", machine, "set-up", setup, setups_of(tasks[machine]))
    for field in ("batches", "changeovers"):
        for each in getattr(state, field):
            require(field, "the plant", "machine with recipes", each.machine, tasks)
            if each.machine in busy:
                raise InputError(f"state {field}: {each.machine} has two things under way")
            busy.add(each.machine)
    for each in state.changeovers:
        for setup in (each.old_setup, state.setup[each.machine]):
            require("changeovers", each.machine, "set-up", setup, setups_of(tasks[each.machine]))
    for each in state.batches:
        batches = {name: task for name, task in tasks[each.machine].items() if task.batch_hours}
        require("batches", each.machine, "batch recipe", each.recipe, batches)
        if each.units > (1 + 1e-6) * (most := batches[each.recipe].batch_size):
            raise InputError(
                f"state batches: {each.machine} has {each.units:g} units of {each.recipe}, "
                f"and its batch_size is {most:g}"
            )


def still_to_come(context: Context, opening: Opening, recipe: str, task: Task, buffer: str) -> np.ndarray:
    """What a batch of this recipe that is under way has yet to put into a buffer, by step."""
    units = np.zeros(context.horizon.steps)
    at = task.output_step(buffer, context.horizon.step_hours) - opening.steps_done
    if recipe == opening.recipe and 0 <= at < len(opening.busy):
        units[opening.busy[at]] = task.outputs[buffer] * opening.units
    return units
