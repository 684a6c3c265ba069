"""The master and the subproblem, a step at a time."""

import pyomo.environ as pyo
import pytest
from small_plants import best_by_trying, every_plan, random_model

import pyomo_pmsched as pms
from pyomo_pmsched.engine import compile_model


def algorithm_1(steps):
    best, made = float("inf"), list(steps.cuts)
    for _ in range(200):
        choice = steps.solve_master()
        if choice.bound >= best - 2e-4 * max(1, abs(best)) or choice.values is None:
            return best, made
        outcome = steps.solve_subproblem(choice)
        best = best if outcome.objective is None else min(best, outcome.objective)
        for cut in outcome.cuts:
            steps.add_cut(cut.expression if len(made) % 2 else cut)
            made.append(cut)
    raise AssertionError("the bounds did not meet")


@pytest.mark.parametrize(("seed", "rules"), [(0, False), (1, True), (3, True), (5, False)])
def test_it_finds_the_best_plan_and_every_plan_keeps_every_cut(seed, rules):
    model = random_model(seed, rules=rules, machines=2)
    best, cuts = algorithm_1(steps := pms.benders.Decomposition(model))
    assert best == pytest.approx(best_by_trying(model), rel=3e-4, abs=2e-3)
    compiled = compile_model(model)
    for cost, values in every_plan(model):
        compiled.load(values)
        steps.theta.value = cost
        assert all(
            pyo.value(cut.expression.args[0] - cut.expression.args[1]) <= 1e-5 * max(1, abs(cost))
            for cut in cuts
        )


def test_on_exact_energy_integer_cuts_close_the_gap():
    model = random_model(2, machines=2)
    best, cuts = algorithm_1(pms.benders.Decomposition(model, energy="exact"))
    assert best == pytest.approx(pms.solve(model).objective, rel=3e-4)
    assert "integer optimality" in {cut.kind for cut in cuts}


def test_a_cut_reads_in_the_models_own_names_and_ones_own_is_kept():
    model = random_model(0, machines=2)
    steps, jobs = pms.benders.Decomposition(model), model.machine["l0_m0"].maintenance
    assert "machine[l0_m0].maintenance[" in str(steps.cuts[0].expression) and "theta" in repr(steps.cuts[0])
    steps.add_cut(sum(jobs.values()) >= 2)
    steps.add_cut(steps.theta >= 1e9 + jobs[0])
    choice = steps.solve_master()
    assert sum(choice.values[job] for job in jobs.values()) >= 2 and choice.bound >= 1e9
    steps.add_cut(sum(jobs.values()) == 1)
    assert (steps.solve_master().values, steps.solve_master().bound) == (None, float("inf"))


def test_what_the_master_cannot_take_is_refused():
    model = random_model(0, machines=2)
    steps, block = pms.benders.Decomposition(model), model.machine["l0_m0"]
    for cut, cause in (
        (block.rate[0] <= 1, r"rate\[0\] is not in the master"),
        (steps.theta <= 5, "only from below"),
        (block.maintenance[1] * block.maintenance[2] <= 0, "must be linear"),
        (True, "is a Pyomo inequality"),
    ):
        with pytest.raises(pms.InputError, match=cause):
            steps.add_cut(cut)
