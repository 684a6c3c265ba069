"""Stock between machines."""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import declare_custom_block

from ...core.affine import Affine
from ...core.deferred import DeferringBlockData, members_of
from ..interface import Amounts
from .fields import Buffer, Lot
from .timing import end_level, lead_steps, still_waiting

BufferBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="BufferBlock")
class BufferBlockData(DeferringBlockData):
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
        inflow: Amounts,
        outflow: Amounts,
        *,
        step_hours: float = 1,
        on_hand: bool = True,
        in_lead_time: Iterable[Lot] = (),
    ) -> None:
        """`inflow` and `outflow` are units a step. Without `on_hand`, goods may leave as they arrive.

        `in_lead_time` is the part of the starting level that cannot leave yet.
        """
        steps = len(inflow)
        self.level = pyo.Var(range(steps + 1), bounds=(buffer.minimum, buffer.capacity))
        self.level[0].bounds = (buffer.level, buffer.level)
        weight, levels = step_hours * buffer.holding, list(members_of(self.level))[:-1]
        self.holding_cost = pyo.Expression(
            expr=weight * sum((level - buffer.target) ** 2 for level in levels) if weight else 0
        )

        level, arriving, leaving = (Affine.of(each) for each in (self.level, inflow, outflow))
        rows = {"balance": level[1:] == level[:-1] + arriving - leaving}
        if on_hand:
            lead = lead_steps(buffer, step_hours)
            too_new = Affine.total([arriving.earlier(ago) for ago in range(1, min(lead, steps))], steps)
            free = level[:-1] - leaving - too_new if lead else level[1:]
            rows["on_hand"] = free >= still_waiting(in_lead_time, buffer.level, steps, step_hours)
        if least := end_level(buffer, buffer.level):
            rows["end_level"] = (level >= least).at([steps])
        self.defer(**rows)
