"""`health_value = "auto"`, against closed forms and against the best plan of many days."""

import itertools

import numpy as np
import pytest

from pyomo_pmsched import Plant, battery_line, plan, simulate
from pyomo_pmsched.components.machine.health_value import health_values
from pyomo_pmsched.components.machine.throughput import nominal_units


def value(plant, prices=(100,), **machine):
    return health_values(plant.replace(machines={"press": machine}), np.array(prices), auto_if_unset=True)[
        "press"
    ]


def test_with_no_energy_at_stake_it_is_the_cost_of_putting_health_back(press):
    assert value(press) == pytest.approx(10 / 0.2)
    assert value(press, restore=0) == 0
    assert value(press, health_value=7) == 7
    assert health_values(press, np.array([100]))["press"] == 0


def test_it_adds_the_energy_of_half_a_day_at_the_median_price(press):
    # Each unit costs 0.1 × 2 × 2 = 0.4 more at zero health.
    assert value(press, energy_sensitivity=2) == pytest.approx(50 + 0.4 * 20)
    assert value(press, (100, 100, 5000), energy_sensitivity=2) == pytest.approx(58)
    assert value(press, (-50,), energy_sensitivity=2) == pytest.approx(50)


@pytest.mark.parametrize(("sensitivity", "callout"), [(2, 9), (0, 9), (20, 0), (20, 5), (2, 2)])
def test_jobs_pay_at_the_economic_interval(press, sensitivity, callout):
    deficit, saving = np.linspace(0.01, 0.5, 49001), 0.2 * sensitivity
    job_cost = callout + 50 * np.maximum(deficit, 0.2)
    best = (0.002 * job_cost / deficit + saving * deficit / 2).argmin()
    expected = job_cost[best] / deficit[best] + saving * 20
    assert value(press, energy_sensitivity=sensitivity, callout_cost=callout) == pytest.approx(
        expected, rel=1e-3
    )


def test_a_short_window_makes_the_callout_weigh_more(press):
    assert value(press.replace(maintenance={"window": "08:00-09:00"}), callout_cost=9) == pytest.approx(
        19 / 0.2
    )


def test_a_machine_that_never_wears_saves_for_a_year(press):
    assert value(press, energy_sensitivity=2, wear=0) == pytest.approx(50 + 0.4 * 40 * 365)


def test_nominal_units_follow_the_flows():
    assert list(nominal_units(battery_line()).values()) == pytest.approx([150, 150, 75, 75, 150, 150, 150])
    plant = Plant(
        machines={
            "big": {"outputs": ["parts"], "capacity": 30},
            "small": {"outputs": ["parts"], "capacity": 10},
            "join": {"inputs": {"parts": 2}, "outputs": {"good": 0.8, "scrap": 0.2}, "capacity": 10},
        },
        buffers={"parts": {}, "good": {}, "scrap": {}},
        products={"unit": {"buffer": "good", "daily_demand": [20, 40]}},
        orders=[{"product": "unit", "quantity": 70, "due": "2025-05-07"}],
    )
    assert nominal_units(plant) == pytest.approx({"big": 75, "small": 25, "join": 50})


def test_it_makes_plan_maintain_early(press):
    press = press.replace(maintenance={"cost": 2.5, "slot": 4})

    def jobs(**machine):
        plant = press.replace(
            machines={"press": {"energy_sensitivity": 2, "health": 0.87, "restore": 0.05} | machine}
        )
        return plan(plant, [100.0] * 6, step="4h", gap=0.01).schedule.maintenance["press"].sum()

    # The job would cost 10 and, with the work done before the window opens, save nothing today.
    shifts = {"shifts": ["00:00-08:00"]}
    assert (jobs(**shifts), jobs(health_value="auto", **shifts)) == (0, 1)


@pytest.mark.parametrize(("sensitivity", "callout"), [(2, 0), (6, 0), (2, 8)])
def test_day_by_day_it_comes_near_the_best_plan_of_twelve_days(press, sensitivity, callout):
    """The press works for one step a day, flat out, and so a plan is a choice of days for its job."""
    days, machine = 12, {"energy_sensitivity": sensitivity, "callout_cost": callout, "restore": 0.2 / 8}
    plant = press.replace(
        machines={"press": machine | {"capacity": 5, "shifts": ["00:00-08:00"]}},
        maintenance={"window": "08:00-16:00", "slot": 8, "cost": 10 / 8},
    )
    jobs, health, cost = np.array(list(itertools.product((0, 1), repeat=days))), 1.0, 0.0
    for job in jobs.T:
        cost = cost + 0.1 * 2 * 40 * (1 + sensitivity * (1 - health)) + (10 + callout) * job
        health = np.minimum(1, health - 0.08 + 0.2 * job)
        cost = np.where(health < 0.5, np.inf, cost)
    best = (cost + 50 * (1 - health)).min()

    def adjusted(plant):
        return (
            simulate(plant, [100.0] * 3 * days, days=days, step="8h").policies["optimal"].adjusted_objective
        )

    auto = adjusted(plant)
    assert best - 1e-3 <= auto <= 1.015 * best
    if callout:
        assert adjusted(plant.replace(machines={"press": {"health_value": 0}})) > 1.2 * best
