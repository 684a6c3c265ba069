"""Seasons, demand charges by hours and months, the billing day, and selling."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from rules.shop import METHODS, build, plan, shop

import pyomo_pmsched as pms

LATE = {"hours": "21:00-24:00", "price": 10}


def test_a_time_of_use_row_holds_in_its_months_alone():
    plant = shop(tariff={"time_of_use": [{"price": 0.3, "months": [6, 7]}, {"price": 0.1}]})
    assert pms.plan(plant, start="2024-05-31 23:00", hours=2).price.tolist() == approx([100, 300])
    assert pms.check_plant(plant).warnings == pms.check_plant(shop()).warnings


def test_a_month_with_no_price_is_named():
    plant = shop(tariff={"time_of_use": [{"price": 0.3, "months": 1}]})
    assert any("in February" in str(each) for each in pms.check_plant(plant).warnings)
    with pytest.raises(pms.InputError, match="no price for Monday 00:00 in May"):
        pms.plan(plant, start="2024-05-06")


@pytest.mark.parametrize("method", METHODS)
def test_a_demand_charge_is_paid_within_its_own_hours(method):
    # At 21:00 and 22:00, 4 kW are free; a fifth would cost 10 to save 2 + 1.
    result = plan(shop(25, tariff={"demand_charges": [LATE | {"peak_reached": 4}]}), method)
    assert result.bought_kw.tolist() == approx([0, 10, 7, 4, 4, 0], abs=1e-3)
    assert result.objective == approx(10 + 28 + 8 + 12, abs=1e-2)
    assert result.end_state.demand_peaks_kw == approx({"1": 4}, abs=1e-3)


def test_a_demand_charge_out_of_season_adds_no_variable():
    plant = shop(25, tariff={"demand_charges": [LATE | {"months": [6]}]})
    assert build(plant).nvariables() == build(shop(25)).nvariables()
    assert plan(plant).end_state.demand_peaks_kw == {"1": 0}


def billed(day):
    charges = [{"hours": "00:00-01:00", "price": 1, "peak_reached": 9}]
    tariff = {"demand_charge": 2, "peak_reached": 8, "demand_charges": charges, "billing_day": day}
    return shop(site={"base_load": 5}, tariff=tariff)


@pytest.mark.parametrize(
    ("day", "start", "charge", "peak"),
    [
        (None, "2024-04-29 22:00", 0, 8),
        (29, "2024-04-29 22:00", 0, 8),
        (30, "2024-04-29 22:00", 15, 5),
        (31, "2024-04-29 22:00", 15, 5),
        (30, "2024-04-30 00:00", 15, 5),
        (30, "2024-04-29 18:00", 0, 0),
    ],
)
def test_every_peak_starts_again_on_the_billing_day(day, start, charge, peak):
    result = plan(billed(day), prices=[0] * 6, start=start)
    assert result.objective == result.costs["demand_charge"] == approx(charge)
    assert result.bound == approx(charge, abs=1e-3)
    assert result.end_state.peak_kw == peak


def test_the_controller_forgets_the_peaks_if_it_skips_the_billing_day():
    controller = pms.Controller(billed(8), [50] * 24 * 6, start="2024-05-06")
    assert controller.step().expected.peak_kw == 8
    move = controller.step(state=pms.State(time="2024-05-09 03:00"))
    assert (move.expected.peak_kw, move.expected.demand_peaks_kw) == (approx(5), {"1": 0})


def seller(export_price, **tariff):
    site = {"export_limit": 4, "base_load": 1}
    return shop(10, site=site, tariff={"export_price": export_price, **tariff})


def with_supply(model, kw):
    model.supply = pyo.Var(model.steps, bounds=(0, kw))
    model.electricity.add_supply(model.supply)
    return model


@pytest.mark.parametrize("transformation", ["bigm", "hull", None])
def test_the_site_never_buys_in_order_to_sell(transformation):
    model = with_supply(build(seller(7), transformation=transformation), 3)
    result = pms.solve(model, gap=1e-6)
    assert result.bought_kw.tolist() == approx([0, 8, 0, 0, 0, 0], abs=1e-4)
    assert result.sold_kw.tolist() == approx([2, 0, 2, 2, 2, 2], abs=1e-4)
    assert (result.objective, result.bound) == approx((8 - 70, 8 - 70), abs=1e-3)


def test_a_price_that_is_changed_later_opens_no_resale():
    model = build(seller(0.5))
    model.price[1] = -1000
    result = pms.solve(model, gap=1e-6)
    assert (result.objective, result.bound) == approx((20 - 11, 20 - 11), abs=1e-3)


def test_a_load_that_is_added_later_can_be_bought():
    model = build(seller(7))
    model.electricity.add_load([100] * 6)
    assert pms.solve(model).peak_kw == approx(111)
    model.free = pyo.Var(model.steps, bounds=(0, None))
    with pytest.raises(pms.InputError, match="needs an upper bound"):
        model.electricity.add_load(model.free)


def test_selling_at_the_market_needs_modes_only_under_a_negative_adder():
    assert build(seller("market", adder=-0.1)).electricity.component("direction") is not None
    model = with_supply(build(seller("market")), 3)
    assert model.electricity.component("direction") is None
    assert pms.solve(model).costs["export"] == approx(-2 * 20, abs=1e-3)
    both = [min(model.electricity.bought[k](), model.electricity.sold[k]()) for k in model.steps]
    assert np.max(both) < 1e-6


def test_a_supply_that_may_be_negative_does_not_keep_the_meter_from_buying():
    model = pyo.ConcreteModel()
    model.flow, model.meter = pyo.Var(bounds=(-5, 5)), pms.blocks.MeterBlock()
    model.meter.build([1], [1], supplied=[model.flow], export_per_hour=3, export_price=[2])
    model.flow.value, model.meter.sold[0].value = -5, 0
    model.meter.buying[0].binary_indicator_var.value = 1
    assert pyo.value(model.meter.buying_only[0].expr) and pyo.value(model.meter.own_supply[0].expr)


def test_a_negative_load_is_not_paid_for_where_nothing_may_be_sold():
    model = build(shop())
    model.flow = pyo.Var(model.steps, bounds=(-5, 5))
    model.electricity.add_load(model.flow)
    assert pms.solve(model).objective == approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("tables", "place"),
    [
        ({"tariff": {"billing_day": 32}}, "tariff.billing_day"),
        ({"tariff": {"billing_day": True}}, "tariff.billing_day"),
        ({"tariff": {"export_price": "spot"}}, "tariff.export_price"),
        ({"tariff": {"demand_charges": [{"price": 1, "months": [13]}]}}, "tariff.demand_charges.1.months"),
        ({"tariff": {"demand_charges": [{"price": 1, "months": []}]}}, "tariff.demand_charges.1.months"),
        ({"tariff": {"demand_charges": [{"price": -1}]}}, "tariff.demand_charges.1.price"),
        ({"site": {"export_limit": -1}}, "site.export_limit"),
    ],
)
def test_a_senseless_value_is_named(tables, place):
    with pytest.raises(pms.PlantError, match=f"1 fault:\n  {place}:"):
        shop(**tables)
