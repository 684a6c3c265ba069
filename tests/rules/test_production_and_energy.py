"""Each answer is worked out in its comment. A kWh costs 5, 1, 4, 2, 3 and 6 in the hours from 18:00."""

import pandas as pd
import pytest
from pytest import approx
from rules.shop import METHODS, broken, build, plan, shop

import pyomo_pmsched as pms

pytestmark = pytest.mark.parametrize("method", METHODS)
WORN = {"health": 0.5, "energy_sensitivity": 1}
"""A unit takes 1.5 kWh. Up to 5 an hour, the envelope has it take 1."""


def check(result, rates, objective):
    assert result.status == "optimal"
    assert list(result.rate["press"]) == approx(rates, abs=1e-3)
    assert result.objective == approx(objective, abs=1e-3)


def test_the_cheapest_hours_are_used(method):
    check(plan(shop(25), method), [0, 10, 0, 10, 5, 0], 10 + 20 + 15)


def test_shifts_of_the_plant_and_of_a_machine(method):
    plant = shop(15, production={"shifts": ["Mon-Fri 20:00-22:30", "Sun"]})
    check(plan(plant, method), [0, 0, 5, 10, 0, 0], 20 + 20)
    assert broken(plant, [0, 0, 0, 0, 2, 0]) == {"shifts": 2}
    own = plant.replace(machines={"press": {"shifts": "18:00-20:00"}})
    check(plan(own, method), [5, 10, 0, 0, 0, 0], 25 + 10)


@pytest.mark.parametrize("off", [{"production": {"days_off": "Tue"}}, {"press": {"days_off": "2024-05-07"}}])
def test_days_off(method, off):
    plant = shop(orders=[{"product": "panel", "quantity": 10, "due": "2024-05-07 02:00"}], **off)
    check(plan(plant, method, [3000, 2000, 0, 0], start="2024-05-06 22:00"), [0, 10, 0, 0], 20)


def test_dated_orders_come_on_top_of_the_daily_demand(method):
    # Due at 20:30 means shipped by 20:00, so made by 19:00. The order of next week is not in the plan.
    orders = [{"product": "panel", "quantity": 4, "due": due} for due in ("2024-05-06 20:30", "2024-05-13")]
    plant = shop(10, orders=orders)
    check(plan(plant, method), [4, 10, 0, 0, 0, 0], 20 + 10)
    assert broken(plant, [10, 10, 0, 0, 0, 0], shipped=[0, 0, 15, 0, 0, 0]) == {"shipped beyond orders": 1}


def test_a_late_unit_costs_by_the_hour(method):
    # Made at 18:00 for 5, or at 19:00 for 1 and an hour late.
    order = [{"product": "panel", "quantity": 4, "due": "2024-05-06 20:00"}]
    check(plan(shop(orders=order, weights={"shortfall": 3}), method), [0, 4, 0, 0, 0, 0], 4 * (1 + 3))


def test_a_least_rate(method):
    # 12 units are 6 and 6 for 18; or 10 and 6 for 22.
    plant = shop(12, {"min_rate": 6})
    check(plan(plant, method), [0, 6, 0, 6, 0, 0], 18)
    check(plan(plant, method, transformation="hull"), [0, 6, 0, 6, 0, 0], 18)
    assert broken(plant, [0, 10, 0, 2, 0, 0]) == {"least rate": 2}


def test_a_demand_charge_above_the_peak_so_far(method):
    # With four hours in use, a kW more saves 3 + 2 + 1, and with three 2 + 1. So at 4 a kW three are used.
    plant = shop(15, tariff={"demand_charge": 4})
    check(plan(plant, method), [0, 5, 0, 5, 5, 0], 30 + 20)
    result = plan(plant.replace(tariff={"peak_reached": 4}, weights={"energy": 2}), method)
    assert (result.costs["demand_charge"], result.objective) == approx((4, 2 * (30 + 4)), abs=1e-3)
    check(plan(plant, method, state=pms.State(peak_kw=12)), [0, 10, 0, 5, 0, 0], 20)


def test_an_adder_and_a_base_load(method):
    # The base load of 2 kW costs 2 × 21, and 22 kWh carry the adder.
    result = plan(shop(10, tariff={"adder": 0.5}, site={"base_load": 2}), method)
    check(result, [0, 10, 0, 0, 0, 0], 10 + 42 + 11)
    assert result.costs == approx({"energy": 52, "maintenance": 0, "adder": 11, "total": 63}, abs=1e-3)


