"""What Pyomo users expect of a built model."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.repn import generate_standard_repn
from pytest import approx
from rules.shop import METHODS, PRICES, build, due, shop

import pyomo_pmsched as pms

EVERY_RULE = shop(
    15,
    due(1, energy_sensitivity=0.5, wear=0.001, min_rate=2, min_duration=2, water=1),
    tariff={"demand_charge": 1},
    site={"power_limit": 50},
    water={"cap": 99},
)


@pytest.mark.parametrize("copy", [lambda m: pickle.loads(pickle.dumps(m)), lambda m: m.clone()])
@pytest.mark.parametrize("transformation", ["bigm", "hull", None])
def test_a_copy_solves_alike(copy, transformation):
    model = build(EVERY_RULE, transformation=transformation)
    assert pms.solve(copy(model)).objective == approx(pms.solve(model).objective, rel=1e-3)


def test_the_raw_model_takes_another_transformation():
    model = build(shop(15, due(1)), transformation=None)
    assert len(list(model.component_data_objects(Disjunction, active=True))) == 6
    pyo.TransformationFactory("gdp.hull").apply_to(model)
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.objective) == approx(100 + 10 * 1 + 5 * 2)


def test_a_plant_with_no_square_is_linear():
    assert build(EVERY_RULE).objective.expr.polynomial_degree() == 1
    assert generate_standard_repn(build(shop(weights={"smoothing": 1})).objective.expr).is_quadratic()


@pytest.mark.parametrize("name", ["cbc", "glpk"])
def test_linear_solvers_solve_it(name):
    if not (solver := pyo.SolverFactory(name)).available(exception_flag=False):
        pytest.skip(f"{name} is not installed")
    solver.solve(model := build(shop(15, due(1))))
    assert pyo.value(model.objective) == approx(120)


@pytest.mark.parametrize("method", METHODS)
def test_prices_change_with_no_rebuild(method):
    plant = shop(15, due(1), weights={"peak_maintenance": 2})
    model, prices = build(plant, [0] * 6), PRICES[::-1]
    before = pms.solve(model, method)
    model.price.store_values(dict(enumerate(prices)))
    after, rebuilt = pms.solve(model, method), pms.solve(build(plant, prices), method)
    assert (before.price.tolist(), after.price.tolist()) == ([0] * 6, prices)
    assert after.costs == approx(rebuilt.costs, abs=1e-2)
    assert (after.objective, after.bound) == approx((rebuilt.objective,) * 2, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_an_added_load_counts_everywhere(method, tmp_path):
    plant = shop(15, tariff={"demand_charge": 0.1}, site={"power_limit": 12}, carbon={"intensity": 0.5})
    model = build(plant)
    model.heater = pyo.Var(model.steps, bounds=(0, 4))
    model.heat = pyo.Constraint(expr=model.heater[1] == 4)
    model.electricity.add_load(model.heater)
    result = pms.solve(model, method, gap=1e-6)
    assert result.rate["press"].tolist() == approx([0, 8, 0, 7, 0, 0], abs=1e-2)
    assert (result.peak_kw, result.carbon_kg.sum(), result.costs["energy"]) == approx((12, 9.5, 26), abs=1e-2)
    assert result.objective == approx(result.costs["total"]) == approx(pyo.value(model.objective), abs=1e-3)
    result.save(tmp_path / "result.json")
    assert pms.load_result(tmp_path / "result.json").added_kw.tolist() == result.added_kw.tolist()


def test_an_added_supply_is_not_sold():
    model = build(shop(15))
    model.solar = pyo.Var(model.steps, bounds=lambda _, k: (0, 30 * (k == 2)))
    model.electricity.add_supply(model.solar)
    result = pms.solve(model)
    assert result.energy_kwh.tolist() == approx([0, 5, 0, 0, 0, 0], abs=1e-2)
    with pytest.raises(pms.InputError, match="electricity needs one amount for each step"):
        model.electricity.add_load([1, 2])


def test_a_constant_load_past_the_limit_leaves_no_plan():
    model = build(shop(site={"power_limit": 12}))
    model.electricity.add_load([13] * 6)
    assert pms.solve(model).conflicts == ("the power limit is 12 kW",)


def test_added_water_counts_against_the_cap():
    model = build(shop(15, {"water": 1}, water={"cap": 18, "price": 1}))
    model.water.add_load([1] * 6)
    result = pms.solve(model)
    assert (result.late_units, result.costs["water"]) == approx((3, 18), abs=1e-2)
