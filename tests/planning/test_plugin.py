"""`SolverFactory("pmsched")` behaves as Pyomo's own solvers do. The shop's best plan costs 20."""

import logging
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition as Ending
from pytest import approx
from rules.shop import build, due, plan, shop

import pyomo_pmsched as pms


def printed(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    "imports",
    [
        "import pyomo_pmsched; assert 'pyomo' not in sys.modules; from pyomo.opt import SolverFactory",
        "from pyomo.environ import SolverFactory; import pyomo_pmsched",
    ],
)
def test_it_is_registered_whatever_is_imported_first(imports):
    left = "[each for each in sys.meta_path if 'pmsched' in type(each).__module__]"
    assert printed(f"import sys; {imports}; print('pmsched' in SolverFactory, {left})") == "True []\n"


def test_an_optimum():
    model = build(shop(15))
    with pyo.SolverFactory("pmsched") as solver:
        assert solver.available() and len(solver.version()) == 3
        results = solver.solve(model, symbolic_solver_labels=True)
    pyo.assert_optimal_termination(results)
    assert results.problem.lower_bound <= results.problem.upper_bound == approx(20, rel=1e-4)
    assert pyo.value(model.objective) == approx(solver.result.objective)
    assert "termination condition: optimal" in str(results).lower()


def test_a_maximum_has_the_plan_as_its_lower_bound():
    model = build(shop(15))
    model.objective.set_value(100 - model.objective.expr)
    model.objective.sense = pyo.maximize
    problem = pyo.SolverFactory("pmsched").solve(model).problem
    assert (
        problem.sense == pyo.maximize and approx(80, rel=1e-4) == problem.lower_bound <= problem.upper_bound
    )


def test_the_other_endings():
    solver, model = pyo.SolverFactory("pmsched"), build(shop(15))
    model.never = pyo.Constraint(expr=model.machine["press"].rate[0] >= 11)
    results = solver.solve(model)
    assert results.solver.termination_condition == Ending.infeasible
    assert "never" in results.solver.termination_message
    model.never.deactivate()
    assert (
        solver.solve(model, method="monolith", timelimit=1e-9).solver.termination_condition
        == Ending.maxTimeLimit
    )
    model.windfall = pyo.Var()
    model.objective -= model.windfall
    assert solver.solve(model).solver.termination_condition == Ending.unbounded


def test_the_plan_can_be_left_for_the_user_to_load():
    model = build(shop(15, due(1)))
    press = model.machine["press"]
    press.rate[1].value = 3
    results = pyo.SolverFactory("pmsched").solve(model, load_solutions=False)
    assert (press.rate[1].value, press.rate[3].value, press.running[1].indicator_var.value) == (3, None, None)
    model.solutions.load_from(results)
    assert pyo.value(model.objective) == approx(results.problem.upper_bound)
    assert press.running[1].indicator_var.value is True


def test_options_by_each_road():
    model, solver = build(shop(15)), pyo.SolverFactory("pmsched", options={"method": "monolith"})
    solver.options["sub_solver"] = "clarabel"
    solver.solve(model)
    assert (solver.result.method, solver.result.sub_solver) == ("monolith", "clarabel")
    solver.solve(model, options={"method": "benders-classic"}, sub_solver="piqp", warmstart=True)
    assert (solver.result.method, solver.result.sub_solver) == ("benders-classic", "piqp")
    assert pyo.SolverFactory("pmsched:scip").options == {"solver": "scip"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mip_rel_gap": 0.1}, "no option 'mip_rel_gap'.*solver_options"),
        ({"gap": "wide"}, "gap of pmsched cannot be 'wide'"),
        ({"solver_options": {"colour": 1}}, "highs rejects the option colour=1"),
        ({"sub_solver_options": {"colour": 1}}, "piqp rejects the option colour=1"),
        ({"warmstart": "yes"}, "warm_start is a result"),
    ],
)
def test_a_bad_option(options, words):
    with pytest.raises(pms.InputError, match=words):
        pyo.SolverFactory("pmsched").solve(build(shop(15)), options=options)


def test_a_warning_is_logged_since_pyomos_results_have_no_place_for_it(caplog):
    pyo.SolverFactory("pmsched").solve(build(shop(100)))
    assert [each.levelname for each in caplog.records if "Orders are late" in each.message] == ["WARNING"]


def test_progress_is_logged_and_printed_only_with_tee(caplog, capfd):
    with caplog.at_level(logging.INFO, "pyomo_pmsched"):
        plan(shop(15), "monolith")
    assert caplog.messages[-1].startswith("Optimal: objective 20.00") and not capfd.readouterr().out
    plan(shop(15, due(1)), "monolith", tee=True, options={"presolve": "off"})
    out = capfd.readouterr().out
    assert "subproblems" in out and "HiGHS" in out and "Presolve is switched off" in out
