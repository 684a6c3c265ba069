"""Seeded random plants, on which every method must agree with trying every plan."""

from importlib.util import find_spec

import numpy as np
import pytest
from small_plants import best_by_trying, every_plan, random_days, random_model

import pyomo_pmsched as pms
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.reduced import reduce
from pyomo_pmsched.engine.relaxation.cuts import CutInBox
from pyomo_pmsched.engine.settings import Settings
from pyomo_pmsched.engine.tracker import Tracker
from pyomo_pmsched.engine.tree.nodes import Node, NodeSolver


def slack(value):
    return 1e-6 * abs(value) + 2e-3


def assert_agrees(result, best):
    if best is None:
        assert result.status == "infeasible"
    elif any("mccormick schedule broke" in warning for warning in result.warnings):
        assert result.status == "infeasible" or result.bound - slack(
            best
        ) <= best <= result.model_objective + slack(best)
    else:
        assert result.status == "optimal"
        assert result.bound <= best + slack(best)
        assert result.model_objective == pytest.approx(best, rel=1e-4, abs=2e-3)


@pytest.mark.parametrize("rules", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_every_method_finds_the_best_plan(seed, rules):
    model = random_model(seed, rules=rules, machines=2)
    best = best_by_trying(model)
    for method in ("benders", "branch-and-bound", "benders-classic", "monolith"):
        assert_agrees(pms.solve(model, method, energy="mccormick"), best)


@pytest.mark.parametrize("seed", range(6))
def test_every_method_finds_it_where_machines_switch(seed):
    model = random_model(seed, works=True, machines=2)
    best = best_by_trying(model)
    for method in ("benders", "branch-and-bound", "benders-classic", "monolith"):
        assert_agrees(pms.solve(model, method, energy="mccormick"), best)
    if best is not None:
        exact = pms.solve(model)
        assert exact.objective == pytest.approx(exact.model_objective, rel=1e-5)
        assert exact.objective >= best - slack(best)


@pytest.mark.parametrize("seed", range(10, 16))
def test_benders_finds_it_on_three_machines(seed):
    model = random_model(seed, rules=seed % 2, machines=3)
    assert_agrees(pms.solve(model, energy="mccormick"), best_by_trying(model))


@pytest.mark.parametrize("seed", range(20, 26))
def test_benders_finds_it_from_a_state_that_is_not_round(seed):
    model = random_model(seed, machines=2, dust=True)
    assert_agrees(pms.solve(model, energy="mccormick"), best_by_trying(model))


@pytest.mark.parametrize("seed", range(30, 34))
def test_benders_finds_it_on_lines_that_share_crews(seed):
    model = random_model(seed, rules=seed % 2, lines=3, machines=1)
    assert_agrees(pms.solve(model, energy="mccormick"), best_by_trying(model))


@pytest.mark.parametrize("energy", ["exact", "mccormick"])
@pytest.mark.parametrize("seed", range(40, 44))
def test_bigm_and_hull_agree(seed, energy):
    bigm, hull = (
        pms.solve(random_model(seed, rules=True, machines=2, transformation=name), energy=energy)
        for name in ("bigm", "hull")
    )
    assert bigm.status == hull.status
    if bigm.status == "optimal":
        assert bigm.model_objective == pytest.approx(hull.model_objective, rel=2e-4, abs=2e-4)


@pytest.mark.skipif(not find_spec("pyscipopt"), reason="needs SCIP")
@pytest.mark.parametrize("seed", range(50, 68))
def test_the_exact_optimum_is_scips(seed):
    if seed < 58:
        model = random_model(seed, rules=seed % 2, machines=2)
    else:
        model = random_days(seed, long_slots=seed >= 64)
    ours, theirs = pms.solve(model), pms.solve(model, "monolith", solver="scip", energy="exact")
    assert ours.status == theirs.status
    if ours.status != "infeasible":
        assert ours.status == "optimal"
        assert ours.bound <= theirs.objective + slack(theirs.objective)
        assert theirs.bound <= ours.objective + slack(ours.objective)


def forms_at(reduced, values):
    """The reduced problem's job totals for a plan of the program."""
    return np.c_[np.zeros(len(reduced.slot_rate)), reduced.slots_taken(values)].cumsum(axis=1)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("seed", range(70, 76))
def test_no_cut_or_bound_exceeds_the_true_value(seed, exact):
    """Down a whole tree. For `exact`, a bound on a plan must hold for that plan's `mccormick` schedule."""
    model = random_model(seed, machines=2)
    program = compile_model(model).program
    reduced, plans = reduce(program, Settings(exact)), list(every_plan(model))
    if exact:
        plans = [(program.objective(program.exact_values(values)), values) for _, values in plans]
    solver, total = NodeSolver(reduced, Settings(reduced.exact)), reduced.jobs.total
    nodes, covered = [Node(solver.tightening.root())], 0
    while nodes:
        node = nodes.pop()
        given = node.branch.applied_to(node.box)
        inside = [
            (value, totals)
            for value, values in plans
            if (
                (given.lower[total] <= (totals := forms_at(reduced, values))) & (totals <= given.upper[total])
            ).all()
        ]
        solved = solver.solve(node, Tracker())
        assert solved or not inside
        for value, totals in inside:
            point = solved.box.copy()
            point.narrow(total, totals, totals)
            assert CutInBox(solved.relaxed.cut, point, reduced).least <= value + slack(value)
            assert solved.bound <= value + slack(value)
        if solved and solved.box.width(total).any():
            nodes += solver.children_by_jobs(solved, np.inf)
        else:
            covered += len(inside)
    assert covered == len(plans) > 0


@pytest.mark.parametrize("seed", range(80, 84))
def test_a_cut_from_one_plan_holds_at_every_other(seed):
    model = random_model(seed, machines=2)
    reduced = reduce(compile_model(model).program, Settings(exact=False))
    solver = NodeSolver(reduced, Settings(reduced.exact))
    box, value_of = solver.tightening.root(), {}
    for value, values in every_plan(model):
        value_of[tuple(forms_at(reduced, values)[:, 1:][reduced.is_slot])] = value
    assert value_of
    for plan, value in value_of.items():
        production = solver.relaxation.solve(box, Tracker(), held=(reduced.integer_columns, np.array(plan)))
        assert production.bound == pytest.approx(value, abs=slack(value))
        for other, other_value in value_of.items():
            at_other = production.cut.constant + production.cut.slope[reduced.integer_columns] @ other
            assert at_other <= other_value + slack(other_value)
