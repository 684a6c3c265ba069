"""How a machine enters the horizon: running or not, and bound by what it did before."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.horizon import steps_of
from ..interface import Context
from .fields import Machine
from .tasks import as_run


class Before(NamedTuple):
    """The step before the first."""

    running: bool
    rate: float
    """The rate that ramps start from."""
    steps_to_hold: int
    """How many more steps its least up or down time takes."""
    must_ramp_down: bool


def before_of(
    machine: Machine, rate: float, up_hours: float, down_hours: float, may_run: ArrayLike, step_hours: float
) -> Before:
    """A stop that the timetable forces overrules what is left of a run, which no plan can now undo."""
    running = bool(rate > 0 or (up_hours > 0 and not machine.min_rate))
    held, least = (up_hours, machine.min_up_time) if running else (down_hours, machine.min_down_time)
    steps = steps_of(max(0, least - held), step_hours) if held else 0
    free_steps = int(np.argmin(np.r_[may_run, False]))
    if running:
        return Before(True, max(rate, machine.min_rate), min(steps, free_steps), free_steps > 0)
    return Before(False, 0, steps, True)


def before_in(context: Context, name: str) -> Before:
    """That of a plant's machine, by the state."""
    state, may_run = context.state, context.timetable.may_run[name]
    held = state.up_hours[name], state.down_hours[name]
    return before_of(
        as_run(context.plant, name), state.rate[name], *held, may_run, context.horizon.step_hours
    )
