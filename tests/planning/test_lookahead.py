"""A plan that sees the next days, and one that does not and says so."""

import json

import numpy as np
import pytest
from pytest import approx
from rules.shop import shop

import pyomo_pmsched as pms
from pyomo_pmsched.planning.search import Search
from pyomo_pmsched.scenario import make_scenario
from pyomo_pmsched.scenario.ahead import lengthened

MONDAY = {"start": "2024-05-06", "hours": 24, "step": "6h", "explain": False}
PRICES = [100, 200, 300, 400]


def order(units, due):
    return {"orders": [{"product": "panel", "quantity": units, "due": due}]}


def plan(plant, **options):
    return pms.plan(plant, PRICES, **MONDAY | options)


def tuesday_after(result, **options):
    return plan(result.scenario.plant, start=None, state=result.end_state, **options)


def test_an_order_due_just_after_midnight_is_made_today():
    plant = shop(**order(100, "2024-05-07 06:00"))
    blind, seeing = plan(plant), plan(plant, lookahead=2)
    assert "orders for panel will be late on Tue 2024-05-07. Give --lookahead" in blind.warnings[0]
    assert tuesday_after(blind).late_units == approx(100)
    assert seeing.rate["press"].tolist() == approx([10, 40 / 6, 0, 0], abs=1e-3) and not seeing.warnings
    assert tuesday_after(seeing).late_units == 0
    assert seeing.outlook == {
        "end": "2024-05-08T00:00:00+00:00",
        "forecast_from": "2024-05-07T00:00:00+00:00",
        "jobs": [],
        "late_units": 0,
    }
    assert seeing.status == "optimal" and seeing.objective == approx(14, abs=0.01)
    assert "The bound is on the plans of this horizon that end as the look-ahead calls for." in str(seeing)


def test_the_plants_own_setting_turns_it_on():
    plant = shop(**order(100, "2024-05-07 06:00"), production={"lookahead": 2})
    assert plan(plant).outlook and plan(plant, lookahead=0).outlook is None
    with pytest.raises(pms.InputError, match="midnight 0 to 31 ahead"):
        plan(plant, lookahead=-1)


def test_a_machine_is_maintained_before_the_days_without_a_crew():
    press = {"health": 0.62, "min_health": 0.6, "restore": 0.05, "wear_per_hour": 0.0005}
    plant = shop(press=press, maintenance={"window": "Mon 06:00-12:00"})
    assert "no plan for Tue 2024-05-07 keeps the plant's limits" in plan(plant).warnings[0]
    result = plan(plant, lookahead=3, explain=60)
    assert "the days ahead need press to end with a health of" in result.jobs.reason[0]


def test_a_job_that_can_wait_is_in_the_outlook_and_is_stored(tmp_path):
    press = {"health": 0.62, "min_health": 0.6, "restore": 0.05, "wear_per_hour": 0.0005}
    result = plan(shop(press=press, maintenance={"window": "Tue 06:00-12:00"}), lookahead=3)
    assert result.jobs.empty and [job["start"][:16] for job in result.outlook["jobs"]] == ["2024-05-07T06:00"]
    page = pms.write_report(result, tmp_path)
    assert "Tue 2024-05-07 06:00 to 12:00" in page.read_text()
    back = pms.load_result(tmp_path / "result.json")
    assert json.dumps(back.to_dict()["outlook"], sort_keys=True) == json.dumps(result.outlook, sort_keys=True)
    assert str(back) == str(result)


def test_end_levels_apply_at_the_far_end_and_give_way_to_orders():
    plant = shop(50, buffers={"panels": {"level": 500, "end_level": "start"}})
    broken = plant.replace(machines={"press": {"out_of_service": "2024-05-06"}})
    assert plan(broken).late_units == approx(50)
    result = plan(broken, lookahead=2)
    assert result.late_units == 0 and not result.warnings
    result = plan(broken, lookahead=1)
    assert result.late_units == 0 and result.warnings == (
        "End levels give way to the orders and the limits: at midnight, panels ends 50 units short.",
    )


def test_later_orders_ship_today_only_where_there_is_no_room_to_keep_them():
    roomy = plan(shop(**order(100, "2024-05-07 06:00")), lookahead=2)
    tight = plan(shop(**order(100, "2024-05-07 06:00"), buffers={"panels": {"capacity": 70}}), lookahead=2)
    assert (roomy.shipped["panel"].sum(), tight.shipped["panel"].sum()) == approx((0, 30), abs=0.01)
    assert tuesday_after(tight).late_units == 0 and "ships some panel ahead" in " ".join(str(tight).split())


def test_orders_that_cannot_be_met_are_foreseen():
    result = plan(shop(**order(300, "2024-05-07 06:00")), lookahead=2)
    assert result.late_units == 0 and result.outlook["late_units"] == approx(60, abs=0.01)
    assert "60 units of panel (first due at Tue 2024-05-07 06:00)" in result.warnings[0]


def test_it_is_cut_short_where_the_plant_has_no_data_or_no_plan():
    result = plan(shop([10, 10]), lookahead=7)
    assert (
        result.outlook["end"].startswith("2024-05-08") and "daily_demand lists 2 days" in result.warnings[0]
    )
    result = plan(shop(press={"health": 0.63, "min_health": 0.6, "wear_per_hour": 0.0005}), lookahead=4)
    assert (
        result.outlook["end"].startswith("2024-05-08") and "press must keep its floor" in result.warnings[0]
    )


def test_a_look_ahead_that_finds_no_plan_in_time_is_warned_of(monkeypatch):
    monkeypatch.setattr(Search, "aside", lambda *_: [])
    result = plan(shop(10), lookahead=7)
    assert result.status == "optimal" and result.outlook is None
    assert result.warnings[0].startswith("This plan does not look ahead, since the time limit")


def test_a_machine_is_on_or_off_for_whole_steps_in_the_horizon():
    plant = shop(30, {"min_rate": 10, "start_up_cost": 1}, **order(90, "2024-05-07 06:00"))
    result = plan(plant, lookahead=5)
    assert set(result.rate["press"].round(3)) == {0, 10} and result.outlook["late_units"] == 0
    assert tuesday_after(result, lookahead=5).late_units == 0


def test_prices_are_the_files_and_then_the_controllers_forecast():
    prices = pms.synthetic_prices(days=3)[0]
    near = make_scenario(shop(), prices, start=prices.index[24])
    far, known = lengthened(near, 72, prices, [0.1] * 12 + [0.3] * 12)
    usual = prices.to_numpy().reshape(3, 24).mean(axis=0)
    assert known == 48 and far.horizon.price_per_mwh == approx(np.r_[prices.iloc[24:], usual])
    assert far.carbon_kg_per_kwh[-13:-11] == approx([0.1, 0.3])
