"""Has each component find its own limits among the rows and bounds of the model."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..components.limits import Limit
from .limits import NEVER, LimitRows


def note_plant_limits(found: LimitRows, model: Any, reach: float) -> None:
    """An asset whose capacity is lifted may do `reach` times as much. Rows that nobody claims always hold."""
    built = found.rows(model.as_built.rows)
    found.own(None, built[~found.program.envelope[built]])
    limits = _ByPyomoObject(found, reach)
    for component in model.scenario.components:
        component.limits(model, model.scenario, limits)


class _ByPyomoObject:
    """The components' `LimitRecorder`, on the rows and columns of the compiled model."""

    def __init__(self, found: LimitRows, reach: float) -> None:
        self._found, self.reach = found, reach
        self._has_continuous = abs(found.program.rows) @ ~found.program.integer > 0

    def own(self, limit: Limit, rows: Iterable[Any]) -> None:
        self._found.own(limit, self._found.rows(rows))

    def add(
        self,
        limit: Limit | None,
        *terms: tuple[float, Iterable[Any]],
        lower: float = -np.inf,
        upper: float = np.inf,
    ) -> None:
        by_column = [(coefficient, self._found.columns(variables)) for coefficient, variables in terms]
        self._found.add(limit, *by_column, lower=lower, upper=upper)

    def add_total(self, limit: Limit, variables: Iterable[Any], least: float) -> None:
        self._found.add_total(limit, self._found.columns(variables), least)

    def set_bounds(
        self, variables: Iterable[Any], lower: float | None = None, upper: float | None = None
    ) -> None:
        columns = self._found.columns(variables)
        for bounds, bound in ((self._found.lower, lower), (self._found.upper, upper)):
            if bound is not None:
                bounds[columns] = bound

    def closed(self, variables: Iterable[Any]) -> list[Any]:
        return [each for each in variables if (self._found.upper[self._found.columns([each])] == 0).any()]

    def drop(self, rows: Iterable[Any]) -> None:
        self._found.owner[self._found.rows(rows)] = NEVER

    def drop_disjunctions(self, block: Any) -> None:
        for inner in block.component_data_objects(pyo.Block, active=True, descend_into=False):
            if inner.local_name.startswith("_pyomo_gdp"):
                rows = self._found.rows(inner.component_data_objects(pyo.Constraint, active=True))
                self._found.owner[rows[self._has_continuous[rows]]] = NEVER
