import runpy
from pathlib import Path

import pyomo.environ as pyo
from pytest import approx


def test_the_manuals_factory_planning_reaches_the_published_optimum():
    names = runpy.run_path(str(Path(__file__).parents[2] / "docs/examples/factory_planning.py"))
    assert pyo.value(names["factory"].profit) == approx(108_855, abs=0.01)
