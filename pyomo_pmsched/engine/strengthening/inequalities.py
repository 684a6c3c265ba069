"""The families of valid inequalities."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..program.box import Box
from ..reduced import Reduced
from ..settings import Settings, Technique
from .sawtooth import SawtoothInequalities
from .terms import Terms
from .variable_bounds import VariableUpperBounds


class Inequalities(Protocol):
    """Rows that every plan in a box keeps, and that its relaxation may not."""

    def add(self, terms: Terms, box: Box, *, every: bool = False) -> None:
        """Append the rows that are in use, or `every` one, as they hold in this box."""

    def learn(self, box: Box, forms: np.ndarray) -> None:
        """Look at a relaxation's answer, and take into use the rows that it breaks."""


FAMILIES: dict[Technique, Callable[[Reduced], Inequalities]] = {
    "variable upper bounds": VariableUpperBounds,
    "sawtooth inequalities": SawtoothInequalities,
}


def inequalities_of(reduced: Reduced, settings: Settings) -> list[Inequalities]:
    return [family(reduced) for name, family in FAMILIES.items() if settings.uses(name)]
