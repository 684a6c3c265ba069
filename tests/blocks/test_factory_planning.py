import re
from pathlib import Path

import pyomo.environ as pyo
from pytest import approx


def test_the_manuals_factory_planning_reaches_the_published_optimum():
    page = (Path(__file__).parents[2] / "docs/extending.md").read_text(encoding="utf-8")
    names = {"pyo": pyo}
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[-1], names)
    assert pyo.value(names["factory"].profit) == approx(108_855, abs=0.01)
