"""Imports run one way, in the order of the table in docs/architecture.md."""

import ast
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "pyomo_pmsched"


def parts_imported_by(path):
    place = path.relative_to(PACKAGE).with_suffix("").parts
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            yield place[0], (*place[: -node.level], *(node.module or node.names[0].name).split("."))[0]


def test_each_part_imports_only_from_those_above_it():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    order = re.findall(r"`(\w+)/?`", " ".join(re.findall(r"^\| ([^|]*)", page, re.MULTILINE)))
    imports = {pair for path in PACKAGE.rglob("*.py") for pair in parts_imported_by(path)}
    assert {(part, used) for part, used in imports if order.index(used) > order.index(part)} == set()
    assert not {("replay", "blocks"), ("engine", "plant"), ("engine", "blocks")} & imports


def test_a_worker_loads_no_pyomo():
    code = "import sys, pyomo_pmsched.engine.lines.frontier; print('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
