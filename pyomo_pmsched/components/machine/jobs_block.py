"""Maintenance as whole jobs, which can be counted and kept in one piece."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.core.base.block import BlockData, declare_custom_block

from ...core.structure import Label, RunningTotal, declare
from ..rows import constraints, variables

JobsBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="JobsBlock")
class JobsBlockData(BlockData):
    """`start` y(k) is 1 where a job begins, for maintenance m(k). Jobs last L steps or more.

    begins         y(k) ≥ m(k) - m(k-1)
    after_a_break  y(k) ≤ 1 - m(k-1)
    min_duration   Σ y(t) ≤ m(k),  over the L steps t up to k
    count          Σ y(k)

    A job must end within the horizon. One that begins with a booked step keeps its booked length.
    """

    def build(
        self, maintenance: Any, *, min_steps: int = 1, booked: ArrayLike = False, under_way: bool = False
    ) -> None:
        """`under_way` says that the machine was being maintained just before the first step."""
        steps = len(maintenance)
        fixed = np.broadcast_to(booked, steps).tolist()
        before = [int(under_way), *maintenance.values()]
        open_steps = [k for k in range(steps) if maintenance[k].ub]

        def may_start(k: int) -> bool:
            return fixed[k] or all(t < steps and maintenance[t].ub for t in range(k, k + min_steps))

        self.start = start = variables({k: (0, int(may_start(k))) for k in open_steps}, pyo.Binary)

        def begun(k: int) -> Any:
            return start[k] + sum(
                start[t] for t in range(k - min_steps + 1, k) if t in start and not fixed[t]
            )

        self.begins = constraints({k: start[k] >= maintenance[k] - before[k] for k in open_steps})
        self.after_a_break = constraints({k: start[k] <= 1 - before[k] for k in open_steps})
        self.min_duration = constraints({k: begun(k) <= maintenance[k] for k in open_steps})
        machine = maintenance.parent_block() if isinstance(maintenance, pyo.Var) else None
        declare(self, Label(start, "job", machine), RunningTotal(start))
        self.count = pyo.Expression(expr=sum(start.values()))
