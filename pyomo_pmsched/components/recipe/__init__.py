"""Recipes, which let products share machines: continuous runs, batches, and the changeovers between them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...core.faults import Fault
from ..crew.duty import places_on_duty
from ..interface import Account, Arrays, Component, Context, Ports, Series
from ..limits import LimitRecorder
from ..machine.tasks import tasks_of
from . import checks
from .fields import RecipeState, RecipeTables
from .limits import note_limits
from .replay import cleaned, replay, state_at
from .setups import NO_SETUP, require_known, setup_names


def _recipe_names(plant: Any) -> list[str]:
    return list(plant.recipes)


class Recipes(Component):
    name, tables, state = "recipes", RecipeTables, RecipeState
    series = (
        Series("recipe", "Recipe", "machines", is_decision=True, only_with=tasks_of, choices=_recipe_names),
        Series(
            "changing_to",
            "Being changed over to",
            "machines",
            is_decision=True,
            only_with=tasks_of,
            choices=setup_names,
        ),
    )
    keeps_layout = True

    def is_used(self, plant: Any) -> bool:
        return bool(plant.recipes or plant.changeovers)

    def faults(self, plant: Any) -> Iterator[Fault]:
        return checks.faults(plant)

    def warnings(self, plant: Any) -> Iterator[Fault]:
        return checks.warnings(plant)

    def initial_state(self, plant: Any) -> dict[str, Any]:
        return {"setup": {name: plant.machines[name].setup or NO_SETUP for name in tasks_of(plant)}}

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        """`steps_to_end` tells a part of the horizon where the whole of it ends."""
        plant, horizon = context.plant, context.horizon
        require_known(plant, context.state)
        skills = {row.skill for row in plant.changeovers if row.skill}
        return {
            "setter_on_duty": {skill: places_on_duty(plant, horizon.clock, skill) > 0 for skill in skills},
            "steps_to_end": np.arange(horizon.steps, 0, -1),
        }

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .build import build

        return build(model, context, ports)

    def variables(self, model: Any) -> dict[str, list[Any]]:
        blocks = (dict.fromkeys(model.machine) | dict(model.tasks.items())).values()
        return {each.name: [getattr(block, each.name, {}) for block in blocks] for each in self.series}

    def cleaned(self, context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
        return cleaned(context, decisions)

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return replay(context, series, ports)

    def cautions(self, context: Context, series: Arrays) -> Iterator[str]:
        return checks.rounding_warnings(context.plant, context.horizon.step_hours)

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        return state_at(context, series, edge)

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        note_limits(model, context, limits)
