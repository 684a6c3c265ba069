import itertools
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

from pyomo_pmsched import InputError, Plant, build_model
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.methods import Method
from pyomo_pmsched.engine.tracker import Tracker
from pyomo_pmsched.solvers import Answer, Problem, Solver, available_solvers

SOLVERS = [
    "highs",
    pytest.param(
        "scip", marks=pytest.mark.skipif(not available_solvers().installed["scip"], reason="no scip")
    ),
]
PRICES = [30, -20, 80, 40]


def model(health=0.62, restore=0.2, **tables):
    """One press that must be maintained in the day's four steps, two of which are open for it."""
    press = {"outputs": ["parts"], "capacity": 10, "energy": 2, "energy_sensitivity": 0.8, "wear": 0.002}
    plant = Plant(
        machines={"press": press | {"health": health, "min_health": 0.6, "restore": restore / 6}},
        buffers={"parts": {"holding": 0.001}},
        products={"part": {"buffer": "parts", "daily_demand": 40}},
        maintenance={"window": "00:00-12:00", "cost": 5, "slot": 6},
        weights={"energy": 100, "smoothing": 1.5},
        **tables,
    )
    return build_model(plant, PRICES, step="6h")


def solved(program, solver, exact=False, **limits):
    tracker = Tracker(**limits)
    solver = Solver(solver) if isinstance(solver, str) else solver
    Method("monolith", "exact" if exact else "mccormick", solver).run(program, tracker)
    return tracker


def by_enumeration(program):
    objective, best = program.objective, np.inf
    for plan in itertools.product([0, 1], repeat=2):
        lower, upper, jobs = program.lower.copy(), program.upper.copy(), program.wearing.maintenance[0, :2]
        lower[jobs] = upper[jobs] = plan
        rows = program.rows, program.row_lower, program.row_upper
        answer = Solver("clarabel").solve(Problem(objective.cost, *rows, lower, upper, objective.hessian))
        best = min(best, objective(answer.values)) if answer.status == "optimal" else best
    return best


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_plan_is_clean_and_is_the_best_of_all(solver):
    program = compile_model(model()).program
    tracker, best = solved(program, solver), by_enumeration(program)
    assert tracker.objective == program.objective(tracker.values) == pytest.approx(best, rel=1e-4)
    assert best - 1e-4 * abs(best) <= tracker.bound <= best + 1e-5
    assert program.violation(tracker.values) <= 1e-7
    assert set(tracker.values[program.integer]) == {0, 1}
    assert tracker.values[program.wearing.maintenance].sum() >= 1


@pytest.mark.parametrize("solver", SOLVERS[1:])
@pytest.mark.parametrize("changes", [{}, {"restore": 0.9}, {"site": {"power_limit": 7}}])
def test_an_exact_plan_keeps_the_exact_equations(solver, changes):
    program = compile_model(model(**changes)).program
    tracker = solved(program, solver, exact=True)
    assert tracker.values == pytest.approx(program.exact_values(tracker.values), abs=1e-12)
    assert program.violation(tracker.values) <= 1e-7
    assert tracker.bound == pytest.approx(tracker.objective, rel=1e-4)
    assert tracker.objective > by_enumeration(program)


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_plan_is_proved_by_an_infinite_bound(solver):
    tracker = solved(compile_model(model(health=0.1)).program, solver)
    assert (tracker.bound, tracker.values) == (np.inf, None)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_objective_without_a_lower_limit_is_the_users_fault(solver):
    endless = model()
    endless.gain = pyo.Var(bounds=(0, None))
    endless.objective.expr -= endless.gain
    with pytest.raises(InputError, match="no lower limit"):
        solved(compile_model(endless).program, solver)


@pytest.mark.parametrize("solver", SOLVERS)
def test_with_no_time_nothing_is_claimed(solver):
    tracker = solved(compile_model(model()).program, solver, time_limit=1e-9)
    assert (tracker.bound, tracker.values) == (-np.inf, None)


def test_a_failure_is_raised_and_a_rough_answer_is_cleaned():
    class Failing(Solver):
        def solve(self, problem, limits):
            return Answer("failed", message="no licence")

    class Rough(Solver):
        def solve(self, problem, limits):
            answer = super().solve(problem, limits)
            return replace(answer, values=answer.values + 1e-4, interrupted=True)

    program = compile_model(model()).program
    assert "highs failed on a problem with integers: no licence" in str(
        solved(program, Failing("highs")).failure
    )
    tracker = solved(program, Rough("highs"))
    assert tracker.interrupted
    assert program.violation(tracker.values) <= 1e-7
