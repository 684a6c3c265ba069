"""Stock between machines."""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import declare_custom_block

from ...core.affine import Affine
from ...core.deferred import DeferringBlockData, members_of
from ...core.structure import Label, declare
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
    stock_cost       Δt Σ holding_cost x(k),  k = 1..N
    value_gained     end_value (x(N) - x(0))

    Batches take a part e(k) of the outflow as the step opens. Then these rows join, or replace the capacity:

    at_hand          x(k) ≥ e(k),  for L = 0
    room             x(k) - e(k) ≤ capacity,  k = 1..N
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
        at_edge: Amounts | None = None,
    ) -> None:
        """`inflow` and `outflow` are units a step. Without `on_hand`, goods may leave as they arrive.

        `in_lead_time` is the part of the starting level that cannot leave yet. `at_edge` is e(k).
        """
        steps = len(inflow)
        self.level = pyo.Var(range(steps + 1), bounds=(buffer.minimum, buffer.capacity))
        self.level[0].bounds = (buffer.level, buffer.level)
        declare(self, Label(self.level, "state"))
        weight, levels = step_hours * buffer.holding, list(members_of(self.level))[:-1]
        self.holding_cost = pyo.Expression(
            expr=weight * sum((level - buffer.target) ** 2 for level in levels) if weight else 0
        )
        hourly, later = step_hours * buffer.holding_cost, list(members_of(self.level))[1:]
        self.stock_cost = hourly * sum(later) if hourly else 0
        self.value_gained = buffer.end_value * (later[-1] - self.level[0]) if buffer.end_value else 0

        level, arriving, leaving = (Affine.of(each) for each in (self.level, inflow, outflow))
        rows = {"balance": level[1:] == level[:-1] + arriving - leaving}
        if on_hand:
            lead = lead_steps(buffer, step_hours)
            too_new = Affine.total([arriving.earlier(ago) for ago in range(1, min(lead, steps))], steps)
            free = level[:-1] - leaving - too_new if lead else level[1:]
            waiting = still_waiting(in_lead_time, buffer.level, steps, step_hours)
            rows["on_hand"] = free >= waiting
            if at_edge is not None and not lead:
                rows["at_hand"] = level[:-1] - Affine.of(at_edge) >= waiting
        if at_edge is not None and buffer.capacity is not None:
            taken = Affine.of(at_edge)
            rows["room"] = (level[:-1] - taken <= buffer.capacity).at(list(range(1, steps)))
            for k, most in enumerate(taken.extreme(upper=True).tolist()[1:], 1):
                self.level[k].setub(buffer.capacity + most)
        if least := end_level(buffer, buffer.level):
            rows["end_level"] = (level >= least).at([steps])
        self.defer(**rows)
