"""A machine that wears as it runs, and recovers while it is maintained."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.gdp import Disjunct, Disjunction

from ..core.structure import Degradation, RunningTotal, declare
from ..plant.parts import Machine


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

        self.rate = pyo.Var(each_step, bounds=lambda _, k: (0, machine.capacity * runs[k]))
        self.maintenance = pyo.Var(
            each_step, domain=pyo.Binary, bounds=lambda _, k: (int(fixed[k]), int(opens[k] or fixed[k]))
        )
        self.health = pyo.Var(range(steps + 1), bounds=(0, 1))
        self.health[0].bounds = (machine.health, machine.health)
        self.overflow = pyo.Var(open_steps, bounds=(0, restored))
        rate, maintenance, health, overflow = self.rate, self.maintenance, self.health, self.overflow

        @self.Constraint(each_step)
        def wear(_: Any, k: int) -> Any:
            regained = restored * maintenance[k] - overflow[k] if k in overflow else 0
            return health[k + 1] == health[k] - machine.wear * step_hours * rate[k] + regained

        @self.Constraint(open_steps)
        def overflow_limit(_: Any, k: int) -> Any:
            return overflow[k] <= restored * maintenance[k]

        @self.Constraint(list(floor_edges or [steps]))
        def floor(_: Any, k: int) -> Any:
            return health[k] >= machine.min_health

        @self.Constraint(each_step)
        def capacity(_: Any, k: int) -> Any:
            lost = machine.capacity * machine.capacity_loss
            return rate[k] - lost * health[k] <= machine.capacity - lost

        @self.Constraint([k for k in range(1, steps) if tied[k] and not (fixed[k] or fixed[k - 1])])
        def whole_slot(_: Any, k: int) -> Any:
            return maintenance[k] == maintenance[k - 1]

        has_choice = [k for k in each_step if runs[k] and (opens[k] or fixed[k] or machine.min_rate)]
        self._add_modes(has_choice, machine.min_rate, machine.capacity)

        declare(
            self,
            Degradation(
                rate,
                maintenance,
                health,
                overflow,
                wear=machine.wear * step_hours,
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
        def stopped(mode: Any, k: int) -> None:
            mode.stopped = pyo.Constraint(expr=self.rate[k] <= 0)

        def running(mode: Any, k: int) -> None:
            if min_rate:
                mode.least_rate = pyo.Constraint(expr=self.rate[k] >= min_rate)

        self.running = Disjunct(steps, rule=running)
        self.maintained = Disjunct(steps, rule=stopped)
        modes = [self.running, self.maintained]
        if min_rate:
            self.idle = Disjunct(steps, rule=stopped)
            modes.append(self.idle)
            runs = {k: self.running[k].binary_indicator_var for k in steps}
            declare(self, RunningTotal(runs))

            # Implied, but the equation lets the engine count a fixed-rate machine's output in whole steps.
            @self.Constraint(steps)
            def running_rate(_: Any, k: int) -> Any:
                most = capacity * runs[k]
                return self.rate[k] == most if min_rate == capacity else self.rate[k] <= most

        self.mode = Disjunction(steps, rule=lambda _, k: [mode[k] for mode in modes])
        self.mode_link = pyo.Constraint(
            steps, rule=lambda _, k: self.maintained[k].binary_indicator_var == self.maintenance[k]
        )
