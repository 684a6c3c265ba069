"""A suffix named `dual` gets the slope of the objective in each row's limit, with the integers fixed."""

import pyomo.environ as pyo
import pytest
from pytest import approx
from rules.shop import METHODS, build, due, shop

import pyomo_pmsched as pms

WORN = due(1, wear=0.01, energy_sensitivity=1)
ROWS = {
    "at most": lambda model, rate: rate[1] <= model.limit,
    "at least": lambda model, rate: rate[0] + rate[2] >= model.limit,
    "equal": lambda model, rate: 2 * rate[4] + 1 == model.limit,
    "range": lambda model, rate: (0, model.electricity.used[1], model.limit),
}


def with_row(plant, row="at most", **options):
    model = build(plant, **options)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.limit = pyo.Param(initialize=6.5, mutable=True)
    model.row = pyo.Constraint(expr=ROWS[row](model, model.machine["press"].rate))
    return model


def slope(model, **options):
    ends = []
    for model.limit in (6.49, 6.51):
        ends.append(pms.solve(model, gap=0, **options).model_objective)
    return (ends[1] - ends[0]) / 0.02


@pytest.mark.parametrize("row", ROWS)
@pytest.mark.parametrize("energy", ["exact", "mccormick"])
@pytest.mark.parametrize("smoothing", [0, 0.01])
def test_against_finite_differences(row, energy, smoothing):
    model = with_row(shop(15, WORN, weights={"smoothing": smoothing}), row)
    pms.solve(model, gap=0, energy=energy)
    dual = model.dual[model.row]
    assert abs(dual) > 0.1 and dual == approx(slope(model, energy=energy), rel=5e-3)


@pytest.mark.parametrize("method", METHODS)
def test_the_plants_own_rows_and_a_maximum(method):
    model = with_row(shop(15), transformation=None)
    pms.solve(model, method)
    assert (model.dual[model.row], model.dual[model.orders["panel"].tally[5]]) == approx((-1, -2), abs=1e-4)
    model.objective.set_value(-model.objective.expr)
    model.objective.sense = pyo.maximize
    pms.solve(model, method)
    assert model.dual[model.row] == approx(1, abs=1e-4)


def test_no_plan_leaves_no_old_duals():
    model = with_row(shop(15))
    pms.solve(model)
    model.limit = -1
    assert pms.solve(model).status == "infeasible" and not model.dual


def test_a_plants_suffix_gets_the_rows_of_its_block():
    model = pyo.ConcreteModel()
    model.works = with_row(shop(15))
    model.outside = pyo.Constraint(expr=model.works.machine["press"].rate[0] <= 3)
    pms.solve(model)
    assert model.works.dual[model.works.row] == approx(-1, abs=1e-4) and model.outside not in model.works.dual


def test_they_wait_to_be_loaded_with_the_plan():
    model = with_row(shop(15))
    results = pyo.SolverFactory("pmsched").solve(model, load_solutions=False)
    assert not model.dual
    model.solutions.load_from(results)
    assert model.dual[model.row] == approx(-1, abs=1e-4)
