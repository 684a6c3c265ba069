"""What is wrong with recipes and changeovers, or unlikely to be meant, where no field shows it alone."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ...core.clock import Clock
from ...core.faults import Fault, Speller, hint, shown
from ...core.horizon import steps_of
from ...core.words import counted, number
from ..machine.tasks import Task, tasks_of
from .setups import changeover_rows, setup_names, setups_of

MOST_TASKS = 10_000
MOST_SETUP_PAIRS = 100_000
_BATCH_FIELDS = ("batch_size", "min_batch", "batch_cost", "output_hours")
_STEP_MINUTES = (120, 60, 30, 20, 15, 10, 5, 1)


def faults(plant: Any) -> Iterator[Fault]:
    """A value that was refused already is NaN or None."""
    if (count := sum(len(recipe.machines or ()) for recipe in plant.recipes.values())) > MOST_TASKS:
        yield Fault("recipes", "", "machines", f"name {count:,} machines in all; the limit is {MOST_TASKS:,}")
        return
    speller, tasks = Speller(), tasks_of(plant)

    def unknown(name: str, kind: str, names: Collection[str]) -> str:
        return f"there is no {kind} {shown(name)}{hint(speller.nearest(name, names), names)}"

    for name, recipe in plant.recipes.items():
        found = dict[tuple[str, str], None]()  # A fault that all its machines share is given once.
        for machine in recipe.machines or ():
            if machine not in plant.machines:
                found["machines", unknown(machine, "machine", plant.machines)] = None
            else:
                found |= dict.fromkeys(_task_faults(recipe, tasks[machine][name], machine))
        if len(set(recipe.machines or ())) < len(recipe.machines or ()):
            found["machines", "names a machine twice"] = None
        if not found and recipe.batch_hours and recipe.machines:
            longest = max(_longest_shift(plant, machine) for machine in recipe.machines)
            if recipe.batch_hours > longest > 0:
                found["batch_hours", _too_long(recipe.batch_hours, "its machines", longest)] = None
        yield from (Fault("recipes", name, *fault) for fault in found)
    for name, machine in plant.machines.items():
        setups = setups_of(tasks.get(name, {}))
        if machine.setup is not None and machine.setup not in setups:
            cause = unknown(machine.setup, "recipe for it with the set-up", setups)
            yield Fault("machines", name, "setup", cause)
        if setups and machine.operating_points:
            cause = "cannot go with recipes; give each point a recipe, with `min_rate` at its `capacity`"
            yield Fault("machines", name, "operating_points", cause)
    known = {
        "machines": ("machine", plant.machines),
        "from": ("set-up", setup_names(plant)),
        "to": ("set-up", setup_names(plant)),
        "skill": ("crew with the skill", {skill for crew in plant.crews.values() for skill in crew.skills}),
    }
    for at, row in enumerate(plant.changeovers, 1):
        for field, (kind, names) in known.items():
            for name in row.machines if field == "machines" else filter(None, [getattr(row, field)]):
                if name not in names:
                    yield Fault("changeovers", str(at), field, unknown(name, kind, names))
    pairs = sum(len(setups_of(own)) * (len(setups_of(own)) - 1) for own in tasks.values())
    if plant.changeovers and pairs > MOST_SETUP_PAIRS:
        cause = f"the machines have {pairs:,} changes of set-up in all; the limit is {MOST_SETUP_PAIRS:,}"
        yield Fault("changeovers", "", "", cause)


def _task_faults(recipe: Any, task: Task, machine: str) -> Iterator[tuple[str, str]]:
    if not task.batch_hours and (given := [field for field in _BATCH_FIELDS if getattr(recipe, field)]):
        yield "batch_hours", f"is required with `{given[0]}`"
        return
    least, most = ("min_batch", "batch_size") if task.batch_hours else ("min_rate", "capacity")
    low, high = getattr(task, least), getattr(task, most)
    if not high:
        yield most, f"is required, since {machine} has none of its own"
    elif low > high:
        whose = "" if None not in (getattr(recipe, least), getattr(recipe, most)) else f" on {machine}"
        yield least, f"{shown(low)} is more than the {most}, {shown(high)}{whose}"
    if task.batch_hours:
        for field in ("capacity", "min_rate"):
            if getattr(recipe, field):
                yield field, "does not apply to a batch; give it `batch_size` and `min_batch`"
        for buffer, hours in (task.output_hours or {}).items():
            if buffer not in task.outputs:
                yield "output_hours", f"{shown(buffer)} is none of its outputs"
            elif hours > task.batch_hours:
                yield (
                    "output_hours",
                    f"{shown(hours)} is more than the batch_hours, {shown(task.batch_hours)}",
                )


def _too_long(hours: float, whose: str, longest: float) -> str:
    return (
        f"{shown(hours)} is longer than any shift of {whose}, which last at most {counted(longest, 'hour')}"
    )


def _longest_shift(plant: Any, name: str) -> float:
    machine = plant.machines[name]
    shifts = plant.production.shifts if machine.shifts is None else machine.shifts
    return _longest_hours(shifts, (*plant.production.days_off, *machine.days_off))


@lru_cache(maxsize=256)
def _longest_hours(shifts: tuple[str, ...], days_off: tuple[str, ...]) -> float:
    """Without a break, in two weeks that no dated day off falls in."""
    clock = Clock(pd.date_range("1900-01-01", periods=15))
    is_open = (clock.minutes_inside(shifts) & ~clock.on_days(days_off)[:, None]).ravel()
    breaks = np.flatnonzero(np.r_[True, ~is_open, True])
    return np.inf if is_open.all() else float(np.diff(breaks).max() - 1) / 60


def warnings(plant: Any) -> Iterator[Fault]:
    tasks, used = tasks_of(plant), set[int]()
    for name, own in tasks.items():
        machine = plant.machines[name]
        used.update(changeover_rows(plant, name, setups_of(own)).values())
        wears = machine.has_other_wear or machine.health < 1 or any(task.wear for task in own.values())
        for recipe, task in own.items():
            if not task.batch_hours and task.min_rate == task.capacity and machine.capacity_loss and wears:
                cause = f"is its capacity, so any wear stops it; set the capacity_loss of {name} to 0"
                yield Fault("recipes", recipe, "min_rate", cause)
            if task.batch_hours and task.batch_hours > (longest := _longest_shift(plant, name)) > 0:
                yield Fault("recipes", recipe, "batch_hours", _too_long(task.batch_hours, name, longest))
            least = task.min_batch / task.batch_hours if task.batch_hours else task.min_rate
            for field in ("ramp_up", "ramp_down"):
                if getattr(machine, field) is not None and getattr(machine, field) < least:
                    cause = f"is less than the least rate of {recipe}, and with recipes it counts from 0"
                    yield Fault("machines", name, field, cause)
    for at in sorted(set(range(len(plant.changeovers))) - used):
        cause = "is never used; an earlier row covers it, or no machine makes that change"
        yield Fault("changeovers", str(at + 1), "", cause)
    for name, machine in plant.machines.items():
        if (machine.batch_size or machine.min_batch) and name not in tasks:
            yield Fault("machines", name, "batch_size", "has no effect, as no recipe names this machine")


def rounding_warnings(plant: Any, step_hours: float) -> Iterator[str]:
    """Of changeovers that whole steps make more than twice as long, with the longest step that would not."""
    used = {
        at
        for name, own in tasks_of(plant).items()
        for at in changeover_rows(plant, name, setups_of(own)).values()
    }
    hours = {plant.changeovers[at].hours for at in used} - {0}

    def doubled(step: float) -> list[float]:
        return sorted(each for each in hours if steps_of(each, step) * step > 2 * each + 1e-9)

    if too_long := doubled(step_hours):
        cures = (
            minutes for minutes in _STEP_MINUTES if minutes < 60 * step_hours and not doubled(minutes / 60)
        )
        cure = next((f"; a step of {minutes}min cures that" for minutes in cures), "")
        yield (
            f"A changeover of {number(60 * too_long[0])} minutes takes a whole step of "
            f"{counted(step_hours, 'hour')}, more than twice as long{cure}."
        )
