"""Reads a Pyomo model into a `Program`, with all that a user has added, or refuses by name."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ...core.errors import InputError
from ...core.structure import Bilinear, Degradation, RunningTotal
from ..program.curvature import is_convex
from ..program.program import ABSENT, MachineColumns, Program, Quadratic
from .as_built import bounds_of
from .compiled import Compiled
from .contents import Contents
from .linear import linear_row
from .reformulation import reformulated
from .refusals import (
    refuse_changed_disjunctions,
    refuse_changed_plants,
    refuse_loosened_bounds,
    refuse_unequal_horizons,
    refuse_unknown_components,
)


class _Columns:
    """Numbers variables in the order in which they are met."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self._column: dict[int, int] = {}

    def __call__(self, variable: Any) -> int:
        column = self._column.get(id(variable))
        if column is None:
            column = self._column[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return column

    def table(self, indexed: Iterable[Any], width: int) -> np.ndarray:
        """One row for each indexed variable."""
        rows = [[self(each[k]) if k in each else ABSENT for k in range(width)] for each in indexed]
        return np.array(rows, int).reshape(-1, width)


def compile_model(model: Any) -> Compiled:
    """Compile a plant's model, or any block that has plants in it. The model keeps its form.

    Raises `InputError`, with the component's name, for whatever the methods cannot honour.
    """
    with PauseGC():
        if not isinstance(model, BlockData) or not (contents := Contents(model)).plants:
            raise InputError(
                "this model is not from `build_model`, and has no active block that is; "
                "solve it with a Pyomo solver of your own"
            )
        refuse_changed_disjunctions(contents)
        contents, originals = reformulated(contents)
        refuse_unknown_components(contents)
        constraints = contents.active(pyo.Constraint)
        for plant in contents.plants:
            plant.as_built.adopt_transformed(constraints)
        refuse_changed_plants(contents, constraints)
        columns = _Columns()
        degrading, bilinear = contents.declared(Degradation), contents.declared(Bilinear)
        refuse_unequal_horizons(degrading)
        triples = [
            triple for each in bilinear for triple in zip(each.product, each.left, each.right, strict=True)
        ]
        products = np.array([list(map(columns, triple)) for triple in triples], int).reshape(-1, 3)
        machines = _machine_columns(degrading, products, columns)
        totals = contents.declared(RunningTotal)
        series = columns.table((total.variables for total in totals), machines.rate.shape[1])
        indicators = [disjunct.binary_indicator_var for disjunct in contents.disjuncts]
        fixed = [variable for variable in (*contents.members(pyo.Var), *indicators) if variable.fixed]
        if unset := [variable.name for variable in fixed if variable.value is None]:
            raise InputError(f"variable {unset[0]} is fixed, but to no value")
        entries, row_lower, row_upper = _rows(constraints, fixed, columns)
        objective, sign = _objective(contents, columns)
        lower, upper, integer = _bounds(contents, columns.variables)
    envelopes = {id(each.envelope) for each in bilinear}
    is_count = np.r_[integer, True][series].all(axis=1)
    rows = sparse.csr_array(entries, shape=(len(constraints), len(lower)))
    rows.sum_duplicates()
    rows.eliminate_zeros()
    built_in = {id(row) for plant in contents.plants for row in plant.as_built.rows}
    program = Program(
        objective,
        rows,
        row_lower,
        row_upper,
        lower,
        upper,
        integer,
        np.array([id(row.parent_component()) in envelopes for row in constraints], bool),
        products,
        machines,
        series[~is_count],
        series[is_count],
        tuple(sorted({edge for machine in degrading for edge in machine.period_ends})),
        abs(rows).T @ np.array([id(row) not in built_in for row in constraints], float) > 0,
    )
    _refuse_non_numbers(program, constraints)
    return Compiled(program, columns.variables, constraints, sign, contents, originals)


def _machine_columns(machines: list[Degradation], products: np.ndarray, columns: _Columns) -> MachineColumns:
    steps = len(machines[0].rate)

    def table(name: str, width: int = steps) -> np.ndarray:
        return columns.table((getattr(machine, name) for machine in machines), width)

    def field(name: str) -> np.ndarray:
        return np.array([[getattr(machine, name)] for machine in machines], float)

    rate, health = table("rate"), table("health", steps + 1)
    product_of = {(left, right): product for product, left, right in products.tolist()}
    factors = zip(health[:, :-1].ravel().tolist(), rate.ravel().tolist(), strict=True)
    return MachineColumns(
        rate=rate,
        maintenance=table("maintenance"),
        health=health,
        overflow=table("overflow"),
        other_wear=table("other_wear"),
        health_rate=np.reshape([product_of.get(pair, ABSENT) for pair in factors], rate.shape),
        same_slot=np.array([np.isin(range(steps), machine.same_slot) for machine in machines]),
        wear=field("wear"),
        restored=field("restored"),
        capacity=field("capacity"),
        capacity_loss=field("capacity_loss"),
    )


def _linear_with_fixed_kept(constraints: list[Any], fixed: list[Any]) -> list[Any]:
    """A fixed variable stays a column where it can: its bounds then hold, and a diagnosis can free it."""
    found: list[Any] = [None] * len(constraints)
    try:
        for variable in fixed:
            variable.fixed = False
        for at, constraint in enumerate(constraints if fixed else ()):
            with suppress(InputError):
                found[at] = linear_row(constraint)
    finally:
        for variable in fixed:
            variable.fixed = True
    return found


def _rows(
    constraints: list[Any], fixed: list[Any], columns: _Columns
) -> tuple[tuple[Any, Any, Any], np.ndarray, np.ndarray]:
    coefficients: list[float] = []
    indices: list[int] = []
    starts, row_lower, row_upper = [0], [], []
    for constraint, known in zip(constraints, _linear_with_fixed_kept(constraints, fixed), strict=True):
        if not (row := known or linear_row(constraint)):
            raise InputError(
                f"constraint {constraint.name} is not linear; write it with linear rows or a McCormickBlock"
            )
        coefficients += row[2]
        indices += map(columns, row[1])
        starts.append(len(indices))
        row_lower.append(row[0])
        row_upper.append(row[3])
    entries = np.array(coefficients, float), np.array(indices, np.int32), np.array(starts, np.int32)
    return entries, np.array(row_lower, float), np.array(row_upper, float)


def _objective(contents: Contents, columns: _Columns) -> tuple[Quadratic, int]:
    """What to minimise, and the sign that gives the model's objective back."""
    active = contents.active(pyo.Objective)
    if len(active) != 1:
        names = ", ".join(objective.name for objective in active) or "none"
        raise InputError(
            f"the model needs one active objective, and has {names}; add up their terms in one, "
            "and deactivate the rest"
        )
    name, sign = active[0].name, 1 if active[0].is_minimizing() else -1
    try:
        terms = generate_standard_repn(active[0].expr if sign > 0 else -active[0].expr)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"objective {name} cannot be evaluated: {error}") from error
    if terms.nonlinear_expr is not None:
        names = ", ".join(variable.name for variable in terms.nonlinear_vars[:3])
        raise InputError(f"objective {name} is neither linear nor quadratic in {names}")
    linear = np.array([columns(variable) for variable in terms.linear_vars], int)
    pairs = np.array([(columns(x), columns(y)) for x, y in terms.quadratic_vars], np.int32).reshape(-1, 2)
    size = len(columns.variables)
    half = sparse.csr_array((np.array(terms.quadratic_coefs, float), tuple(pairs.T)), shape=(size, size))
    cost = np.bincount(linear, np.array(terms.linear_coefs, float), size).astype(float)
    if not np.isfinite(np.r_[half.data, cost, terms.constant]).all():
        raise InputError(f"objective {name} has a coefficient that is NaN or infinite")
    if not is_convex(half + half.T):
        shape, way = ("convex", "downwards") if sign > 0 else ("concave", "upwards")
        raise InputError(f"objective {name} is not {shape}: a quadratic term curves {way}")
    return Quadratic(sparse.csr_array(half + half.T), cost, float(terms.constant)), sign


