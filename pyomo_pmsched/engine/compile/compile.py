"""Reads a Pyomo model into a `Program`, with all that a user has added, or refuses by name."""

from itertools import chain
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData
from scipy import sparse

from ...core.affine import LinearRows
from ...core.deferred import Deferred
from ...core.errors import InputError
from ...core.stopping import check_deadline
from ...core.structure import Bilinear, declared
from ..program.curvature import is_convex
from ..program.program import ABSENT, Program, Quadratic
from .bounds import bounds_of, domains_of
from .compiled import Compiled
from .contents import Contents
from .declarations import Declarations
from .quadratic import QuadraticTerms, terms_of
from .reformulation import reformulated
from .refusals import (
    refuse_changed_disjunctions,
    refuse_changed_plants,
    refuse_loosened_bounds,
    refuse_unknown_components,
)
from .tables import RowEntries, entries_of_constraints, entries_of_tables
from .verification import verify


def _numbered(declared: list[Any], used: list[list[Any]]) -> tuple[list[Any], list[np.ndarray]]:
    """The variables that are `used`, in the order of `declared` and then as met, and each list's columns.

    None has the column `ABSENT`.
    """
    everything = list(chain(declared, *used))
    identities = np.fromiter(map(id, everything), np.int64, len(everything))
    _, first, which = np.unique(identities, return_index=True, return_inverse=True)
    is_used = np.zeros(len(first), bool)
    is_used[which[len(declared) :]] = True
    places = np.sort(first[is_used & (identities[first] != id(None))])
    column = np.full(len(first), ABSENT)
    column[which[places]] = np.arange(len(places))
    ends = np.cumsum([len(each) for each in (declared, *used)])
    return [everything[at] for at in places.tolist()], np.split(column[which], ends[:-1])[1:]


def compile_model(model: Any) -> Compiled:
    """Compile a plant's model, or any block that has plants in it. The model keeps its form.

    Raises `InputError`, with the component's name, for whatever the methods cannot honour, and
    `OutOfTimeError` if a deadline passes.
    """
    with PauseGC():
        if not isinstance(model, BlockData) or not (contents := Contents(model)).plants:
            raise InputError(
                "this model is not from `build_model`, and has no active block that is; "
                "solve it with a Pyomo solver of your own"
            )
        refuse_changed_disjunctions(contents)
        contents, originals = reformulated(contents)
        check_deadline()
        refuse_unknown_components(contents)
        constraints = contents.active(pyo.Constraint)
        for plant in contents.plants:
            plant.as_built.adopt_transformed(constraints)
        refuse_changed_plants(contents, constraints)
        check_deadline()
        # The plants' rows stand as built, so their tables are read even where they have been written out.
        deferred = [each for plant in contents.plants for each in plant.as_built.deferred]
        written = {id(row) for each in deferred for row in each.constraints}
        constraints = [row for row in constraints if id(row) not in written]
        indicators = [indicator for each in deferred for indicator in each.indicators]
        indicators += [disjunct.binary_indicator_var for disjunct in contents.disjuncts]
        last = set(map(id, indicators))  # A transformation's references to them must not move them up.
        variables = [each for each in contents.members(pyo.Var) if id(each) not in last] + indicators
        fixed = [variable for variable in variables if variable.fixed]
        if unset := [variable.name for variable in fixed if variable.value is None]:
            raise InputError(f"variable {unset[0]} is fixed, but to no value")
        tables, envelope = _tables(contents, deferred, constraints)
        entries = entries_of_tables(tables), entries_of_constraints(constraints, fixed)
        check_deadline()
        objective_name, terms, sign = _objective_terms(contents)
        check_deadline()

        declarations = Declarations(contents)
        check_deadline()
        used = [terms.variables, terms.pairs, *(each.variables for each in entries), declarations.variables]
        variables, columns = _numbered(variables, used)
        declarations.numbered(variables)
        check_deadline()
        objective = _objective(objective_name, terms, sign, columns[0], columns[1], len(variables))
        matrices = [_matrix(each, at, len(variables)) for each, at in zip(entries, columns[2:4], strict=True)]
        check_deadline()
        lower, upper, integer = _bounds(contents, variables)
        check_deadline()
        totals, wearing = declarations.totals(), declarations.wearing(upper)
        is_count = np.r_[integer, True][totals].all(axis=1)
        program = Program(
            objective,
            sparse.csr_array(sparse.vstack(matrices, format="csr")),
            np.concatenate([each.lower for each in entries]),
            np.concatenate([each.upper for each in entries]),
            lower,
            upper,
            integer,
            envelope,
            declarations.products(),
            declarations.labels(),
            wearing,
            declarations.counters(),
            totals[~is_count],
            totals[is_count],
            declarations.period_ends,
        )
    compiled = Compiled(program, variables, deferred, constraints, sign, contents, originals)
    _refuse_non_numbers(compiled)
    verify(compiled, declarations)
    return compiled


