"""Pyomo components from tables of expressions. Pyomo keeps a rule, and a local one cannot be pickled."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo


def constraints(rows: Mapping[Any, Any]) -> Any:
    """An indexed `Constraint` with one row for each entry."""
    return pyo.Constraint(list(rows), rule=dict(rows))


def expressions(entries: Mapping[Any, Any]) -> Any:
    """An indexed `Expression` with these entries."""
    return pyo.Expression(list(entries), rule=dict(entries))


def variables(bounds: Mapping[Any, tuple[float | None, float | None]], domain: Any = pyo.Reals) -> Any:
    """An indexed `Var` with these bounds."""
    different = set(bounds.values())
    return pyo.Var(
        list(bounds), domain=domain, bounds=different.pop() if len(different) == 1 else dict(bounds)
    )
