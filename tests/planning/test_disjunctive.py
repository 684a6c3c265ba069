"""The raw disjunctive model, the user's own transformations, and rows added to the plant's disjuncts."""

import shutil

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx
from rules.shop import METHODS, build, due, plan, shop

import pyomo_pmsched as pms

PLANT = shop(15, due(1, min_rate=7))
BEST = 100 + 8 * 1 + 7 * 2


def transformed(name, plant=PLANT):
    if name in (None, "bigm", "hull"):
        return build(plant, transformation=name)
    model = build(plant, transformation=None)
    options = {"solver": pyo.SolverFactory("highs")} if name == "gdp.mbigm" else {}
    pyo.TransformationFactory(name).apply_to(model, **options)
    return model


WAYS = [None, "bigm", "hull", "gdp.bigm", "gdp.hull", "gdp.mbigm"]


@pytest.mark.parametrize("way", WAYS)
def test_every_method_solves_it_and_honours_a_row_added_to_a_mode(way):
    model = transformed(way)
    press = model.machine["press"]
    for method in METHODS:
        assert pms.solve(model, method).objective == approx(BEST, rel=2e-4)
    assert press.running[1].indicator_var.value is True
    press.running[3].hard = pyo.Constraint(expr=press.rate[3] >= 9)
    press.maintained[0].never_holds = pyo.Constraint(expr=press.rate[1] == 0)
    for method in METHODS:
        assert pms.solve(model, method).objective == approx(100 + 7 * 1 + 9 * 2, rel=2e-4)
    press.running[3].hard.deactivate()
    assert pms.solve(model).objective == approx(BEST, rel=2e-4)


@pytest.mark.parametrize("way", WAYS)
def test_a_diagnosis_is_the_same_and_names_what_was_added(way):
    stuck = shop(0, due(5, min_rate=7, restore=0.05))
    assert pms.solve(transformed(way, stuck)).conflicts == plan(stuck).conflicts
    model = transformed(way)
    mode = model.machine["press"].running[3]
    mode.indicator_var.fix(True)
    mode.gentle = pyo.Constraint(expr=model.machine["press"].rate[3] <= 2)
    conflicts = " ".join(pms.solve(model).conflicts)
    assert "running[3].gentle" in conflicts and "running[3].binary_indicator_var" in conflicts


@pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")
def test_a_raw_model_stays_raw_and_gdpopt_agrees():
    model = transformed(None)
    pms.solve(model)
    assert all(each.active for each in model.machine["press"].mode.values())
    results = pyo.SolverFactory("gdpopt.loa").solve(model, mip_solver="cbc", nlp_solver="cbc")
    assert pyo.check_optimal_termination(results) and pyo.value(model.objective) == approx(BEST)
    assert pms.solve(model).objective == approx(BEST, rel=2e-4)


def test_a_disjunction_can_be_changed_between_solves():
    model = build(shop(15))
    rate = model.machine["press"].rate
    model.most = pyo.Param(initialize=0, mutable=True)
    model.either = Disjunction(expr=[[rate[1] <= model.most], [rate[3] <= 0]])
    assert pms.solve(model).objective == approx(25, rel=2e-4)
    model.most = 9
    assert pms.solve(model).objective == approx(9 + 12, rel=2e-4)
    assert [each.indicator_var.value for each in model.either.disjuncts] == [True, False]


def unbounded_row(press):
    press.free = pyo.Var()
    press.running[1].loose = pyo.Constraint(expr=press.free <= 3)


@pytest.mark.parametrize(
    ("way", "change", "words"),
    [
        (None, lambda press: press.mode[1].deactivate(), r"mode\[1\] is part of the plant"),
        (None, lambda press: press.del_component("mode"), "was deleted"),
        (None, lambda press: press.idle[1].stopped.deactivate(), r"idle\[1\].stopped is part of the plant"),
        (None, unbounded_row, r"running\[1\].loose"),
        ("bigm", unbounded_row, r"running\[1\].loose is in a disjunct, so its variables need bounds"),
        ("bigm", lambda press: press.idle[1].stopped.set_value(press.rate[1] <= 3), "cannot be rewritten"),
        (
            "bigm",
            lambda press: press.idle[1].add_component(
                "so", pyo.LogicalConstraint(expr=press.idle[2].indicator_var)
            ),
            r"idle\[1\].so is in a disjunct that has already become rows",
        ),
    ],
)
def test_what_is_refused(way, change, words):
    model = transformed(way)
    change(model.machine["press"])
    with pytest.raises(pms.InputError, match=words):
        pms.solve(model)
