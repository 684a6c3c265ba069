"""A plant's own part of a model, noted as it was built, so that a user's changes can be told from it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunction

from ...core.structure import Degradation, declared


class AsBuilt:
    """The rows, the variables' bounds and the blocks' named expressions.

    A builder leaves one on its finished model, as `as_built`. That marks the block as a plant, wherever it
    is put afterwards.
    """

    def __init__(self, model: Any) -> None:
        blocks = list(_own_blocks(model))
        self.transformation: str = getattr(model, "transformation", None) or "bigm"
        """For the disjunctions that are still to become rows."""
        self.rows = [
            row for rows in model.component_objects(pyo.Constraint, active=True) for row in rows.values()
        ]
        self.disjunctions = [each for block in blocks for each in block.component_map(Disjunction).values()]
        self.raw_disjunctions = [part for each in self.disjunctions for part in each.values() if part.active]
        disjuncts = [one for each in self.disjunctions for part in each.values() for one in part.disjuncts]
        self.disjunct_rows = list(_members(disjuncts, pyo.Constraint))

        self.variables = list(_members(blocks, pyo.Var))
        self._bounds = np.c_[np.array(bounds_of(self.variables)), [np.nan, np.nan]]
        self.integers = [variable for variable in self.variables if variable.is_integer()]
        self.integers += [disjunct.binary_indicator_var for disjunct in disjuncts]
        self.starts = [(variable, variable.lb) for variable in _starts(blocks)]
        # The model's named costs, and a meter's `added`, are there to be added to.
        named = [
            each
            for each in _members(blocks[1:], pyo.Expression)
            if each.parent_component().local_name != "added"
        ]
        self.formulas = [(part, part.expr) for part in (*self.rows, *self.disjunct_rows, *named)]

    def bounds(self, variables: list[Any]) -> np.ndarray:
        """The lower and the upper bounds that these variables were given; NaN for any but the plant's own."""
        place = {id(variable): at for at, variable in enumerate(self.variables)}
        return self._bounds[:, [place.get(id(variable), -1) for variable in variables]]

    def adopt_transformed(self, rows: list[Any]) -> None:
        """Count as the plant's those of these rows that its raw disjunctions have since become."""
        done = [each for each in self.raw_disjunctions if each.algebraic_constraint is not None]
        if not done:
            return
        disjuncts = [disjunct for each in done for disjunct in each.disjuncts]
        blocks = [each.transformation_block for each in disjuncts if each.transformation_block is not None]
        own = {id(each.binary_indicator_var) for each in disjuncts}
        own |= {id(copy) for block in blocks for copy in block.component_data_objects(pyo.Var)}
        allowed = own | set(map(id, self.variables))
        for row in filter(_is_from_gdp, rows):
            if (used := set(map(id, identify_variables(row.body)))) & own and used <= allowed:
                self.rows.append(row)
                self.formulas.append((row, row.expr))
        self.raw_disjunctions = [each for each in self.raw_disjunctions if each.algebraic_constraint is None]


def plants_among(blocks: list[Any]) -> list[Any]:
    """The blocks that a builder has marked."""
    return [block for block in blocks if isinstance(vars(block).get("as_built"), AsBuilt)]


def bounds_of(variables: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Infinite where there is none. Whether a variable is fixed makes no difference."""
    lower, upper = np.array([variable.bounds for variable in variables], float).reshape(-1, 2).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _own_blocks(block: Any) -> Iterator[Any]:
    yield block
    for name, blocks in block.component_map(pyo.Block).items():
        if not name.startswith("_"):  # A transformation's own block holds no part of the plant.
            for each in blocks.values():
                yield from _own_blocks(each)


def _members(blocks: list[Any], kind: type) -> Iterator[Any]:
    for block in blocks:
        for component in block.component_map(kind).values():
            yield from component.values()


def _starts(blocks: list[Any]) -> Iterator[Any]:
    """A series over the edges of the steps is a state, and its first value is given."""
    edges = {
        len(each.health) for block in blocks for each in declared(block) if isinstance(each, Degradation)
    }
    for block in blocks:
        for series in block.component_map(pyo.Var).values():
            if len(series) in edges and 0 in series and series[0].has_lb() and series[0].lb == series[0].ub:
                yield series[0]


def _is_from_gdp(part: Any) -> bool:
    while (part := part.parent_block()) is not None:
        if part.parent_component().local_name.startswith("_pyomo_gdp"):
            return True
    return False
