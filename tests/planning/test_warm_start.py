"""A warm start is a first plan where it is feasible, and is never trusted."""

import logging

import pyomo.environ as pyo
import pytest
from pytest import approx
from rules.shop import METHODS, PRICES, build, due, plan, shop

import pyomo_pmsched as pms

WORN = shop(15, due(1, wear=0.002, energy_sensitivity=0.5))
TWO_LINES = WORN.replace(
    machines={"saw": due(1, outputs=["boards"], energy=2)},
    buffers={"boards": {}},
    products={"board": {"buffer": "boards", "daily_demand": 12}},
)


@pytest.fixture
def said(caplog):
    caplog.set_level(logging.INFO, "pyomo_pmsched")
    return lambda: [line for line in caplog.messages if "warm start" in line]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("plant", [WORN, TWO_LINES], ids=["one line", "two lines"])
def test_a_result_is_a_plan_before_the_search_has_any_time(plant, method):
    best = plan(plant, method)
    hurried = plan(plant, method, warm_start=best, time_limit=1e-9)
    assert hurried.objective == approx(best.objective, rel=1e-6)
    assert hurried.warnings == best.warnings
    again = plan(plant, method, warm_start=best)
    assert (again.status, again.objective) == ("optimal", approx(best.objective, rel=1e-4))
    assert again.bounds.objective[0] == approx(best.model_objective, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_poor_start_does_not_pass_for_the_best(method, said):
    model = build(WORN)
    model.machine["press"].maintenance[1].fix(1)
    poor = pms.solve(model, method)
    model.machine["press"].maintenance[1].unfix()
    result = pms.solve(model, method, warm_start=True)
    assert said() == ["The warm start is feasible."]
    assert result.bounds.objective[0] == approx(poor.model_objective)
    assert result.objective == approx(plan(WORN, method).objective, rel=2e-4)
    assert result.objective < poor.objective - 1


def test_a_start_that_breaks_a_new_row_gives_its_integers(said):
    model = build(WORN)
    first = pms.solve(model)
    model.slow = pyo.Constraint(expr=model.machine["press"].rate[1] <= 7)
    result = pms.solve(model, warm_start=True, time_limit=1e-9)
    assert said() == ["The warm start's integers were kept, and the rest was solved for."]
    assert result.rate["press"].iloc[1] == approx(7) and result.maintenance.equals(first.maintenance)


def test_a_start_whose_integers_allow_no_plan_is_warned_about():
    model = build(WORN)
    for flag in model.machine["press"].maintenance.values():
        flag.value = 0
    result = pms.solve(model, warm_start=True)
    assert result.status == "optimal" and "no plan was found that has its maintenance" in result.warnings[0]


def test_a_start_with_nothing_in_it_is_warned_about():
    for start in (True, plan(shop(0, due(5, restore=0.05)))):
        assert "it has no value for any variable" in plan(WORN, warm_start=start).warnings[0]


def test_steps_are_matched_by_their_times():
    model = build(WORN)
    model.machine["press"].maintenance[2].fix(1)
    model.one = pyo.Constraint(expr=sum(model.machine["press"].maintenance.values()) <= 1)
    earlier = pms.solve(model)
    later = plan(WORN, prices=PRICES[1:], start="2024-05-06 19:00", warm_start=earlier, time_limit=1e-9)
    assert later.maintenance["press"].tolist() == [0, 1, 0, 0, 0]


def test_lines_whose_schedules_are_fixed_leave_nothing_to_search(said):
    plant, prices = pms.generate_plant("multi-line", 4, due=1), pms.synthetic_prices(days=1)[0]
    best = pms.plan(plant, prices, gap=1e-2)
    assert pms.plan(plant, prices, warm_start=best, time_limit=1e-9).objective == approx(best.objective)
    assert said() == ["The warm start's rates and integers were kept, and the rest was solved for."]
