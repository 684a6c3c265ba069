"""A machine's set-ups, as one unit of flow through a network in time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.core.base.block import BlockData, declare_custom_block

from ...core.affine import Affine, LinearRows
from ...core.deferred import DeferringBlockData
from ...core.structure import Label, RunningTotal, declare
from ..rows import variables
from .setups import NO_SETUP, Changes, Opening, Transition

SetupBlock: Any  # Pyomo makes these classes from the next two.
OneSetupBlock: Any = None


@declare_custom_block(name="OneSetupBlock")
class OneSetupBlockData(DeferringBlockData):
    """Holds the variables and rows that `SetupBlock` has for one set-up."""


@declare_custom_block(name="SetupBlock")
class SetupBlockData(BlockData):
    """In each step the machine runs a recipe, is changed over, or stands with some set-up s.

    `change[s, t].starts` is 1 where a changeover from s to t begins. `setup[s].idle` i(k) is 1 where it
    stands with a set-up that has run, and `setup[s].waiting` w(k) where that has yet to run. For each s:

    flow        i(k) + w(k) + runs starting + changes leaving
                    = i(k-1) + w(k-1) + runs ending + changes arriving
    run_first   i(k) + changes leaving ≤ i(k-1) + runs ending
    no_wait     w(k) ≤ w(k-1) + the changes arriving that could not be a step later
    arrivals    `setup[s].entered`(k) = changes arriving, whose total the engine branches on

    `no_wait` takes out plans that differ in nothing but the time of a changeover that needs no crew.
    """

    def build(
        self,
        recipes: Sequence[Any],
        changes: Changes,
        *,
        opening: Opening = Opening(),  # noqa: B008 (it is immutable)
        may_change: Mapping[str | None, ArrayLike] | None = None,
        owner: Any = None,
    ) -> None:
        """`recipes` are the machine's built `RecipeBlock`s. `may_change` has the open steps, by skill."""
        self._steps = steps = len(recipes[0].started())
        self.opening, self.recipes = opening, list(recipes)
        setups = list(dict.fromkeys([*(each.task.setup for each in recipes), opening.setup]))
        self.changes = {
            (old, new): changes.get((old, new), Transition())
            for old in setups
            for new in setups
            if new not in (old, NO_SETUP)
        }
        self._open = {
            skill: np.broadcast_to((may_change or {}).get(skill, True), steps)
            for skill in {each.skill for each in self.changes.values()}
        }
        self._free_from = max(opening.busy, default=-1) + 1
        self.change = pyo.Block(list(self.changes))
        for (old, new), change in self.changes.items():
            starts = variables(dict.fromkeys(self._first_steps(new, change), (0, 1)), pyo.Binary)
            self.change[old, new].starts = starts
            declare(self, Label(starts, "decision", owner))

        self.setup = OneSetupBlock(setups)
        for setup in setups:
            self.setup[setup].defer(**self._balance(setup))
            entered = self.setup[setup].entered
            declare(self, *(Label(each, "decision", owner) for each in (*self._standing(setup), entered)))
            declare(self, *([RunningTotal(entered)] if len(entered) else []))
        self.cost = pyo.Expression(
            expr=sum(
                change.cost * flag
                for pair, change in self.changes.items()
                if change.cost
                for flag in self.change[pair].starts.values()
            )
        )

    def started(self, old: str, new: str) -> Affine:
        return Affine.of(self.change[old, new].starts, self._steps)

    def arrived(self, old: str, new: str) -> Affine:
        """1 in the first step after such a changeover."""
        return self.started(old, new).earlier(self.changes[old, new].steps)

    def entering(self, setup: str) -> Affine:
        """1 in the first step after a changeover to this set-up that starts within the horizon."""
        return Affine.of(self.setup[setup].entered, self._steps)

    def under_way(self, old: str, new: str) -> Affine:
        """1 in each step of such a changeover."""
        started, length = self.started(old, new), min(self.changes[old, new].steps, self._steps)
        return Affine.total([started.earlier(ago) for ago in range(length)], self._steps)

    def has_setup(self, setup: str) -> Affine:
        """1 in the steps in which it runs or stands with this set-up, and during what is under way."""
        busy = np.arange(self._steps) < (self._free_from if setup == self.opening.setup else 0)
        active = [each.active() for each in self.recipes if each.task.setup == setup]
        standing = [Affine.of(each, self._steps) for each in self._standing(setup)]
        return Affine.total([*active, *standing], self._steps) + busy.astype(float)

    def _standing(self, setup: str) -> tuple[Any, Any]:
        return self.setup[setup].idle, self.setup[setup].waiting

    def _may_wait(self, change: Transition) -> np.ndarray:
        """The steps in which the machine may stand just after such a changeover."""
        if change.skill:
            return np.ones(self._steps, bool)
        return ~self._open[None] if change.steps else np.zeros(self._steps, bool)

    def _first_steps(self, new: str, change: Transition) -> list[int]:
        is_open, may_end = self._open[change.skill], self._may_wait(change)
        for each in self.recipes:
            if each.task.setup == new:
                may_end[list(each.starts)] = True
        return [
            k
            for k in range(self._free_from, self._steps - change.steps)
            if is_open[k : k + change.steps].all() and may_end[k + change.steps]
        ]

    def _balance(self, setup: str) -> dict[str, LinearRows]:
        steps, opening, block = self._steps, self.opening, self.setup[setup]
        later = list(range(self._free_from, steps))
        source = 1.0 * (np.arange(steps) == (self._free_from if setup == opening.setup else -1))
        is_new = setup == opening.setup and opening.old_setup is not None
        used, new = (np.zeros(steps), source) if is_new else (source, np.zeros(steps))

        ins = [pair for pair in self.changes if pair[1] == setup]
        may_wait = {pair: self._may_wait(self.changes[pair]) for pair in ins}
        waits = is_new or any(flags.any() for flags in may_wait.values())
        block.idle = variables(dict.fromkeys(later, (0, 1)))
        # No set-up is made for nothing, so none waits in the last step.
        block.waiting = variables(dict.fromkeys(later if is_new else later[:-1] if waits else (), (0, 1)))
        idle, waiting = (Affine.of(each, steps) for each in self._standing(setup))

        own = [each for each in self.recipes if each.task.setup == setup]
        starting = Affine.total([each.started() for each in own], steps)
        ending = Affine.total([each.started().earlier(each.length) for each in own], steps)
        leaving = Affine.total([self.started(*pair) for pair in self.changes if pair[0] == setup], steps)
        arriving = Affine.total([self.arrived(*pair) for pair in ins], steps)
        to_wait = Affine.total([1.0 * may_wait[pair] * self.arrived(*pair) for pair in ins], steps)
        ends = sorted({k + self.changes[pair].steps for pair in ins for k in self.change[pair].starts})
        block.entered = variables(dict.fromkeys(ends, (0, 1)), pyo.Binary)
        has_run = idle.earlier() + ending + used
        return {
            "flow": (idle + waiting + starting + leaving == has_run + waiting.earlier() + arriving + new).at(
                later
            ),
            "arrivals": (Affine.of(block.entered, steps) == arriving).at(ends),
            "run_first": (idle + leaving <= has_run).at(later),
            "no_wait": (waiting <= waiting.earlier() + to_wait + new).at(list(block.waiting)),
        }
