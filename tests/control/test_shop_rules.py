"""Shop rules and tariff items in closed loop. The replay is the judge."""

import numpy as np
import pytest

from pyomo_pmsched import State, simulate, synthetic_prices

DAY_AHEAD, REAL_TIME = synthetic_prices(3)
POLICIES = ["optimal", "paper", "calendar", "threshold"]


def run_of(plant, policy, *prices, **options):
    run = simulate(plant, *(prices or (DAY_AHEAD, REAL_TIME)), policy=policy, **options).policies[policy]
    assert run.replay.broken_limits() == {}
    return run


@pytest.mark.parametrize("policy", POLICIES)
def test_all_rules_together(line, policy):
    plant = line.replace(
        machines={
            "cut": {"min_duration": 4, "callout_cost": 3, "restore": 0.05, "skill": "blades", "health": 0.66},
            "weld": {
                "water": 2,
                "booked": ["2025-05-06 02:00/2025-05-06 04:00"],
                "out_of_service": ["2025-05-05 12:00/2025-05-05 14:00"],
            },
        },
        crews={"fitters": {"skills": ["blades"], "hours": "10:00-16:00"}, "others": {}},
        products={"frame": {"daily_demand": 50}},
        production={"shifts": ["02:00-22:00"]},
        orders=[{"product": "frame", "quantity": 15, "due": "2025-05-06 11:00"}],
        tariff={"demand_charge": 0.05, "peak_reached": 20, "adder": 0.02},
        site={"power_limit": 32, "base_load": 3},
        carbon={"intensity": 0.4, "cap": 190, "price": 0.02},
        water={"cap": 125, "price": 0.002},
    )
    run = run_of(plant, policy, days=2, step="2h")
    assert run.late_units == 0
    assert run.shipped["frame"].sum() == pytest.approx(115)
    assert set(run.costs) == {
        "energy",
        "maintenance",
        "adder",
        "demand_charge",
        "carbon",
        "water",
        "callout",
        "total",
    }


@pytest.mark.parametrize("policy", ["optimal", "paper"])
def test_the_power_limit_holds_on_the_exact_energy(press, policy):
    worn = {"energy_sensitivity": 1, "capacity_loss": 1, "health": 0.7, "restore": 0}
    plant = press.replace(machines={"press": worn}, site={"power_limit": 13})
    run = run_of(plant, policy, [10.0] * 2 + [50.0] * 10, days=1, step="2h")
    assert run.rate["press"].iloc[0] == pytest.approx(13 / (2 * 1.3))
    assert run.peak_kw == pytest.approx(13)


def test_a_peak_once_reached_is_free(press):
    plant = press.replace(tariff={"demand_charge": 100})
    run = run_of(plant, "threshold", [10.0] * 8 + [50.0] * 16, days=1, state=State(peak_kw=10))
    assert run.rate["press"].tolist() == pytest.approx([5] * 8 + [0] * 16, abs=1e-5)
    assert run.costs["demand_charge"] == pytest.approx(0, abs=1e-4)


def test_a_carbon_series_moves_the_work(press):
    intensity = [1.0] * 12 + [0.1] * 4 + [1.0] * 8
    run = run_of(
        press.replace(carbon={"price": 1}), "threshold", [30.0] * 24, days=1, carbon_intensity=intensity
    )
    assert run.carbon_kg.sum() == pytest.approx(40 * 2 * 0.1, abs=1e-4)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_job_runs_across_midnight(press, policy):
    plant = press.replace(
        machines={"press": {"min_duration": 6, "restore": 0.04, "health": 0.55}},
        maintenance={"window": "20:00-02:00"},
    )
    run = run_of(plant, policy, days=2, step="2h")
    assert run.maintenance["press"].iloc[9:14].tolist() == [0, 1, 1, 1, 0]
    assert run.late_units == 0


def test_maintenance_keeps_to_whole_slots(press):
    plant = press.replace(machines={"press": {"health": 0.52, "restore": 0.1}}, maintenance={"slot": 2})
    for policy in ("optimal", "threshold"):
        assert run_of(plant, policy, days=1).maintenance_hours in (2, 4)


def test_a_least_rate_leaves_no_remainder(line):
    plant = line.replace(machines={"cut": {"min_rate": 7}, "weld": {"min_rate": 6}}, weights={"smoothing": 0})
    run = run_of(plant, "threshold", days=2, step="2h")
    assert run.late_units == 0
    assert np.all((run.rate < 1e-6) | (run.rate > np.array([7, 6]) - 1e-6))


def test_an_order_due_within_a_step_ships_once_and_in_time(press):
    plant = press.replace(
        products={"part": {"daily_demand": 0}},
        orders=[{"product": "part", "quantity": 15, "due": "2025-05-05 06:30"}],
    )
    run = run_of(plant, "threshold", days=1)
    assert run.shipped["part"].iloc[:6].sum() == pytest.approx(15)
    assert run.shipped["part"].sum() == pytest.approx(15)


def test_a_longer_horizon_or_lookahead_builds_stock_for_days_off(press):
    plant = press.replace(production={"days_off": ["Tue", "Wed"]}, machines={"press": {"wear": 0}})

    def late(**options):
        return run_of(plant, "threshold", days=3, step="4h", **options).late_units

    assert late(lookahead=2) == pytest.approx(40, abs=1e-3)
    assert late(lookahead=2, midnights=3) == late() == 0
