"""A machine that wears as it runs, and recovers while it is maintained."""

import operator
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.core.base.block import declare_custom_block

from ...core.affine import Affine
from ...core.deferred import Alternatives, DeferringBlockData, members_of
from ...core.structure import Counter, Derating, Exclusion, Label, RunningTotal, Slots, declare
from ..rows import constraints, expressions, variables
from .before import before_of
from .fields import Machine
from .switching import add_ramps, add_starts
from .tasks import MachineWithRecipes

MachineBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="MachineBlock")
class MachineBlockData(DeferringBlockData):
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
    Where recipes wear it differently, b is the least of theirs, and o(k) gains the rest as `recipe_wear`.

    The jobs of its parts stop it too. It then has `own_job`, which takes the place of m in `wear`,
    `overflow_limit` and `whole_slot`, and `own_job_stops` holds m at least as high.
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
        may_stop: ArrayLike | None = None,
        must_stop: ArrayLike = False,
    ) -> None:
        """The flags are one value, or one a step. By default the floor holds at the end alone.

        `up_hours` and `down_hours` say how long it has run or stood before the first step; 0 is long enough.
        `may_stop` is for a machine with parts: the steps in which their jobs may stop it, and `must_stop` do.
        """
        runs, opens, fixed, tied = (
            np.broadcast_to(flags, steps).tolist() for flags in (may_run, may_maintain, booked, same_slot)
        )
        each_step = range(steps)
        open_steps = [k for k in each_step if opens[k] or fixed[k]]
        restored = machine.restore * step_hours

        self.rate = variables({k: (0, machine.capacity * runs[k]) for k in each_step})
        own_job = variables({k: (int(fixed[k]), int(opens[k] or fixed[k])) for k in each_step}, pyo.Binary)
        self.own_job_flags: dict[int, Any] = {}
        if may_stop is None:
            self.maintenance = own_job
        else:
            self._add_stops(own_job, np.broadcast_to(may_stop, steps), np.broadcast_to(must_stop, steps))
        self.health = pyo.Var(range(steps + 1), bounds=(0, 1))
        self.health[0].bounds = (machine.health, machine.health)
        self.overflow = pyo.Var(open_steps, bounds=(0, restored))
        rate, restoring, health = (Affine.of(each) for each in (self.rate, own_job, self.health))
        maintenance = restoring if may_stop is None else Affine.of(self.maintenance)

        has_choice = [k for k in each_step if runs[k] and (machine.has_modes or self.maintenance[k].ub)]
        modes = _modes(machine, rate, has_choice)
        self.running_flags = modes.indicators["running"] if machine.has_modes else {}
        running = self._add_running(machine) if machine.has_modes else [1] * steps
        before = before_of(machine, machine.rate, up_hours, down_hours, runs, step_hours)
        if machine.counts_starts:
            add_starts(self, machine, running, before, step_hours)
        add_ramps(self, machine, running, before, step_hours)
        other = self._add_other_wear(machine, running, fixed, step_hours) if machine.has_other_wear else {}

        worn, lost = machine.wear * step_hours, machine.capacity * machine.capacity_loss
        in_slot = [k for k in range(1, steps) if tied[k] and not (fixed[k] or fixed[k - 1])]
        edges = list(dict.fromkeys(floor_edges or [steps]))
        declare(
            self,
            Label(self.rate, "decision"),
            Label(self.maintenance, "job"),
            Label(self.health, "state"),
            Label(self.overflow, "decision"),
            Counter(
                self.health,
                self.rate,
                own_job,
                restored,
                counts_down=True,
                per_use=worn,
                other_use=self.other_wear if other else (),
                overflow=self.overflow,
            ),
            Exclusion(self.rate, own_job),
            Derating(self.rate, self.health, machine.capacity, machine.capacity_loss),
            Slots(own_job, in_slot),
        )
        rates = [machine.rate, *members_of(self.rate)]
        self.rate_changes = pyo.Expression(
            expr=sum((now - previous) ** 2 for previous, now in pairwise(rates)) / step_hours
        )

        overflow, maintained = (
            Affine.of(self.overflow, steps),
            Affine.of(modes.indicators["maintained"], steps),
        )
        regained = restored * np.logical_or(opens, fixed) * restoring - overflow
        self.defer(
            mode=modes,
            mode_link=(maintained == maintenance).at(has_choice),
            wear=health[1:] == health[:-1] - worn * rate - Affine.of(other, steps) + regained,
            overflow_limit=(overflow <= restored * restoring).at(open_steps),
            floor=(health >= machine.min_health).at(edges),
            capacity=rate - lost * health[:-1] <= machine.capacity - lost,
            whole_slot=(restoring == restoring.earlier()).at(in_slot),
        )

    @property
    def restoring(self) -> Any:
        """The variable of the job on its own health."""
        return self.own_job if self.own_job_flags else self.maintenance

    def _add_stops(self, own_job: Any, may_stop: np.ndarray, must_stop: np.ndarray) -> None:
        self.own_job = own_job
        self.own_job_flags = flags = dict(own_job.items())
        bounds = {k: (int(job.lb or must_stop[k]), int(job.ub or may_stop[k])) for k, job in flags.items()}
        self.maintenance = variables(bounds, pyo.Binary)
        self.own_job_stops = constraints(
            {k: job <= self.maintenance[k] for k, job in flags.items() if job.ub}
        )
        declare(self, Label(own_job, "job"), RunningTotal(self.maintenance))

    def _add_running(self, machine: Machine) -> list[Any]:
        """Returns r(k) for every step. A machine without modes has none, and counts as running throughout."""
        flags = self.running_flags
        running = [flags.get(k, 0) for k in self.rate]
        self.is_running = expressions(dict(enumerate(running)))
        declare(self, RunningTotal(flags))
        # Implied, but the equation lets the engine count a fixed-rate machine's output in whole steps.
        relation = operator.eq if machine.min_rate == machine.capacity else operator.le
        self.running_rate = constraints(
            {k: relation(self.rate[k], machine.capacity * flags[k]) for k in flags}
        )
        if len(machine.operating_points) > 1:
            self._add_points(machine, flags)
        return running

    def _add_points(self, machine: Machine, running: dict[int, Any]) -> None:
        """The hull of the choice within `running`. It needs no copy of the rate, as each point fixes that."""
        rates = [point.rate for point in machine.operating_points]
        self.point = pyo.Block(range(len(rates)))
        for point in self.point.values():
            point.chosen = pyo.Var(list(running), domain=pyo.Binary)
            declare(self, Label(point.chosen, "decision"), RunningTotal(point.chosen))
        chosen = [point.chosen for point in self.point.values()]
        self.one_point = constraints({k: sum(c[k] for c in chosen) == running[k] for k in running})
        self.point_rate = constraints(
            {k: self.rate[k] == sum(u * c[k] for u, c in zip(rates, chosen, strict=True)) for k in running}
        )
        if machine.energy_sensitivity:  # Its product with health needs it as one variable.
            most = max(point.power for point in machine.operating_points)
            self.power = pyo.Var(range(len(self.rate)), bounds=(0, most))
            declare(self, Label(self.power, "decision"))
            self.point_power = constraints((Affine.of(self.power) == self.power_as_new(machine)).relations())

    def power_as_new(self, machine: Machine) -> Affine:
        """In kW: that of the chosen one of several operating points."""
        points, steps = zip(machine.operating_points, self.point.values(), strict=True), len(self.rate)
        return Affine.total([point.power * Affine.of(at.chosen, steps) for point, at in points], steps)

    def _add_other_wear(
        self, machine: Machine, running: Sequence[Any], booked: Sequence[bool], step_hours: float
    ) -> dict[int, Any]:
        ageing, in_use = step_hours * machine.wear_per_hour, step_hours * machine.wear_per_running_hour
        by_recipe = step_hours * machine.recipe_wear if isinstance(machine, MachineWithRecipes) else 0
        most = ageing + in_use + machine.wear_per_start + by_recipe
        self.other_wear = pyo.Var(range(len(running)), bounds=(0, most))
        declare(self, Label(self.other_wear, "decision"))
        if by_recipe:
            self.recipe_wear = pyo.Var(range(len(running)), bounds=(0, by_recipe))
            declare(self, Label(self.recipe_wear, "decision"))
        starts = dict(self.start.items()) if machine.wear_per_start else {}

        def lost(k: int) -> Any:
            paused = self.maintenance[k] if machine.restore or self.own_job_flags else int(booked[k])
            terms = ((ageing, 1 - paused), (in_use, running[k]), (machine.wear_per_start, starts.get(k, 0)))
            own = sum(size * flag for size, flag in terms if size)
            return own + self.recipe_wear[k] if by_recipe else own

        self.wear_by_time = constraints({k: wear == lost(k) for k, wear in self.other_wear.items()})
        return dict(self.other_wear.items())


def _modes(machine: Machine, rate: Affine, steps: list[int]) -> Alternatives:
    stopped = {"stopped": (rate <= 0).at(steps)}
    least = {"least_rate": (rate >= machine.min_rate).at(steps)} if machine.min_rate else {}
    idle = {"idle": stopped} if machine.has_modes else {}
    return Alternatives(steps, {"running": least, "maintained": stopped, **idle})
