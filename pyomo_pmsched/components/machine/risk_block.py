"""The rows that keep a machine with uncertain wear above its floor, at a stated risk."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import NormalDist
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ...core.structure import Label, declare
from ..rows import constraints
from .fields import Machine

RiskBlock: Any  # Pyomo makes this class from the next.

_TANGENT_RISK = 0.95
"""The share of the risk that the tangent plans for. The rest is for paths that touch health 1."""


@declare_custom_block(name="RiskBlock")
class RiskBlockData(BlockData):
    """Cautious paths of health h', beside a `MachineBlock`'s mean one. z = Φ⁻¹(1 - ε).

    After U units the loss has standard deviation σ(U) = √(wear_sd² U² + wear_noise² U). Each path has

        wear      h'(k+1) ≤ h'(k) - (b + extra) Δt u(k) - o(k) + w Δt m(k),   h' ≤ 1
        floor     h'(k) ≥ min_health + reserve, at the floor's edges

    `cautious` has extra = z wear_sd and no reserve, and stays above 0. With no `wear_noise` it is exact.

        capacity  u(k) ≤ C (1 - κ (1 - h'(k)))

    holds on it too. With `wear_noise`, σ is concave, and the path `tangent` has extra U + reserve ≥ z σ(U).
    That rules out some plans which keep the risk, so only a model that is `relaxed` proves a bound.
    """

    def build(
        self, mean: Any, machine: Machine, risk: float, *, step_hours: float, usual_units: float
    ) -> None:
        """`mean` is the machine's built block. The tangent touches at `usual_units`."""
        self._machine, self._step_hours = machine, step_hours
        self._z = -NormalDist().inv_cdf(risk)
        self._mean = [mean]  # In a list, or Pyomo would take it for a part of this block.
        self.cautious = pyo.Block()
        self._add_path(self.cautious, self._z * machine.wear_sd, 0)
        health, lost = self.cautious.health, machine.capacity * machine.capacity_loss
        steps = mean.rate if lost and machine.wear_sd else ()
        self.capacity = constraints(
            {k: mean.rate[k] - lost * health[k] <= machine.capacity - lost for k in steps}
        )
        if machine.wear_noise:
            most = self._most_units()
            usual_units, self._chord = min(usual_units, most), self._z * self._sd(most) / most
            z, sd = -NormalDist().inv_cdf(_TANGENT_RISK * risk), self._sd(usual_units)
            slope = (machine.wear_sd**2 * usual_units + machine.wear_noise**2 / 2) / sd
            self.reserve = pyo.Param(initialize=z * (sd - slope * usual_units), mutable=True)
            self.extra = pyo.Param(initialize=z * slope, mutable=True)
            self.tangent = pyo.Block()
            self._add_path(self.tangent, self.extra, self.reserve)
            for health in list(self.tangent.health.values())[1:]:
                health.setlb(-self._chord * most)  # Only its floor is to bind.

    def paths(self) -> list[Any]:
        return [self.cautious, *([self.tangent] if self._machine.wear_noise else [])]

    def tighten(self, found_risk: float) -> None:
        """Raise the reserve by about what the plan in the model lacks, whose risk is `found_risk`."""
        lack = self._z + NormalDist().inv_cdf(min(found_risk, 0.999))
        units = self._step_hours * sum(rate.value for rate in self._mean[0].rate.values())
        slack = min(row.lslack() for row in self.tangent.floor.values())
        self.reserve.value += max(slack, 0) + (lack + 0.05) * self._sd(max(units, 0))

    @contextmanager
    def relaxed(self) -> Iterator[None]:
        """Put a chord, which lies below σ, in the tangent's place: no plan within the risk is lost."""
        margin = self.extra.value, self.reserve.value
        self.extra.value, self.reserve.value = self._chord, 0
        try:
            yield
        finally:
            self.extra.value, self.reserve.value = margin

    def _most_units(self) -> float:
        """That the capacity allows, and the health that it has or can regain."""
        mean, machine = self._mean[0], self._machine
        most = self._step_hours * machine.capacity * len(mean.rate)
        spare = machine.health - machine.min_health + self._step_hours * machine.restore * len(mean.overflow)
        return min(most, spare / machine.wear) if machine.wear and spare > 0 else most

    def _sd(self, units: float) -> float:
        return math.hypot(self._machine.wear_sd * units, self._machine.wear_noise * math.sqrt(units))

    def _change(self, k: int, extra: Any) -> Any:
        mean, machine = self._mean[0], self._machine
        change = -self._step_hours * (machine.wear + extra) * mean.rate[k]
        if k in mean.overflow:
            change += self._step_hours * machine.restore * mean.restoring[k]
        return change - mean.other_wear[k] if machine.has_other_wear else change

    def _add_path(self, path: Any, extra: Any, reserve: Any) -> None:
        mean, machine = self._mean[0], self._machine
        path.health = health = pyo.Var(range(len(mean.health)), bounds=(0, 1))
        health[0].bounds = (machine.health, machine.health)
        declare(self, Label(health, "state", mean))
        path.wear = constraints({k: health[k + 1] <= health[k] + self._change(k, extra) for k in mean.rate})
        path.floor = constraints({k: health[k] >= machine.min_health + reserve for k in mean.floor})
