"""Stock between machines."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ..rows import constraints
from .fields import Buffer

BufferBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="BufferBlock")
class BufferBlockData(BlockData):
    """A buffer's level x(k), at the start of each step and at the end of the last.

    balance   [1]    x(k+1) = x(k) + inflow(k) - outflow(k)
    on_hand   [15]   x(k) ≥ outflow(k)
    bounds    [13]   minimum ≤ x(k) ≤ capacity,  k = 1..N
    holding_cost     Δt Σ holding (x(k) - target)²,  k = 0..N-1
    """

    def build(
        self,
        buffer: Buffer,
        inflow: Sequence[Any],
        outflow: Sequence[Any],
        *,
        step_hours: float = 1,
        on_hand: bool = True,
    ) -> None:
        """`inflow` and `outflow` are units a step. Without `on_hand`, goods may leave as they arrive."""
        steps = range(len(inflow))
        self.level = pyo.Var(range(len(steps) + 1), bounds=(buffer.minimum, buffer.capacity))
        self.level[0].bounds = (buffer.level, buffer.level)
        level = self.level

        self.balance = constraints({k: level[k + 1] == level[k] + inflow[k] - outflow[k] for k in steps})
        if on_hand:
            self.on_hand = constraints({k: level[k] >= outflow[k] for k in steps})

        weight = step_hours * buffer.holding
        self.holding_cost = pyo.Expression(
            expr=weight * sum((level[k] - buffer.target) ** 2 for k in steps) if weight else 0
        )
