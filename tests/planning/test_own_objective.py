"""`objective` and `bound` are the model's own figures, whatever was done to it.

As built, the shop makes 7.5 units in each of the two cheapest hours, for 22.5 and a demand charge of 15.
"""

import pyomo.environ as pyo
import pytest
from pytest import approx
from rules.shop import METHODS, build, shop

import pyomo_pmsched as pms


def energy_alone(model):
    model.objective.deactivate()
    model.money = pyo.Objective(expr=model.cost["energy"])
    model.on_time = pyo.Constraint(expr=model.orders["panel"].total[6] >= 15)
    return 37.5


def a_bound_on_the_peak(model):
    model.electricity.peak_rise.setlb(20)
    return 20 + 2 * 20


def a_row_on_lateness(model):
    model.owed = pyo.Constraint(expr=model.orders["panel"].late[5] >= 15)
    return 15_000


def maximised(model):
    model.objective.deactivate()
    model.profit = pyo.Objective(expr=100 - model.objective.expr, sense=pyo.maximize)
    return 100 - 37.5


def scaled(model):
    model.objective.expr *= 0.001
    return 0.0375


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("change", [energy_alone, a_bound_on_the_peak, a_row_on_lateness, maximised, scaled])
def test_they_agree(change, method):
    model = build(shop(15, tariff={"demand_charge": 2}))
    expected, seen = change(model), []
    result = pms.solve(model, method, gap=1e-6, progress=seen.append)
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    figures = result.objective, result.model_objective, result.bound, pyo.value(objective), seen[-1].objective
    assert result.status == "optimal" and figures == approx((expected,) * 5, rel=1e-4)
    assert result.bounds.objective.iloc[-1] == approx(expected, rel=1e-4)


def test_a_relaxed_plan_is_valued_at_its_exact_peak():
    plant = shop(15, {"health": 0.7, "wear": 0.01, "energy_sensitivity": 1}, tariff={"demand_charge": 2})
    model = build(plant)
    model.objective += 7
    result = pms.solve(model, energy="mccormick")
    assert result.objective == approx(sum(result.terms.values()) + 7)
    assert result.model_objective == approx(pyo.value(model.objective))
    assert result.model_objective < result.objective - 1
