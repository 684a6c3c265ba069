"""A machine that wears as it runs, and recovers while it is maintained."""

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.gdp import Disjunct, Disjunction

from ...core.structure import Degradation, RunningTotal, declare
from ..rows import constraints, variables
from .fields import Machine

MachineBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="MachineBlock")
class MachineBlockData(BlockData):
    """A machine's `rate` u(k), `maintenance` m(k) and `health` h(k).

    wear        [4]    h(k+1) = h(k) - b Δt u(k) + w Δt m(k) - s(k),   0 ≤ h ≤ 1
    overflow_limit     0 ≤ s(k) ≤ w Δt m(k)
    floor       [21e]  h(k) ≥ min_health at the floor's edges
    capacity    [14]   u(k) ≤ C (1 - κ (1 - h(k)))
    mode        [14]   running: u(k) ≥ min_rate   or   maintained: u(k) = 0   or   idle: u(k) = 0
    whole_slot         m(k) = m(k-1) within a slot
    rate_changes       Σ (u(k) - u(k-1))² / Δt

    The `overflow` s is health that maintenance would add beyond 1. The exact energy model also holds
    s(k) (1 - h(k+1)) = 0, which makes `wear` the saturating min(1, ...).

    `capacity` is true in every mode, so it stands outside the disjunction, where it is tighter.
    """

    def build(
        self,
        machine: Machine,
        steps: int,
        *,
        step_hours: float = 1,
        may_run: ArrayLike = True,
        may_maintain: ArrayLike = True,
        booked: ArrayLike = False,
        same_slot: ArrayLike = False,
        floor_edges: Iterable[int] | None = None,
    ) -> None:
        """The flags are one value, or one a step. By default the floor holds at the end alone."""
        runs, opens, fixed, tied = (
            np.broadcast_to(flags, steps).tolist() for flags in (may_run, may_maintain, booked, same_slot)
        )
        each_step = range(steps)
        open_steps = [k for k in each_step if opens[k] or fixed[k]]
        restored = machine.restore * step_hours

        self.rate = variables({k: (0, machine.capacity * runs[k]) for k in each_step})
        self.maintenance = variables(
            {k: (int(fixed[k]), int(opens[k] or fixed[k])) for k in each_step}, pyo.Binary
        )
        self.health = pyo.Var(range(steps + 1), bounds=(0, 1))
        self.health[0].bounds = (machine.health, machine.health)
        self.overflow = pyo.Var(open_steps, bounds=(0, restored))
        rate, maintenance, health, overflow = self.rate, self.maintenance, self.health, self.overflow

        worn, lost = machine.wear * step_hours, machine.capacity * machine.capacity_loss
        regained = {k: restored * maintenance[k] - overflow[k] for k in open_steps}
        self.wear = constraints(
            {k: health[k + 1] == health[k] - worn * rate[k] + regained.get(k, 0) for k in each_step}
        )
        self.overflow_limit = constraints({k: overflow[k] <= restored * maintenance[k] for k in open_steps})
        self.floor = constraints({k: health[k] >= machine.min_health for k in floor_edges or [steps]})
        self.capacity = constraints(
            {k: rate[k] - lost * health[k] <= machine.capacity - lost for k in each_step}
        )
        in_slot = [k for k in range(1, steps) if tied[k] and not (fixed[k] or fixed[k - 1])]
        self.whole_slot = constraints({k: maintenance[k] == maintenance[k - 1] for k in in_slot})

        has_choice = [k for k in each_step if runs[k] and (opens[k] or fixed[k] or machine.min_rate)]
        self._add_modes(has_choice, machine.min_rate, machine.capacity)

        declare(
            self,
            Degradation(
                rate,
                maintenance,
                health,
                overflow,
                wear=worn,
                restored=restored,
                capacity=machine.capacity,
                capacity_loss=machine.capacity_loss,
                same_slot=list(self.whole_slot),
                period_ends=list(self.floor),
            ),
        )

        before = [machine.rate, *rate.values()]
        self.rate_changes = pyo.Expression(
            expr=sum((rate[k] - before[k]) ** 2 for k in each_step) / step_hours
        )

    def _add_modes(self, steps: list[int], min_rate: float, capacity: float) -> None:
        self.running, self.maintained = Disjunct(steps), Disjunct(steps)
        stopped = [self.maintained]
        if min_rate:
            self.idle = Disjunct(steps)
            stopped.append(self.idle)
            for k in steps:
                self.running[k].least_rate = pyo.Constraint(expr=self.rate[k] >= min_rate)
            runs = {k: self.running[k].binary_indicator_var for k in steps}
            declare(self, RunningTotal(runs))
            # Implied, but the equation lets the engine count a fixed-rate machine's output in whole steps.
            relation = operator.eq if min_rate == capacity else operator.le
            self.running_rate = constraints({k: relation(self.rate[k], capacity * runs[k]) for k in steps})
        self.mode = Disjunction(steps)
        for k in steps:
            for mode in stopped:
                mode[k].stopped = pyo.Constraint(expr=self.rate[k] <= 0)
            self.mode[k] = [self.running[k], *(mode[k] for mode in stopped)]
        self.mode_link = constraints(
            {k: self.maintained[k].binary_indicator_var == self.maintenance[k] for k in steps}
        )
