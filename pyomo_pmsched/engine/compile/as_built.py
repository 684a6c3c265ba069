"""A plant's own part of a model, noted as it was built, so that a user's changes can be told from it."""

from collections.abc import Iterator
from itertools import compress, repeat
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunction

from ...core.deferred import Deferred, components_of, deferred_of, members_of
from ...core.stopping import check_deadline
from ...core.structure import Periods, declared
from .bounds import bounds_of, domains_of


class AsBuilt:
    """The rows, the variables' bounds and the blocks' named expressions.

    A builder leaves one on its finished model, as `as_built`. That marks the block as a plant, wherever it
    is put afterwards. What a block has deferred joins the lists of rows and disjunctions when it is written.
    """

    def __init__(self, model: Any) -> None:
        blocks = list(own_blocks(model))
        self.deferred = [deferred for block in blocks if (deferred := deferred_of(block))]
        for deferred in self.deferred:
            deferred.on_written = self._note_written
        self.transformation: str = getattr(model, "transformation", None) or "bigm"
        """For the disjunctions that are still to become rows."""
        inside = (each for block in active_blocks(model) for each in components_of(block))
        self.rows = [
            row for rows in inside if rows.ctype is pyo.Constraint and rows.active for row in members_of(rows)
        ]
        self.disjunctions = _components(blocks, Disjunction)
        self.raw_disjunctions = [part for each in self.disjunctions for part in each.values() if part.active]
        disjuncts = [one for each in self.disjunctions for part in each.values() for one in part.disjuncts]
        self.disjunct_rows = _members(disjuncts, pyo.Constraint)

        check_deadline()
        self.variables = _members(blocks, pyo.Var)
        self._bounds = np.c_[np.array(bounds_of(self.variables)), [np.nan, np.nan]]
        domains, domain_of = domains_of(self.variables)
        is_integer = np.array([each.is_integer() for each in domains], bool)[domain_of]
        self.integers = list(compress(self.variables, is_integer.tolist()))
        self.integers += [disjunct.binary_indicator_var for disjunct in disjuncts]
        self.integers += [indicator for deferred in self.deferred for indicator in deferred.indicators]
        check_deadline()
        self.starts = [(variable, variable.lb) for variable in _starts(blocks)]
        # The model's named costs, and a meter's `added`, are there to be added to.
        named = [
            each
            for each in _members(blocks[1:], pyo.Expression)
            if each.parent_component().local_name != "added"
        ]
        self.formulas = [(part, part.expr) for part in (*self.rows, *self.disjunct_rows, *named)]

    def _note_written(self, deferred: Deferred) -> None:
        disjunctions = [deferred.block.component(name) for name in deferred.disjunctions]
        disjuncts = [one for each in disjunctions for part in each.values() for one in part.disjuncts]
        inner = _members(disjuncts, pyo.Constraint)
        self.rows += deferred.constraints
        self.disjunctions += disjunctions
        self.disjunct_rows += inner
        self.formulas += [(row, row.expr) for row in (*deferred.constraints, *inner)]

    def bounds(self, variables: list[Any]) -> np.ndarray:
        """The lower and the upper bounds that these variables were given; NaN for any but the plant's own."""
        place = dict(zip(map(id, self.variables), range(len(self.variables)), strict=True))
        return self._bounds[:, np.fromiter(map(place.get, map(id, variables), repeat(-1)), int)]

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
        for row in filter(is_from_gdp, rows):
            if (used := set(map(id, identify_variables(row.body)))) & own and used <= allowed:
                self.rows.append(row)
                self.formulas.append((row, row.expr))
        self.raw_disjunctions = [each for each in self.raw_disjunctions if each.algebraic_constraint is None]


def plants_among(blocks: list[Any]) -> list[Any]:
    """The blocks that a builder has marked."""
    return [block for block in blocks if isinstance(vars(block).get("as_built"), AsBuilt)]


def active_blocks(model: Any) -> list[Any]:
    """Each once, in Pyomo's order. Whatever is deferred is written out, unless a plant's `AsBuilt` has it."""
    found: dict[int, Any] = {}

    def enter(block: Any) -> None:
        if block.active and id(block) not in found:
            found[id(block)] = block
            if (deferred := deferred_of(block)) and not deferred.on_written:
                deferred.write()
            for blocks in _components([block], pyo.Block):
                for each in members_of(blocks) if blocks.active else ():
                    enter(each)

    enter(model)
    return list(found.values())


def own_blocks(block: Any) -> Iterator[Any]:
    yield block
    for blocks in _components([block], pyo.Block):
        if not blocks.local_name.startswith("_"):  # A transformation's own block holds no part of the plant.
            for each in members_of(blocks):
                yield from own_blocks(each)


def _components(blocks: list[Any], kind: type) -> list[Any]:
    return [each for block in blocks for each in components_of(block) if each.ctype is kind]


def _members(blocks: list[Any], kind: type) -> list[Any]:
    return [member for component in _components(blocks, kind) for member in members_of(component)]


def _starts(blocks: list[Any]) -> Iterator[Any]:
    """A series over the edges of the steps is a state, and its first value is given."""
    edges = {each.ends[-1] + 1 for each in declared(blocks[0]) if isinstance(each, Periods)}
    for series in _components(blocks, pyo.Var):
        if len(series) in edges and 0 in series and series[0].has_lb() and series[0].lb == series[0].ub:
            yield series[0]


def is_from_gdp(part: Any) -> bool:
    while (part := part.parent_block()) is not None:
        if part.parent_component().local_name.startswith("_pyomo_gdp"):
            return True
    return False
