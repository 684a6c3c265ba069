"""Shipments against orders."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ...core.structure import Label, RunningTotal, declare
from ..rows import constraints, variables

OrdersBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="OrdersBlock")
class OrdersBlockData(BlockData):
    """One product's `shipped` d(k), their running `total` D(k), and the units that are `late` ξ(k).

    tally            D(k+1) = D(k) + d(k),   D(0) = 0
    on_time   [16]   D(k+1) + ξ(k) ≥ σ(k)
    bounds           D(k+1) ≤ min(shippable(k), σ(N-1)): nothing is shipped too early, or not ordered
    late_unit_hours  Δt Σ ξ(k)

    Orders that were shipped early would hide an hourly demand that is `unserved` q(k). So with both:

    hourly           q(k) ≥ q(k-1) + hourly(k) - d(k)
    hourly_on_time   ξ(k) ≥ q(k)
    """

    def build(
        self,
        due_units: Sequence[float],
        *,
        step_hours: float = 1,
        shippable_units: Sequence[float] | None = None,
        hourly_units: Sequence[float] | None = None,
        is_firm: bool = True,
    ) -> None:
        """`due_units` is σ: the units due by the end of each step.

        `shippable_units` is the most that may have left by then. `hourly_units` is the part of each step's
        demand that cannot be shipped early, where the rest can. Lateness is a penalty only where the orders
        are firm.
        """
        due = [float(units) for units in due_units]
        steps = range(len(due))
        owing = [k for k in steps if due[k] > 0]

        self.shipped = pyo.Var(steps, bounds=(0, due[-1]))
        most = [due[-1]] * len(due) if shippable_units is None else shippable_units
        self.total = total = variables(
            {k: (0, min(float(units), due[-1])) for k, units in enumerate([0, *most])}
        )
        self.late = variables({k: (0, due[k]) for k in owing})

        self.tally = constraints({k: total[k + 1] == total[k] + self.shipped[k] for k in steps})
        self.on_time = constraints({k: total[k + 1] + self.late[k] >= due[k] for k in owing})
        if hourly_units is not None:
            self.unserved = unserved = variables({k: (0, due[k]) for k in owing})
            declare(self, Label(unserved, "decision"))
            before = {k + 1: units for k, units in unserved.items()}
            self.hourly = constraints(
                {k: unserved[k] - before.get(k, 0) + self.shipped[k] >= float(hourly_units[k]) for k in owing}
            )
            self.hourly_on_time = constraints({k: self.late[k] >= unserved[k] for k in owing})
        declare(self, Label(self.shipped, "decision"), RunningTotal(self.shipped))
        declare(self, Label(total, "state"), Label(self.late, "penalty" if is_firm else "decision"))
        self.late_unit_hours = pyo.Expression(expr=step_hours * sum(self.late.values()))

    def join(self, others: Sequence[Any]) -> None:
        """Add `all_shipped`(k), which is d(k) with the shipments of the product's other blocks."""
        blocks = [self, *others]
        self.all_shipped = pyo.Var(self.shipped.index_set(), bounds=(0, sum(b.shipped[0].ub for b in blocks)))
        self.all_shipments = constraints(
            {k: units == sum(block.shipped[k] for block in blocks) for k, units in self.all_shipped.items()}
        )
        declare(self, Label(self.all_shipped, "decision"))
