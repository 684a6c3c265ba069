"""Uncertain wear in closed loop: the draws, what the controller learns, breakdowns, and the statistics."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pyomo_pmsched import Controller, InputError, State, simulate, write_simulation
from pyomo_pmsched.components.machine.true_wear import TrueWear
from pyomo_pmsched.control import Optimal, Simulation
from pyomo_pmsched.control.run import Experiment
from pyomo_pmsched.replay import replay
from pyomo_pmsched.scenario import make_scenario

PRICES = [20, 60, 50, 70, 80, 40] * 3


def never(day):
    return {}


def worn(plant, **fields):
    return plant.replace(machines={"press": fields})


def runs_of(plant, runs, **options):
    with ThreadPoolExecutor(1) as executor:
        options = {"days": 1, "step": "4h", "policy": never, "executor": executor} | options
        return simulate(plant, PRICES, runs=runs, **options)


def test_the_drawn_loss_has_the_stated_mean_and_variance(press):
    scenario = make_scenario(worn(press, wear_sd=0.0004, wear_noise=0.003), [0] * 6, step="4h")
    random, rate = np.random.default_rng(1), np.array([[5.0, 0, 1, 10, 2, 2]])
    drawn = (scenario.with_data(true_wear=TrueWear.drawn(scenario.plant, 6, random)) for _ in range(600))
    lost = np.array([1 - replay(each, rate).health[0, -1] for each in drawn])
    assert lost.mean() == approx(0.002 * 80, rel=0.03)
    assert lost.var() == approx(0.0004**2 * 80**2 + 0.003**2 * 80, rel=0.15)


def test_every_policy_meets_the_same_draws_and_a_seed_repeats_them(press):
    plant = worn(press, wear_sd=0.0005, wear_noise=0.002)
    both = runs_of(plant, 3, seed=7, policy={"one": never, "other": never})
    health = both.runs["mean_health"]
    assert health["one"].tolist() == health["other"].tolist() and health["one"].nunique() == 3
    assert pd.isna(both.differences["better"][0])
    assert runs_of(plant, 2, seed=7).runs["mean_health"].tolist() == health["one"].tolist()[:2]
    assert runs_of(plant, 1, seed=8).runs["mean_health"].iloc[0] != health["one"][0]


def test_other_processes_give_the_same_runs(press):
    plant, told = worn(press, wear_sd=0.0005), []
    spread = simulate(plant, PRICES, days=1, step="4h", policy=lambda day: {}, runs=2, progress=told.append)
    assert spread.runs["mean_health"].tolist() == runs_of(plant, 2).runs["mean_health"].tolist()
    assert [(each.step, each.steps) for each in told] == [(6, 12), (12, 12)]


def test_the_runs_share_the_first_day_s_plan_and_no_other(press, monkeypatch):
    plant, days, plan = worn(press, health=0.55, wear_sd=0.0005), [], Optimal.plan

    def recorded(self, day, *arguments):
        days.append(day.time[0].day)
        return plan(self, day, *arguments)

    monkeypatch.setattr(Optimal, "plan", recorded)
    shared = runs_of(plant, 2, days=2, policy="optimal")
    assert days == [1, 2, 2] and shared.policies["optimal"].maintenance["press"].iloc[:6].any()
    monkeypatch.setattr(Experiment, "with_first_plans", lambda self: self)
    alone = runs_of(plant, 2, days=2, policy="optimal")
    assert shared.runs.drop(columns="seconds").equals(alone.runs.drop(columns="seconds"))


def test_the_estimate_is_the_normal_posterior(press):
    controller = Controller(worn(press, wear_sd=0.001, wear_noise=0.004), PRICES, step="4h", policy=never)
    units = sum(4 * controller.step().rate["press"] for _ in range(2))
    assert units > 10 and controller.wear.loc["press"].tolist() == [0.002, 0.001]
    controller.step(state=State(health={"press": 1 - 0.003 * units}))
    prior, evidence = 1 / 0.001**2, units / 0.004**2
    mean = (prior * 0.002 + evidence * 0.003) / (prior + evidence)
    assert controller.wear.loc["press"].tolist() == approx([mean, (prior + evidence) ** -0.5], rel=1e-5)


def test_a_learnt_rate_plans_as_a_known_one_does(press):
    """The floor leaves room for 100 units at the expected wear, and for 50 at the true one."""
    plant = worn(press, health=0.7, wear_sd=0.001, restore=0).replace(products={"part": {"daily_demand": 90}})
    controller = Controller(plant, PRICES, step="4h", policy=never, midnights=1, lookahead=1)
    health = 0.7
    for _ in range(6):
        health -= 0.004 * 4 * controller.step(state=State(health={"press": health})).rate["press"]
    assert health == approx(0.5, abs=1e-5)


def test_faster_wear_brings_a_job_later_in_the_day(press):
    plant = worn(press, health=0.7, wear_sd=0.001).replace(products={"part": {"daily_demand": 90}})
    controller = Controller(plant, PRICES, step="4h", policy="paper", end="2001-01-02")
    units = 4 * controller.step().rate["press"]
    assert not controller.maintenance["press"].any()
    move = controller.step(state=State(health={"press": 0.7 - 0.004 * units}))
    assert controller.maintenance["press"].any() and "planned again" in move.warnings[0]


@pytest.mark.parametrize(("hours", "stopped"), [(0, 0), (5, 2)])
@pytest.mark.parametrize("policy", ["calendar", "paper"])
def test_a_breakdown_stops_the_machine_costs_its_repair_and_ends_as_new(press, policy, hours, stopped):
    plant = worn(press, health=0.6, min_health=0, failure_health=0.55, repair_hours=hours, repair_cost=70)
    plant = plant.replace(products={"part": {"daily_demand": 80}})
    run = simulate(plant, [10, 20, 30, 40, 50, 60], days=1, step="4h", policy=policy)
    outcome = run.policies[policy]
    rate, health = outcome.rate["press"].tolist(), outcome.health["press"].tolist()
    assert rate[: stopped + 2] == approx([10, *[0] * stopped, 10], abs=1e-4)
    assert health[1 : stopped + 2] == approx([0.52] * stopped + [1])
    assert (outcome.breakdowns, outcome.costs["repair"], outcome.late_units) == (1, 70, 0)
    assert outcome.objective == approx(outcome.costs["total"]) and outcome.costs["maintenance"] == 0
    assert run.table.loc["breakdowns", policy] == 1 and outcome.warnings == ()


def test_new_orders_and_prices_are_planned_for_at_once(press):
    prices = pd.Series(PRICES, pd.date_range("2025-05-05", periods=18, freq="4h", tz="UTC"), float)
    controller = Controller(worn(press, health=0.6), prices, step="4h", policy="paper", end="2025-05-06")
    controller.step()
    assert not controller.maintenance["press"].any()
    rush = [{"product": "part", "quantity": 30, "due": "2025-05-05 24:00"}]
    assert controller.step(orders=rush).planning_seconds and controller.maintenance["press"].any()
    assert not controller.step(orders=rush, day_ahead=prices).planning_seconds
    assert controller.step(day_ahead=2 * prices).planning_seconds


def test_bad_news_is_named(press):
    controller = Controller(press, PRICES, step="4h", policy=never)
    for breakdowns, message in [
        ({"pres": 1}, "no machine 'pres'"),
        ({"press": -1}, "takes 0 to"),
        (["press"], "table"),
    ]:
        with pytest.raises(InputError, match=message):
            controller.step(breakdowns=breakdowns)
    for options in ({"runs": 0}, {"runs": 2, "seed": -1}, {"lookahead": 0}):
        with pytest.raises(InputError, match=list(options)[-1]):
            simulate(press, PRICES, step="4h", days=1, **options)


def test_a_policy_is_better_only_where_the_pairs_show_it(press):
    run, random = runs_of(press, 1, policy={"a": never, "b": never}), np.random.default_rng(0)
    assert run.verdicts == ["One run cannot tell a from b."]

    def with_costs(a, b):
        runs = pd.concat({name: run.runs.loc[name].iloc[[0] * 40].reset_index(drop=True) for name in "ab"})
        return Simulation(
            run.policies, runs.rename_axis(["policy", "run"]).assign(adjusted_objective=[*a, *b])
        )

    luck, scatter = 100 * np.arange(40.0), random.normal(size=40)
    paired = with_costs(luck, luck + 2 + scatter)
    low, high = stats.ttest_rel(luck, luck + 2 + scatter).confidence_interval()
    assert paired.differences.iloc[0].tolist() == [
        "a",
        "b",
        approx((low + high) / 2),
        approx(low),
        approx(high),
        "a",
    ]
    assert paired.spread.loc["adjusted_objective", "a"].tolist() == approx([1950, luck.std(ddof=1), 3850])
    assert "do not tell a from b" in with_costs(luck, random.permutation(luck) + 2).verdicts[0]


def test_the_record_and_the_report_have_the_runs(press, tmp_path):
    run = runs_of(worn(press, wear_sd=0.0005), 2, policy=["steady", "foresight"])
    record = json.loads(json.dumps(run.to_dict(), allow_nan=False))["policies"]["steady"]
    assert [each["breakdowns"] for each in record["runs"]] == [0, 0]
    adjusted = [each["adjusted_objective"] for each in record["runs"]]
    assert record["adjusted_objective"] == approx(np.mean(adjusted)) != adjusted[0]
    assert record["spread"]["adjusted_objective"]["worst_twentieth"] == approx(max(adjusted))
    assert "Means of 2 runs" in str(run) and "total_cost_worst_twentieth" in str(run)
    assert "Worst twentieth" in write_simulation(run, tmp_path).read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "runs.csv")["run"].tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("doubt", [{"wear_sd": 0.0006}, {"wear_noise": 0.005}])
def test_the_next_floor_keeps_the_margin_of_the_stated_risk(press, doubt):
    """More is due than the floor leaves room for, so the day's one step goes as far as the risk allows."""
    plant = worn(press, health=0.7, restore=0, **doubt).replace(products={"part": {"daily_demand": 200}})
    plant = plant.replace(buffers={"stock": {"lead_time": 0}})
    move = Controller(
        plant.replace(maintenance={"risk": 0.1}), [50], step=24, policy=never, end="2001-01-02"
    ).step()
    machine, units = plant.machines["press"], 24 * move.rate["press"]
    sd = np.hypot(machine.wear_sd * units, machine.wear_noise * units**0.5)
    assert 0.07 < stats.norm.cdf(0.5, move.expected.health["press"], sd) <= 0.1001


def test_a_signal_keeps_the_runs_that_were_finished(press):
    def stop_after_two(progress):
        if progress.step * 100 == progress.steps * 2:
            signal.raise_signal(signal.SIGTERM)

    found = runs_of(worn(press, wear_sd=0.0004), 100, progress=stop_after_two)
    assert 1 <= len(found.runs) <= 2
    assert found.warnings == (f"Interrupted: these figures are of the first {len(found.runs)} of 100 runs.",)
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
