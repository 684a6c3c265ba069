"""The Benders loop: what each kind of cut is for, and what a failure in the middle costs."""

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.engine.benders.master import Master
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.local_search import needless_jobs
from pyomo_pmsched.engine.methods import Method
from pyomo_pmsched.engine.settings import Settings
from pyomo_pmsched.engine.strengthening.bound_tightening import BoundTightening
from pyomo_pmsched.engine.tracker import Tracker
from pyomo_pmsched.solvers import Answer, Solver

PRICES = [30, 20, 25, 60, 90, 40]


def searched(plant, *without, prices=PRICES, start="2025-03-03 18:00", **options):
    program, tracker = (
        compile_model(pms.build_model(plant, prices, start=start, **options)).program,
        Tracker(),
    )
    Method(without=frozenset(without)).run(program, tracker)
    return tracker


def is_proved(tracker):
    return tracker.values is not None and tracker.bound >= tracker.good_enough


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


@pytest.mark.parametrize("smoothing", [0, 0.02], ids=["linear", "squares"])
def test_without_optimality_cuts_the_master_never_learns_what_timing_costs(smoothing):
    """A relaxation spreads each job over hours in which its worn machine keeps running."""
    plant = presses(count=2, demand=40, smoothing=smoothing, capacity_loss=1, health=0.55)
    whole, lame = searched(plant), searched(plant, "optimality cuts")
    assert is_proved(whole) and whole.cuts
    assert not is_proved(lame)
    assert lame.bound < whole.objective <= lame.objective + 1e-6


def test_without_feasibility_cuts_the_master_insists_on_too_few_jobs():
    """Either press may do the work, so no single row shows that one of them must be maintained."""
    plant = presses(count=2, demand=0, smoothing=0.01).replace(buffers={"parts": {"end_level": 20}})
    whole, lame = searched(plant), searched(plant, "feasibility cuts")
    assert is_proved(whole)
    assert not is_proved(lame)
    assert lame.objective > whole.objective + 1


@pytest.mark.parametrize("smoothing", [0, 0.1])
def test_a_master_that_fails_loses_no_plan(monkeypatch, smoothing):
    plant, calls = presses(count=2, smoothing=smoothing), []
    best = pms.plan(plant, PRICES, start="2025-03-03 18:00").objective

    def fail(*_, **__):
        calls.append(1)
        raise pms.SolverError("the master's solver failed")

    monkeypatch.setattr(Master, "solve", fail)
    result = pms.plan(plant, PRICES, start="2025-03-03 18:00")
    assert calls
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=2e-4))


@pytest.mark.parametrize("method", ["benders", "benders-classic"])
def test_an_integer_solver_that_dies_after_the_first_plan_leaves_it_with_a_warning(monkeypatch, method):
    seen, solve = [], Solver.solve

    def dying(self, problem, *limits):
        has_plan = any(progress.objective < np.inf for progress in seen)
        return (
            Answer("failed", message="no licence")
            if has_plan and problem.integer is not None
            else solve(self, problem, *limits)
        )

    monkeypatch.setattr(Solver, "solve", dying)
    result = pms.plan(presses(count=2), PRICES, start="2025-03-03 18:00", method=method, progress=seen.append)
    assert (result.status, result.late_units) == ("feasible", 0)
    assert any("no licence" in warning for warning in result.warnings)


@pytest.mark.parametrize("method", ["benders", "branch-and-bound", "monolith"])
def test_a_false_verdict_of_the_bound_tightening_is_not_passed_on(monkeypatch, method):
    best = pms.plan(presses(), PRICES, start="2025-03-03 18:00").objective
    root = BoundTightening.root
    monkeypatch.setattr(BoundTightening, "root", lambda self: None if self._in_use else root(self))
    result = pms.plan(presses(), PRICES, start="2025-03-03 18:00", method=method)
    assert (result.objective, result.conflicts) == (pytest.approx(best, rel=2e-4), ())
    assert result.bound <= best + 1e-6


def test_each_count_belongs_to_the_methods_that_do_that_work():
    plant = presses(count=2, smoothing=0.1)
    results = {
        method: pms.plan(plant, PRICES, start="2025-03-03 18:00", method=method)
        for method in ("benders", "benders-classic", "branch-and-bound", "monolith")
    }
    assert [bool(result.cuts) for result in results.values()] == [True, True, False, False]
    assert [result.nodes_closed_by_cuts is None for result in results.values()] == [False, True, True, True]


@pytest.mark.parametrize("method", ["benders", "branch-and-bound", "monolith"])
@pytest.mark.parametrize(
    "fields", [{"restore": 0, "health": 1}, {"wear": 0, "health": 1}, {"wear": 0, "health": 0.8}]
)
def test_a_free_job_that_gains_nothing_is_in_no_plan(method, fields):
    plant = presses(count=2, min_rate=10, **fields).replace(maintenance={"cost": 0})
    result = pms.plan(plant, PRICES, start="2025-03-03 18:00", method=method)
    assert (result.status, len(result.jobs)) == ("optimal", 0)


def jobs_left_of(count, monkeypatch):
    """Of a plan with so many jobs and a wide gap, for a press that needs one. Also the MILPs that it took."""
    model = pms.build_model(presses(), PRICES, start="2025-03-03 18:00")
    program, jobs = compile_model(model).program, model.machine["press_0"].maintenance
    model.asked = pyo.Constraint(expr=sum(jobs.values()) == count)
    Method().run(compile_model(model).program, found := Tracker())
    tracker, solves, solve = Tracker(), [], needless_jobs.solve_whole
    tracker.offer(found.objective, found.values)
    monkeypatch.setattr(needless_jobs, "solve_whole", lambda *a, **k: solves.append(1) or solve(*a, **k))
    needless_jobs.drop_needless_jobs(program, Settings(), tracker)
    return round(tracker.values[program.machines.maintenance].sum()), len(solves)


@pytest.mark.parametrize(("count", "solves"), [(1, 0), (3, 1)])
def test_a_wide_gap_leaves_no_needless_job_and_a_needed_one_costs_no_search(monkeypatch, count, solves):
    assert jobs_left_of(count, monkeypatch) == (1, solves)


def test_but_an_added_row_may_ask_for_one():
    model = pms.build_model(presses(restore=0, health=1), PRICES, start="2025-03-03 18:00")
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
    result = pms.plan(plant, PRICES, start="2025-03-03 18:00")
    assert (result.status, len(result.jobs)) == ("optimal", 0)
    assert result.objective < 10
