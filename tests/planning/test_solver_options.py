"""Options reach the solver that they are for, and one that it does not take is refused by name."""

import pickle

import numpy as np
import pytest
from scipy import sparse

import pyomo_pmsched as pms
from pyomo_pmsched.solvers import Problem, Solver, solver_for


def installed(name):
    if not pms.available_solvers().installed[name]:
        pytest.skip(f"{name} is not installed")
    return Solver(name)


def knapsack(items=30):
    random = np.random.default_rng(0)
    weights = random.uniform(20, 60, (3, items))
    room, whole = weights.sum(axis=1) / 2, np.ones(items, bool)
    worth = weights.mean(axis=0) + random.uniform(0, 5, items)
    return Problem(-worth, sparse.csr_array(weights), 0 * room, room, 0.0 * whole, 1.0 * whole, integer=whole)


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("highs", {"presolve": "off", "time_limit": 5}, {"presolve": "perhaps"}),
        ("scip", {"limits/nodes": 5}, {"limits/nodes": "many"}),
        ("cbc", {"ratio": 0.1}, {"ratio": -3}),
        ("glpk", {"mipgap": 0.1}, {"mipgap": "wide"}),
        ("ipopt", {"max_iter": 50}, {"max_iter": -1}),
        ("piqp", {"max_iter": 50}, {"max_iter": "many"}),
        ("clarabel", {"max_iter": 50}, {"max_iter": "many"}),
    ],
)
def test_an_unknown_option_or_a_bad_value_is_refused_by_name(name, good, bad):
    solver = installed(name)
    assert pickle.loads(pickle.dumps(solver.configured(good))).options == good
    for options in (bad, {"colour": 3}):
        with pytest.raises(pms.InputError, match=f"{name} rejects the option {next(iter(options))}="):
            solver.configured(good | options)


@pytest.mark.parametrize(
    ("name", "option"),
    [("highs", "mip_rel_gap"), ("scip", "limits/gap"), ("cbc", "ratio"), ("glpk", "mipgap")],
)
def test_a_wide_gap_stops_the_solver_early_and_its_bound_still_holds(name, option):
    problem = knapsack(16)
    best = Solver("highs").solve(problem).bound
    answer = installed(name).configured({option: 0.5}).solve(problem)
    assert answer.bound < best - 0.1


@pytest.mark.parametrize(("name", "option"), [("highs", "mip_max_nodes"), ("scip", "limits/nodes")])
def test_a_limit_of_the_users_is_a_stop_and_no_failure(name, option):
    assert installed(name).configured({option: 1}).solve(knapsack()).status == "stopped"


@pytest.mark.parametrize("name", ["highs", "scip", "cbc", "glpk"])
def test_a_solver_prints_its_log_only_with_tee(name, capfd):
    solver = installed(name)
    solver.solve(knapsack(5))
    assert not capfd.readouterr().out
    assert solver.configured(None, tee=True).solve(knapsack(5)).status == "optimal"
    assert name in capfd.readouterr().out.lower()


def test_what_is_no_option():
    with pytest.raises(pms.InputError, match="objective_bound of highs changes the problem"):
        Solver("highs").configured({"objective_bound": 0})
    with pytest.raises(pms.InputError, match="as a dict"):
        Solver("highs").configured("presolve=off")
    with pytest.raises(pms.InputError, match="there is no solver 'pmsched'"):
        solver_for("pmsched", "milp")