def _bounds(contents: Contents, variables: list[Any]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    lower, upper = bounds_of(variables)
    refuse_loosened_bounds(contents.plants, variables, lower, upper)
    # Pyomo does not fix a Boolean's binary along with it.
    decided = {id(each.get_associated_binary()): each.value for each in contents.booleans if each.fixed}
    integer = np.array([not variable.is_continuous() for variable in variables])
    for column, variable in enumerate(variables):
        value = variable.value if variable.fixed else decided.get(id(variable))
        if value is not None:
            lower[column], upper[column] = max(lower[column], value), min(upper[column], value)
        elif integer[column] and not (variable.is_integer() and (variable.domain.bounds()[0] or 0) % 1 == 0):
            raise InputError(f"variable {variable.name} has a domain that is neither real nor integer")
    lower[integer], upper[integer] = np.ceil(lower[integer] - 1e-9), np.floor(upper[integer] + 1e-9)
    return lower, upper, integer


def _refuse_non_numbers(program: Program, constraints: list[Any]) -> None:
    faulty = (
        ~np.isfinite(program.rows.sum(axis=1)) | np.isnan(program.row_lower) | np.isnan(program.row_upper)
    )
    if faulty.any():
        raise InputError(f"constraint {constraints[faulty.argmax()].name} has a NaN or infinite coefficient")
