"""Anything that the site draws and pays for, such as electricity."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ...core.errors import InputError
from ..rows import constraints, expressions

MeterBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="MeterBlock")
class MeterBlockData(BlockData):
    """The amount `used` E(k) in each step, with its limits and charges. Each is built only if asked for.

    rate_limit   E(k) / Δt ≤ max_per_hour
    cap          Σ E(k) ≤ allowance,  over the steps of each period
    peak         E(k) / Δt ≤ peak_reached + peak_rise,   peak_rise ≥ 0
    no_export    E(k) ≥ 0,  where something is supplied
    cost         Σ price(k) E(k) + peak_charge · peak_rise
    """

    def build(
        self,
        used: Sequence[Any],
        price: Sequence[Any],
        *,
        step_hours: float = 1,
        max_per_hour: float | None = None,
        allowances: Sequence[tuple[Iterable[int], float]] = (),
        peak_charge: float = 0,
        peak_reached: float = 0,
    ) -> None:
        """`allowances` lists periods, each as its steps and the most that may be used in them.

        A price may be an expression in mutable parameters.
        """
        steps, self.step_hours = range(len(used)), step_hours
        self.added = expressions(dict.fromkeys(steps, 0))
        self.used = expressions({k: used[k] + self.added[k] * step_hours for k in steps})
        prices = [float(each) if isinstance(each, Real) else each for each in (price[k] for k in steps)]
        cost = sum(prices[k] * self.used[k] for k in steps if not isinstance(prices[k], float) or prices[k])

        if max_per_hour is not None:
            self.rate_limit = constraints({k: self.used[k] / step_hours <= max_per_hour for k in steps})
        if allowances:
            totals = [(sum(self.used[int(k)] for k in period), most) for period, most in allowances]
            self.cap = constraints({p: total <= most for p, (total, most) in enumerate(totals)})
        if peak_charge:
            self.peak_rise = pyo.Var(bounds=(0, None))
            self.peak = constraints(
                {k: self.used[k] / step_hours <= peak_reached + self.peak_rise for k in steps}
            )
            cost += peak_charge * self.peak_rise
        self.cost = pyo.Expression(expr=cost)

    def add_load(self, per_hour: Any) -> None:
        """Count more use in the bill, the peak and the limits. For electricity it is in kW.

        `per_hour` has a number or a linear expression for each step, as an indexed `Var` has. Raises
        `InputError` if it has not.
        """
        for k, amount in enumerate(self._each_step(per_hour)):
            self.added[k] = self.added[k].expr + amount

    def add_supply(self, per_hour: Any) -> None:
        """As `add_load`, for what is made on the site. It can cover the site's own use, and no more."""
        self.add_load([-amount for amount in self._each_step(per_hour)])
        self.forbid_export()

    def forbid_export(self) -> None:
        """Hold what is used at 0 or more."""
        if self.component("no_export") is None:
            self.no_export = constraints({k: used >= 0 for k, used in self.used.items()})

    def _each_step(self, amounts: Any) -> list[Any]:
        steps = len(self.used)
        with suppress(TypeError, LookupError):
            if len(amounts) == steps:
                return [amounts[k] for k in range(steps)] if not hasattr(amounts, "iloc") else list(amounts)
        raise InputError(f"{self.name} needs one amount for each step, indexed from 0 to {steps - 1}")
