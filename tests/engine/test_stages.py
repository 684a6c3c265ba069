"""The stages of a search: what is recorded of them, and what a failure in the middle costs."""

import json
import re
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.heuristics import needless_jobs
from pyomo_pmsched.engine.linear.relaxation import LinearRelaxation
from pyomo_pmsched.engine.methods import Method, lateness, stages
from pyomo_pmsched.engine.settings import TECHNIQUES, Settings
from pyomo_pmsched.engine.strengthening.bound_tightening import BoundTightening
from pyomo_pmsched.engine.tracker import Tracker
from pyomo_pmsched.solvers import Answer, Solver
from pyomo_pmsched.solvers.simplex import Simplex

START = "2025-03-03 18:00"
PRICES = [30, 20, 25, 60, 90, 40]


def presses(count=1, demand=20, smoothing=0.0, **fields):
    machine = {"outputs": ["parts"], "capacity": 10, "energy": 20, "wear": 0.004, "restore": 0.2}
    machine |= {"health": 0.62, "min_health": 0.6, "capacity_loss": 0} | fields
    return pms.Plant(
        machines={f"press_{number}": machine for number in range(count)},
        buffers={"parts": {}},
        products={"part": {"buffer": "parts", "daily_demand": demand}},
        maintenance={"window": "18:00-23:00", "cost": 5},
        weights={"smoothing": smoothing},
    )


def test_the_result_lists_its_stages_and_names_the_ones_that_did_the_work(tmp_path):
    result = pms.plan(presses(count=2, min_rate=6), PRICES, start=START)
    first, last = result.stages[0], result.stages[-1]
    assert [each["name"] for each in result.stages[:2]] == ["tightening", "diving"]
    assert first["objective"] is None and first["bound"] <= last["bound"] == pytest.approx(result.bound)
    assert last["objective"] == pytest.approx(result.objective)
    assert sum(each["seconds"] for each in result.stages) <= result.seconds
    assert re.search('The plan is from the stage "[a-zA-Z ]+", and the bound is from', str(result))
    result.save(tmp_path / "result.json")
    assert (
        pms.load_result(tmp_path / "result.json").stages == json.loads(json.dumps(result.to_dict()))["stages"]
    )


def test_the_manual_explains_every_stage_and_technique():
    root = Path(__file__).parents[2]
    source = "".join(path.read_text(encoding="utf-8") for path in root.glob("pyomo_pmsched/engine/**/*.py"))
    names = set(re.findall(r'(?:yield |\.stage\()"([^"]+)"', source))
    page = (root / "docs" / "methods.md").read_text(encoding="utf-8")
    assert len(names) > 10
    assert [name for name in sorted({*names, *TECHNIQUES}) if f"`{name}`" not in page] == []


@pytest.mark.parametrize("lie", ["failed", "infeasible", "duals"])
def test_a_simplex_method_that_fails_or_lies_prunes_nothing(monkeypatch, lie):
    plant, solve, calls = presses(count=2, min_rate=6), Simplex.solve, []
    best = pms.plan(plant, PRICES, start=START).objective

    def lying(self, *arguments):
        answer = solve(self, *arguments)
        calls.append(1)
        if len(calls) < 4 or answer.duals is None:
            return answer
        if lie == "duals":
            return Answer(answer.status, answer.values, 3 * answer.duals)
        return Answer(lie, duals=answer.duals if lie == "infeasible" else None)

    monkeypatch.setattr(Simplex, "solve", lying)
    result = pms.plan(plant, PRICES, start=START)
    assert len(calls) > 4
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=2e-4))
    assert result.bound <= best + 1e-6


def test_an_integer_solver_that_dies_after_the_first_plan_leaves_it_with_a_warning(monkeypatch):
    seen, solve = [], Solver.solve

    def dying(self, problem, *limits):
        if any(progress.objective < np.inf for progress in seen) and problem.integer is not None:
            return Answer("failed", message="no licence")
        return solve(self, problem, *limits)

    monkeypatch.setattr(Solver, "solve", dying)
    result = pms.plan(presses(count=2), PRICES, start=START, method="benders-classic", progress=seen.append)
    assert (result.status, result.late_units) == ("feasible", 0)
    assert any("no licence" in warning for warning in result.warnings)


def test_a_bug_of_ours_in_a_diagnosis_or_an_explanation_is_raised(monkeypatch):
    def broken(*_, **__):
        raise ZeroDivisionError

    monkeypatch.setattr("pyomo_pmsched.planning.explaining.saving_of", broken)
    monkeypatch.setattr("pyomo_pmsched.diagnosis.find_causes", broken)
    for demand, explain in ((20, True), (200, False)):
        with pytest.raises(ZeroDivisionError):
            pms.plan(presses(demand=demand), PRICES, start=START, explain=explain)


