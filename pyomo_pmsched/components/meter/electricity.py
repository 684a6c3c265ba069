"""The electricity meter, which balances the energy that others draw and give, and bills the rest."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.faults import Fault
from ...core.words import number
from ..interface import ELECTRICITY, Account, Arrays, Component, Context, Ports, Series
from ..limits import Easing, Limit, LimitRecorder, Trait
from ..rolling import Numbers, Places, Update
from .fields import ElectricityState, ElectricityTables
from .peaks import bill_starts, billed_peaks, billing_months, charged_steps, peak_fields, reached_kw
from .replay import replay, state_at


class ElectricityMeter(Component):
    name, tables, state = "electricity", ElectricityTables, ElectricityState
    series = (
        Series("energy_kwh", "Energy, kWh", is_summed=True),
        Series("added_kw", "Load less supply added to the model, kW", is_decision=True),
        Series("bought_kw", "Bought, kW"),
        Series("sold_kw", "Sold, kW"),
    )
    figures = ("peak_kw",)
    balances = True
    keeps_layout = True
    updatable = """
        demand_charge peak_reached adder time_of_use hours months price export_price demand_charges
        billing_day power_limit base_load export_limit
    """

    def is_used(self, plant: Any) -> bool:
        return True

    def warnings(self, plant: Any) -> Iterator[Fault]:
        tariff = plant.tariff
        if tariff.export_price and not plant.site.export_limit:
            yield Fault("tariff", "", "export_price", "has no effect, since site.export_limit is 0")
        for row, charge in enumerate(tariff.demand_charges, 1):
            if not charge.hours:
                yield Fault("tariff.demand_charges", str(row), "hours", "are empty, so it is never paid")

    def initial_state(self, plant: Any) -> dict[str, Any]:
        tariff = plant.tariff
        return peak_fields(np.array([each.peak_reached for each in (tariff, *tariff.demand_charges)]))

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        plant, horizon = context.plant, context.horizon
        return {
            "base_load_kw": horizon.clock.by_hour(plant.site.base_load).mean(axis=1),
            "charged_steps": charged_steps(plant.tariff, horizon),
            "starts_bill": bill_starts(plant.tariff, horizon.edges[:-1]),
        }

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from ...core.affine import Affine
        from .block import MeterBlock

        site, tariff, step_hours = context.plant.site, context.plant.tariff, context.horizon.step_hours
        drawn, given, _ = ports.collect(ELECTRICITY)
        base_kwh, peaks = step_hours * context.base_load_kw, billed_peaks(context)
        overall = None if context.starts_bill.any() else peaks.pop((0, 0), None)
        price, at_market = [model.price[k] / 1000 for k in model.steps], tariff.export_price == "market"
        model.electricity = MeterBlock()
        model.electricity.build(
            list(Affine.total(drawn, len(price)) + base_kwh),
            [each + tariff.adder for each in price],
            step_hours=step_hours,
            max_per_hour=site.power_limit,
            peak_charge=overall.price if overall else 0,
            peak_reached=context.state.peak_kw,
            peaks=peaks,
            supplied=list(Affine.total(given, len(price))) if given else (),
            export_per_hour=site.export_limit,
            export_price=price if at_market else [tariff.export_price] * len(price),
            # Only this holds whatever `model.price` is changed to.
            resale_never_pays=at_market and tariff.adder >= 0,
        )
        return {"energy": context.plant.weights.energy * model.electricity.cost}

    def variables(self, model: Any) -> dict[str, list[Any]]:
        return {"added_kw": [model.electricity.added]}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return replay(context, series, ports)

    def settled(self, model: Any, series: Arrays) -> Iterator[tuple[Any, float]]:
        meter = model.electricity
        for k, kwh in getattr(meter, "sold", {}).items():
            yield kwh, meter.step_hours * series["sold_kw"][k]

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        return state_at(context, series, edge)

    def state_days_later(self, plant: Any, state: Any, days: int) -> dict[str, Any]:
        dates = pd.Timestamp(state.time.date()) + pd.to_timedelta([0, days], "D")
        then, now = billing_months(plant.tariff, dates)
        return {} if then == now else self._no_peaks(state)

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        site, meter = context.plant.site, model.electricity
        if site.power_limit is not None:
            limit = Limit("power limit", sentence=_power_limit(context), traits=Trait.DISCRETE)
            limits.own(limit, meter.rate_limit.values())
        if site.export_limit:
            limit = Limit("export limit", sentence=f"the export limit is {number(site.export_limit)} kW")
            limits.set_bounds(meter.sold.values(), upper=np.inf)
            limits.add(limit, (1 / meter.step_hours, meter.sold.values()), upper=site.export_limit)
            for rows in ("buying_only", "own_supply"):
                limits.drop(getattr(meter, rows, {}).values())
            limits.drop_disjunctions(meter)

    def easings(self, model: Any, context: Context) -> Iterator[Easing]:
        if context.plant.site.power_limit is not None:
            rows = [(model.electricity, "rate_limit")]
            yield Easing("power limit", "", "1 kW more of the power limit", rows)

    def soft_rows(self, model: Any) -> dict[str, list[Any]]:
        return {"power limit": [getattr(model.electricity, "rate_limit", {})]}

    def blank(self, context: Context) -> dict[str, Any]:
        return self._no_peaks(context.state)

    def updater(self, model: Any, context: Context, places: Places) -> Update:
        meter, period = model.electricity, context.starts_bill.cumsum()
        overall, timed = getattr(meter, "peak", {}), getattr(meter, "timed_peak", {})
        rows = places.rows([overall, timed])
        charge, row_period = (
            np.array([(0, 0)] * len(overall) + [at[:2] for at in timed], int).reshape(-1, 2).T
        )
        kwh, _ = places.linear(meter.used if context.plant.tariff.export_price == "market" else meter.billed)

        def update(numbers: Numbers, step: int, rest: Context) -> None:
            carries_on = (row_period == period[step]) & ~context.starts_bill[step]
            numbers.row_upper[rows] += carries_on * reached_kw(rest.state)[charge]
            numbers.cost += context.plant.weights.energy * (
                np.r_[np.zeros(step), rest.horizon.price_per_kwh] @ kwh
            )

        return update

    def _no_peaks(self, state: Any) -> dict[str, Any]:
        return peak_fields(np.zeros(1 + len(state.demand_peaks_kw)))


def _power_limit(context: Context) -> str:
    most, base = context.plant.site.power_limit, context.base_load_kw
    limit = f"the power limit is {number(most)} kW"
    if base.max() > most and not (context.plant.generation or context.plant.storage):
        k = int((base > most).argmax())
        return f"{limit}, and the base load alone is {number(base[k])} kW at {context.horizon.moment(k)}"
    return f"{limit}, of which the base load takes up to {number(base.max())}" if base.any() else limit
