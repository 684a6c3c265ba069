"""The electricity meter, which balances the energy that others draw and give, and bills the rest."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.faults import Fault
from ...core.words import number
from ..interface import ELECTRICITY, Account, Arrays, Component, Context, Ports, Series
from ..limits import Easing, Limit, LimitRecorder, Trait
from ..power_files import PowerFile, kw_by_step, why_unread
from ..rolling import Numbers, Places, Update
from .events import event_peaks, lay_out_events
from .fields import ElectricityState, ElectricityTables
from .peaks import bill_starts, billed_peaks, billing_months, lay_out_charges, peak_fields, reached_kw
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
    inputs = ("base_load_from_file",)
    balances = True
    keeps_layout = True
    updatable = """
        demand_charge peak_reached adder time_of_use hours months price export_price demand_charges
        billing_day power_limit base_load export_limit holidays prorated events when
    """ + " ".join(PowerFile.model_fields)

    def is_used(self, plant: Any) -> bool:
        return True

    def warnings(self, plant: Any) -> Iterator[Fault]:
        if isinstance(load := plant.site.base_load, PowerFile) and (cause := why_unread(load, "load")):
            yield Fault("site", "", "base_load", cause)
        tariff = plant.tariff
        if tariff.export_price and not plant.site.export_limit:
            yield Fault("tariff", "", "export_price", "has no effect, since site.export_limit is 0")
        for row, charge in enumerate(tariff.demand_charges, 1):
            if not charge.hours:
                yield Fault("tariff.demand_charges", str(row), "hours", "are empty, so it is never paid")
        for row, event in enumerate(plant.site.events, 1):
            if event.power_limit is None and not (event.price or event.demand_charge):
                cause = "has no effect; give it a power_limit, a price or a demand_charge"
                yield Fault("site.events", str(row), "", cause)

    def initial_state(self, plant: Any) -> dict[str, Any]:
        tariff = plant.tariff
        peaks = peak_fields(np.array([each.peak_reached for each in (tariff, *tariff.demand_charges)]))
        return peaks | {"event_peaks_kw": {each.name: 0 for each in plant.site.events if each.demand_charge}}

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        plant, horizon = context.plant, context.horizon
        return {
            **_base_load(context, given.get("base_load_from_file")),
            **lay_out_charges(plant.tariff, horizon),
            **lay_out_events(plant.site, horizon),
            "starts_bill": bill_starts(plant.tariff, horizon.edges[:-1]),
        }

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from ...core.affine import Affine
        from .block import MeterBlock

        site, tariff, step_hours = context.plant.site, context.plant.tariff, context.horizon.step_hours
        drawn, given, _ = ports.collect(ELECTRICITY)
        base_kwh, peaks = step_hours * context.base_load_kw, billed_peaks(context)
        overall = None if context.starts_bill.any() else peaks.pop((0, 0), None)
        # The events' peaks come after the tariff's rows, and no billing period cuts them in two.
        peaks |= {(len(context.charged_steps) + row, 0): peak for row, peak in event_peaks(context).items()}
        on_top = (tariff.adder + context.event_price_per_kwh).tolist()
        price, at_market = [model.price[k] / 1000 for k in model.steps], tariff.export_price == "market"
        model.electricity = MeterBlock()
        model.electricity.build(
            list(Affine.total(drawn, len(price)) + base_kwh),
            [each + more for each, more in zip(price, on_top, strict=True)],
            step_hours=step_hours,
            max_per_hour=context.power_limit_kw,
            peak_charge=overall.price if overall else 0,
            peak_reached=context.state.peak_kw,
            peaks=peaks,
            supplied=list(Affine.total(given, len(price))) if given else (),
            export_per_hour=site.export_limit,
            export_price=price if at_market else [tariff.export_price] * len(price),
            # Only this holds whatever `model.price` is changed to.
            resale_never_pays=at_market and min(on_top) >= 0,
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
        # Each step's row belongs to the first of these that is as tight as it.
        rows_left = dict(getattr(meter, "rate_limit", {}))
        holders = [("", site.power_limit, np.ones(context.horizon.steps, bool))]
        for event, flags in zip(site.events, context.event_steps, strict=True):
            holders.append((event.name, event.power_limit, flags))
        for event_name, most, flags in holders:
            if steps := [k for k in rows_left if flags[k] and context.power_limit_kw[k] == most]:
                sentence = _power_limit(context, event_name, steps)
                limit = Limit("power limit", event_name, sentence=sentence, traits=Trait.DISCRETE)
                limits.own(limit, [rows_left.pop(k) for k in steps])
        if site.export_limit:
            limit = Limit("export limit", sentence=f"the export limit is {number(site.export_limit)} kW")
            limits.set_bounds(meter.sold.values(), upper=np.inf)
            limits.add(limit, (1 / meter.step_hours, meter.sold.values()), upper=site.export_limit)
            for rows in ("buying_only", "own_supply"):
                limits.drop(getattr(meter, rows, {}).values())
            limits.drop_disjunctions(meter)

    def easings(self, model: Any, context: Context) -> Iterator[Easing]:
        if model.electricity.max_per_hour:
            rows = [(model.electricity, "rate_limit")]
            yield Easing("power limit", "", "1 kW more of the power limit", rows)

    def soft_rows(self, model: Any) -> dict[str, list[Any]]:
        return {"power limit": [getattr(model.electricity, "rate_limit", {})]}

    def blank(self, context: Context) -> dict[str, Any]:
        return self.initial_state(context.plant) | self._no_peaks(context.state)

    def updater(self, model: Any, context: Context, places: Places) -> Update:
        meter, period = model.electricity, context.starts_bill.cumsum()
        overall, timed = getattr(meter, "peak", {}), getattr(meter, "timed_peak", {})
        rows = places.rows([overall, timed])
        charge, row_period = (
            np.array([(0, 0)] * len(overall) + [at[:2] for at in timed], int).reshape(-1, 2).T
        )
        is_event = charge >= len(context.charged_steps)
        kwh, _ = places.linear(meter.used if context.plant.tariff.export_price == "market" else meter.billed)

        def update(numbers: Numbers, step: int, rest: Context) -> None:
            carries_on = (row_period == period[step]) & ~context.starts_bill[step]
            in_events = [rest.state.event_peaks_kw.get(each.name, 0) for each in context.plant.site.events]
            reached = np.r_[reached_kw(rest.state), in_events][charge]
            numbers.row_upper[rows] += np.where(carries_on | is_event, reached, 0)
            numbers.cost += context.plant.weights.energy * (
                np.r_[np.zeros(step), rest.horizon.price_per_kwh] @ kwh
            )

        return update

    def _no_peaks(self, state: Any) -> dict[str, Any]:
        return peak_fields(np.zeros(1 + len(state.demand_peaks_kw)))


def _base_load(context: Context, kept: Any) -> dict[str, np.ndarray]:
    """A file's values are among the inputs too, so that a stored result does without the file."""
    load, horizon = context.plant.site.base_load, context.horizon
    if not isinstance(load, PowerFile):
        return {"base_load_kw": horizon.clock.by_hour(load).mean(axis=1)}
    try:
        kw = kw_by_step(load, "load", horizon) if kept is None else kept
    except InputError as error:
        raise InputError(f"site.base_load: {error}") from None
    if np.shape(kw) != (horizon.steps,):
        raise InputError(f"inputs.base_load_from_file does not have {horizon.steps} values")
    if min(kw) < 0:
        raise InputError(
            f"site.base_load: {load.file} has {min(kw):g} kW at {horizon.moment(int(np.argmin(kw)))}, and a "
            "load cannot be negative: give the load alone, and what the site makes as `generation`"
        )
    return dict.fromkeys(("base_load_kw", "base_load_from_file"), np.array(kw, float))


def _power_limit(context: Context, event: str, steps: list[int]) -> str:
    """That of the site, or of the event of this name, which holds in these steps."""
    most, base = context.power_limit_kw[steps[0]], context.base_load_kw[steps]
    limit = f"the power limit is {number(most)} kW"
    if event:
        limit += f" in the event of {event}"
    if base.max() > most and not (context.plant.generation or context.plant.storage):
        at = int((base > most).argmax())
        when = context.horizon.moment(steps[at])
        return f"{limit}, and the base load alone is {number(base[at])} kW at {when}"
    return f"{limit}, of which the base load takes up to {number(base.max())}" if base.any() else limit
