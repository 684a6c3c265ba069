"""The closed loop on the battery line and synthetic prices: one step, five days, fifty, and many runs."""

import time

import pytest

from pyomo_pmsched import Controller, battery_line, simulate, synthetic_prices


@pytest.mark.parametrize("policy", ["optimal", "paper"])
def test_one_step(benchmark, policy):
    """The 23 steps that follow a midnight, with horizons of 47 down to 25 hours."""
    day_ahead, real_time = synthetic_prices(2)
    controller, prices = Controller(battery_line(), day_ahead, policy=policy), iter(real_time)
    controller.step(next(prices))
    move = benchmark.pedantic(lambda: controller.step(next(prices)), rounds=23)
    assert move.expected.backlog["pack"] == 0


@pytest.mark.parametrize(
    ("policy", "days"), [("optimal", 5), ("paper", 5), ("calendar", 5), ("threshold", 5), ("optimal", 50)]
)
def test_run(benchmark, policy, days):
    inputs, started = (battery_line(), *synthetic_prices(days)), time.process_time()
    outcome = benchmark.pedantic(simulate, inputs, {"days": days, "policy": policy}, rounds=1).policies[
        policy
    ]
    benchmark.extra_info.update(
        cpu_seconds=time.process_time() - started,
        seconds_a_day=outcome.seconds / days,
        mean_step_ms=1000 * outcome.step_seconds.mean(),
        slowest_step_ms=1000 * outcome.step_seconds.max(),
        mean_plan_seconds=outcome.plans["seconds"].mean(),
    )
    assert (outcome.late_units, outcome.floor_violations) == (0, 0)


def test_runs_on_uncertain_wear(benchmark):
    line = battery_line()
    doubt = {name: {"wear_sd": 0.3 * machine.wear} for name, machine in line.machines.items()}
    inputs = line.replace(machines=doubt, maintenance={"risk": 0.05}), *synthetic_prices(6)
    run = benchmark.pedantic(simulate, inputs, {"days": 5, "runs": 100}, rounds=1)
    broken = run.runs["floor_violations"].mean() / (5 * len(line.machines))
    benchmark.extra_info.update(share_of_floors_broken=broken, late_units=run.runs["late_units"].mean())
    assert broken <= 0.05
