"""Integers that a user adds, however awkwardly, and the caller's own use of HiGHS."""

import subprocess
import sys
from importlib.util import find_spec

import pyomo.environ as pyo
import pytest
from engine.worn_line import START, line

import pyomo_pmsched as pms

PRICES = [50, 10, 40, 20, 30, 60]
EXACT_METHODS = ["benders", "branch-and-bound"]


def two_machines(smoothing=0.05):
    machine = {"capacity": 10, "energy": 20, "wear": 0.002, "restore": 0.2, "health": 0.9, "capacity_loss": 0}
    plant = pms.Plant(
        machines={
            "a": machine | {"outputs": ["parts"]},
            "b": machine | {"inputs": ["parts"], "outputs": ["goods"]},
        },
        buffers={"parts": {}, "goods": {}},
        products={"good": {"buffer": "goods", "daily_demand": 17}},
        maintenance={"cost": 5},
        weights={"smoothing": smoothing},
    )
    return pms.build_model(plant, PRICES, start="2024-05-06 18:00")


def assert_proves(result, best):
    assert (result.status, result.late_units) == ("optimal", 0)
    assert result.objective == pytest.approx(best, rel=2e-4)
    assert result.bound <= best * (1 + 1e-6)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", [*EXACT_METHODS, "monolith"])
def test_an_integer_with_no_bounds(method):
    model = two_machines()
    model.n, model.z = pyo.Var(domain=pyo.Integers), pyo.Var()
    model.link = pyo.Constraint(expr=model.z == model.machine["a"].rate[1] - 3 * model.n)
    model.objective.expr += model.z**2 + 0.1 * model.n
    result, each = pms.solve(model, method), []
    for n in range(-1, 5):
        model.n.fix(n)
        each.append(pms.solve(model).objective)
    assert_proves(result, min(each))


@pytest.mark.parametrize("smoothing", [0, 0.05])
@pytest.mark.parametrize("method", [*EXACT_METHODS, "benders-classic", "monolith"])
def test_a_huge_big_m_is_tightened(method, smoothing):
    def solved(big, method):
        model = two_machines(smoothing)
        rate, model.on = model.machine["a"].rate, pyo.Var(model.steps, domain=pyo.Binary)
        model.attended = pyo.Constraint(model.steps, rule=lambda _, k: rate[k] <= big * model.on[k])
        model.objective.expr += 3 * sum(model.on.values())
        return pms.solve(model, method)

    assert_proves(solved(1e9, method), solved(10, "benders").objective)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_whole_rates(method):
    model = two_machines()
    for block in model.machine.values():
        block.rate.domain = pyo.NonNegativeIntegers
    result = pms.solve(model, method)
    assert (result.rate.round() - result.rate).abs().max().max() < 1e-9
    assert_proves(result, pms.solve(model, "monolith").objective)


def test_start_up_costs_of_ones_own_are_proved(case):
    given = case("due-3")
    model = pms.build_model(given.plant, given.prices)
    rate = model.machine["module_test"].rate
    model.on, model.start = pyo.Var(model.steps, domain=pyo.Binary), pyo.Var(model.steps, domain=pyo.Binary)
    model.runs = pyo.Constraint(model.steps, rule=lambda _, k: rate[k] <= rate[k].ub * model.on[k])
    model.starts = pyo.Constraint(
        model.steps, rule=lambda _, k: model.start[k] >= model.on[k] - (model.on[k - 1] if k else 0)
    )
    model.objective.expr += 20 * sum(model.start.values())
    result = pms.solve(model)
    assert_proves(result, given.known["exact"]["best"] + 20)
    assert result.subproblems < 300


@pytest.mark.skipif(not find_spec("cyipopt"), reason="needs cyipopt")
def test_the_classic_loop_on_ipopt():
    plant = line(smoothing=0.05)
    result = pms.plan(plant, PRICES, start=START, method="benders-classic", sub_solver="ipopt")
    best = pms.plan(plant, PRICES, start=START, energy="mccormick", gap=1e-6)
    assert (result.status, result.model_objective) == (
        "optimal",
        pytest.approx(best.model_objective, rel=1e-4),
    )
    assert result.cuts > 1 and len(result.jobs)


def test_the_callers_own_highs_works_on_two_threads():
    code = """
import highspy, pyomo_pmsched as pms
def plan():
    machine = dict(capacity=5, min_rate=5, capacity_loss=0, energy=1, outputs=["goods"])
    products = dict(p=dict(buffer="goods", daily_demand=12))
    plant = pms.Plant(machines=dict(a=machine), buffers=dict(goods={}), products=products)
    assert pms.plan(plant, list(range(24))).status == "optimal"
def own():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    highs.minimize(highs.addIntegral(1, 3))
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
plan(); own(); plan(); own()
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr == ""
