"""However a search ends, its bound is proved and its plan is real."""

import signal

import numpy as np
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.engine.tree import open_nodes
from pyomo_pmsched.solvers import Answer, Solver


def with_answers(monkeypatch, answer):
    """`answer(name, real)` may stand in for what a solver says about a continuous problem."""
    solve = Solver.solve

    def changed(self, problem, *limits):
        real = solve(self, problem, *limits)
        return real if problem.integer is not None else answer(self.name, real)

    monkeypatch.setattr(Solver, "solve", changed)


@pytest.mark.parametrize(
    ("name", "method"), [("due-7", "benders"), ("due-5", "benders-classic"), ("lines-4", "benders")]
)
def test_ctrl_c_returns_the_best_plan_so_far(case, name, method):
    given, sent = case(name), []

    def interrupt_at_the_first_plan(progress):
        if progress.objective < np.inf and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    result = pms.plan(
        given.plant, given.prices, method=method, energy="mccormick", progress=interrupt_at_the_first_plan
    )
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.bound < given.known["mccormick"]["best"] <= result.model_objective + 1e-3
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("name", ["due-3", "lines-4"])
def test_no_time_gives_no_plan(case, name):
    given = case(name)
    result = pms.plan(given.plant, given.prices, time_limit=1e-6)
    assert (result.status, result.objective) == ("no_solution", None)
    assert result.bound is None or result.bound < given.known["exact"]["best"]


def test_a_wide_gap_stops_early(case):
    given = case("due-7")
    result = pms.plan(given.plant, given.prices, gap=0.1)
    assert result.status == "optimal"
    assert 1e-4 < result.gap <= 0.1
    assert result.bound <= given.known["exact"]["best"]


def test_a_gap_of_zero_ends(case):
    given = case("due-2")
    result = pms.plan(given.plant, given.prices, gap=0)
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(given.known["exact"]["best"], abs=1e-3),
    )


def test_a_full_queue_turns_the_search_depth_first(case, monkeypatch):
    monkeypatch.setattr(open_nodes, "QUEUE_BYTES", 0)
    given = case("due-5")
    result = pms.plan(given.plant, given.prices)
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(given.known["exact"]["best"], rel=1e-4),
    )


@pytest.mark.parametrize("claim", ["failed", "infeasible"])
def test_a_solver_that_fails_or_wrongly_cries_infeasible_prunes_nothing(case, monkeypatch, claim):
    with_answers(monkeypatch, lambda name, real: Answer(claim, duals=real.duals) if name == "piqp" else real)
    given = case("due-1")
    result = pms.plan(given.plant, given.prices)
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(given.known["exact"]["best"], rel=1e-4),
    )


def test_wrong_duals_cannot_raise_the_bound(case, monkeypatch):
    def doubled(_, real):
        return real if real.duals is None else Answer(real.status, real.values, 2 * real.duals)

    with_answers(monkeypatch, doubled)
    given = case("due-0")
    result = pms.plan(given.plant, given.prices, time_limit=1)
    assert result.bound <= given.known["exact"]["best"]


def test_when_every_solver_fails_there_is_an_error(case, monkeypatch):
    """With no dive on the linear relaxation, nothing else can find a plan."""
    with_answers(monkeypatch, lambda *_: Answer("failed", message="numerics"))
    given = case("due-1")
    with pytest.raises(pms.SolverError, match="piqp: failed numerics"):
        pms.plan(given.plant, given.prices, without=["diving", "local search"])


def test_a_dive_finds_a_plan_when_every_convex_solver_fails(case, monkeypatch):
    with_answers(monkeypatch, lambda *_: Answer("failed", message="numerics"))
    given = case("due-1")
    result = pms.plan(given.plant, given.prices, without=["local search"])
    assert result.status == "feasible"
    assert result.bound <= given.known["exact"]["best"] <= result.objective
    assert any("piqp: failed numerics" in warning for warning in result.warnings)


def test_when_they_fail_after_a_plan_the_gap_stays_open(case, monkeypatch):
    seen = []
    with_answers(
        monkeypatch, lambda _, real: Answer("failed") if seen and seen[-1].objective < np.inf else real
    )
    given = case("due-3")
    result = pms.plan(given.plant, given.prices, progress=seen.append)
    assert result.status == "feasible"
    assert result.bound < given.known["exact"]["best"]
    assert any("piqp: failed" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "bender"}, "not one of benders"),
        ({"energy": "true"}, "not one of exact"),
        ({"method": "benders-classic", "energy": "exact"}, "mccormick model only"),
        ({"method": "monolith", "energy": "exact"}, "scip"),
        ({"solver": "piqp"}, "highs"),
        ({"gap": float("nan")}, "gap"),
        ({"time_limit": 0}, "time limit"),
    ],
)
def test_what_cannot_be_done_is_refused_before_solving(options, words):
    with pytest.raises(pms.InputError, match=words):
        pms.plan(pms.battery_line(), [20] * 24, **options)
