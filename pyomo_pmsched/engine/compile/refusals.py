"""Changes to a model that no method can honour. Each is refused by name, so that none is dropped."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import is_constant
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Arc, Port

from ...core.errors import InputError
from .bounds import domains_of
from .contents import Contents

UNDERSTOOD = {
    pyo.Block,
    pyo.BooleanVar,
    pyo.BuildAction,
    pyo.BuildCheck,
    pyo.Constraint,
    pyo.Expression,
    pyo.ExternalFunction,
    pyo.LogicalConstraint,
    pyo.Objective,
    pyo.Param,
    pyo.RangeSet,
    pyo.Set,
    pyo.SetOf,
    pyo.SOSConstraint,
    pyo.Suffix,
    pyo.Var,
    Arc,
    Disjunction,
    Port,
}


def refuse_unknown_components(contents: Contents) -> None:
    """Anything active that is not a variable, a row, an objective or plain data."""
    for component in contents.components:
        if component.ctype is Disjunct:
            if loose := [disjunct.name for disjunct in component.values() if disjunct.active]:
                raise InputError(f"disjunct {loose[0]} is in no active disjunction")
        elif component.ctype is pyo.Suffix and component.local_name == "sosno" and len(component):
            raise InputError(f"suffix {component.name} is read by AMPL solvers alone; use an SOSConstraint")
        elif component.ctype not in UNDERSTOOD:
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}, which the methods cannot honour; "
                "write it with linear rows and integer variables"
            )


def refuse_changed_disjunctions(contents: Contents) -> None:
    """A plant's raw disjunctions may be transformed or decided, but not dropped."""
    for built in (plant.as_built for plant in contents.plants):
        for each in built.raw_disjunctions:
            stands = each.parent_component() is not None and (
                each.active or each.algebraic_constraint is not None
            )
            if not (stands or all(disjunct.indicator_var.fixed for disjunct in each.disjuncts)):
                raise _left_out(each, contents)
            if each.active and not (each.xor and _lies_in(each, contents.model)):
                raise _left_out(each, contents)
        for row in built.disjunct_rows if built.raw_disjunctions else ():
            if not _lies_in(row, contents.model) or (row.parent_block().active and not row.active):
                raise _left_out(row, contents)


def refuse_changed_plants(contents: Contents, active_rows: list[Any]) -> None:
    """The replay follows the plant, so the plant's own rows and starting values must stand as built."""
    standing = set(map(id, (*active_rows, *contents.blocks)))
    for built in (plant.as_built for plant in contents.plants):
        for deferred in built.deferred:
            if not (deferred.is_written or id(deferred.block) in standing):
                raise _left_out(deferred.block, contents)
        for row in built.rows:
            if id(row) not in standing:
                raise _left_out(row, contents)
        for part, formula in built.formulas:
            if part.expr is not formula and not _same_number(part.expr, formula):
                raise InputError(
                    f"{part.name} is part of the plant and cannot be rewritten; "
                    "add a constraint of your own, or a term to `objective`"
                )
        for variable, value in built.starts:
            if variable.bounds != (value, value) or (variable.fixed and variable.value != value):
                raise InputError(
                    f"{variable.name} is the starting state; pass `state=` to `build_model` instead"
                )
        for variable in domains_of(built.integers)[0]:
            if not variable.is_integer():
                raise InputError(f"{variable.name} must stay binary")


def _left_out(part: Any, contents: Contents) -> InputError:
    if not _lies_in(part, contents.model):
        return InputError("a constraint of the plant was deleted, and none can be; change the plant")
    return InputError(f"{part.name} is part of the plant and cannot be left out; change the plant")


def _lies_in(part: Any, model: Any) -> bool:
    return part.parent_component() is not None and part.model() is model.model()


def _same_number(one: Any, other: Any) -> bool:
    """A clone of the model has its own copies of constants."""
    return bool(is_constant(one) and is_constant(other) and pyo.value(one) == pyo.value(other))


def refuse_loosened_bounds(
    plants: list[Any], variables: list[Any], lower: np.ndarray, upper: np.ndarray
) -> None:
    """`lower` and `upper` are the present bounds of `variables`."""
    for plant in plants:
        own_lower, own_upper = plant.as_built.bounds(variables)
        loosened = (lower < own_lower) | (upper > own_upper)  # False for NaN, so for an added variable.
        if loosened.any():
            raise InputError(
                f"the bounds of {variables[loosened.argmax()].name} are part of the plant, and can be "
                "tightened but not loosened; change the plant"
            )
