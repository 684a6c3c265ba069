"""Finds the limits that a user added to a model: constraints, disjunctions, bounds and fixed values."""

from itertools import filterfalse
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..components.limits import Limit, Trait
from ..engine import Compiled
from .limits import LimitRows

OTHER_PLANT = "the limits of the plant"
_WORDS = {
    "plant": OTHER_PLANT,
    "constraint": "the added constraint",
    "disjunction": "the added disjunction",
    "logic": "the added logic",
    "fixed": "the fixed value of",
    "bounds": "the bounds set on",
}


def note_added_bounds(found: LimitRows, compiled: Compiled) -> None:
    """Give each variable back the bounds that it was built with, and make a limit of what is tighter."""
    program, variables = compiled.program, compiled.variables
    lower, upper = compiled.built_bounds()
    for column in np.flatnonzero(np.isnan(lower)).tolist():
        if variables[column].is_binary():
            lower[column], upper[column] = 0, 1
        elif _is_generated(variables[column]):
            lower[column], upper[column] = program.lower[column], program.upper[column]
        else:
            lower[column], upper[column] = -np.inf, np.inf
    for column in np.flatnonzero((program.lower > lower) | (program.upper < upper)).tolist():
        variable, at = variables[column], np.array([column])
        limit = _added("fixed" if variable.fixed else "bounds", _family(variable), variable.name)
        if program.lower[column] > lower[column]:
            found.add(limit, (1, at), lower=program.lower[column])
        if program.upper[column] < upper[column]:
            found.add(limit, (1, at), upper=program.upper[column])
    found.lower, found.upper = lower, upper


def note_added_rows(found: LimitRows, model: Any, compiled: Compiled) -> None:
    """Rows that Pyomo wrote for a disjunction or for logic are named after what the user wrote."""
    generated = np.zeros(len(compiled.constraints), bool)
    built = {plant: found.rows(plant.as_built.rows) for plant in compiled.contents.plants}
    for plant, its_rows in built.items():
        if plant is not model:
            found.own(_added("plant", plant.name, plant.name), its_rows)
    for at in np.setdiff1d(np.arange(len(generated)), np.concatenate(list(built.values()))).tolist():
        row = compiled.constraints[at]
        generated[at] = _is_generated(row)
        if not generated[at]:
            found.own(_added("constraint", _family(row), row.name), np.array([at]))
    if not generated.any():
        return
    rows = np.flatnonzero(generated)
    entries, unclaimed = abs(compiled.program.rows[rows]), np.ones(len(rows), bool)
    is_copy = np.array([v.is_continuous() and _is_generated(v) for v in compiled.variables])
    is_logic = np.array([_is_logic(compiled.constraints[at]) for at in rows])
    for disjunction in filterfalse(_is_logic, compiled.contents.added_disjunctions()):
        own = np.zeros(len(is_copy), bool)
        own[found.columns(disjunct.binary_indicator_var for disjunct in disjunction.disjuncts)] = True
        # `hull` gives each disjunct copies of the variables, and those have rows without an indicator.
        own |= is_copy & (entries.T @ (entries @ own) > 0)
        claimed = (entries @ own > 0) & ~is_logic
        found.own(_added("disjunction", _family(disjunction), disjunction.name), rows[claimed])
        unclaimed &= ~claimed
    if unclaimed.any():
        names = ", ".join(
            logic.name for logic in compiled.contents.model.component_objects(pyo.LogicalConstraint)
        )
        found.own(_added("logic", names, names), rows[unclaimed])


def _added(kind: str, family: str, name: str) -> Limit:
    return Limit(kind, family, name, _WORDS[kind], Trait.ADDED | Trait.DISCRETE)


def _family(part: Any) -> str:
    return str(part.parent_component().name)


def _is_generated(part: Any) -> bool:
    return _lies_in(part, ("_pyomo_gdp", "_logical_to"))


def _is_logic(part: Any) -> bool:
    return _lies_in(part, ("_logical_to",))


def _lies_in(part: Any, prefixes: tuple[str, ...]) -> bool:
    while (part := part.parent_block()) is not None:
        if part.parent_component().local_name.startswith(prefixes):
            return True
    return False
