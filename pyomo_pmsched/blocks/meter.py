"""Anything that the site draws and pays for: electricity, carbon or water."""

from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block


@declare_custom_block(name="MeterBlock")
class MeterBlockData(BlockData):
    """The amount `used` E(k) in each step, with its limits and charges. Each is built only if asked for.

    rate_limit   E(k) / Δt ≤ max_per_hour
    cap          Σ E(k) ≤ allowance,  over the steps of each period
    peak         E(k) / Δt ≤ peak_reached + peak_rise,   peak_rise ≥ 0
    cost         Σ price(k) E(k) + peak_charge · peak_rise
    """

    def build(
        self,
        used: Sequence[Any],
        price: Sequence[float],
        *,
        step_hours: float = 1,
        max_per_hour: float | None = None,
        allowances: Sequence[tuple[Iterable[int], float]] = (),
        peak_charge: float = 0,
        peak_reached: float = 0,
    ) -> None:
        """`allowances` lists periods, each as its steps and the most that may be used in them."""
        steps = range(len(used))
        self.used = pyo.Expression(steps, rule=lambda _, k: used[k])
        cost = sum(float(price[k]) * self.used[k] for k in steps if price[k])

        if max_per_hour is not None:
            self.rate_limit = pyo.Constraint(
                steps, rule=lambda _, k: self.used[k] / step_hours <= max_per_hour
            )
        if allowances:
            self.cap = pyo.Constraint(
                range(len(allowances)),
                rule=lambda _, p: sum(self.used[int(k)] for k in allowances[p][0]) <= allowances[p][1],
            )
        if peak_charge:
            self.peak_rise = pyo.Var(bounds=(0, None))
            self.peak = pyo.Constraint(
                steps, rule=lambda _, k: self.used[k] / step_hours <= peak_reached + self.peak_rise
            )
            cost += peak_charge * self.peak_rise
        self.cost = pyo.Expression(expr=cost)
