"""Copies of a plant under different prices, which share their maintenance."""

from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from engine.worn_line import OPEN_STEPS, START, line

import pyomo_pmsched as pms
from pyomo_pmsched.engine import Tracker, Workers, compile_model
from pyomo_pmsched.engine.benders.scenarios import scenarios_of


def joined(seed, smoothing=0.05, count=4, tail=None):
    """The mean cost, or with `tail` the mean of that share of the dearest bills on top."""
    prices, model = np.random.default_rng(seed).uniform(-20, 150, (count, 6)), pyo.ConcreteModel()
    model.day = pyo.Block(
        range(count), rule=lambda _, s: pms.build_model(line(smoothing), prices[s], start=START)
    )
    model.day[:].objective.deactivate()
    model.same = pyo.ConstraintList()
    for s, name, k in product(range(1, count), ("cut", "weld"), range(6)):
        model.same.add(model.day[s].machine[name].maintenance[k] == model.day[0].machine[name].maintenance[k])
    cost = sum(day.objective.expr for day in model.day.values()) / count
    if tail:
        model.var, model.excess = pyo.Var(), pyo.Var(range(count), bounds=(0, None))
        model.tail = pyo.Constraint(
            range(count), rule=lambda m, s: m.excess[s] >= m.day[s].electricity.cost - m.var
        )
        cost += model.var + sum(model.excess.values()) / (tail * count)
    model.cost = pyo.Objective(expr=cost)
    return model


@pytest.mark.parametrize("tail", [None, 0.4])
@pytest.mark.parametrize(("seed", "smoothing"), [(0, 0.05), (1, 0.5), (2, 0.05)])
def test_the_optimum_is_the_monoliths(seed, smoothing, tail):
    ours = pms.solve(joined(seed, smoothing, tail=tail), energy="mccormick", gap=1e-3)
    theirs = pms.solve(joined(seed, smoothing, tail=tail), "monolith")
    assert ours.stages[0]["name"] == "scenario cuts" and ours.cuts >= 4
    assert ours.stages[0]["bound"] <= theirs.model_objective + 1e-4
    assert (ours.status, ours.model_objective) == (
        "optimal",
        pytest.approx(theirs.model_objective, rel=1.1e-3),
    )
    assert len({day.maintenance.to_numpy().tobytes() for day in ours.plants.values()}) == 1


@pytest.mark.skipif(not find_spec("pyscipopt"), reason="needs SCIP")
@pytest.mark.parametrize(("smoothing", "tail"), [(0.05, None), (0, None), (0.05, 0.5)])
def test_on_exact_energy_it_is_scips(smoothing, tail):
    ours = pms.solve(joined(3, smoothing, count=2, tail=tail), gap=1e-3)
    theirs = pms.solve(joined(3, smoothing, count=2, tail=tail), "monolith", solver="scip", energy="exact")
    assert [each["name"] for each in ours.stages] == ["scenario cuts"]
    assert ours.bound <= theirs.objective + 1e-4
    assert (ours.status, ours.objective) == ("optimal", pytest.approx(theirs.objective, rel=1.1e-3))


def test_each_cut_of_the_root_holds_for_every_choice_of_jobs():
    model, cuts = joined(4, count=2), []
    pms.solve(model, callback=lambda event: bool(event.cut and (cuts.append(event.cut) or len(cuts) == 2)))
    prices, tried = np.random.default_rng(4).uniform(-20, 150, (2, 6)), 0
    for hours in product(OPEN_STEPS, repeat=2):
        for s, cut in enumerate(cuts[:2]):
            alone = pms.build_model(line(0.05), prices[s], start=START)
            for (name, hour), k in product(zip(("cut", "weld"), hours, strict=True), range(6)):
                alone.machine[name].maintenance[k].fix(int(k == hour))
                model.day[0].machine[name].maintenance[k].value = int(k == hour)
            if not (result := pms.solve(alone)).late_units:
                assert pyo.value(cut.expression.args[0]) <= result.objective / 2 + 1e-4
                tried += 1
    assert tried > 4 and {cut.kind for cut in cuts} == {"scenario"}


def test_without_the_cuts_the_same_plan_takes_other_stages():
    with_cuts, without = (
        pms.solve(joined(0, count=2), method, gap=1e-3) for method in ("benders", "branch-and-bound")
    )
    assert without.cuts is None and "scenario cuts" not in [each["name"] for each in without.stages]
    assert with_cuts.bound <= without.objective + 1e-4 and without.bound <= with_cuts.objective + 1e-4


def test_copies_that_share_only_some_jobs_are_no_scenarios():
    model = joined(0)
    assert len(scenarios_of(compile_model(model).program).columns) == 4
    model.same[2].deactivate()
    assert scenarios_of(compile_model(model).program) is None


@pytest.mark.parametrize("kind", ["threads", "dask"])
def test_the_scenarios_run_on_an_executor(kind):
    best = pms.solve(joined(0), gap=1e-3).objective
    if kind == "dask":
        pool = pytest.importorskip("distributed").Client(
            processes=False, threads_per_worker=3, dashboard_address=None
        )
    else:
        pool = ThreadPoolExecutor(3)
    with pool:
        assert Workers(pool, Tracker()).count == 3
        assert pms.solve(joined(0), gap=1e-3, executor=pool).objective == pytest.approx(best, rel=1e-3)
