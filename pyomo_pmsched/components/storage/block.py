"""A store that charges or discharges."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.gdp import Disjunct, Disjunction

from ..rows import constraints
from .fields import Store

StorageBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="StorageBlock")
class StorageBlockData(BlockData):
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
        charge, discharge, level = self.charge, self.discharge, self.level

        kept = (1 - store.standing_loss) ** step_hours
        gained, spent = step_hours * store.charge_efficiency, step_hours / store.discharge_efficiency
        self.balance = constraints(
            {
                k: level[k + 1] == kept * level[k] + gained * charge[k] - spent * discharge[k]
                for k in each_step
            }
        )
        self.reserve = constraints({k: level[k] >= kwh for k, kwh in least.items() if kwh})
        self.cost = pyo.Expression(expr=store.cycle_cost * step_hours * sum(discharge.values()))
        if gained < spent:
            self.charging, self.discharging = Disjunct(each_step), Disjunct(each_step)
            self.mode = Disjunction(each_step)
            for k in each_step:
                self.charging[k].one_way = pyo.Constraint(expr=discharge[k] <= 0)
                self.discharging[k].one_way = pyo.Constraint(expr=charge[k] <= 0)
                self.mode[k] = [self.charging[k], self.discharging[k]]
