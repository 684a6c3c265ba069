"""Lead times, end levels, pipes, hourly demand and how early an order may ship."""

import numpy as np
import pytest
from rules.shop import EVENING, METHODS, PRICES, broken, plan, shop

import pyomo_pmsched as pms


def panels(demand=0, *, product=None, **buffer):
    return shop(demand, buffers={"panels": buffer}, products={"panel": product or {}})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("lead_time", "cost"), [(0, 30), (None, 40), (1.5, 50), (3, 100)])
def test_goods_wait_their_lead_time(method, lead_time, cost):
    prices = [9000, 7000, 3000, 2000, 2000, 1000]
    result = plan(panels(20, lead_time=lead_time), method, prices)
    assert result.objective == pytest.approx(cost, abs=1e-3)


def test_with_a_lead_time_the_step_does_not_change_the_plant():
    plant = panels(30, lead_time=2)
    halves = plan(plant, prices=np.repeat(PRICES, 2), step="30min")
    assert halves.objective == pytest.approx(plan(plant).objective) == pytest.approx(70)


def test_the_replay_refuses_goods_that_leave_too_soon():
    schedule = {"rate": [0, 0, 0, 0, 10, 0], "shipped": [0, 0, 0, 0, 0, 10]}
    assert not broken(panels(10), **schedule)
    assert broken(panels(10, lead_time=2), **schedule) == {"stock on hand": 10}


def test_goods_stay_in_their_lead_time_across_midnight(tmp_path):
    plant = panels(lead_time=3, end_level=10)
    first = plan(plant, prices=[*PRICES[:-1], 500])
    pms.write_state(first.end_state, tmp_path / "state.toml")
    state = pms.read_state(tmp_path / "state.toml")
    (lot,) = state.in_lead_time["panels"]
    assert (lot.units, lot.hours) == pytest.approx((10, 2))
    order = {"product": "panel", "quantity": 10, "due": "2024-05-07 01:00"}
    second = plan(plant.replace(orders=[order]), start=None, state=state)
    assert second.late["panel"].tolist() == pytest.approx([10, 10, 0, 0, 0, 0], abs=1e-4)
    assert any("goods wait 3 hours in panels" in text for text in second.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_a_pipe_passes_goods_in_the_step_that_makes_them(method):
    result = plan(panels(capacity=0, lead_time=0, product={"hourly_demand": 4}), method)
    assert result.rate["press"].tolist() == pytest.approx([4] * 6, abs=1e-4)


def test_a_pipe_needs_a_lead_time_of_nothing():
    assert any("for a pipe" in text for text in pms.check_plant(panels(5, capacity=0)).warnings)
    assert pms.check_plant(panels(5, capacity=0, lead_time=0)).products["panel"].most == 240
    with pytest.raises(pms.InputError, match=r"buffers\.panels\.lead_time: must be 0"):
        panels(capacity=0, lead_time=1)


def test_the_end_level_may_be_the_measured_start():
    plant = panels(10, level=5, end_level="start")
    assert plan(plant).level["panels"].iloc[-1] == pytest.approx(5)
    assert plan(plant, state=pms.State(level={"panels": 12})).level["panels"].iloc[-1] == pytest.approx(12)
    assert broken(plant, shipped=[5, 0, 0, 0, 0, 0]) == {"end level": 5}


def test_an_end_level_out_of_reach_is_named():
    result = plan(panels(end_level=100))
    assert result.status == "infeasible"
    assert "panels must end with at least 100 units" in " ".join(result.conflicts)
    with pytest.raises(pms.InputError, match=r"buffers\.panels\.end_level: 9 is more than the capacity"):
        panels(capacity=5, end_level=9)


@pytest.mark.parametrize("method", METHODS)
def test_hourly_demand_is_never_shipped_early(method):
    hourly = [0] * 18 + [1, 2, 3, 4, 5, 6]
    result = plan(panels(lead_time=0, product={"hourly_demand": hourly}), method)
    assert result.shipped["panel"].tolist() == pytest.approx(hourly[18:], abs=1e-4)
    assert result.objective == pytest.approx(5 + 10 + 2 * 10, abs=1e-3)


def test_an_order_shipped_early_does_not_serve_the_hourly_demand():
    plant = panels(8, capacity=0, lead_time=0, product={"hourly_demand": 2})
    assert plan(plant).shipped["panel"].tolist() == pytest.approx([2, 10, 2, 2, 2, 2], abs=1e-4)
    stopped = plan(plant.replace(machines={"press": {"shifts": "18:00-23:00"}}))
    assert stopped.late_units == pytest.approx(2)
    assert stopped.objective == pytest.approx(stopped.model_objective)


@pytest.mark.parametrize(("hours", "cost"), [(None, 10), (5, 10), (3, 20), (1.5, 30), (0, 60)])
def test_an_order_ships_only_so_early(hours, cost):
    plant = panels(10, capacity=0, lead_time=0, product={"ship_early": hours})
    assert plan(plant).objective == pytest.approx(cost, abs=1e-3)
    assert ("shipped too early" in broken(plant, [0, 10, 0, 0, 0, 0], 0, [0, 10, 0, 0, 0, 0])) == (cost > 10)


def test_shipping_no_earlier_is_named_as_a_cause_of_lateness():
    result = plan(panels(30, capacity=0, lead_time=0, product={"ship_early": 2}))
    assert any("orders for panel ship at most 2 hours early" in text for text in result.warnings)


def test_the_controller_keeps_them_all_with_or_without_a_compiled_model(monkeypatch):
    product = {"hourly_demand": 2, "ship_early": 8}
    plant = panels(30, level=20, capacity=70, lead_time=8, end_level="start", product=product)
    prices = np.random.default_rng(0).uniform(10, 90, 14)

    def run():
        return pms.simulate(plant, prices, start=EVENING[:10], days=2, step="4h").policies["optimal"]

    updated = run()
    assert (updated.warnings, updated.late_units) == ((), 0)
    assert updated.level["panels"].iloc[-1] == pytest.approx(20, abs=1e-3)
    monkeypatch.setattr("pyomo_pmsched.control.production.is_updatable", lambda plant: False)
    assert run().objective == pytest.approx(updated.objective, rel=1e-5)
