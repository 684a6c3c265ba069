"""`maintenance.risk` keeps its promise, by sampling, and is not kept by being far too careful."""

from statistics import NormalDist

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import pyomo_pmsched as pms
from pyomo_pmsched.components.machine import risk_block
from pyomo_pmsched.components.machine.risk_replay import RISK_LIMIT, UncertainHealth, floor_risk
from pyomo_pmsched.replay import replay
from pyomo_pmsched.scenario import make_scenario

START, PRICES = "2025-03-03 16:00", [30, 80, 20, 60, 45, 25, 70, 50]
DOUBTS = {
    "rate": {"wear_sd": 3e-4},
    "noise": {"wear_noise": 3e-3},
    "both": {"wear_sd": 2e-4, "wear_noise": 2e-3},
}


def press(risk=0.05, demand=200, **fields):
    machine = {"outputs": ["stock"], "capacity": 60, "energy": 2, "wear": 1e-3, "restore": 0.06}
    return pms.Plant(
        machines={"press": machine | {"health": 0.75, "min_health": 0.6} | fields},
        buffers={"stock": {}},
        products={"panel": {"buffer": "stock", "daily_demand": demand}},
        maintenance={"cost": 20, "risk": risk},
    )


def worked_to_the_limit(**fields):
    """Nothing restores it and the orders are too many, so it runs until the risk stops it."""
    return press(restore=0, demand=150, **fields)


def plan(plant, **options):
    return pms.plan(plant, PRICES, start=START, **options)


def sampled_health(run, draws=100_000):
    machine, draw = run.scenario.plant.machines["press"], np.random.default_rng(0)
    rate, health = draw.normal(machine.wear, machine.wear_sd, draws), [np.full(draws, machine.health)]
    for units, maintained in zip(run.rate[0], run.maintenance[0], strict=True):
        lost = rate * units + machine.wear_noise * np.sqrt(units) * draw.normal(size=draws)
        lost += machine.wear_per_hour * (1 - maintained)
        health.append(np.minimum(1, health[-1] - lost + machine.restore * maintained))
    return np.array(health)


def sampled_risk(run):
    health, floor = sampled_health(run), run.scenario.plant.machines["press"].min_health
    return (health[run.scenario.horizon.period_ends] < floor).mean(axis=1).max()


@pytest.mark.parametrize("doubt", DOUBTS)
@pytest.mark.parametrize("risk", [0.01, 0.2])
def test_the_promise_is_kept_and_most_of_the_risk_is_used(doubt, risk):
    result = plan(worked_to_the_limit(risk=risk, **DOUBTS[doubt]))
    assert 0.7 * risk < result.risk["press"] <= risk
    assert sampled_risk(result.replay) == pytest.approx(result.risk["press"], rel=0.07)


def test_doubt_about_the_rate_is_the_same_as_faster_wear():
    other = {"wear_per_hour": 0.002, "min_rate": 10}
    faster = press(None, wear=1e-3 + NormalDist().inv_cdf(0.95) * 3e-4, **other)
    result = plan(press(wear_sd=3e-4, **other))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(plan(faster).objective, rel=2e-4)
    assert result.objective > plan(press(None, **other)).objective + 19


@pytest.mark.parametrize("doubt", ["rate", "both"])
@pytest.mark.parametrize("method", ["branch-and-bound", "benders-classic", "monolith"])
def test_every_method_honours_it(method, doubt):
    plant = press(**DOUBTS[doubt])
    result = plan(plant, method=method)
    assert result.risk["press"] <= 0.05
    assert result.objective == pytest.approx(plan(plant).objective, rel=1e-3)


def test_the_risk_is_given_whether_or_not_it_is_limited(tmp_path):
    result = plan(worked_to_the_limit(risk=None, **DOUBTS["both"]))
    assert result.to_dict()["risk"] == {"press": pytest.approx(0.5, abs=1e-3)}
    assert "(maintenance.risk is not set): press 50%" in str(result)
    result.save(tmp_path / "result.json")
    assert pms.load_result(tmp_path / "result.json").risk == pytest.approx(result.risk)
    known = plan(press())
    assert known.risk is None
    assert "risk" not in known.to_dict()