def test_a_time_of_use_table(method):
    # The first row wins, and the hour from 21:00 is half at each price.
    table = [{"hours": "Mon 20:00-21:30", "price": 1}, {"price": 3}]
    check(plan(shop(15, tariff={"time_of_use": table}), method, None), [0, 0, 10, 5, 0, 0], 10 + 10)


def test_a_power_limit_counts_the_base_load(method):
    plant = shop(15, site={"power_limit": 8, "base_load": [0] * 19 + [5, 0, 0, 0, 0]})
    check(plan(plant, method), [0, 3, 0, 8, 4, 0], 8 + 16 + 12)
    assert broken(plant, [0, 4, 0, 0, 0, 0]) == {"power limit": 1}


def test_a_carbon_price_and_a_carbon_cap(method):
    dirty = {"carbon_intensity": [0, 1, 0, 0, 0, 0]}
    check(plan(shop(10, carbon={"price": 1.5}), method, **dirty), [0, 0, 0, 10, 0, 0], 20)
    plant = shop(10, carbon={"cap": 4, "price": 0.5})
    result = plan(plant, method, **dirty)
    check(result, [0, 4, 0, 6, 0, 0], 4 * 1.5 + 12)
    assert (result.carbon_kg.sum(), result.costs["carbon"]) == approx((4, 2), abs=1e-3)
    assert broken(plant, [0, 5, 0, 0, 0, 0], **dirty) == {"carbon cap": 1}
    series = pd.Series(dirty["carbon_intensity"], pd.date_range("2024-05-06 18:00Z", periods=6, freq="h"))
    state = pms.State(carbon_today_kg=3)
    check(plan(plant, method, carbon_intensity=series, state=state), [0, 1, 0, 9, 0, 0], 1.5 + 18)


def test_a_water_cap_starts_again_at_midnight(method):
    order = [{"product": "panel", "quantity": 8, "due": "2024-05-07 02:00"}]
    plant = shop(press={"water": 2}, orders=order, water={"cap": 10, "price": 0.25})
    options = {"prices": [1000, 2000, 3000, 0], "start": "2024-05-06 22:00"}
    check(plan(plant, method, **options), [5, 0, 3, 0], 5 + 9 + 4)
    assert broken(plant, [3, 3, 5, 0], **options) == {"water cap": 2}


def test_a_cap_already_passed_stops_use_and_not_the_plan(method):
    result = plan(shop(5, {"water": 2}, water={"cap": 10}), method, state=pms.State(water_today_litres=11))
    assert (result.status, result.late_units) == ("optimal", approx(5))
    assert "the water cap leaves 0 litres" in result.warnings[0]


@pytest.mark.parametrize(
    ("limit", "tables", "rates"),
    [
        ("power limit", {"site": {"power_limit": 6}}, [0, 4, 0, 4, 2, 0]),
        ("carbon cap", {"carbon": {"cap": 6, "intensity": [0] * 19 + [1] * 5}}, [6, 4, 0, 0, 0, 0]),
    ],
)
def test_limits_hold_on_the_exact_energy(method, limit, tables, rates):
    result = plan(shop(10, WORN, **tables), method)
    assert list(result.rate["press"]) == approx(rates, abs=0.1)
    assert result.replay.broken_limits() == {} and result.late_units == 0
    repaired = (f"On the exact energy the mccormick schedule broke the {limit}; it was repaired.",)
    assert result.warnings == (() if result.energy == "exact" else repaired)
    assert result.bound <= result.objective + 1e-6


def test_a_schedule_that_cannot_be_repaired_is_not_returned(method):
    model = build(shop(0, WORN, site={"power_limit": 6}))
    model.machine["press"].rate[0].fix(5)
    result = pms.solve(model, method)
    assert (result.status, result.rate) == ("infeasible", None)


def test_the_demand_charge_is_on_the_exact_peak(method):
    result = plan(shop(20, WORN, tariff={"demand_charge": 100}), method)
    assert (result.peak_kw, result.costs["demand_charge"]) == approx((6, 600), abs=1e-2)
