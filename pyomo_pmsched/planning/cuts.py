"""The engine's cuts as Pyomo inequalities in a model's own variables."""

from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..engine import Compiled, Inequality


def cost_variables() -> Any:
    """`theta` stands for the objective, as a cost, and `scenario_theta[s]` for a scenario's part of it."""
    costs = pyo.ConcreteModel()
    costs.theta, costs.scenario_theta = pyo.Var(), pyo.Var(pyo.NonNegativeIntegers, dense=False)
    return costs


class BendersCut:
    """An inequality that every plan keeps. One of a scenario holds only in the node that it was made for."""

    def __init__(self, cut: Inequality, compiled: Compiled, scale: np.ndarray | float, costs: Any) -> None:
        self.kind: str = cut.kind
        """`optimality`, `feasibility`, `integer optimality`, `wear` or `scenario`."""
        self._cut, self._compiled, self._scale, self._costs = cut, compiled, scale, costs

    @cached_property
    def expression(self) -> Any:
        """As a Pyomo inequality. Where it bounds a cost, that is the variable `theta`."""
        cut, compiled = self._cut, self._compiled
        columns = cut.row.indices
        sizes = (cut.row.data / np.broadcast_to(self._scale, len(compiled.variables))[columns]).tolist()
        variables = (compiled.original(compiled.variables[column]) for column in columns)
        rest = sum(-size * variable for size, variable in zip(sizes, variables, strict=True))
        if cut.cost is None:
            return rest + cut.least <= 0 if sizes else pyo.inequality(cut.least, 0)
        return cut.least + rest <= (
            self._costs.scenario_theta[cut.cost - 1] if cut.cost else self._costs.theta
        )

    def __repr__(self) -> str:
        return f"{self.kind} cut: {self.expression}"
