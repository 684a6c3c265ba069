"""Starting at any hour, one day after another, and days and plants of awkward shapes."""

import numpy as np
import pytest
from pytest import approx
from rules.shop import METHODS, PRICES, broken, build, due, plan, shop

import pyomo_pmsched as pms
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.replay import replay

each_method = pytest.mark.parametrize("method", METHODS)


@each_method
def test_a_measured_state_in_the_evening(method):
    # 4 are overdue and 3 in stock, so one is late for an hour and must be made at once.
    state = pms.State(
        time="2024-05-06 18:00", level={"panels": 3}, backlog={"panel": 4}, health={"press": 0.5}
    )
    result = pms.plan(shop(10, due(0, capacity_loss=0)), PRICES, state=state, method=method)
    assert list(result.late["panel"]) == approx([1, 0, 0, 0, 0, 0], abs=1e-4)
    assert result.costs["total"] == approx(5 + 10 + 100, abs=0.05)


@each_method
def test_the_end_state_starts_the_next_day(method, tmp_path):
    orders = [{"product": "panel", "quantity": 7, "due": day} for day in ("2024-05-06", "2024-05-07")]
    plant = shop([50, 20], {"wear": 0.001}, orders=orders, tariff={"demand_charge": 1})
    today = plan(plant, method, timezone="Europe/Berlin")
    pms.write_state(today.end_state, tmp_path / "state.json")
    state = pms.read_state(tmp_path / "state.json")
    assert state.time.isoformat() == "2024-05-07T00:00:00+02:00"
    assert (state.backlog["panel"], state.peak_kw, state.demand_day) == approx((7, 10, 1), abs=1e-3)

    tomorrow = pms.plan(plant, [1000] * 4, step="6h", state=state, method=method)
    assert tomorrow.health["press"].iloc[0] == approx(0.95, abs=1e-3)
    assert tomorrow.shipped["panel"].sum() == approx(7 + 20 + 7, abs=1e-3)
    assert tomorrow.costs["demand_charge"] == 0 and tomorrow.end_state.backlog["panel"] == approx(0, abs=1e-5)


def test_a_rounding_error_does_not_carry_over():

    plant = shop(1, due(0, wear=1), buffers={"panels": {"minimum": 1, "level": 1}})
    scenario = build(plant, [1]).scenario
    end = replay(scenario, *(np.array([[value]]) for value in (1e-6, 0, 3e-6))).state_at(1)
    assert (end.health["press"], end.level["panels"]) == (0.6, 1)


@each_method
@pytest.mark.parametrize(("day", "steps", "night"), [("2024-03-31", 23, 2), ("2024-10-27", 25, 4)])
def test_days_when_the_clocks_change(method, day, steps, night):
    # The shift from 01:00 to 04:00 has two hours in spring and four in autumn.
    plant = shop(45, production={"shifts": "01:00-04:00"}, tariff={"time_of_use": [{"price": 1}]})
    result = plan(plant, method, None, start=day, timezone="Europe/Berlin")
    assert (len(result.time), result.late_units) == (steps, approx(45 - 10 * night, abs=1e-3))
    assert result.end_state.time.hour == 0


@each_method
def test_three_days_in_long_steps(method):
    # Monday's 50 cost 2 each; the 40 of the later days are made on Monday evening for 1. Nothing is due on
    # the last morning.
    plant = shop([50, 10, 30, 99], {"capacity": 5})
    result = plan(plant, method, [2000, 1000, 3000, 3000, 3000, 3000, 3000], start="2024-05-06", step="12h")
    assert result.objective == approx(100 + 40, abs=1e-3)


AWKWARD = {
    "a lone machine": (pms.Plant(machines={"press": {"capacity": 1}}), 0),
    "no buffers, one job": (pms.Plant(machines={"a": due(1, outputs=[])}, maintenance={"cost": 7}), 7),
    "no products": (shop(products={"panel": None}, site={"base_load": 1}), 21),
    "no window": (shop(10, {"min_duration": 2, "callout_cost": 1}, maintenance={"window": []}), 10),
    "no crews": (shop(10, maintenance={"crews": 0}), 10),
    "no shifts": (shop(10, {"min_rate": 1}, production={"shifts": []}, weights={"shortfall": 2}), 20),
    "zero weights": (shop(10, due(1), weights={"energy": 0, "maintenance": 0, "shortfall": 0}), 0),
    "a buffer that nothing fills": (shop(10, {"inputs": {"coils": 2}}, buffers={"coils": {"level": 20}}), 10),
    "a buffer with no room": (shop(buffers={"panels": {"capacity": 0}}), 0),
    "meters with no variables": (
        shop(
            10,
            {"energy": 0},
            site={"power_limit": 2, "base_load": 2},
            tariff={"demand_charge": 3},
            carbon={"cap": 0, "price": 1},
            water={"cap": 0, "price": 1},
        ),
        42 + 6,
    ),
    "booked throughout": (shop(0, {"booked": "2024-05-06", "min_rate": 2, "callout_cost": 5}), 605),
}


@each_method
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_plants(method, case):
    plant, objective = AWKWARD[case]
    result = plan(plant, method, transformation="hull" if method == "monolith" else "bigm")
    assert (result.status, result.objective) == ("optimal", approx(objective, abs=1e-3))
    assert "failed" not in str(result)


@each_method
def test_one_step(method):
    plant = shop(4, due(1, min_duration=1), buffers={"panels": {"level": 3}}, weights={"shortfall": 9})
    assert plan(plant, method, [1000], start="2024-05-06 23:00").objective == approx(100 + 9)


def test_rules_that_are_unused_add_nothing():
    # By step: rate, maintenance, overflow, two modes and shipped. By edge: health, level and total. One late.
    plain = compile_model(build(shop(10))).program
    assert len(plain.lower) == 6 * 6 + 7 * 3 + 1
    # By step: wear, overflow, capacity, three for the modes, crews, balance, on hand and tally.
    # Once: the floor, and on time.
    assert plain.rows.shape[0] == 6 * 10 + 2
    priced = shop(
        10,
        {"water": 1, "out_of_service": "2030-01-01", "booked": "2030-01-02", "days_off": "Sun"},
        orders=[{"product": "panel", "quantity": 1, "due": "2030-01-01"}],
        tariff={"adder": 1, "peak_reached": 5},
        site={"base_load": 1},
        carbon={"intensity": 1, "price": 1},
        water={"price": 1},
        crews={"fitters": {"skills": "weld"}},
    )
    assert compile_model(build(priced)).program.rows.shape == plain.rows.shape


def test_the_replay_catches_the_plain_limits():
    plant = shop(
        5, {"capacity_loss": 1, "health": 0.5}, buffers={"panels": {"capacity": 5, "minimum": 1, "level": 1}}
    )
    assert broken(plant, [6, 0, 0, 0, 0, 0]) == {"capacity": 1, "buffer capacity": 2}
    assert broken(plant, [1, 0, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0]) == {"capacity": 1}
    assert broken(plant, [2, 0, 0, 0, 0, 0], shipped=[3, 0, 0, 0, 0, 0]) == {
        "stock on hand": 2,
        "buffer minimum": 1,
    }
