"""Shipments against orders."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ...core.structure import RunningTotal, declare
from ..rows import constraints, variables

OrdersBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="OrdersBlock")
class OrdersBlockData(BlockData):
    """One product's `shipped` d(k), their running `total` D(k), and the units that are `late` ξ(k).

    tally            D(k+1) = D(k) + d(k),   D(0) = 0
    on_time   [16]   D(k+1) + ξ(k) ≥ σ(k)
    bounds           D(k) ≤ σ(N-1): nothing is shipped that was not ordered
    late_unit_hours  Δt Σ ξ(k)
    """

    def build(self, due_units: Sequence[float], *, step_hours: float = 1) -> None:
        """`due_units` is σ: the units due by the end of each step."""
        due = [float(units) for units in due_units]
        steps = range(len(due))
        owing = [k for k in steps if due[k] > 0]

        self.shipped = pyo.Var(steps, bounds=(0, due[-1]))
        self.total = total = variables({k: (0, due[-1] if k else 0) for k in range(len(due) + 1)})
        self.late = variables({k: (0, due[k]) for k in owing})

        self.tally = constraints({k: total[k + 1] == total[k] + self.shipped[k] for k in steps})
        self.on_time = constraints({k: total[k + 1] + self.late[k] >= due[k] for k in owing})
        declare(self, RunningTotal(self.shipped))
        self.late_unit_hours = pyo.Expression(expr=step_hours * sum(self.late.values()))
