"""Stock between machines."""

from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ..rows import constraints
from .fields import Buffer, Lot
from .timing import end_level, lead_steps, still_waiting

BufferBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="BufferBlock")
class BufferBlockData(BlockData):
    """A buffer's level x(k), at the start of each step and at the end of the last.

    balance   [1]    x(k+1) = x(k) + inflow(k) - outflow(k)
    on_hand   [15]   x(k) ≥ outflow(k) + inflow(k-L+1) + … + inflow(k-1),  for a lead time of L ≥ 1 steps
                     x(k+1) ≥ 0,  for L = 0
    end_level        x(N) ≥ end_level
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
        in_lead_time: Iterable[Lot] = (),
    ) -> None:
        """`inflow` and `outflow` are units a step. Without `on_hand`, goods may leave as they arrive.

        `in_lead_time` is the part of the starting level that cannot leave yet.
        """
        steps = range(len(inflow))
        self.level = pyo.Var(range(len(steps) + 1), bounds=(buffer.minimum, buffer.capacity))
        self.level[0].bounds = (buffer.level, buffer.level)
        level = self.level

        self.balance = constraints({k: level[k + 1] == level[k] + inflow[k] - outflow[k] for k in steps})
        if on_hand:
            lead = lead_steps(buffer, step_hours)
            waiting = still_waiting(in_lead_time, buffer.level, len(steps), step_hours).tolist()

            def free(k: int) -> Any:
                return (
                    level[k] - outflow[k] - sum(inflow[t] for t in range(max(0, k - lead + 1), k))
                    if lead
                    else level[k + 1]
                )

            self.on_hand = constraints({k: free(k) >= waiting[k] for k in steps})
        if least := end_level(buffer, buffer.level):
            self.end_level = constraints({len(steps): level[len(steps)] >= least})

        weight = step_hours * buffer.holding
        self.holding_cost = pyo.Expression(
            expr=weight * sum((level[k] - buffer.target) ** 2 for k in steps) if weight else 0
        )
