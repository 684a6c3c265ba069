"""The replay of a machine's modes: when it runs and starts, and the rules on both."""

from typing import NamedTuple

import numpy as np

from ...core.horizon import steps_of
from ..interface import Context, Excess, column, field_of, named, rows
from .before import Before, before_in
from .fields import Machine
from .tasks import machines_as_run


class Modes(NamedTuple):
    """Flags, with a row a machine. They are 0 for a machine that has no modes."""

    running: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    before: list[Before]


def modes_of(context: Context, rate: np.ndarray, told: np.ndarray, negligible: np.ndarray) -> Modes:
    """A machine that processes anything runs. The flags that are `told` can add running at rate 0."""
    machines = machines_as_run(context.plant)
    before = [before_in(context, name) for name in machines]
    has_modes, could_be = field_of(machines, "has_modes"), (rate > 0) | (field_of(machines, "min_rate") == 0)
    running = has_modes * ((rate > negligible) | ((told > 0.5) & could_be))
    change = np.diff(running, prepend=has_modes * column(each.running for each in before), axis=1)
    return Modes(running, change > 0, change < 0, before)


def nearest_point(machine: Machine, rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rate and the power as new of the nearest operating point in each step; standing still is one."""
    points = np.array([(0, 0), *((point.rate, point.power) for point in machine.operating_points)])
    nearest = points[abs(rate[:, None] - points[:, 0]).argmin(axis=1)]
    return nearest[:, 0], nearest[:, 1]


def mode_excess(
    context: Context, modes: Modes, rate: np.ndarray, maintenance: np.ndarray
) -> dict[str, Excess]:
    machines, horizon = machines_as_run(context.plant), context.horizon
    off_point, too_fast, too_slow, cut_short, too_soon = np.zeros((5, *rate.shape))
    for j, (machine, before) in enumerate(zip(machines.values(), modes.before, strict=True)):
        if machine.operating_points:
            off_point[j] = abs(rate[j] - nearest_point(machine, rate[j])[0])
        change = np.diff(rate[j], prepend=before.rate)
        if machine.ramp_up is not None:
            too_fast[j] = change - horizon.step_hours * machine.ramp_up - machine.min_rate * modes.starts[j]
        if machine.ramp_down is not None:
            too_slow[j] = -change - horizon.step_hours * machine.ramp_down - machine.min_rate * modes.stops[j]
            too_slow[j, 0] *= before.must_ramp_down
        for bound, switches, hours, is_carried in (
            (cut_short, modes.starts, machine.min_up_time, before.running),
            (too_soon, modes.stops, machine.min_down_time, not before.running),
        ):
            bound[j, : before.steps_to_hold * is_carried] = 1
            for k in np.flatnonzero(switches[j]):
                bound[j, k : k + steps_of(hours, horizon.step_hours)] = 1
    size, may_run = field_of(machines, "capacity"), rows(context.timetable.may_run, horizon.steps)
    return {
        "mode": Excess(modes.running - may_run * (1 - maintenance)),
        "operating point": Excess(off_point, size),
        "ramp up": Excess(too_fast, size),
        "ramp down": Excess(too_slow, size),
        "least up time": Excess(cut_short - modes.running),
        "least down time": Excess(too_soon * modes.running),
    }


def held_hours(context: Context, running: np.ndarray) -> dict[str, dict[str, float]]:
    """`up_hours` and `down_hours` after these steps. Long enough, at the start, counts as the least time."""
    machines, state, step_hours = machines_as_run(context.plant), context.state, context.horizon.step_hours
    up, down = np.zeros((2, len(machines)))
    for j, (name, machine) in enumerate(machines.items()):
        if not machine.counts_starts:
            continue
        if before_in(context, name).running:
            up[j] = state.up_hours[name] or machine.min_up_time or step_hours
        else:
            down[j] = state.down_hours[name] or machine.min_down_time
        for runs in running[j]:
            up[j], down[j] = (up[j] + step_hours, 0) if runs else (0, down[j] + step_hours)
    return {"up_hours": named(machines, up), "down_hours": named(machines, down)}
