"""Events, holidays, and billing periods that span two seasons."""

import json

import pytest
from rules.shop import EVENING, METHODS, PRICES, broken, plan, shop

import pyomo_pmsched as pms

CHEAPEST = "2024-05-06 19:00/2024-05-06 20:00"


def with_event(demand=10, when=CHEAPEST, **fields):
    return shop(demand, site={"events": [{"when": when, **fields}]})


@pytest.mark.parametrize("method", METHODS)
def test_an_event_limits_the_power_in_its_own_steps(method):
    result = plan(with_event(power_limit=4), method)
    assert result.rate["press"].tolist() == pytest.approx([0, 4, 0, 6, 0, 0], abs=1e-3)
    assert broken(with_event(power_limit=4), rate=10) == {"power limit": 6}


def test_an_events_price_counts_for_its_share_of_a_step():
    result = plan(with_event(when="2024-05-06 19:30/2024-05-06 20:00", price=1))
    assert result.costs == pytest.approx({"energy": 10, "maintenance": 0, "event": 5, "total": 15}, abs=1e-3)
    assert plan(with_event(price=1.5)).costs["total"] == pytest.approx(20, abs=1e-3)


def test_an_events_peak_is_paid_once_across_a_replan():
    plant = with_event(40, "2024-05-06 18:00/2024-05-06 22:00", demand_charge=0.5)
    whole = plan(plant)
    assert whole.costs["event"] == pytest.approx(5, abs=1e-3)
    state = whole.replay.state_at(2, tidy=True)
    assert plan(plant, prices=PRICES[2:], start=None, state=state).costs["event"] == pytest.approx(
        0, abs=1e-3
    )
    assert not whole.end_state.event_peaks_kw  # So the event may leave the plant's file.


def test_the_diagnosis_names_the_event():
    plant = with_event(0, power_limit=4).replace(site={"base_load": 5, "power_limit": 50})
    assert plan(plant).conflicts == (
        f"the power limit is 4 kW in the event of {CHEAPEST}, and the base load alone is 5 kW at 19:00",
    )


@pytest.mark.parametrize("fields", [{"power_limit": 4}, {"price": 0.7}, {"demand_charge": 0.9}])
def test_the_controller_does_as_well_as_a_plan(fields):
    plant = with_event(25, "2024-05-06 19:00/2024-05-06 22:00", **fields)
    outcome = pms.simulate(plant, PRICES, start=EVENING, days=1).policies["optimal"]
    assert outcome.costs == pytest.approx(plan(plant).costs, abs=0.01)
    assert not outcome.warnings


def test_a_holiday_is_billed_as_a_sunday():
    tariff = {
        "time_of_use": [{"hours": "Mon-Fri 08:00-20:00", "price": 0.3}, {"price": 0.1}],
        "demand_charges": [{"hours": "Mon-Fri 08:00-20:00", "price": 7}],
        "holidays": "2024-05-06",
    }
    plant = shop(tariff=tariff, site={"base_load": 1})
    monday, tuesday = (pms.evaluate(plant, start=f"2024-05-0{day}", rate={}) for day in (6, 7))
    assert (monday.costs["total"], tuesday.costs["total"]) == pytest.approx((2.4, 4.8 + 7))


@pytest.mark.parametrize("suffix", [".toml", ".xlsx", ".graphml", ""])
def test_every_format_keeps_them(suffix, tmp_path):
    plant = with_event(when=[CHEAPEST, "2024-05-08"], power_limit=4, price=0.2, demand_charge=3)
    rows = [{"price": 2, "months": 6, "prorated": True}]
    plant = plant.replace(tariff={"holidays": ["2024-12-25", "2024-12-26"], "demand_charges": rows})
    pms.write_plant(plant, tmp_path / f"plant{suffix}")
    assert pms.read_plant(tmp_path / f"plant{suffix}") == plant


@pytest.mark.parametrize(("day", "per_kw"), [(15, (17 * 10 + 14 * 11) / 31), (1, 10 + 11)])
def test_a_billing_period_has_one_peak_across_two_seasons(day, per_kw, tmp_path):
    rate = {
        "energyratestructure": [[{"rate": 0.1}]],
        "flatdemandstructure": [[{"rate": 10}], [{"rate": 11}]],
        "flatdemandmonths": [0] * 5 + [1] * 4 + [0] * 3,
    }
    (tmp_path / "rate.json").write_text(json.dumps(rate))
    plant = shop(tariff=pms.read_tariff(tmp_path / "rate.json")).replace(tariff={"billing_day": day})
    rates = {"press": 10}
    costs = pms.evaluate(plant, start="2025-05-31", hours=48, rate=rates).costs
    assert costs["demand_charge"] == pytest.approx(10 * per_kw)