def late_whatever_is_done():
    """A second product cannot be made in time, and its penalty is ten million times the presses' costs."""
    return presses(count=2, min_rate=6).replace(
        machines={"kiln": {"outputs": ["bricks"], "capacity": 1}},
        buffers={"bricks": {}},
        products={"brick": {"buffer": "bricks", "daily_demand": 2000}},
    )


def test_beside_lateness_that_cannot_be_helped_the_rest_of_the_cost_is_proved():
    best = pms.plan(presses(count=2, min_rate=6), PRICES, start=START).costs["total"]
    result = pms.plan(late_whatever_is_done(), PRICES, start=START, without=["diving", "local search"])
    assert (result.status, result.costs["total"]) == ("optimal", pytest.approx(best, rel=2e-4))


def test_and_it_is_not_optimal_while_that_is_open(monkeypatch):
    monkeypatch.setattr(lateness, "Tracker", lambda gap, *_: Tracker(gap, 0))
    result = pms.plan(late_whatever_is_done(), PRICES, start=START, without=["job bounds"])
    assert result.status == "feasible" and result.gap < 1e-4
    assert any("rest of the cost is not proved" in warning for warning in result.warnings)


def test_a_late_plan_from_a_search_that_stopped_blames_the_search(monkeypatch):
    model = pms.build_model(presses(), PRICES, start=START)
    for rate in model.machine["press_0"].rate.values():
        rate.setub(0)
    idle = pms.solve(model)
    monkeypatch.setattr(stages.StagedSearch, "run", lambda self, _: self.tracker.prove(0))
    monkeypatch.setattr(
        "pyomo_pmsched.planning.search.Search.any_plan", lambda _, program: idle_values(program)
    )
    result = pms.plan(presses(), PRICES, start=START, warm_start=idle, explain=False)
    assert result.status == "feasible" and result.late_units == 20
    assert re.search("the search stopped early|the search and not the plant", " ".join(result.warnings))


def idle_values(program):
    answer = Solver("highs").solve(program.problem())
    return answer.values


def test_a_callback_sees_plans_and_bounds_and_can_stop_the_search(case):
    given, events = case("due-5"), []
    whole = pms.plan(given.plant, given.prices, callback=events.append, explain=False)
    assert min(each.objective for each in events if each.kind == "plan") == pytest.approx(whole.objective)
    bounds = [each.bound for each in events if each.kind == "bound"]
    assert bounds == sorted(bounds) and bounds[-1] == pytest.approx(whole.bound)
    stopped = pms.plan(given.plant, given.prices, callback=lambda event: event.kind == "plan", explain=False)
    assert stopped.status == "feasible" and stopped.subproblems < whole.subproblems


@pytest.mark.parametrize(
    ("arguments", "cause"), [({"without": ["luck"]}, "'luck' is not one of"), ({"callback": 3}, "function")]
)
def test_a_bad_technique_or_callback_is_refused(arguments, cause):
    with pytest.raises(pms.InputError, match=cause):
        pms.plan(presses(), PRICES, start=START, **arguments)


def test_optimal_for_the_relaxation_says_so():
    worn = presses(energy_sensitivity=1, capacity_loss=1)
    for plant, warns in ((worn, True), (presses(), False)):
        result = pms.plan(plant, PRICES, start=START, method="monolith")
        assert any("are for the mccormick relaxation" in each for each in result.warnings) == warns


def test_a_warm_start_that_no_known_plan_of_a_line_can_beat():
    machine = {"capacity": 10, "health": 0.8, "min_health": 0.7, "restore": 0.1, "min_rate": 4}
    plant = pms.Plant(
        machines={
            "a": machine | {"outputs": ["x"], "energy": 3, "wear": 0.008, "min_down_time": 2},
            "b": machine | {"outputs": ["y"], "energy": 2, "wear": 0.004},
        },
        buffers={"x": {}, "y": {}},
        products={"p": {"buffer": "x", "daily_demand": 20}, "q": {"buffer": "y", "daily_demand": 15}},
        maintenance={"cost": 1},
        weights={"smoothing": 0.01},
    )
    options = {"prices": [140, 50, 120, 20, 40, 30], "start": "2024-05-06 18:00", "explain": False}
    first = pms.plan(plant, **options)
    assert [first.objective, pms.plan(plant, **options, warm_start=first).objective] == pytest.approx(
        [6.41259] * 2, rel=1e-4
    )


