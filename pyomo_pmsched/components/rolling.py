"""What lets the controller keep one compiled model for all the steps of a day, and for like days.

This is for speed alone. Where a component does not take part, the model is built again at each step.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np


class Places(Protocol):
    """Where Pyomo's objects are in the compiled model."""

    def columns(self, variables: Iterable[Any], width: int) -> np.ndarray:
        """A row of `width` columns for each indexed variable."""

    def rows(self, constraints: Iterable[Any]) -> np.ndarray:
        """The rows of these indexed constraints, end to end."""

    def linear(self, expressions: Any) -> tuple[Any, np.ndarray]:
        """An indexed linear expression, as a sparse matrix on the columns and its constants."""


@dataclass(eq=False)
class Numbers:
    """The compiled model's numbers, to change in place. Past columns are 0, and past rows unbounded."""

    lower: np.ndarray
    upper: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    cost: np.ndarray
    constant: float

    def fix(self, columns: np.ndarray, values: Iterable[float]) -> None:
        self.lower[columns] = self.upper[columns] = list(values)


Update: TypeAlias = Callable[[Numbers, int, Any], None]
"""Takes the numbers, the step, and the `Context` of the steps that are left, with the measured state."""