@pytest.mark.parametrize("doubt", DOUBTS)
@pytest.mark.parametrize("health", [0.9, 1])
def test_the_replay_agrees_with_sampling_where_health_touches_its_ceiling(doubt, health):
    plant = press(health=health, min_health=0.84, restore=0.16, **DOUBTS[doubt])
    rate, maintenance = np.array([[30, 20, 0, 40, 10, 30, 20, 30.0]]), np.eye(8)[[2]]
    run = replay(make_scenario(plant, PRICES, start=START), rate, maintenance)
    found, sampled = floor_risk(run.scenario, run.series)["press"], sampled_risk(run)
    assert sampled - 0.004 < found < 1.1 * sampled + 0.003
    assert RISK_LIMIT in run.broken_limits()
    low = UncertainHealth(run.scenario, run.series, "press", 0).quantile(0.05)
    assert low == pytest.approx(np.quantile(sampled_health(run), 0.05, axis=1), abs=0.008)


def test_with_noise_the_bound_holds_for_the_true_problem():
    plant = worked_to_the_limit(wear_noise=3e-3)
    # The most units within the risk solve 0.15 = 0.001 U + z 0.003 √U.
    units = np.roots([1e-3, NormalDist().inv_cdf(0.95) * 3e-3, -0.15]).max() ** 2
    best = plan(worked_to_the_limit(risk=None, min_health=0.75 - 1e-3 * units, capacity_loss=1)).objective
    result = plan(plant)
    assert 0.8 * best < result.bound <= best * (1 + 1e-6) < result.objective < 1.03 * best
    assert result.status == "feasible"
    assert any("safe margin" in text for text in result.warnings)


def test_with_noise_a_plan_that_the_margin_does_not_pinch_is_proved():
    assert plan(press(wear_noise=1e-3, capacity_loss=0)).status == "optimal"


def test_a_margin_that_is_too_small_is_raised(monkeypatch):
    monkeypatch.setattr(risk_block, "_TANGENT_RISK", 3)
    assert 0.03 < plan(worked_to_the_limit(wear_noise=3e-3)).risk["press"] <= 0.05


def test_the_margin_alone_never_makes_a_plant_infeasible():
    result = plan(press(restore=0, demand=0, health=0.6, wear_noise=3e-3))
    assert (result.status, result.risk) == ("optimal", {"press": 0})


def test_a_model_with_added_disjunctions_is_left_as_it_was():
    model = pms.build_model(press(**DOUBTS["both"]), PRICES, start=START)
    rate = model.machine["press"].rate
    model.either = Disjunction(expr=[[rate[2] <= 0], [rate[5] <= 0]])
    before = len(list(model.component_data_objects(pyo.Constraint, active=True)))
    result = pms.solve(model)
    assert result.risk["press"] <= 0.05
    assert [each.value for each in rate.values()] == pytest.approx(list(result.rate["press"]), abs=1e-4)
    assert len(list(model.component_data_objects(pyo.Constraint, active=True))) == before


@pytest.mark.parametrize("doubt", ["rate", "noise"])
def test_the_diagnosis_names_the_risk(doubt):
    sentence = "press may be under its floor of 0.6 at midnight with a chance of at most 5%"
    plant = worked_to_the_limit(**DOUBTS[doubt])
    assert sentence in " ".join(plan(plant).warnings)
    result = plan(plant.replace(buffers={"stock": {"end_level": 140}}))
    assert result.status == "infeasible"
    assert sentence in " ".join(result.conflicts)


def test_the_report_draws_the_band_down_to_the_floor(tmp_path):
    result = plan(worked_to_the_limit(wear_sd=3e-4))
    figure = pms.plot(result, "health")
    assert figure.axes[0].collections[0].get_paths()[0].vertices[:, 1].min() == pytest.approx(0.6, abs=1e-4)
    pms.write_report(result, tmp_path)
    assert "(limit 5%): press 5%" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_risk_with_no_uncertain_wear_is_warned_of():
    assert "has no effect" in str(pms.check_plant(press()))
    with pytest.raises(pms.PlantError, match="risk"):
        press(risk=5)
