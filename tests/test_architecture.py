"""Imports run one way, in the order of the table in docs/architecture.md."""

import ast
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "pyomo_pmsched"


def parts_imported_by(path):
    place = path.relative_to(PACKAGE).with_suffix("").parts
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            yield place[0], (*place[: -node.level], *(node.module or node.names[0].name).split("."))[0]


def test_each_part_imports_only_from_those_above_it():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    table = next(block for block in page.split("\n\n") if "| `core/` |" in block)
    order = re.findall(r"`(\w+)/?`", " ".join(re.findall(r"^\| ([^|]*)", table, re.MULTILINE)))
    assert set(order) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    imports = {pair for path in PACKAGE.rglob("*.py") for pair in parts_imported_by(path)}
    assert {(part, used) for part, used in imports if order.index(used) > order.index(part)} == set()
    assert not {("engine", "plant"), ("engine", "blocks"), ("engine", "components")} & imports


def test_a_worker_loads_no_pyomo():
    code = "import sys, pyomo_pmsched.engine.lines.pricing; print('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


def files_imported_by(path):
    """Anywhere in it, for types or inside a function too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for name in node.names:
                places = (module / name.name, module)
                files = (
                    file for place in places for file in (place.with_suffix(".py"), place / "__init__.py")
                )
                yield next(file for file in files if file.exists())


def test_no_files_import_each_other():
    graph = nx.DiGraph((path, used) for path in PACKAGE.rglob("*.py") for used in files_imported_by(path))
    cycles = [part for part in nx.strongly_connected_components(graph) if len(part) > 1]
    assert [sorted(str(path.relative_to(PACKAGE)) for path in part) for part in cycles] == []


def test_the_engine_is_imported_through_its_own_module_alone():
    engine = PACKAGE / "engine"
    outside = [path for path in PACKAGE.rglob("*.py") if engine not in path.parents]
    used = {(path, file) for path in outside for file in files_imported_by(path) if engine in file.parents}
    assert used
    assert {(path, file) for path, file in used if file != engine / "__init__.py"} == set()


def test_no_replay_imports_a_block():
    for path in PACKAGE.glob("components/*/replay.py"):
        assert "pyomo" not in path.read_text(encoding="utf-8")
        assert not [used for used in files_imported_by(path) if used.stem.endswith(("block", "build"))]


def test_no_module_is_loose():
    assert [path.name for path in PACKAGE.glob("*.py")] == ["__init__.py"]


def test_no_class_name_is_used_twice():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
