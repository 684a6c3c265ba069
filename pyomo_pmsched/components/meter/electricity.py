"""The electricity meter, which balances the energy that others draw and give, and bills the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.words import number
from ..interface import ELECTRICITY, Account, Arrays, Component, Context, Excess, Ports, Series
from ..limits import Limit, LimitRecorder, Trait
from ..rolling import Numbers, Places, Update
from .fields import ElectricityState, ElectricityTables


class ElectricityMeter(Component):
    name, tables, state = "electricity", ElectricityTables, ElectricityState
    series = (
        Series("energy_kwh", "Energy, kWh", is_summed=True),
        Series("added_kw", "Load less supply added to the model, kW", is_decision=True),
    )
    figures = ("peak_kw",)
    balances = True
    keeps_layout = True
    updatable = "demand_charge peak_reached adder time_of_use hours price power_limit base_load"

    def is_used(self, plant: Any) -> bool:
        return True

    def initial_state(self, plant: Any) -> dict[str, Any]:
        return {"peak_kw": plant.tariff.peak_reached}

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"base_load_kw": context.horizon.clock.by_hour(context.plant.site.base_load).mean(axis=1)}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .block import MeterBlock

        plant, step_hours = context.plant, context.horizon.step_hours
        drawn, given, _ = ports.collect(ELECTRICITY)
        base_kwh = (step_hours * context.base_load_kw).tolist()
        model.electricity = MeterBlock()
        model.electricity.build(
            [base_kwh[k] + sum(kwh[k] for kwh in drawn) - sum(kwh[k] for kwh in given) for k in model.steps],
            [model.price[k] / 1000 + plant.tariff.adder for k in model.steps],
            step_hours=step_hours,
            max_per_hour=plant.site.power_limit,
            peak_charge=plant.tariff.demand_charge,
            peak_reached=context.state.peak_kw,
        )
        if given:
            model.electricity.forbid_export()
        return {"energy": plant.weights.energy * model.electricity.cost}

    def variables(self, model: Any) -> dict[str, list[Any]]:
        return {"added_kw": [model.electricity.added]}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        plant, horizon, added_kw = context.plant, context.horizon, series["added_kw"]
        drawn, given, largest_kwh = ports.collect(ELECTRICITY)
        kwh = horizon.step_hours * (context.base_load_kw + added_kw) + sum(drawn) - sum(given)
        kw = kwh / horizon.step_hours
        size_kw = (
            max(largest_kwh, np.max(given, initial=0)) / horizon.step_hours + abs(np.r_[kw, added_kw]).max()
        )
        charges = {
            "adder": (plant.tariff.adder, kwh.sum()),
            "demand_charge": (plant.tariff.demand_charge, max(0, kw.max() - context.state.peak_kw)),
        }
        costs = {"energy": horizon.price_per_kwh @ kwh}
        costs |= {name: price * amount for name, (price, amount) in charges.items() if price}
        excess = {"export": Excess(-kw, size_kw)} if given else {}
        if plant.site.power_limit is not None:
            excess["power limit"] = Excess(kw - plant.site.power_limit, size_kw)
        return Account(
            series={"energy_kwh": kwh, "energy_size": np.array(size_kw * horizon.step_hours)},
            costs=costs,
            terms={"energy": plant.weights.energy * sum(costs.values())},
            excess=excess,
            figures={"peak_kw": kw.max()},
            unused=() if added_kw.any() else ("added_kw",),
        )

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        kw = series["energy_kwh"][:edge] / context.horizon.step_hours
        return {"peak_kw": float(kw.max(initial=context.state.peak_kw))}

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        if context.plant.site.power_limit is not None:
            limit = Limit("power limit", sentence=_power_limit(context), traits=Trait.DISCRETE)
            limits.own(limit, model.electricity.rate_limit.values())

    def soft_rows(self, model: Any) -> dict[str, list[Any]]:
        return {"power limit": [getattr(model.electricity, "rate_limit", {})]}

    def blank(self, context: Context) -> dict[str, Any]:
        return {"peak_kw": 0}

    def updater(self, model: Any, context: Context, places: Places) -> Update:
        peak, (kwh, _) = (
            places.rows([getattr(model.electricity, "peak", {})]),
            places.linear(model.electricity.used),
        )

        def update(numbers: Numbers, step: int, rest: Context) -> None:
            numbers.row_upper[peak] += rest.state.peak_kw
            numbers.cost += context.plant.weights.energy * (
                np.r_[np.zeros(step), rest.horizon.price_per_kwh] @ kwh
            )

        return update


def _power_limit(context: Context) -> str:
    most, base = context.plant.site.power_limit, context.base_load_kw
    limit = f"the power limit is {number(most)} kW"
    if base.max() > most:
        k = int((base > most).argmax())
        return f"{limit}, and the base load alone is {number(base[k])} kW at {context.horizon.moment(k)}"
    return f"{limit}, of which the base load takes up to {number(base.max())}" if base.any() else limit
