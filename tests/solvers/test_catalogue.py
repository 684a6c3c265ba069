import json

import pytest
from click.testing import CliRunner

from pyomo_pmsched.cli import main
from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.solvers import catalogue, solver_for


@pytest.mark.parametrize(
    ("name", "task", "said"),
    [
        ("piqp", "milp", "piqp cannot solve the master.*use highs"),
        ("scip", "qp", "scip cannot solve the subproblems.*use piqp"),
        ("highs", "nonconvex", "highs cannot solve the monolith with exact energy.*use scip"),
        ("appsi_highs", "miqp", "cannot solve the monolith.*use highs"),
        ("glpk", "miqp", "cannot solve the monolith"),
        ("higs", "milp", "no solver 'higs'; choose from piqp, highs"),
        (None, "milp", "by its name"),
    ],
)
def test_a_solver_that_cannot_is_refused_with_one_that_can(name, task, said):
    with pytest.raises(InputError, match=said):
        solver_for(name, task)


def test_a_missing_solver_comes_with_the_way_to_get_it(monkeypatch):
    monkeypatch.setattr(catalogue, "_installed", lambda name: name != "scip")
    with pytest.raises(InputError, match=r"scip is not installed.*pip install pyscipopt"):
        solver_for("scip", "miqp")
    assert "scip    pip install pyscipopt" in CliRunner().invoke(main, ["solvers"]).stdout


def test_the_command_prints_one_json_object():
    solvers = json.loads(CliRunner().invoke(main, ["solvers", "--json"]).stdout)["solvers"]
    assert solvers["highs"] == {
        "installed": True,
        "qp": True,
        "milp": True,
        "miqp": True,
        "nonconvex": False,
        "install": "pip install highspy",
    }
