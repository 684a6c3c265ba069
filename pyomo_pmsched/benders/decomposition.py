"""The master and the subproblem of `benders-classic`, in the terms of a Pyomo model."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression
from pyomo.repn import generate_standard_repn

from ..core.errors import InputError
from ..engine import Inequality, MasterAndSubproblem, Method, Tracker, column_scales, compile_model, scaled
from ..planning.cuts import BendersCut, cost_variables


@dataclass(frozen=True, eq=False)
class Choice:
    """What the master chose."""

    bound: float
    """On the objective of every plan that keeps the cuts. It is infinite where none does."""
    values: Any
    """A `ComponentMap` from each integer variable to its value; None where the bound is infinite."""


@dataclass(frozen=True, eq=False)
class SubproblemOutcome:
    """What a choice costs."""

    objective: float | None
    """Of the best plan with that choice; None if it has no plan."""
    cuts: list[BendersCut]
    values: Any = field(repr=False)
    """A `ComponentMap` from every variable to its value in that plan, or None."""


class Decomposition:
    """A model split into a master, which has its integer variables, and a subproblem, which has the rest.

    The model must minimise. It is read once, so later changes to it are not seen.

    Args:
        energy: `"mccormick"` or `"exact"`. An exact subproblem is searched to the `gap`.
        solver: Of the master.
        sub_solver: Of the subproblem.
        gap: The master is solved to a tenth of this.

    Raises:
        InputError: For a bad argument, or for a part of the model that no method can honour.
    """

    def __init__(
        self,
        model: Any,
        energy: str = "mccormick",
        *,
        solver: str = "highs",
        sub_solver: str = "piqp",
        gap: float = 1e-4,
    ) -> None:
        settings = Method.named("benders", energy, solver, sub_solver).settings
        self._compiled = compiled = compile_model(model)
        if compiled.sign < 0:
            raise InputError(
                "a Decomposition needs a model that minimises; minimise the objective's negative"
            )
        self._scale, self._costs = column_scales(compiled.program), cost_variables()
        self._steps = MasterAndSubproblem(scaled(compiled.program, self._scale), settings, Tracker(gap))
        self._variables = [compiled.original(each) for each in compiled.variables]
        self._column_of = {id(self._variables[column]): column for column in self._steps.integers.tolist()}
        self.theta: Any = self._costs.theta
        """The master's estimate of the objective, for use in your own cuts."""

    @property
    def cuts(self) -> list[BendersCut]:
        """Those that the master has. It starts with two from the relaxation, since costs can be negative."""
        return [self._shown(cut) for cut in self._steps.cuts]

    def solve_master(self) -> Choice:
        values, bound = self._steps.solve_master()
        if values is None:
            return Choice(bound, None)
        return Choice(
            bound, ComponentMap((self._variables[at], int(values[at])) for at in self._steps.integers)
        )

    def solve_subproblem(self, choice: Choice) -> SubproblemOutcome:
        """The best production for the master's choice, and the cuts that follow from it."""
        if not isinstance(choice, Choice) or choice.values is None:
            raise InputError("the subproblem needs a choice from `solve_master` that has values")
        values = np.zeros(len(self._variables))
        for variable, value in choice.values.items():
            values[self._column(variable)] = value
        plan, _, cuts = self._steps.solve_subproblem(values)
        if plan.objective == np.inf:
            return SubproblemOutcome(None, list(map(self._shown, cuts)), None)
        found = ComponentMap(zip(self._variables, (plan.values * self._scale).tolist(), strict=True))
        return SubproblemOutcome(plan.objective, list(map(self._shown, cuts)), found)

    def add_cut(self, cut: Any) -> None:
        """One of the subproblem's, or a linear Pyomo inequality on the integer variables and `theta`."""
        if isinstance(cut, BendersCut) and cut._compiled is self._compiled:
            return self._steps.add(cut._cut)
        relation = cut.expression if isinstance(cut, BendersCut) else cut
        if not isinstance(relation, InequalityExpression | EqualityExpression):
            raise InputError(f"a cut is a Pyomo inequality with one side, and not {type(cut).__name__}")
        spare = relation.args[1] - relation.args[0]
        for side in (spare, -spare) if isinstance(relation, EqualityExpression) else (spare,):
            self._steps.add(self._read(side))
        return None

    def _read(self, spare: Any) -> Inequality:
        """From an expression that is to be at least 0."""
        terms = generate_standard_repn(spare, quadratic=False)
        if not terms.is_linear():
            raise InputError("a cut must be linear")
        pairs = list(zip(terms.linear_vars, terms.linear_coefs, strict=True))
        on_theta = sum(size for variable, size in pairs if variable is self.theta)
        if on_theta < 0:
            raise InputError("a cut may bound `theta` only from below")
        columns = np.array(
            [self._column(variable) for variable, _ in pairs if variable is not self.theta], int
        )
        slope = -np.array([size for variable, size in pairs if variable is not self.theta]) / (on_theta or 1)
        least = -terms.constant / (on_theta or 1)
        return Inequality.of("own", len(self._variables), columns, slope, least, 0 if on_theta else None)

    def _column(self, variable: Any) -> int:
        if id(variable) not in self._column_of:
            raise InputError(
                f"{variable.name} is not in the master, which has the model's integer variables and `theta`; "
                "add a row on any other to the model itself"
            )
        return self._column_of[id(variable)]

    def _shown(self, cut: Inequality) -> BendersCut:
        return BendersCut(cut, self._compiled, self._scale, self._costs)
