"""The limits of recipes and changeovers, each with the sentence that explains it."""

from typing import Any

from ...core.words import counted, number
from ..interface import Context
from ..limits import Limit, LimitRecorder, Trait


def note_limits(model: Any, context: Context, limits: LimitRecorder) -> None:
    """The most that a run makes joins its machine's `capacity`, and goes when that is lifted."""
    for (machine, recipe), block in model.recipe.items():
        task, units, starts = block.task, list(block.units.values()), list(block.starts.values())
        lifted = limits.reach * block.most_units
        limits.drop_disjunctions(block)
        limits.set_bounds(units, upper=lifted)
        limits.add(None, (1, units), (-lifted, starts), upper=0)
        limits.add(Limit("capacity", machine), (1, units), (-block.most_units, starts), upper=0)
        if block.least_units:
            kind, says = "min_rate", f"{recipe} runs at {counted(task.min_rate, 'unit')} an hour or more"
            if task.batch_hours:
                kind, says = "min_batch", f"a batch of {recipe} has {counted(task.min_batch, 'unit')} or more"
            least = Limit(kind, f"{recipe} on {machine}", None, f"on {machine}, {says}", Trait.DISCRETE)
            limits.add(least, (1, units), (-block.least_units, starts), lower=0)
    for machine, block in model.tasks.items():
        limits.own(Limit("capacity", machine), getattr(block, "capacity", {}).values())
    for machine, block in model.setups.items():
        if longest := context.horizon.step_hours * max(change.steps for change in block.changes.values()):
            says = f"{machine} stands for up to {number(longest)} h at each changeover"
            if skills := sorted({change.skill for change in block.changes.values() if change.skill}):
                says += f", which needs a crew on duty with the skill {' or '.join(skills)}"
            rows = [row for setup in block.setup.values() for row in setup.flow.values()]
            limits.own(Limit("changeovers", machine, None, says, Trait.DISCRETE), rows)
