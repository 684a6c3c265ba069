"""A machine that wears as it runs, and recovers while it is maintained."""

import operator
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.gdp import Disjunct, Disjunction

from ...core.structure import Degradation, RunningTotal, declare
from ..rows import constraints, expressions, variables
from .before import before_of
from .fields import Machine
from .switching import add_ramps, add_starts

MachineBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="MachineBlock")
class MachineBlockData(BlockData):
    """A machine's `rate` u(k), `maintenance` m(k) and `health` h(k).

    wear        [4]    h(k+1) = h(k) - b Δt u(k) - o(k) + w Δt m(k) - s(k),   0 ≤ h ≤ 1
    wear_by_time       o(k) = Δt (wear_per_hour (1 - m(k)) + wear_per_running_hour r(k)) + wear_per_start y(k)
    overflow_limit     0 ≤ s(k) ≤ w Δt m(k)
    floor       [21e]  h(k) ≥ min_health at the floor's edges
    capacity    [14]   u(k) ≤ C (1 - κ (1 - h(k)))
    mode        [14]   running: u(k) ≥ min_rate   or   maintained: u(k) = 0   or   idle: u(k) = 0
    one_point          Σ_p c_p(k) = r(k), where `point[p].chosen` c_p(k) picks one of several operating points
    point_rate         u(k) = Σ_p rate_p c_p(k)
    whole_slot         m(k) = m(k-1) within a slot
    rate_changes       Σ (u(k) - u(k-1))² / Δt

    The `overflow` s is health that maintenance would add beyond 1. The exact energy model also holds
    s(k) (1 - h(k+1)) = 0, which makes `wear` the saturating min(1, ...).

    `capacity` is true in every mode, so it stands outside the disjunction, where it is tighter.

    A machine with modes has `is_running` r(k). `switching.py` adds its `start` y(k) and its ramps. Where
    maintenance restores nothing, only a booked job pauses `wear_per_hour`, so that no other gains anything.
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
        up_hours: float = 0,
        down_hours: float = 0,
    ) -> None:
        """The flags are one value, or one a step. By default the floor holds at the end alone.

        `up_hours` and `down_hours` say how long it has run or stood before the first step; 0 is long enough.
        """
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

        has_choice = [k for k in each_step if runs[k] and (opens[k] or fixed[k] or machine.has_modes)]
        running = self._add_modes(machine, has_choice)
        before = before_of(machine, machine.rate, up_hours, down_hours, runs, step_hours)
        if machine.counts_starts:
            add_starts(self, machine, running, before, step_hours)
        add_ramps(self, machine, running, before, step_hours)
        other = self._add_other_wear(machine, running, fixed, step_hours) if machine.has_other_wear else {}

        worn, lost = machine.wear * step_hours, machine.capacity * machine.capacity_loss
        regained = {k: restored * maintenance[k] - overflow[k] for k in open_steps}
        self.wear = constraints(
            {
                k: health[k + 1] == health[k] - worn * rate[k] - other.get(k, 0) + regained.get(k, 0)
                for k in each_step
            }
        )
        self.overflow_limit = constraints({k: overflow[k] <= restored * maintenance[k] for k in open_steps})
        self.floor = constraints({k: health[k] >= machine.min_health for k in floor_edges or [steps]})
        self.capacity = constraints(
            {k: rate[k] - lost * health[k] <= machine.capacity - lost for k in each_step}
        )
        in_slot = [k for k in range(1, steps) if tied[k] and not (fixed[k] or fixed[k - 1])]
        self.whole_slot = constraints({k: maintenance[k] == maintenance[k - 1] for k in in_slot})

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
                other_wear=self.other_wear if other else (),
            ),
        )

        previous = [machine.rate, *rate.values()]
        self.rate_changes = pyo.Expression(
            expr=sum((rate[k] - previous[k]) ** 2 for k in each_step) / step_hours
        )

    def _add_modes(self, machine: Machine, steps: list[int]) -> list[Any]:
        """Returns r(k) for every step. A machine without modes counts as running throughout."""
        self.running, self.maintained = Disjunct(steps), Disjunct(steps)
        stopped, running = [self.maintained], [1] * len(self.rate)
        if machine.has_modes:
            self.idle = Disjunct(steps)
            stopped.append(self.idle)
            for k in steps if machine.min_rate else ():
                self.running[k].least_rate = pyo.Constraint(expr=self.rate[k] >= machine.min_rate)
            flags = {k: self.running[k].binary_indicator_var for k in steps}
            running = [flags.get(k, 0) for k in self.rate]
            self.is_running = expressions(dict(enumerate(running)))
            declare(self, RunningTotal(flags))
            # Implied, but the equation lets the engine count a fixed-rate machine's output in whole steps.
            relation = operator.eq if machine.min_rate == machine.capacity else operator.le
            self.running_rate = constraints(
                {k: relation(self.rate[k], machine.capacity * flags[k]) for k in steps}
            )
            if len(machine.operating_points) > 1:
                self._add_points([point.rate for point in machine.operating_points], flags)
        self.mode = Disjunction(steps)
        for k in steps:
            for mode in stopped:
                mode[k].stopped = pyo.Constraint(expr=self.rate[k] <= 0)
            self.mode[k] = [self.running[k], *(mode[k] for mode in stopped)]
        self.mode_link = constraints(
            {k: self.maintained[k].binary_indicator_var == self.maintenance[k] for k in steps}
        )
        return running

    def _add_points(self, rates: list[float], running: dict[int, Any]) -> None:
        """The hull of the choice within `running`. It needs no copy of the rate, as each point fixes that."""
        self.point = pyo.Block(range(len(rates)))
        for point in self.point.values():
            point.chosen = pyo.Var(list(running), domain=pyo.Binary)
            declare(self, RunningTotal(point.chosen))
        chosen = [point.chosen for point in self.point.values()]
        self.one_point = constraints({k: sum(c[k] for c in chosen) == running[k] for k in running})
        self.point_rate = constraints(
            {k: self.rate[k] == sum(u * c[k] for u, c in zip(rates, chosen, strict=True)) for k in running}
        )

    def _add_other_wear(
        self, machine: Machine, running: Sequence[Any], booked: Sequence[bool], step_hours: float
    ) -> dict[int, Any]:
        ageing, in_use = step_hours * machine.wear_per_hour, step_hours * machine.wear_per_running_hour
        self.other_wear = pyo.Var(range(len(running)), bounds=(0, ageing + in_use + machine.wear_per_start))
        starts = dict(self.start.items()) if machine.wear_per_start else {}

        def lost(k: int) -> Any:
            paused = self.maintenance[k] if machine.restore else int(booked[k])
            terms = ((ageing, 1 - paused), (in_use, running[k]), (machine.wear_per_start, starts.get(k, 0)))
            return sum(size * flag for size, flag in terms if size)

        self.wear_by_time = constraints({k: wear == lost(k) for k, wear in self.other_wear.items()})
        return dict(self.other_wear.items())
