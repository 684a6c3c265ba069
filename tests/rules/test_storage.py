"""A battery alone, and a whole synthetic site with panels, a battery and a seasonal tariff."""

import numpy as np
import pytest
from pytest import approx
from rules.shop import METHODS, build, plan, shop

import pyomo_pmsched as pms
from pyomo_pmsched.control import production
from pyomo_pmsched.replay import no_decisions, replay
from pyomo_pmsched.scenario import make_scenario


def with_battery(base_load=4, **fields):
    battery = {"capacity": 4, "power": 4} | fields
    return shop(0, {"energy": 0}, site={"base_load": base_load}, storage={"battery": battery})


@pytest.mark.parametrize("method", [*METHODS, "branch-and-bound"])
def test_it_moves_energy_to_the_dear_hour(method):
    plant = with_battery(charge_efficiency=0.8, discharge_efficiency=0.5, standing_loss=0.5, cycle_cost=1)
    result = plan(plant, method, prices=[1000, 11000])
    assert result.stored_kwh["battery"].tolist() == approx([0, 3.2, 0], abs=1e-4)
    assert result.bought_kw.tolist() == approx([8, 3.2], abs=1e-4)
    assert result.costs["cycling"] == approx(0.8, abs=1e-4)
    assert result.objective == approx(8 + 35.2 + 0.8, abs=1e-3)


def test_the_loss_does_not_depend_on_the_step():
    plant = with_battery(0, level=4, end_level=0, standing_loss=0.5)
    assert plan(plant, prices=[1] * 4, step="30min").stored_kwh["battery"].iloc[-1] == approx(1, abs=1e-4)


@pytest.mark.parametrize("transformation", ["bigm", "hull", None])
def test_it_burns_no_energy_when_the_price_turns_negative(transformation):
    model = build(with_battery(0, level=4, charge_efficiency=0.5), [1], transformation=transformation)
    model.price[0] = -1000
    result = pms.solve(model)
    assert (result.objective, result.bound) == approx((0, 0), abs=1e-4)


def test_a_store_without_losses_needs_no_modes():
    assert build(with_battery()).storage["battery"].component("mode") is None
    result = plan(with_battery(), prices=[-1000] * 3)
    assert not (result.charging_kw * result.discharging_kw).any(axis=None)
    assert result.objective == approx(-16, abs=1e-3)


def test_the_replay_finds_each_limit():
    scenario = make_scenario(with_battery(9, level=1), [1, 1])
    flows = {"charging_kw": np.array([[5.0, 0]]), "discharging_kw": np.array([[1.0, 4.5]])}
    assert replay(scenario, **flows).broken_limits() == {
        "storage power": 1,
        "storage direction": 1,
        "storage capacity": 1,
        "storage end level": 0.5,
    }


def test_the_diagnosis_names_an_end_level_out_of_reach():
    result = plan(with_battery(power=0.5, end_level=4, charge_efficiency=0.9))
    assert sorted(result.conflicts) == [
        "battery charges and discharges at 0.5 kW at most",
        "battery must end with 4 kWh, and starts with 0",
    ]


def test_the_controller_comes_as_near_as_it_can_to_such_an_end_level():
    run = pms.simulate(with_battery(power=0.5, end_level=4), [50] * 6, start="2024-05-06 18:00", days=1)
    outcome = run.policies["optimal"]
    assert outcome.stored_kwh["battery"].iloc[-1] == approx(3, abs=1e-3)
    assert "storage end level cannot hold" in outcome.warnings[1]


@pytest.mark.parametrize(
    "fields",
    [{"level": 5}, {"end_level": 5}, {"charge_efficiency": 95}, {"standing_loss": 1}, {"capacity": 0}],
)
def test_a_senseless_value_is_named(fields):
    with pytest.raises(pms.PlantError, match=f"1 fault:\n  storage.battery.{next(iter(fields))}:"):
        with_battery(**fields)


def test_a_state_cannot_hold_more_than_the_store():
    with pytest.raises(pms.InputError, match=r"stored_kwh\.battery: 5 is more than the capacity"):
        plan(with_battery(), state=pms.State(stored_kwh={"battery": 5}))


PRICES = [60, 20, -30, 90, 300, 80, 50, 40, 10, 200, 120, 70]
START = {"start": "2024-05-31", "step": "4h"}


