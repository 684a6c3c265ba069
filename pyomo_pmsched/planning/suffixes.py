"""Pyomo's suffixes: which are filled, and which play no part."""

from typing import Any

import pyomo.environ as pyo

from ..core.errors import SolverError
from ..engine import Compiled
from .search import Search


def fill_duals(compiled: Compiled, search: Search) -> list[str]:
    """Give each `dual` suffix the duals of the rows in its block, or empty it if there is no plan.

    Returns a warning if they could not be found.
    """
    suffixes = [compiled.original(each) for each in compiled.contents.components if _asks_for_duals(each)]
    for suffix in suffixes:
        suffix.clear()
    if not suffixes or search.tracker.values is None:
        return []
    try:
        duals, constraints = compiled.sign * search.duals(compiled.program), compiled.constraints
    except SolverError as error:
        return [f"The suffix dual is left empty, because {error}."]
    dual_of = {
        id(compiled.original(row)): dual for row, dual in zip(constraints, duals.tolist(), strict=True)
    }
    for suffix in suffixes:
        rows = suffix.parent_block().component_data_objects(pyo.Constraint, active=True)
        suffix.update((row, dual_of[id(row)]) for row in rows if id(row) in dual_of)
    return []


def unused_suffixes(compiled: Compiled) -> list[str]:
    """A warning for each suffix that asks for something, or says something, that no method heeds."""
    warnings = []
    for suffix in (each for each in compiled.contents.components if each.ctype is pyo.Suffix):
        if suffix.import_enabled() and suffix.local_name != "dual":
            warnings.append(f"The suffix {suffix.name} is not filled: only one named dual is.")
        elif suffix.export_enabled() and len(suffix) and suffix.local_name not in ("dual", "BigM"):
            warnings.append(f"The suffix {suffix.name} is not passed to any solver.")
    return warnings


def _asks_for_duals(component: Any) -> bool:
    return component.ctype is pyo.Suffix and component.local_name == "dual" and component.import_enabled()
