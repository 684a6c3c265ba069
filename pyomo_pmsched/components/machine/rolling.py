"""Brings the rows of `switching.py` to a later step of the controller's compiled model."""

from typing import Any

import numpy as np

from ...core.horizon import steps_of
from ..interface import Context
from ..rolling import Numbers, Places
from .before import before_in

_ROWS = ("begins", "after_a_stop", "min_up_time", "min_down_time", "ramp_up", "ramp_down")


class SwitchingRows:
    """The past is 0 in that model, as for a machine that has long stood still. The state gives the rest.

    Each of these rows has an upper bound alone, from which the true past's terms are taken.
    """

    def __init__(self, name: str, block: Any, places: Places) -> None:
        self._name = name
        found = {rule: getattr(block, rule, {}) for rule in _ROWS}
        self._rows = {rule: (np.array(list(rows), int), places.rows([rows])) for rule, rows in found.items()}

    def update(self, numbers: Numbers, step: int, rest: Context) -> None:
        machine, step_hours = rest.plant.machines[self._name], rest.horizon.step_hours
        before = before_in(rest, self._name)

        def add_past(rule: str, term: float, steps: int = 1) -> None:
            at, rows = self._rows[rule]
            numbers.row_upper[rows[(step <= at) & (at < step + steps)]] -= term

        if not before.running:
            add_past("min_down_time", 1, before.steps_to_hold)
            return
        add_past("begins", -1)
        add_past("after_a_stop", 1)
        add_past("min_up_time", 1, before.steps_to_hold)
        add_past("min_down_time", 1, steps_of(machine.min_down_time, step_hours))
        above_least, fall = before.rate - machine.min_rate, step_hours * (machine.ramp_down or 0)
        add_past("ramp_up", -above_least)
        add_past("ramp_down", above_least - fall if before.must_ramp_down else -np.inf)
