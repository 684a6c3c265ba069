"""What blocks declare is checked against their rows, and a user's own wearing part gets the techniques."""

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.blocks import Counter, Exclusion, Label, RunningTotal, declare
from pyomo_pmsched.core.structure import Derating, Slots
from pyomo_pmsched.engine import Settings, Tracker, compile_model
from pyomo_pmsched.engine.methods.stages import StagedSearch
from pyomo_pmsched.engine.program import ColumnRole

STEPS = range(12)
PRICES = [30, 20, 25, 60, 90, 40, 10, 35, 70, 15, 45, 55]


def with_filter(*, saturates, shares_the_job=False, smoothing=0.0, transformation="bigm"):
    """A press with a filter, which is cleaned while it runs. The caller declares it."""
    press = {"outputs": ["parts"], "capacity": 10, "energy": 20, "wear": 0.002, "restore": 0.2}
    plant = pms.Plant(
        machines={"press": press | {"health": 0.7, "min_health": 0.6, "capacity_loss": 0.5}},
        buffers={"parts": {}},
        products={"part": {"buffer": "parts", "daily_demand": 60}},
        maintenance={"window": "13:00-20:00", "cost": 5},
        weights={"smoothing": smoothing},
    )
    model = pms.build_model(plant, PRICES, start="2025-03-03 12:00", transformation=transformation)
    model.filter = part = pyo.Block()
    rate = model.machine["press"].rate
    part.own_job = pyo.Var(STEPS, domain=pyo.Binary)
    job = model.machine["press"].maintenance if shares_the_job else part.own_job
    part.level = level = pyo.Var(range(13), bounds=(0, 1))
    level[0].bounds = (0.45, 0.45)
    if saturates:
        part.spilt = spilt = pyo.Var(STEPS, bounds=(0, 0.3))
        part.wear = pyo.Constraint(
            STEPS, rule=lambda _, k: level[k + 1] == level[k] - 0.015 * rate[k] + 0.3 * job[k] - spilt[k]
        )
        part.spill = pyo.Constraint(STEPS, rule=lambda _, k: spilt[k] <= 0.3 * job[k])
        counter = {"lowered": 0.3, "counts_down": True, "overflow": spilt}
    else:
        part.wear = pyo.Constraint(
            STEPS, rule=lambda _, k: level[k + 1] >= level[k] + 0.015 * rate[k] - 50 * job[k]
        )
        counter = {}
    model.objective += 7 * sum(part.own_job.values())
    return model, {"level": level, "use": rate, "job": job, "per_use": 0.015} | counter


def declared(**options):
    model, counter = with_filter(**options)
    owner, part = model.machine["press"], model.filter
    declare(part, Counter(**counter), Label(part.level, "state", owner))
    declare(part, Label(part.own_job, "job", owner), RunningTotal(part.own_job))
    return model


@pytest.mark.parametrize("method", ["benders", "monolith", "benders-classic"])
@pytest.mark.parametrize("smoothing", [0, 0.05])
@pytest.mark.parametrize(("saturates", "shares_the_job"), [(True, False), (True, True), (False, False)])
def test_a_true_declaration_changes_no_answer(saturates, shares_the_job, smoothing, method):
    options = {"saturates": saturates, "shares_the_job": shares_the_job, "smoothing": smoothing}
    if method == "benders-classic" and not shares_the_job:
        options["smoothing"] = 0
        model = declared(**options)
        for k in (0, 2, 4, 6, 8, 10):  # It tries most plans one by one.
            model.filter.own_job[k].fix(0)
        best = pms.solve(model, "monolith").model_objective
    else:
        model, best = (
            declared(**options),
            pms.solve(with_filter(**options)[0], energy="mccormick").model_objective,
        )
    result = pms.solve(model, method, energy="mccormick")
    assert (result.status, result.model_objective) == ("optimal", pytest.approx(best, rel=2e-4))


def root_bound(model, *without):
    model.orders["part"].late[11].fix(0)
    search = StagedSearch(compile_model(model).program, Settings(without=frozenset(without)), Tracker(), None)
    search.tighten()
    return search.tracker.bound


@pytest.mark.parametrize("saturates", [True, False])
def test_a_declared_part_gets_the_job_bounds(saturates):
    assert root_bound(declared(saturates=saturates)) > root_bound(with_filter(saturates=saturates)[0]) + 3


def test_and_the_cover_inequalities():
    with_covers, without = (
        root_bound(declared(saturates=False), "job bounds", *off) for off in ((), ["cover inequalities"])
    )
    assert with_covers > without + 0.5


def test_and_the_convex_tree_counts_its_jobs_without_taking_them_to_stop_the_machine():
    program = compile_model(model := declared(saturates=True, smoothing=0.05)).program
    assert program.wearing.stops[:, 0].tolist() == [True, False]
    assert not program.having(ColumnRole.UNLABELLED)[program.integer].any()
    result = pms.solve(model, explain=True)
    assert (result.status, result.late_units) == ("optimal", 0)
    assert any(model.filter.own_job[k].value > 0.5 and result.rate["press"].iloc[k] > 1 for k in STEPS)


@pytest.mark.parametrize("transformation", ["bigm", "hull", None])
@pytest.mark.parametrize(
    ("false", "cause"),
    [
        (lambda c: Exclusion(c["use"], c["job"]), "Exclusion that filter declares is false: in step 0"),
        (lambda c: Counter(**c | {"per_use": 0.02}), "Counter that filter declares is false"),
        (lambda c: Counter(**c | {"lowered": 0.4}), "Counter that filter declares is false"),
        (lambda c: Counter(**c | {"overflow": None, "lowered": 0.1}), "move by less than its use"),
        (lambda c: Counter(**c | {"counts_down": False}), "must count down"),
        (lambda c: Derating(c["use"], c["level"], 10, 1), "Derating that filter declares is false"),
        (lambda c: Slots(c["job"], [3]), "Slots that filter declares is false: in step 3"),
        (lambda c: Label(c["level"], "penalty"), "raising a penalty must break no row"),
        (lambda c: Label(c["overflow"], "job"), "a job is an integer"),
        (lambda c: Label(c["job"], "chore"), "needs a known role"),
    ],
)
def test_a_false_one_is_refused_by_name(false, cause, transformation):
    model, counter = with_filter(saturates=True, transformation=transformation)
    declare(model.filter, false(counter))
    with pytest.raises(pms.InputError, match=cause):
        pms.solve(model)


def test_a_fact_may_follow_from_several_rows():
    model, counter = with_filter(saturates=False)
    part, rate = model.filter, counter["use"]
    part.open = pyo.Var(STEPS, bounds=(0, 1))
    part.closed = pyo.Constraint(STEPS, rule=lambda _, k: part.open[k] + part.own_job[k] <= 1)
    part.flows = pyo.Constraint(STEPS, rule=lambda _, k: rate[k] <= 10 * part.open[k])
    declare(part, Exclusion(rate, part.own_job))
    result = pms.solve(model)
    assert np.array([job.value for job in part.own_job.values()]) @ result.rate["press"] == pytest.approx(
        0, abs=1e-6
    )
