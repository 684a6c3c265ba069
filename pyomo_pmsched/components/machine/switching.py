"""The rows that tie a machine's steps together: starts, least up and down times, and ramps."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from ...core.horizon import steps_of
from ...core.structure import Label, RunningTotal, declare
from ..rows import constraints, variables
from .before import Before
from .fields import Machine


def add_starts(block: Any, machine: Machine, runs: Sequence[Any], before: Before, step_hours: float) -> None:
    """`start` y(k), for running flags r(k) and least times of U and D steps.

    begins         y(k) ≥ r(k) - r(k-1)
    start_runs     y(k) ≤ r(k)
    after_a_stop   y(k) ≤ 1 - r(k-1)
    min_up_time    y(k-U+1) + … + y(k) ≤ r(k)
    min_down_time  y(k-D+1) + … + y(k) ≤ 1 - r(k-D)

    The last two are the turn-on and turn-off rows of unit commitment. A start or a stop before the horizon
    is a constant in them. `runs` is 0 in the steps in which the machine may not run.
    """
    free = list(block.running_flags)
    block.start = start = variables(dict.fromkeys(free, (0, 1)), pyo.Binary)

    def ran(k: int) -> Any:
        return runs[k] if k >= 0 else int(before.running)

    def recent(k: int, steps: int) -> list[Any]:
        return [start[t] for t in range(max(0, k - steps + 1), k + 1) if t in start]

    block.begins = constraints({k: runs[k] - ran(k - 1) <= start[k] for k in free})
    block.start_runs = constraints({k: start[k] <= runs[k] for k in free})
    block.after_a_stop = constraints({k: start[k] + ran(k - 1) <= 1 for k in free})
    up, down = (steps_of(hours, step_hours) for hours in (machine.min_up_time, machine.min_down_time))
    held = [int(k < before.steps_to_hold) for k in range(len(runs))]
    block.min_up_time = constraints(
        {
            k: sum(recent(k, up)) + held[k] * before.running <= runs[k]
            for k in range(len(runs))
            if recent(k, up) or (held[k] and before.running)
        }
    )
    block.min_down_time = constraints(
        {
            k: sum(recent(k, down)) + (0 if before.running else held[k]) + ran(k - down) <= 1
            for k in free
            if down
        }
    )
    declare(block, Label(start, "decision"), RunningTotal(start))


def add_ramps(block: Any, machine: Machine, runs: Sequence[Any], before: Before, step_hours: float) -> None:
    """With v(k) = u(k) - min_rate r(k), the rate above the least:

    ramp_up        v(k) - v(k-1) ≤ Δt ramp_up r(k)
    ramp_down      v(k-1) - v(k) ≤ Δt ramp_down r(k-1)

    So a start may jump to the least rate and one ramp more, and a stop may come from there.
    """
    steps, ran = range(len(runs)), [int(before.running), *runs]
    above = [
        rate - machine.min_rate * r for rate, r in zip([before.rate, *block.rate.values()], ran, strict=True)
    ]
    if machine.ramp_up is not None:
        rise = step_hours * machine.ramp_up
        block.ramp_up = constraints({k: above[k + 1] - above[k] <= rise * runs[k] for k in steps})
    if machine.ramp_down is not None:
        fall = step_hours * machine.ramp_down
        block.ramp_down = constraints(
            {k: above[k] - above[k + 1] <= fall * ran[k] for k in steps if k or before.must_ramp_down}
        )
