"""The plant's own part of a model, noted as it was built, so that a user's changes can be told from it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunction


class AsBuilt:
    """The rows, the variables' bounds and the blocks' named expressions."""

    def __init__(self, model: Any) -> None:
        self.rows = [
            row for rows in model.component_objects(pyo.Constraint, active=True) for row in rows.values()
        ]
        self.disjunctions = [block.mode for block in model.machine.values()]
        self.variables = list(_of_blocks(model, pyo.Var))
        self._bounds = np.c_[np.array(bounds_of(self.variables)), [np.nan, np.nan]]
        self.formulas = [(part, part.expr) for part in (*self.rows, *_of_blocks(model, pyo.Expression))]

    def bounds(self, variables: list[Any]) -> np.ndarray:
        """The lower and the upper bounds that these variables were given; NaN for any but the plant's own."""
        place = {id(variable): at for at, variable in enumerate(self.variables)}
        return self._bounds[:, [place.get(id(variable), -1) for variable in variables]]

    def added_disjunctions(self, model: Any) -> list[Any]:
        own = set(map(id, self.disjunctions))
        added = [each for each in model.component_objects(Disjunction) if id(each) not in own]
        return [disjunction for each in added for disjunction in each.values()]


def bounds_of(variables: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Infinite where there is none. Whether a variable is fixed makes no difference."""
    lower, upper = np.array([variable.bounds for variable in variables], float).reshape(-1, 2).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _of_blocks(model: Any, kind: type) -> Iterator[Any]:
    for blocks in model.component_objects(descend_into=False):
        # The transformation's own block holds no part of the plant.
        if blocks.ctype is pyo.Block and not blocks.local_name.startswith("_"):
            for block in blocks.values():
                yield from block.component_data_objects(kind, descend_into=False)
