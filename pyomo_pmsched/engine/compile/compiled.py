"""A program, with its ties to the Pyomo model that it was read from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.gdp import Disjunction

from ...core.deferred import Deferred
from ...core.stopping import check_deadline
from ..program.program import Program
from .as_built import is_from_gdp
from .contents import Contents


@dataclass(frozen=True, eq=False)
class Compiled:
    """A program, with the Pyomo variable of each column and the constraint of each row."""

    program: Program
    variables: list[Any]
    deferred: list[Deferred]
    """What gave the first rows."""
    single_constraints: list[Any]
    """What gave the rest."""
    sign: int
    """The model's objective is this times the program's, which is always minimised."""
    contents: Contents
    """Of the model that was read: the user's, or a reformulated copy of it."""
    originals: dict[int, Any]
    """The user's component for each of the copy's, by `id`."""

    @cached_property
    def constraints(self) -> list[Any]:
        """One a row. This writes the plants' blocks out, which takes several times as long as building them.

        Raises `OutOfTimeError` if a deadline passes.
        """
        with PauseGC():
            for each in self.deferred:
                if not each.is_written:
                    check_deadline()
                    each.write()
        return [row for each in self.deferred for row in each.constraints] + self.single_constraints

    def rows_of(self, block: Any, name: str) -> np.ndarray:
        """The rows of a block's indexed constraint, or of its disjunction. This writes nothing out.

        A disjunction that Pyomo transformed has no rows of its own: all that any plant's became are given.
        """
        if (id(block), name) in self._deferred_rows:
            return self._deferred_rows[id(block), name]
        if (component := getattr(block, name)).ctype is Disjunction:
            return self._rows_from_gdp
        return np.array([self._single_rows[id(row)] for row in component.values()], int)

    @cached_property
    def _deferred_rows(self) -> dict[tuple[int, str], np.ndarray]:
        found, first = {}, 0
        for each in self.deferred:
            for name, table in each.rows.items():
                found[id(each.block), name] = np.arange(first, first := first + len(table.keys))
            if each.big_m_rows is not None:
                rows = np.arange(first, first := first + sum(len(table.keys) for table in each.big_m_rows))
                found |= {(id(each.block), name): rows for name in each.disjunctions}
        return found

    @cached_property
    def _single_rows(self) -> dict[int, int]:
        first = len(self.program.row_lower) - len(self.single_constraints)
        return {id(row): at for at, row in enumerate(self.single_constraints, first)}

    @cached_property
    def _rows_from_gdp(self) -> np.ndarray:
        own = (row for plant in self.contents.plants for row in plant.as_built.rows if is_from_gdp(row))
        return np.array([self._single_rows[id(row)] for row in own if id(row) in self._single_rows], int)

    @cached_property
    def column_of(self) -> dict[int, int]:
        """By the `id` of a variable."""
        return {id(variable): column for column, variable in enumerate(self.variables)}

    def original(self, part: Any) -> Any:
        """The user's variable, constraint or suffix. One that a reformulation wrote stands for itself."""
        return self.originals.get(id(part), part)

    def load(self, values: np.ndarray) -> None:
        """Put an answer into the model, and into the copy if there is one."""
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
                if id(variable) in self.originals:
                    self.originals[id(variable)].set_value(value, skip_validation=True)
        for boolean in self.contents.booleans:
            binary = boolean.get_associated_binary()
            if not boolean.fixed and binary is not None and binary.value is not None:
                self.original(boolean).set_value(binary.value > 0.5)

    def built_bounds(self) -> np.ndarray:
        """The lower and the upper bounds that the plants gave their columns; NaN for added ones."""
        return np.fmax.reduce([plant.as_built.bounds(self.variables) for plant in self.contents.plants])
