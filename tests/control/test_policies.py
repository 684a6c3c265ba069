"""What each policy commits."""

import numpy as np
import pytest

from pyomo_pmsched import Controller, InputError, State, simulate, synthetic_prices
from pyomo_pmsched.control import Calendar, Optimal, Threshold, policies
from pyomo_pmsched.engine.methods import Method

DAY_AHEAD, REAL_TIME = synthetic_prices(8)


def outcome(plant, policy, **options):
    (only,) = simulate(plant, DAY_AHEAD, policy=policy, **options).policies.values()
    return only


def starts(run):
    return [(job.machine, f"{job.start:%a %H}") for job in run.jobs.itertuples()]


def test_a_given_calendar_recurs(press):
    run = outcome(press, Calendar({"press": ["Mon,Wed 08:00-10:00", "Tue 10:00-12:00"]}), days=3, step="2h")
    assert starts(run) == [("press", "Mon 08"), ("press", "Tue 10"), ("press", "Wed 08")]
    assert run.maintenance_hours == 6


def test_the_fair_calendar_makes_good_the_nominal_wear_and_fits_the_crew(line):
    plant = line.replace(machines={name: {"restore": 0.04, "health": 1} for name in line.machines})
    policy = Calendar()
    # A job of four hours restores 0.16, which is two days' wear, and there is one crew.
    expected = [("cut", "Wed 08"), ("weld", "Wed 12"), ("cut", "Fri 08"), ("weld", "Fri 12")]
    for _ in range(2):  # The policy remembers nothing of the run before.
        assert starts(outcome(plant, policy, days=6, step="4h")) == expected


def test_a_threshold_takes_the_first_open_slot(press):
    def first_job(cheap_from):
        prices = [10.0 if cheap_from <= hour < cheap_from + 4 else 50.0 for hour in range(24)]
        return starts(simulate(press, prices, days=1, policy=Threshold(0.97)).policies["threshold"])

    assert first_job(0) == [("press", "Mon 08")]
    assert first_job(8)[0] == ("press", "Mon 10")  # Each hour's work takes 0.02.
    assert first_job(14) == []


@pytest.mark.parametrize(("health", "jobs"), [(0.575, 1), (0.665, 0)])
def test_the_default_threshold_is_a_days_wear_above_the_floor(press, health, jobs):
    run = outcome(press, "threshold", days=1, state=State(health={"press": health}))
    assert (len(run.jobs), run.late_units, run.floor_violations) == (jobs, 0, 0)


@pytest.mark.parametrize("policy", ["optimal", "paper", "calendar", "threshold"])
def test_every_policy_provides_for_a_weekend_without_crews(press, policy):
    plant = press.replace(maintenance={"window": "Mon-Fri 08:00-12:00"}, machines={"press": {"health": 0.68}})
    run = outcome(plant, policy, days=3, step="4h", start="2025-05-09")
    assert starts(run) == [("press", "Fri 08")]
    assert (run.late_units, run.floor_violations) == (0, 0)


def test_policies_differ_in_maintenance_alone(line):
    best = outcome(line, "optimal", days=2, step="2h")
    same = outcome(line, lambda day: best.maintenance, days=2, step="2h")
    assert best.maintenance_hours > 0
    assert same.objective == pytest.approx(best.objective, rel=1e-3)


def test_a_search_that_is_cut_short_is_repeatable(line):
    first, second = (outcome(line, Optimal(gap=0, subproblems=1), days=1, step="2h") for _ in range(2))
    assert first.plans["gap"].iloc[0] > 0
    assert first.rate.equals(second.rate)


def test_a_search_stops_once_its_plan_has_stopped_improving(line, monkeypatch):
    trackers, run = [], Method.run
    monkeypatch.setattr(Method, "run", lambda *given: (trackers.append(given[2]), run(*given)))
    day_ahead = synthetic_prices(1)[0]
    line = line.replace(maintenance={"cost": 0.5})  # Cheap jobs make the proof far longer than the plan.
    for patience in (policies.LEAST_PATIENCE, np.inf):
        monkeypatch.setattr(policies, "LEAST_PATIENCE", patience)
        Controller(line, day_ahead, policy=Optimal(gap=1e-6, subproblems=24), midnights=1, lookahead=1).step()
    stopped, patient = trackers
    assert stopped.subproblems < 0.75 * patient.subproblems
    assert stopped.objective == pytest.approx(patient.objective, rel=1e-3)


def test_a_function_sees_the_day(press):
    def dearest_hour(day):
        open_prices = day.price[day.may_maintain["press"]]
        return {"press": day.time == open_prices.idxmax()}

    run = simulate(press, DAY_AHEAD, days=1, policy=[dearest_hour, "threshold"])
    assert list(run.table) == ["dearest_hour", "threshold"]
    assert run.policies["dearest_hour"].jobs["start"].tolist() == [DAY_AHEAD[8:12].idxmax()]
    assert run.table.loc["maintenance_cost"].tolist() == [10, 0]


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (lambda day: None, "not a NoneType"),
        (lambda day: {"lathe": np.zeros(24)}, "no such machine"),
        (lambda day: {"cut": [1]}, "24 flags"),
        (lambda day: {"cut": np.full(24, 0.5)}, "each 0 or 1"),
        (lambda day: {"cut": day.time.hour == 3}, "outside the hours"),
        (lambda day: {"cut": day.time.hour == 9, "weld": day.time.hour == 9}, "more crews"),
        (lambda day: day.may_maintain[:5], "do not cover"),
        (Calendar({"lathe": "09:00-10:00"}), "no machine 'lathe'"),
        (Calendar({"cut": "nine"}), "calendar of cut"),
        (Calendar({"cut": "09:00-09:30"}), "part of a step"),
        (Threshold({"lathe": 0.7}), "no machine 'lathe'"),
    ],
)
def test_a_policy_that_breaks_a_rule_is_refused(line, policy, message):
    with pytest.raises(InputError, match=message):
        outcome(line, policy, days=1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Threshold(80),
        lambda: Optimal(gap=2),
        lambda: Optimal(subproblems=0),
        lambda: Optimal(time_limit=0),
    ],
)
def test_bad_options_are_refused(make):
    with pytest.raises(InputError):
        make()
