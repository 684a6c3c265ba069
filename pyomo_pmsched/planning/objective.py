"""What a plan is worth under the model's own objective, whatever the user has made of that."""

import math

import numpy as np

from ..engine import Compiled, Slacks
from ..replay import Replay

ROUNDING = 2e-6
"""Less than this is a solver's last digits, as it is to the replay."""


def cleaned(compiled: Compiled, values: np.ndarray) -> np.ndarray:
    """These values without the rounding errors that a large cost, such as lateness's, would make show."""
    program = compiled.program
    above = values - program.lower
    shows = (above < ROUNDING) & (program.objective.cost * np.minimum(above, ROUNDING) > ROUNDING)
    if not shows.any():
        return values
    own = ~np.isnan(compiled.built_bounds()[0])
    return np.where(shows & own, program.lower, values)


def settled(compiled: Compiled, values: np.ndarray, runs: list[Replay]) -> np.ndarray:
    """These values, with what only follows from the decisions, such as the energy sold, as replayed."""
    values = values.copy()
    for plant, run in zip(compiled.contents.plants, runs, strict=True):
        for component in run.scenario.components:
            for variable, value in component.settled(plant, run.series):
                values[compiled.column_of[id(variable)]] = value
    return values


def exact_objective(compiled: Compiled, values: np.ndarray, replayed: float, *, relaxed: bool) -> float:
    """The objective on exact health and energy. It is the replay's own figure where the two agree.

    After a `relaxed` solve, what only follows the energy, such as the peak, is set anew.
    """
    program = compiled.program
    exact = program.exact_values(values)
    own = program.objective(Slacks(program).least(exact) if relaxed else exact)
    return replayed if math.isclose(own, replayed, rel_tol=1e-9, abs_tol=ROUNDING) else own
