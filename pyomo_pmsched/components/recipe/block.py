"""One recipe on one machine."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core.base.block import declare_custom_block

from ...core.affine import Affine
from ...core.deferred import Alternatives, DeferringBlockData
from ...core.structure import Label, declare
from ..machine.tasks import Task
from ..rows import variables
from .fields import Recipe

RecipeBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="RecipeBlock")
class RecipeBlockData(DeferringBlockData):
    """Whether a run `starts` in a step, x(k), and its `units` B(k). A run is a batch of L steps, or one
    step of a continuous recipe, whose least and most are Δt min_rate and Δt capacity.

    choice      runs: B(k) ≥ least   or   rests: B(k) = 0,   with B(k) ≤ most
    active      x(k-L+1) + … + x(k)
    rate        (B(k-L+1) + … + B(k)) / (L Δt)

    A run lies wholly in steps that are open to it. `SetupBlock`, or any row that holds the sum of `active`
    to 1, keeps a machine's runs apart.
    """

    def build(
        self,
        recipe: Recipe | Task,
        steps: int,
        *,
        step_hours: float = 1,
        may_run: ArrayLike = True,
        owner: Any = None,
    ) -> None:
        """`may_run` is one value, or one a step. `owner` is the block of its machine."""
        self.task = task = recipe if isinstance(recipe, Task) else Task.of(self.local_name, recipe)
        self.length, self._steps, self._step_hours = task.steps(step_hours), steps, step_hours
        is_open = np.broadcast_to(may_run, steps)
        firsts = [k for k in range(steps - self.length + 1) if is_open[k : k + self.length].all()]
        least, most = task.min_batch, task.batch_size
        if not task.batch_hours:
            least, most = step_hours * task.min_rate, step_hours * task.capacity
        self.least_units, self.most_units = least, most
        self.units = variables(dict.fromkeys(firsts, (0, most)))
        units = Affine.of(self.units, steps)
        runs = {"least": (units >= least).at(firsts)} if least else {}
        choice = Alternatives(firsts, {"runs": runs, "rests": {"nothing": (units <= 0).at(firsts)}})
        self.starts = choice.indicators["runs"]
        decisions = self.units, *choice.indicators.values()
        declare(self, *(Label(each, "decision", owner) for each in decisions))
        self.defer(choice=choice)

    def started(self) -> Affine:
        """x(k)."""
        return Affine.of(self.starts, self._steps)

    def active(self) -> Affine:
        return self._spread(self.started())

    def rate(self) -> Affine:
        """Units an hour."""
        return 1 / (self.length * self._step_hours) * self._spread(Affine.of(self.units, self._steps))

    def drawn(self, buffer: str) -> Affine:
        """The units that it takes from one of its inputs, all in the first step of a run."""
        return self.task.inputs[buffer] * Affine.of(self.units, self._steps)

    def given(self, buffer: str) -> Affine:
        """The units that it puts into one of its outputs in each step."""
        units = Affine.of(self.units, self._steps).earlier(self.task.output_step(buffer, self._step_hours))
        return self.task.outputs[buffer] * units

    def _spread(self, at_start: Affine) -> Affine:
        return Affine.total(
            [at_start.earlier(ago) for ago in range(min(self.length, self._steps))], self._steps
        )
