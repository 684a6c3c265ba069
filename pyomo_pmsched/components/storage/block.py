"""A store that charges or discharges."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import declare_custom_block

from ...core.affine import Affine
from ...core.deferred import Alternatives, DeferringBlockData
from ...core.structure import Label, declare
from ..rows import constraints
from .fields import Store

StorageBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="StorageBlock")
class StorageBlockData(DeferringBlockData):
    """A store's `charge` c(k) and `discharge` d(k), in kW at the meter, and its `level` e(k) in kWh.

    balance   e(k+1) = (1 - loss)^Δt e(k) + Δt (η_c c(k) - d(k) / η_d),   0 ≤ e ≤ capacity
    mode      charging: d(k) = 0   or   discharging: c(k) = 0,   0 ≤ c, d ≤ power
    reserve   e(k) ≥ its least, at the edges that have one
    cost      cycle_cost Δt Σ d(k)

    Doing both at once would burn energy, which pays at a negative price. A store that loses nothing on the
    way in or out has no `mode`: taking the smaller flow off both changes no level and no bill.
    """

    def build(
        self, store: Store, steps: int, *, step_hours: float = 1, least: Mapping[int, float] | None = None
    ) -> None:
        """`least` gives kWh by edge. By default it is the store's `end_level` at the last."""
        each_step, least = range(steps), {steps: store.least_at_end} if least is None else least
        self.charge = pyo.Var(each_step, bounds=(0, store.power))
        self.discharge = pyo.Var(each_step, bounds=(0, store.power))
        self.level = pyo.Var(range(steps + 1), bounds=(0, store.capacity))
        self.level[0].bounds = (store.level, store.level)
        declare(self, Label(self.charge, "decision"), Label(self.discharge, "decision"))
        declare(self, Label(self.level, "state"))
        self.reserve = constraints({k: self.level[k] >= kwh for k, kwh in least.items() if kwh})
        self.cost = pyo.Expression(expr=store.cycle_cost * step_hours * sum(self.discharge.values()))

        charge, discharge, level = (Affine.of(each) for each in (self.charge, self.discharge, self.level))
        kept = (1 - store.standing_loss) ** step_hours
        gained, spent = step_hours * store.charge_efficiency, step_hours / store.discharge_efficiency
        modes = {"charging": {"one_way": discharge <= 0}, "discharging": {"one_way": charge <= 0}}
        self.defer(
            balance=level[1:] == kept * level[:-1] + gained * charge - spent * discharge,
            **({"mode": Alternatives(list(each_step), modes)} if gained < spent else {}),
        )
