"""Anything that the site draws and pays for, such as electricity."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.base.block import declare_custom_block

from ...core.affine import Affine
from ...core.deferred import Alternatives, DeferringBlockData
from ...core.errors import InputError
from ...core.structure import Label, declare
from ..rows import constraints, expressions
from .peaks import Peak

MeterBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="MeterBlock")
class MeterBlockData(DeferringBlockData):
    """The amount `used` E(k) in each step, less what is `supplied` G(k), with its limits and charges.

    Each is built only if asked for.

    bought       B(k) = E(k) + S(k),   with `sold` 0 ≤ S(k) ≤ Δt export_per_hour
    no_export    B(k) ≥ 0,  where something is supplied or sold
    direction    buying: S(k) = 0   or   selling
    buying_only  B(k) ≤ most_bought(k) buying(k)
    own_supply   S(k) ≤ G(k) + most_spare(k) selling(k),   with most_spare(k) = -(the least load)
    rate_limit   B(k) / Δt ≤ max_per_hour buying(k)
    cap          Σ B(k) ≤ allowance,  over the steps of each period
    peak         B(k) / Δt ≤ peak_reached + peak_rise,   peak_rise ≥ 0
    timed_peak   B(k) / Δt ≤ reached + timed_rise,  over the steps of each of `peaks`
    cost         Σ (price(k) B(k) - export_price(k) S(k)) + the price of each peak · its rise

    `buying_only` stands outside the disjunction, so that `add_load` can still raise `most_bought` once that
    has become rows. `own_supply` is implied, and keeps the relaxation from selling what it buys.
    """

    def build(
        self,
        used: Sequence[Any],
        price: Sequence[Any],
        *,
        step_hours: float = 1,
        max_per_hour: float | Sequence[float] | None = None,
        allowances: Sequence[tuple[Iterable[int], float]] = (),
        peak_charge: float = 0,
        peak_reached: float = 0,
        peaks: Mapping[tuple[int, int], Peak] | None = None,
        supplied: Sequence[Any] = (),
        export_per_hour: float = 0,
        export_price: Sequence[Any] = (),
        resale_never_pays: bool = False,
    ) -> None:
        """`allowances` lists periods, each as its steps and the most that may be used in them.

        `max_per_hour` may have a value for each step, which is infinite where there is no limit.
        A price may be an expression in mutable parameters. With `resale_never_pays`, no export price may be
        above its step's price: buying and selling at once then gains nothing, and `direction` is left out.
        """
        steps, self.step_hours = range(len(used)), step_hours
        most = np.broadcast_to(np.inf if max_per_hour is None else max_per_hour, len(used))
        self.max_per_hour = {k: float(most[k]) for k in steps if most[k] < np.inf}
        self.added = expressions(dict.fromkeys(steps, 0))
        load = {k: used[k] + self.added[k] * step_hours for k in steps}
        self.used = expressions({k: load[k] - supplied[k] for k in steps} if supplied else load)
        direction = None
        if export_per_hour:
            self.sold = pyo.Var(steps, bounds=(0, step_hours * export_per_hour))
            declare(self, Label(self.sold, "decision"))
            self.bought = expressions({k: self.used[k] + self.sold[k] for k in steps})
            if not resale_never_pays:
                direction = self._add_direction(load, supplied or [0] * len(steps))
        if supplied or export_per_hour:
            self.forbid_export()
        billed = self.billed
        prices = [float(each) if isinstance(each, Real) else each for each in (price[k] for k in steps)]
        cost = sum(prices[k] * billed[k] for k in steps if not isinstance(prices[k], float) or prices[k])
        if export_per_hour:
            cost -= sum(paid * self.sold[k] for k, paid in enumerate(export_price))

        if self.max_per_hour:
            buys = direction.indicators["buying"] if direction else {}
            self.rate_limit = constraints(
                {
                    k: billed[k] / step_hours <= limit * buys.get(k, 1)
                    for k, limit in self.max_per_hour.items()
                }
            )
        if allowances:
            totals = [(sum(billed[int(k)] for k in period), most) for period, most in allowances]
            self.cap = constraints({p: total <= most for p, (total, most) in enumerate(totals)})
        if peak_charge:
            self.peak_rise = pyo.Var(bounds=(0, None))
            self.peak = constraints(
                {k: billed[k] / step_hours <= peak_reached + self.peak_rise for k in steps}
            )
            declare(self, Label(self.peak_rise, "peak"))
            cost += peak_charge * self.peak_rise
        if peaks:
            self.timed_rise = pyo.Var(list(peaks), bounds=(0, None))
            declare(self, Label(self.timed_rise, "peak"))
            self.timed_peak = constraints(
                {
                    (*key, k): billed[k] / step_hours <= peak.reached + self.timed_rise[key]
                    for key, peak in peaks.items()
                    for k in peak.steps
                }
            )
            cost += sum(peak.price * self.timed_rise[key] for key, peak in peaks.items())
        self.cost = pyo.Expression(expr=cost)
        if direction:
            self.defer(direction=direction)

    @property
    def billed(self) -> Any:
        """What is bought in each step. Where nothing may be sold, that is `used`."""
        return getattr(self, "bought", self.used)

    def add_load(self, per_hour: Any) -> None:
        """Count more use in the bill, the peak and the limits. For electricity it is in kW.

        `per_hour` has a number or a linear expression for each step, as an indexed `Var` has. Raises
        `InputError` if it has not, or if the meter has a `direction` and nothing bounds the load.
        """
        amounts = self._each_step(per_hour)
        if hasattr(self, "most_bought"):
            self._bound_direction(amounts)
        for k, amount in enumerate(amounts):
            self.added[k] = self.added[k].expr + amount
        if any(map(_may_be_negative, amounts)):
            self.forbid_export()

    def add_supply(self, per_hour: Any) -> None:
        """As `add_load`, for what is made on the site. It covers the site's use and what may be sold."""
        self.add_load([-amount for amount in self._each_step(per_hour)])
        self.forbid_export()

    def forbid_export(self) -> None:
        """Let nothing leave the site but what is `sold`."""
        if not hasattr(self, "no_export"):
            self.no_export = constraints({k: billed >= 0 for k, billed in self.billed.items()})

    def _add_direction(self, load: Mapping[int, Any], supplied: Sequence[Any]) -> Alternatives:
        steps = range(len(load))
        own = [0 if _may_be_negative(each) else each for each in supplied]  # Or else it counts as a load.
        self.load = expressions({k: load[k] if own[k] is supplied[k] else self.used[k] for k in steps})
        self.most_bought, self.most_spare = (pyo.Param(steps, default=0, mutable=True) for _ in range(2))
        self._bound_direction([0] * len(steps))
        direction = Alternatives(
            list(steps), {"buying": {"no_sale": Affine.of(self.sold) <= 0}, "selling": {}}
        )
        buys = direction.indicators["buying"]
        self.buying_only = constraints({k: self.bought[k] <= self.most_bought[k] * buys[k] for k in steps})
        self.own_supply = constraints(
            {k: self.sold[k] <= own[k] + self.most_spare[k] * (1 - buys[k]) for k in steps}
        )
        return direction

    def _bound_direction(self, more_per_hour: list[Any]) -> None:
        """From the bounds of the variables, with this much more load."""
        loads = (self.load[k] + self.step_hours * more for k, more in enumerate(more_per_hour))
        ranges = list(map(_bounds, loads))
        if any(most is None and k not in self.max_per_hour for k, (_, most) in enumerate(ranges)):
            raise InputError(
                f"{self.name} may sell, so each load on it needs an upper bound, or the site a power limit"
            )
        for k, (least, most) in enumerate(ranges):
            # The limit comes second, since the controller may have to loosen it.
            self.most_bought[k] = self.step_hours * self.max_per_hour[k] if most is None else max(0, most)
            self.most_spare[k] = self.sold[k].ub if least is None else min(-least, self.sold[k].ub)

    def _each_step(self, amounts: Any) -> list[Any]:
        steps = len(self.used)
        with suppress(TypeError, LookupError):
            if len(amounts) == steps:
                return [amounts[k] for k in range(steps)] if not hasattr(amounts, "iloc") else list(amounts)
        raise InputError(f"{self.name} needs one amount for each step, indexed from 0 to {steps - 1}")


def _may_be_negative(amount: Any) -> bool:
    least = amount if isinstance(amount, Real) else _bounds(amount)[0]
    return least is None or bool(least < 0)


def _bounds(amount: Any) -> Any:
    """A variable that is fixed now may be set free later."""
    return compute_bounds_on_expr(amount, ignore_fixed=True)