def site(**tables):
    battery = {"capacity": 40, "power": 5, "level": 10, "end_level": 15, "cycle_cost": 0.002}
    losses = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9, "standing_loss": 0.002}
    plant = shop(
        90,
        {"wear": 0.002, "health": 0.9, "energy_sensitivity": 0.5},
        storage={"battery": battery | losses},
        generation={"roof": {"power": [0] * 8 + [14] * 8 + [0] * 8}},
        site={"base_load": 2, "export_limit": 3, "power_limit": 12},
        carbon={"intensity": 0.4, "price": 0.02},
        tariff={
            "adder": 0.01,
            "export_price": 0.07,
            "demand_charge": 0.2,
            "peak_reached": 3,
            "demand_charges": [{"hours": "16:00-24:00", "months": [5, 6], "price": 0.3, "peak_reached": 1}],
            "time_of_use": [{"price": 0.1, "months": [6]}, {"price": 0.2}],
        },
    )
    return plant.replace(**tables)


@pytest.mark.parametrize(
    "tables", [{}, {"weights": {"smoothing": 0.01}, "buffers": {"panels": {"holding": 1e-5}}}]
)
def test_the_methods_agree_where_wear_costs_energy(tables):
    plant, options = site(**tables), {"prices": PRICES[:6], "gap": 1e-3, **START}
    exact = plan(plant, **options)
    assert exact.status == "optimal" and exact.objective == approx(sum(exact.terms.values()))
    for method in ("benders-classic", "monolith"):
        relaxed = plan(plant, method, **options)
        assert relaxed.objective == approx(sum(relaxed.terms.values()), abs=1e-4)
        assert relaxed.bound <= exact.objective + 1e-6 and exact.bound <= relaxed.objective + 1e-6


@pytest.mark.parametrize("billing_day", [None, 1])
def test_two_days_planned_one_at_a_time_obey_every_rule_across_midnight(tmp_path, billing_day):
    plant = site(tariff={"billing_day": billing_day})
    first = plan(plant, prices=PRICES[:6], gap=1e-2, **START)
    pms.write_state(first.end_state, tmp_path / "state.toml")
    second = pms.plan(plant, PRICES[6:], step="4h", gap=1e-2, state=pms.read_state(tmp_path / "state.toml"))
    both = make_scenario(plant, PRICES, **START)
    joined = {
        name: np.hstack([day.replay.series[name] for day in (first, second)]) for name in no_decisions(both)
    }
    whole = replay(both, **joined)
    assert whole.broken_limits() == {} and whole.late_units == 0
    assert whole.stored_kwh[0, 6:] == approx(second.stored_kwh["battery"].to_numpy(), abs=1e-4)
    assert whole.costs() == approx({name: cost + second.costs[name] for name, cost in first.costs.items()})


@pytest.mark.parametrize("tariff", [{"billing_day": 1}, {"export_price": "market"}])
def test_the_controller_does_with_one_model_what_it_does_with_a_new_one_each_step(monkeypatch, tariff):
    plant = site(tariff=tariff, machines={"press": {"energy_sensitivity": 0}})
    assert production.is_updatable(plant)
    kept = pms.simulate(plant, PRICES, days=2, **START).policies["optimal"]
    monkeypatch.setattr(production, "is_updatable", lambda plant: False)
    rebuilt = pms.simulate(plant, PRICES, days=2, **START).policies["optimal"]
    best = plan(plant, prices=PRICES, **START)
    assert kept.warnings == rebuilt.warnings == ()
    assert kept.objective == approx(rebuilt.objective, abs=0.05) == approx(best.objective, abs=0.1)


@pytest.mark.parametrize("name", ["plant.toml", "plant.json", "plant.xlsx", "plant.graphml", "tables"])
def test_every_format_holds_the_site(tmp_path, name):
    forecast = {"wind": {"file": str(tmp_path / "wind.csv"), "column": "Mast 1", "unit": "MW"}}
    plant = site(tariff={"billing_day": 15, "export_price": "market"}, generation=forecast)
    pms.write_plant(plant, tmp_path / name)
    assert pms.read_plant(tmp_path / name) == plant


def test_the_result_shows_what_was_bought_made_stored_and_sold(tmp_path):
    result = plan(site(), prices=PRICES[:6], gap=1e-2, **START)
    record = result.to_dict()
    assert [len(each) for each in (record["bought_kw"], record["sold_kw"])] == [6, 6]
    assert len(record["stored_kwh"]["battery"]) == 7
    pms.write_report(result, tmp_path)
    assert pms.load_result(tmp_path / "result.json").to_dict() == record
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(f"kWh {word}" in page for word in ("from the grid", "generated", "stored", "sold"))
    assert "sold_kw" in (tmp_path / "site.csv").read_text()
