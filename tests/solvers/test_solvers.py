"""Every solver on small problems whose answers are known. An optional solver skips where it is absent."""

import itertools
import pickle
import signal
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.solvers import Limits, Problem, Solver, solver_for
from pyomo_pmsched.solvers.factory import with_our_signs
from pyomo_pmsched.solvers.shape import objective_at, with_integers_fixed
from pyomo_pmsched.solvers.squares import as_squares

COMMERCIAL = ["gurobi", "cplex", "xpress"]
QP = ["piqp", "clarabel", "highs", "ipopt", *COMMERCIAL]
MILP = ["highs", "scip", "appsi_highs", "cbc", "glpk", *COMMERCIAL]
MIQP = ["highs", "scip", *COMMERCIAL]


def installed(name, task):
    try:
        return solver_for(name, task)
    except InputError as error:
        if "not installed" not in str(error):
            raise
        pytest.skip(str(error))


def random_qp(seed):
    """Eight columns, one of them fixed; rows that are equal, bounded below, bounded above and ranged."""
    random = np.random.default_rng(seed)
    factor, rows = random.normal(size=(8, 8)), random.normal(size=(6, 8))
    inside = np.r_[random.integers(0, 3, 3), random.uniform(0, 2, 4), 1]
    at = rows @ inside
    return Problem(
        cost=10 * random.normal(size=8),
        rows=sparse.csr_array(rows),
        row_lower=at - [0, 1, 1, np.inf, np.inf, 1],
        row_upper=at + np.array([0, np.inf, np.inf, 1, 1, 1]),
        lower=np.r_[0, 0, 0, -3, -3, -3, -3, 1.0],
        upper=np.r_[2, 2, 2, 5, 5, 5, 5, 1.0],
        hessian=sparse.csr_array(factor.T @ factor / 4),
        constant=-7,
    )


def with_integers(problem):
    return replace(problem, integer=np.arange(8) < 3)


def by_enumeration(problem):
    plans = (np.r_[plan, np.zeros(5)] for plan in itertools.product(range(3), repeat=3))
    answers = [Solver("clarabel").solve(with_integers_fixed(problem, plan)) for plan in plans]
    return min(objective_at(problem, answer.values) for answer in answers if answer.status == "optimal")