def read_objective(compiled: Compiled) -> Quadratic:
    """The objective on the same columns, at the values that the model's mutable parameters have now."""
    name, terms, sign = _objective_terms(compiled.contents)
    columns = _numbered([], [compiled.variables, terms.variables, terms.pairs])[1]
    return _objective(name, terms, sign, columns[1], columns[2], len(compiled.variables))


def _tables(
    contents: Contents, deferred: list[Deferred], constraints: list[Any]
) -> tuple[list[LinearRows], np.ndarray]:
    """The tables, and which of their rows, and then of the constraints, are an exact product's envelope."""
    exact = [
        (b, each.envelope) for b in contents.blocks for each in declared(b) if isinstance(each, Bilinear)
    ]
    names, components = {(id(b), name) for b, name in exact}, {id(vars(b).get(name)) for b, name in exact}
    tables, flags = [], []
    for each in deferred:
        tables += [*each.rows.values(), *(each.big_m_rows or ())]
        flags += [(id(each.block), name) in names for name in each.rows] + [False] * len(
            each.big_m_rows or ()
        )
    in_tables = np.repeat(flags, np.array([len(table.keys) for table in tables], int))
    return tables, np.r_[in_tables, [id(row.parent_component()) in components for row in constraints]] > 0


def _matrix(entries: RowEntries, column: np.ndarray, width: int) -> sparse.csr_array:
    shape = len(entries.lower), width
    places = (each[column != ABSENT].astype(np.int32) for each in (entries.row, column))
    matrix = sparse.csr_array((entries.coefficients[column != ABSENT], tuple(places)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def _objective_terms(contents: Contents) -> tuple[str, QuadraticTerms, int]:
    """Its name, what to minimise, and the sign that gives the model's objective back."""
    active = contents.active(pyo.Objective)
    if len(active) != 1:
        names = ", ".join(objective.name for objective in active) or "none"
        raise InputError(
            f"the model needs one active objective, and has {names}; add up their terms in one, "
            "and deactivate the rest"
        )
    name, sign = active[0].name, 1 if active[0].is_minimizing() else -1
    try:
        terms = terms_of(active[0].expr, sign)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"objective {name} cannot be evaluated: {error}") from error
    if terms.nonlinear:
        names = ", ".join(variable.name for variable in terms.nonlinear[:3])
        raise InputError(f"objective {name} is neither linear nor quadratic in {names}")
    return name, terms, sign


def _objective(
    name: str, terms: QuadraticTerms, sign: int, linear: np.ndarray, pairs: np.ndarray, size: int
) -> Quadratic:
    """`linear` and `pairs` are the columns of the terms' variables."""
    pairs = pairs.astype(np.int32).reshape(-1, 2)
    half = sparse.csr_array((np.array(terms.pair_coefficients, float), tuple(pairs.T)), shape=(size, size))
    cost = np.bincount(linear, np.array(terms.coefficients, float), size).astype(float)
    if not np.isfinite(np.r_[half.data, cost, terms.constant]).all():
        raise InputError(f"objective {name} has a coefficient that is NaN or infinite")
    if not is_convex(half + half.T):
        shape, way = ("convex", "downwards") if sign > 0 else ("concave", "upwards")
        raise InputError(f"objective {name} is not {shape}: a quadratic term curves {way}")
    return Quadratic(sparse.csr_array(half + half.T), cost, float(terms.constant))


def _bounds(contents: Contents, variables: list[Any]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    lower, upper = bounds_of(variables)
    refuse_loosened_bounds(contents.plants, variables, lower, upper)
    # Pyomo does not fix a Boolean's binary along with it.
    decided = {id(each.get_associated_binary()): each.value for each in contents.booleans if each.fixed}
    domains, domain_of = domains_of(variables)
    integer = np.array([not each.is_continuous() for each in domains], bool)[domain_of]
    is_whole = [each.is_integer() and (each.domain.bounds()[0] or 0) % 1 == 0 for each in domains]
    is_open = integer & ~np.array(is_whole, bool)[domain_of]
    for column in [at for at, each in enumerate(variables) if each.fixed or id(each) in decided]:
        variable = variables[column]
        value = variable.value if variable.fixed else decided[id(variable)]
        if value is not None:
            lower[column], upper[column] = max(lower[column], value), min(upper[column], value)
            is_open[column] = False
    if is_open.any():
        name = variables[is_open.argmax()].name
        raise InputError(f"variable {name} has a domain that is neither real nor integer")
    lower[integer], upper[integer] = np.ceil(lower[integer] - 1e-9), np.floor(upper[integer] + 1e-9)
    return lower, upper, integer


def _refuse_non_numbers(compiled: Compiled) -> None:
    program = compiled.program
    faulty = (
        ~np.isfinite(program.rows.sum(axis=1)) | np.isnan(program.row_lower) | np.isnan(program.row_upper)
    )
    if faulty.any():
        name = compiled.constraints[faulty.argmax()].name
        raise InputError(f"constraint {name} has a NaN or infinite coefficient")
