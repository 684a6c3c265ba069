"""Changes to a model that no method can honour. Each is refused by name, so that none is dropped."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import is_constant
from pyomo.gdp import Disjunct, Disjunction

from ...core.errors import InputError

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
    pyo.Suffix,
    pyo.Var,
    Disjunction,
}


def refuse_unknown_components(components: list[Any]) -> None:
    """Anything active that is not a variable, a row, an objective or plain data."""
    for component in components:
        if component.ctype is Disjunct:
            if loose := [disjunct.name for disjunct in component.values() if disjunct.active]:
                raise InputError(f"disjunct {loose[0]} is in no active disjunction")
        elif component.ctype not in UNDERSTOOD:
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}, which the methods cannot honour; "
                "write it with linear rows and integer variables"
            )


def refuse_changed_core(model: Any, active_rows: list[Any]) -> None:
    """The replay follows the plant, so the plant's own rows and starting values must stand as built."""
    built, standing = model.as_built, set(map(id, active_rows))
    for row in built.rows:
        if id(row) not in standing:
            if row.parent_component() is None or row.model() is not model:
                raise InputError("a constraint of the plant was deleted, and none can be; change the plant")
            raise InputError(f"{row.name} is part of the plant and cannot be left out; change the plant")
    for part, formula in built.formulas:
        if part.expr is not formula and not _same_number(part.expr, formula):
            raise InputError(
                f"{part.name} is part of the plant and cannot be rewritten; "
                "add a constraint of your own, or a term to `objective`"
            )
    state = model.scenario.state
    starts = [(model.machine[name].health[0], health) for name, health in state.health.items()]
    starts += [(model.buffer[name].level[0], level) for name, level in state.level.items()]
    for variable, value in starts:
        if variable.bounds != (value, value) or (variable.fixed and variable.value != value):
            raise InputError(f"{variable.name} is the starting state; pass `state=` to `build_model` instead")
    for block in model.machine.values():
        for variable in block.maintenance.values():
            if not variable.is_integer():
                raise InputError(f"{variable.name} must stay binary")


def _same_number(one: Any, other: Any) -> bool:
    """A clone of the model has its own copies of constants."""
    return bool(is_constant(one) and is_constant(other) and pyo.value(one) == pyo.value(other))


def refuse_loosened_bounds(model: Any, variables: list[Any], lower: np.ndarray, upper: np.ndarray) -> None:
    """`lower` and `upper` are the present bounds of `variables`."""
    own_lower, own_upper = model.as_built.bounds(variables)
    loosened = (lower < own_lower) | (upper > own_upper)  # False for NaN, so for an added variable.
    if loosened.any():
        raise InputError(
            f"the bounds of {variables[loosened.argmax()].name} are part of the plant, and can be tightened "
            "but not loosened; change the plant"
        )
