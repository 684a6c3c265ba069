"""One machine's runs and changeovers in order, read from what it does in each step."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..interface import TOLERANCE, Arrays, Context
from ..machine.tasks import Task, tasks_of
from .setups import Transition, changes_of, may_change, opening_of, setup_names, setups_of

RULES = ("recipe", "batch size", "whole batch", "changeover", "changeover hours", "unused set-up")


@dataclass(eq=False)
class RecipeRun:
    """A batch, or an unbroken stretch of a continuous recipe."""

    recipe: str
    units: float
    steps: list[int]
    steps_before: int = 0
    """Those that it had before the horizon."""
    began_earlier: bool = False
    is_first: bool = False
    """Of its set-up, on a machine that has changeovers."""

    @property
    def steps_done(self) -> int:
        return self.steps_before + len(self.steps)


@dataclass(eq=False)
class SetupChange:
    old: str
    new: str
    change: Transition
    first: int
    end: int
    """The step after its last."""
    steps_before: int = 0
    began_earlier: bool = False

    @property
    def steps_done(self) -> int:
        return self.steps_before + self.end - self.first


class MachineSequence:
    """Follows a machine through some steps. It notes each rule that is broken, and goes on."""

    def __init__(self, context: Context, machine: str, tasks: Mapping[str, Task]) -> None:
        self.machine, self.tasks, self._context = machine, tasks, context
        self._step_hours = context.horizon.step_hours
        self.changes = changes_of(context.plant, machine, setups_of(tasks), self._step_hours)
        opening = opening_of(context, machine, tasks, self.changes)
        self.setup = opening.setup
        self.runs: list[RecipeRun] = []
        self.changeovers: list[SetupChange] = []
        self.broken: dict[str, list[int]] = defaultdict(list)
        self.batch: RecipeRun | None = None
        """The one under way."""
        self.changeover: SetupChange | None = None
        """The last one, until its set-up has run."""
        if opening.recipe is not None:
            self.batch = RecipeRun(opening.recipe, opening.units, [], opening.steps_done, True)
            self.runs.append(self.batch)
        if opening.old_setup is not None:
            change = self.changes.get((opening.old_setup, self.setup), Transition())
            self.changeover = SetupChange(
                opening.old_setup, self.setup, change, 0, 0, opening.steps_done, True
            )
            if opening.busy:
                self.changeovers.append(self.changeover)

    def step(self, k: int, recipe: str | None, rate: float, changing_to: str | None) -> None:
        self._change(k, changing_to)
        if recipe not in self.tasks:
            if recipe is not None or rate > 0:
                self.broken["recipe"].append(k)
            recipe = None
        if self.batch and recipe != self.batch.recipe and not self._is_held_up(k):
            self.broken["whole batch"].append(k)
            self.batch = None
        if recipe is None:
            return
        task = self.tasks[recipe]
        is_first = bool(self.changes) and (task.setup != self.setup or self.changeover is not None)
        if task.setup != self.setup:
            self._begin_change(k, task.setup)
        if changing_to is not None or self._is_changing():
            self.broken["changeover"].append(k)
        self.changeover = None
        if task.batch_hours:
            self._batch_step(k, recipe, rate)
        elif self.runs and self.runs[-1].recipe == recipe and self.runs[-1].steps[-1:] == [k - 1]:
            self.runs[-1].units += self._step_hours * rate
            self.runs[-1].steps.append(k)
        else:
            self.runs.append(RecipeRun(recipe, self._step_hours * rate, [k]))
        self.runs[-1].is_first |= is_first

    def _is_changing(self) -> bool:
        return self.changeover is not None and self.changeover.steps_done < self.changeover.change.steps

    def _is_held_up(self, k: int) -> bool:
        """Only what no plan foresaw may stop a batch: a later timetable, or a breakdown."""
        is_unforeseen = (self.batch and self.batch.began_earlier) or "true_wear" in self._context.data
        return bool(is_unforeseen) and not self._context.timetable.may_run[self.machine][k]

    def _change(self, k: int, changing_to: str | None) -> None:
        if self._is_changing() and changing_to != self.setup:
            self.broken["changeover"].append(k)
            self.changeover = None
        if changing_to is None:
            return
        if changing_to != self.setup and changing_to in setups_of(self.tasks):
            self._begin_change(k, changing_to)
        if not (self.changeover and self._is_changing()):
            self.broken["changeover"].append(k)
            return
        self.changeover.end = k + 1
        is_open = may_change(self._context, self.machine, self.changeover.change.skill)[k]
        if not is_open and not self.changeover.began_earlier:
            self.broken["changeover hours"].append(k)

    def _begin_change(self, k: int, setup: str) -> None:
        if self.changeover:
            self.broken["unused set-up"].append(k)
        self.changeover = None
        if (change := self.changes.get((self.setup, setup))) is not None:
            self.changeover = SetupChange(self.setup, setup, change, k, k)
            self.changeovers.append(self.changeover)
        self.setup = setup

    def _batch_step(self, k: int, recipe: str, rate: float) -> None:
        task = self.tasks[recipe]
        length, slack = task.steps(self._step_hours), TOLERANCE * task.batch_size
        units = rate * length * self._step_hours
        if self.batch is None or self.batch.recipe != recipe:
            self.batch = RecipeRun(recipe, units, [])
            self.runs.append(self.batch)
            if not task.min_batch - slack <= units <= task.batch_size + slack:
                self.broken["batch size"].append(k)
            if length > self._context.steps_to_end[k]:
                self.broken["whole batch"].append(k)
        elif abs(units - self.batch.units) > slack:
            self.broken["whole batch"].append(k)
        self.batch.steps.append(k)
        if self.batch.steps_done == length:
            self.batch = None


def sequences(context: Context, series: Arrays, steps: int | None = None) -> Iterator[MachineSequence]:
    """That of each machine with recipes, through its first steps or all of them."""
    plant, tasks = context.plant, tasks_of(context.plant)
    recipes, setups = (np.array([None, *names], object) for names in (plant.recipes, setup_names(plant)))
    for j, machine in enumerate(plant.machines):
        if machine in tasks:
            sequence = MachineSequence(context, machine, tasks[machine])
            chosen, changing_to = (series[name][j].astype(int) for name in ("recipe", "changing_to"))
            for k in range(context.horizon.steps if steps is None else steps):
                sequence.step(k, recipes[chosen[k]], float(series["rate"][j, k]), setups[changing_to[k]])
            yield sequence


def latest_changeovers(context: Context, recipe: np.ndarray) -> np.ndarray:
    """The series `changing_to` that puts each changeover in the last steps that are open to it."""
    plant, changing_to = context.plant, np.zeros(recipe.shape)
    recipes, numbers = [None, *plant.recipes], {name: at for at, name in enumerate(setup_names(plant), 1)}
    for machine, tasks in tasks_of(plant).items():
        j = list(plant.machines).index(machine)
        changes = changes_of(plant, machine, setups_of(tasks), context.horizon.step_hours)
        opening = opening_of(context, machine, tasks, changes)
        setup, free_from = opening.setup, max(opening.busy, default=-1) + 1
        if opening.old_setup is not None:
            changing_to[j, :free_from] = numbers[setup]
        for k in np.flatnonzero(recipe[j]).tolist():
            if (task := tasks.get(recipes[int(recipe[j, k])] or "")) is None:
                continue
            steps, _, skill = changes.get((setup, task.setup), Transition())
            is_open, firsts = may_change(context, machine, skill), range(k - steps, free_from - 1, -1)
            if firsts:
                first = next((t for t in firsts if is_open[t : t + steps].all()), firsts[0])
                changing_to[j, first : first + steps] = numbers[task.setup]
            setup, free_from = task.setup, max(free_from, k + 1)
    return changing_to