@pytest.mark.parametrize("method", ["benders", "branch-and-bound", "monolith"])
def test_a_false_verdict_of_the_bound_tightening_is_not_passed_on(monkeypatch, method):
    plant = presses(smoothing=0.01)
    best = pms.plan(plant, PRICES, start=START).objective
    monkeypatch.setattr(
        LinearRelaxation, "propagate", lambda self, *_: not self.settings.uses("bound tightening")
    )
    root = BoundTightening.root
    monkeypatch.setattr(BoundTightening, "root", lambda self: None if self._in_use else root(self))
    result = pms.plan(plant, PRICES, start=START, method=method)
    assert (result.objective, result.conflicts) == (pytest.approx(best, rel=2e-4), ())
    assert result.bound <= best + 1e-6


def test_each_count_belongs_to_the_methods_that_do_that_work():
    plant = presses(count=2, smoothing=0.1)
    results = {
        method: pms.plan(plant, PRICES, start=START, method=method)
        for method in ("benders", "benders-classic", "branch-and-bound", "monolith")
    }
    assert [bool(result.cuts) for result in results.values()] == [False, True, False, False]
    assert [result.nodes_closed_by_cuts is None for result in results.values()] == [False, True, True, True]


@pytest.mark.parametrize("method", ["benders", "branch-and-bound", "monolith"])
@pytest.mark.parametrize(
    "fields", [{"restore": 0, "health": 1}, {"wear": 0, "health": 1}, {"wear": 0, "health": 0.8}]
)
def test_a_free_job_that_gains_nothing_is_in_no_plan(method, fields):
    plant = presses(count=2, min_rate=10, **fields).replace(maintenance={"cost": 0})
    result = pms.plan(plant, PRICES, start=START, method=method)
    assert (result.status, len(result.jobs)) == ("optimal", 0)


def jobs_left_of(count, monkeypatch):
    """Of a plan with so many jobs and a wide gap, for a press that needs one. Also the MILPs that it took."""
    model = pms.build_model(presses(), PRICES, start=START)
    program, jobs = compile_model(model).program, model.machine["press_0"].maintenance
    model.asked = pyo.Constraint(expr=sum(jobs.values()) == count)
    Method().run(compile_model(model).program, found := Tracker())
    tracker, solves, solve = Tracker(), [], needless_jobs.solve_whole
    tracker.offer(found.objective, found.values)
    monkeypatch.setattr(needless_jobs, "solve_whole", lambda *a, **k: solves.append(1) or solve(*a, **k))
    needless_jobs.drop_needless_jobs(program, Settings(), tracker)
    return round(tracker.values[program.wearing.maintenance].sum()), len(solves)


@pytest.mark.parametrize(("count", "solves"), [(1, 0), (3, 1)])
def test_a_wide_gap_leaves_no_needless_job_and_a_needed_one_costs_no_search(monkeypatch, count, solves):
    assert jobs_left_of(count, monkeypatch) == (1, solves)


def test_but_an_added_row_may_ask_for_one():
    model = pms.build_model(presses(restore=0, health=1), PRICES, start=START)
    model.inspection = pyo.Constraint(expr=sum(model.machine["press_0"].maintenance.values()) >= 1)
    assert pms.solve(model).maintenance.sum().tolist() == [1]


@pytest.mark.parametrize("name", ["due-0", "due-3"])
def test_the_battery_line_in_quarter_hours_is_feasible(case, name):
    given = case(name)
    result = pms.plan(given.plant, given.prices, step="15min", gap=5e-3)
    assert (result.status, result.late_units) == ("optimal", 0)


def test_lateness_is_chosen_where_it_saves_a_job():
    """The search for a plan on time must not hide a cheaper one that is a little late."""
    plant = presses(demand=5.00001).replace(maintenance={"cost": 500})
    result = pms.plan(plant, PRICES, start=START)
    assert (result.status, len(result.jobs)) == ("optimal", 0)
    assert result.objective < 10


def test_a_solver_gets_no_range_so_narrow_that_its_presolve_would_fix_it():
    case = Path(__file__).parents[2] / "benchmarks" / "cases" / "heavy-wear"
    model = pms.build_model(pms.read_plant(case / "plant.toml"), pms.read_prices(case / "prices.csv"))
    relaxation = LinearRelaxation(compile_model(model).program, Settings())
    problem = relaxation.mixed_problem(relaxation.box)
    tightened, given = relaxation.box.upper - relaxation.box.lower, problem.upper - problem.lower
    assert ((tightened > 0) & (tightened < 1e-6)).any()
    assert not ((given > 0) & (given < 1e-6)).any()
