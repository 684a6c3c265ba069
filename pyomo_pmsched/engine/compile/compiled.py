"""A program, with its ties to the Pyomo model that it was read from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ...core.deferred import Deferred
from ...core.stopping import check_deadline
from ..program.program import Program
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
