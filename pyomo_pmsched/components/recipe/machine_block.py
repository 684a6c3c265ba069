"""The rows that make a machine run its recipes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.block import declare_custom_block

from ...core.affine import Affine, LinearRows
from ...core.deferred import DeferringBlockData
from ...core.structure import Label, declare
from ..machine.fields import Machine
from ..machine.tasks import Task

TasksBlock: Any  # Pyomo makes this class from the next.


class TaskSeries(NamedTuple):
    """One recipe on the machine, with the rest of a batch that is under way."""

    task: Task
    active: Affine
    rate: Affine


@declare_custom_block(name="TasksBlock")
class TasksBlockData(DeferringBlockData):
    """Joins a `MachineBlock` to its recipes i, each with its `active` a_i(k) and its rate u_i(k).

    one_recipe     r(k) = Σ a_i(k)
    total_rate     u(k) = Σ u_i(k)
    capacity       Σ u_i(k) / C_i ≤ 1 - κ (1 - h(k)),  over the continuous recipes
    wear           `recipe_wear`(k) = Δt Σ (b_i - b) u_i(k), where b is the least of the b_i
    added_power    `power`(k) = Σ (Ē_i - Ē) u_i(k), likewise

    `recipe` and `changing_to` hold the numbers that a result's series of those names are read from.
    """

    def build(
        self,
        block: Any,
        machine: Machine,
        tasks: Mapping[int, TaskSeries],
        *,
        step_hours: float,
        capacity_loss: float,
        health: Any,
        changing_to: Affine,
        setups: int,
    ) -> None:
        """`block` was built from `machine`. `tasks` go by their numbers, and set-ups have 1 to `setups`."""
        steps, parts = len(block.rate), tasks.values()
        may_run = list(block.running_flags)

        def total(terms: Any) -> Affine:
            return Affine.total(list(terms), steps)

        self.recipe_active = {number: each.active for number, each in tasks.items()}
        self.load = total(1 / each.task.capacity * each.rate for each in parts if not each.task.batch_hours)
        self.added_kw = total((each.task.energy - machine.energy) * each.rate for each in parts)
        rows = {
            "one_recipe": Affine.of(block.running_flags, steps) == total(each.active for each in parts),
            "total_rate": Affine.of(block.rate) == total(each.rate for each in parts),
        }
        if capacity_loss and self.load.terms:
            rows["capacity"] = self.load - capacity_loss * Affine.of(health)[:-1] <= 1 - capacity_loss
        rows = {name: each.at(may_run) for name, each in rows.items()}
        if hasattr(block, "recipe_wear"):
            added = total(step_hours * (each.task.wear - machine.wear) * each.rate for each in parts)
            rows["wear"] = Affine.of(block.recipe_wear) == added
        most_kw = max((each.task.energy - machine.energy) * each.task.top_rate for each in parts)
        if most_kw and machine.energy_sensitivity:  # Its product with health needs it as one variable.
            rows["added_power"] = self._define("power", self.added_kw, most_kw, block)
        numbered = total(number * each.active for number, each in tasks.items())
        rows["recipe_number"] = self._define("recipe", numbered, max(tasks), block)
        if changing_to.terms:
            rows["setup_number"] = self._define("changing_to", changing_to, setups, block)
        self.defer(**rows)

    def _define(self, name: str, value: Affine, most: float, owner: Any) -> LinearRows:
        self.add_component(name, variable := pyo.Var(range(len(value)), bounds=(0, most)))
        declare(self, Label(variable, "decision", owner))
        return Affine.of(variable) == value
