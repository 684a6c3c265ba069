"""Changes to a model that no method can honour. Each is refused by name, so that none is dropped."""

from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from ..errors import InputError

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


def refuse_unknown_components(model: Any) -> None:
    """Anything active that is not a variable, a row, an objective or plain data."""
    for component in model.component_objects(active=True):
        if component.ctype is Disjunct:
            if loose := [disjunct.name for disjunct in component.values() if disjunct.active]:
                raise InputError(f"disjunct {loose[0]} is in no active disjunction")
        elif component.ctype not in UNDERSTOOD:
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}, which the methods cannot honour; "
                "write it with linear rows and integer variables"
            )


def refuse_changed_core(model: Any) -> None:
    """The replay follows the plant, so the plant's own rows and starting values must stand as built."""
    standing = {id(row) for row in model.component_objects(pyo.Constraint, active=True)}
    for constraint in model.built_in_constraints:
        for row in constraint.values():
            if not row.active or id(constraint) not in standing:
                raise InputError(f"{row.name} is part of the plant and cannot be left out; change the plant")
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