def hard_knapsack():
    """Equality knapsacks with slack: a plan is easy, and a proof takes hours."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    half = (weights.sum(axis=1) // 2).astype(float)
    rows = sparse.csr_array(np.c_[weights, np.eye(6), -np.eye(6)])
    whole = np.arange(62) < 50
    return Problem(1.0 * ~whole, rows, half, half, np.zeros(62), np.where(whole, 1, np.inf), integer=whole)


def two_columns(**changes):
    """x + y ≥ 3 and x - y ≤ 1, within [0, 5]."""
    rows = sparse.csr_array([[1.0, 1], [1, -1]])
    sides = np.array([3, -np.inf]), np.array([np.inf, 1])
    return replace(Problem(np.array([1.0, 2]), rows, *sides, np.zeros(2), np.full(2, 5.0)), **changes)


@pytest.mark.parametrize("curved", [True, False])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", QP)
def test_duals_are_the_finite_differences(name, seed, curved):
    problem = random_qp(seed) if curved else replace(random_qp(seed), hessian=None)
    answer = installed(name, "qp").solve(problem)

    def optimum(shift):
        moved = replace(problem, row_lower=problem.row_lower + shift, row_upper=problem.row_upper + shift)
        return objective_at(moved, Solver("clarabel").solve(moved).values)

    assert answer.status == "optimal"
    assert objective_at(problem, answer.values) == pytest.approx(optimum(0), abs=1e-4)
    slopes = [(optimum(1e-3 * unit) - optimum(-1e-3 * unit)) / 2e-3 for unit in np.eye(6)]
    assert np.abs(slopes).max() > 0.1
    assert answer.duals == pytest.approx(slopes, abs=2e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_sign_of_foreign_duals_is_settled(sign):
    duals = np.array([1.5, -0.5])
    assert with_our_signs(two_columns(), np.array([2.0, 1]), sign * duals) == pytest.approx(duals)


@pytest.mark.parametrize("curved", [True, False])
@pytest.mark.parametrize("name", QP)
def test_an_infeasible_problem_is_called_so_and_any_ray_proves_it(name, curved):
    problem = two_columns(upper=np.ones(2), hessian=sparse.eye_array(2, format="csr") if curved else None)
    answer = installed(name, "qp").solve(problem)
    assert answer.status == "infeasible"
    if name == "clarabel" or answer.duals is not None:
        ray = answer.duals
        assert ray[0] > 0 >= ray[1] - 1e-6 * ray[0]
        assert 3 * ray[0] + ray[1] > np.maximum(problem.rows.T @ ray, 0).sum()


@pytest.mark.parametrize(
    ("name", "task"), [(name, "milp") for name in MILP] + [(name, "miqp") for name in MIQP]
)
def test_integer_problems_agree_with_trying_every_plan(name, task):
    solver = installed(name, task)
    for seed in range(3):
        problem = with_integers(random_qp(seed))
        problem = problem if task == "miqp" else replace(problem, hessian=None)
        best, answer = by_enumeration(problem), solver.solve(problem, Limits(20, 1e-6))
        assert answer.status == "optimal"
        assert objective_at(problem, answer.values) == pytest.approx(best, abs=1e-3)
        assert best - 1e-3 <= answer.bound <= best + 1e-4
        assert solver.solve(problem, Limits(20, 0.5)).bound <= best + 1e-4


@pytest.mark.parametrize("name", MILP)
def test_infeasible_and_unbounded_integer_problems(name):
    solver, whole = installed(name, "milp"), np.ones(2, bool)
    assert solver.solve(two_columns(integer=whole, upper=np.ones(2))).status == "infeasible"
    endless = two_columns(integer=whole, upper=np.full(2, np.inf), cost=-np.ones(2))
    assert solver.solve(endless).status in (("unbounded", "failed") if name == "glpk" else ("unbounded",))


@pytest.mark.parametrize("name", ["scip", "gurobi"])
def test_products_are_solved_globally(name):
    # The largest x y with x + 2 y ≤ 4 is 2, where the envelope alone allows more.
    rows, sides = sparse.csr_array([[0.0, 1, 2]]), (np.array([-np.inf]), np.array([4.0]))
    problem = Problem(
        -np.eye(3)[0], rows, *sides, np.zeros(3), np.full(3, 4.0), products=np.array([[0, 1, 2]])
    )
    answer = installed(name, "nonconvex").solve(problem, Limits(20, 1e-6))
    assert answer.values == pytest.approx([2, 2, 1], abs=1e-2)
    assert answer.bound == pytest.approx(-2, abs=1e-3)


@pytest.mark.parametrize("curved", [True, False])
@pytest.mark.parametrize("name", ["highs", "scip"])
def test_the_watch_and_the_clock_stop_a_search(name, curved):
    solver, problem = installed(name, "miqp"), hard_knapsack()
    if curved:
        problem = replace(problem, hessian=sparse.diags_array(problem.cost, format="csr"))
    answer = solver.solve(problem, Limits(60, watch=lambda objective, _: objective < np.inf))
    assert answer.status == "stopped"
    assert problem.rows @ answer.values == pytest.approx(problem.row_lower, abs=1e-4)
    assert answer.bound < objective_at(problem, answer.values)
    assert solver.solve(problem, Limits(0.1)).status == "stopped"
    assert solver.solve(problem, Limits(0)).status == "stopped"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("glpk", "cbc", *COMMERCIAL)),
        *((name, {"objective_target": 500.0}) for name in ("highs", "appsi_highs")),
        ("highs", {"mip_max_nodes": 5}),
        ("scip", {"limits/nodes": 5}),
        *(("cbc", {option: 2}) for option in ("maxNodes", "maxSolutions")),
        *(("gurobi", {option: 2}) for option in ("NodeLimit", "SolutionLimit")),
        ("gurobi", {"WorkLimit": 0.05}),
        ("gurobi", {"BestObjStop": 500}),
        *(("cplex", {f"mip_limits_{option}": 2}) for option in ("nodes", "solutions")),
        *(("xpress", {option: 2}) for option in ("maxnode", "maxmipsol")),
        ("xpress", {"worklimit": 0.05}),
    ],
)
def test_a_stop_at_any_limit_keeps_the_plan_and_the_bound(name, options):
    problem = replace(hard_knapsack(), constant=3)
    answer = installed(name, "milp").configured(options).solve(problem, Limits(60 if options else 1))
    assert answer.status == "stopped"
    assert answer.bound == pytest.approx(3)
    assert problem.rows @ answer.values == pytest.approx(problem.row_lower, abs=1e-3)


@pytest.mark.parametrize("name", MILP)
def test_a_stop_at_the_gap_gives_the_bound(name):
    answer = installed(name, "milp").solve(replace(hard_knapsack(), constant=1000), Limits(60, gap=0.3))
    assert answer.status == "optimal"
    assert 700 <= answer.bound <= 1000 + 1e-6


@pytest.mark.parametrize("name", ["highs", "scip"])
def test_an_error_in_the_watch_is_the_callers(name):
    with pytest.raises(ZeroDivisionError):
        installed(name, "milp").solve(hard_knapsack(), Limits(60, watch=lambda *_: 1 / 0))


def test_ctrl_c_stops_scip_quietly(capfd):
    limits = Limits(60, watch=lambda *_: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        answer = installed("scip", "milp").solve(hard_knapsack(), limits)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (answer.status, answer.interrupted) == ("stopped", True)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", COMMERCIAL)
def test_a_free_licence_that_refuses_the_size_is_named(name):
    size, unit = 6000, sparse.eye_array(6000, format="csr")
    answer = installed(name, "qp").solve(
        Problem(
            np.ones(size),
            unit,
            np.ones(size),
            np.full(size, np.inf),
            np.zeros(size),
            np.full(size, 2.0),
            unit,
        )
    )
    assert answer.status == "optimal" or f"the free licence of {name} refuses" in answer.message


def test_smoothing_comes_back_as_its_own_squares():
    changes = np.eye(4) - np.eye(4, k=-1)
    weights, forms = as_squares(sparse.csr_array(3 * changes.T @ changes))
    assert weights == pytest.approx([1.5] * 4)
    assert sorted(np.diff(forms.indptr)) == [1, 2, 2, 2]


def test_squares_sum_to_any_convex_quadratic():
    factor = np.random.default_rng(0).normal(size=(2, 5))
    hessian = sparse.block_diag([factor.T @ factor, [[0]], [[2, 1], [1, 3]]], format="csr")
    weights, forms = as_squares(hessian)
    assert len(weights) == 2 + 3
    assert (weights > 0).all()
    assert (forms.T @ sparse.diags_array(2 * weights) @ forms).toarray() == pytest.approx(hessian.toarray())


def test_a_solver_can_be_sent_to_another_process_and_its_errors_are_answers():
    solver = pickle.loads(pickle.dumps(solver_for("Clarabel", "qp")))
    assert solver.solve(two_columns()).values == pytest.approx([2, 1])
    answer = solver.solve(two_columns(lower=np.zeros(3)))
    assert answer.status == "failed"
    assert "ValueError" in answer.message
