"""Writes the problem that `solve` solves as an LP or MPS file."""

import os
import re
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression
from scipy import sparse

from ..core.errors import InputError, InputWarning
from ..engine import Method, compile_model, exact_products
from ..engine import strengthened as strengthened_problem
from ..files import write_whole
from ..solvers import Problem
from .wear_noise import has_noise_at_a_risk

LONGEST_NAME = 200
"""The LP format allows 255 characters, and a name may get a number after it."""


def write_model(
    model: Any, path: str | os.PathLike[str], *, energy: str = "exact", strengthened: bool = False
) -> None:
    """Write a model from `build_model`, with all that was added to it, as `.lp` or `.mps`.

    Pyomo's own `model.write` gives the `mccormick` relaxation, whose optimum can be far lower.

    Args:
        energy: `"exact"` adds each product, and the saturation of health, as a quadratic equation. Reading
            those takes a global solver, such as SCIP or Gurobi. `"mccormick"` has linear rows alone.
        strengthened: Write it as the `monolith` gets it: with totals, tighter bounds and cover inequalities.

    Raises:
        InputError: For a bad argument, or for a part of the model that no method can honour.
    """
    if (suffix := Path(path).suffix.lower()) not in (".lp", ".mps"):
        raise InputError(f"{path} must end in .lp or .mps")
    settings, compiled = Method.named("benders", energy, "highs", "piqp").settings, compile_model(model)
    program = compiled.program
    if has_noise_at_a_risk(compiled):
        warnings.warn(
            "With wear_noise the file keeps a safe margin, so `solve` may do better.", InputWarning, 2
        )
    rows = [] if strengthened else [each.name for each in compiled.constraints]
    problem, columns = program.problem(), [each.name for each in compiled.variables]
    if strengthened:
        if (found := strengthened_problem(program, settings)) is None:
            raise InputError("the model has no plan, so nothing is left of it once it is strengthened")
        problem, series = found
        columns += [f"total {columns[each.max()]} by {end}" for each in series for end in program.period_ends]
        rows = ["row"] * len(problem.row_lower)
    products = exact_products(program) if settings.exact else program.products[:0]

    flat = _flat_model(problem, products, compiled.sign)
    parts = [*flat.column.values(), *flat.row.values(), *flat.product.values(), flat.objective]
    kept = (rows[at] for at in flat.row)
    names = _unique([*columns, *kept, *(f"exact {columns[z]}" for z, _, _ in products), "objective"])
    name_of = dict(zip(map(id, parts), names, strict=True))
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder, f"model{suffix}")
        flat.write(str(written), io_options={"labeler": lambda part: name_of.get(id(part), part.name)})
        write_whole(path, written.read_text(encoding="utf-8").replace(" ^ 2", "^2"))  # As SCIP needs it.


def _flat_model(problem: Problem, products: np.ndarray, sign: int) -> Any:
    flat, rows = pyo.ConcreteModel(name="pmsched"), sparse.csr_array(problem.rows)

    def sides(lower: float, upper: float) -> tuple[float | None, float | None]:
        return (float(lower) if np.isfinite(lower) else None, float(upper) if np.isfinite(upper) else None)

    def linear(columns: np.ndarray, sizes: np.ndarray) -> Any:
        return LinearExpression(
            [size * x[at] for at, size in zip(columns.tolist(), sizes.tolist(), strict=True)]
        )

    flat.column = x = pyo.Var(
        range(len(problem.cost)), bounds=lambda _, at: sides(problem.lower[at], problem.upper[at])
    )
    for at in np.flatnonzero(problem.integer).tolist():  # type: ignore[arg-type]
        x[at].domain = pyo.Integers
    flat.row = pyo.Constraint(pyo.NonNegativeIntegers)
    for at in np.flatnonzero(np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)).tolist():
        span, (lower, upper) = (
            slice(*rows.indptr[at : at + 2]),
            sides(problem.row_lower[at], problem.row_upper[at]),
        )
        body = (
            linear(rows.indices[span], rows.data[span])
            if span.stop > span.start
            else linear(np.zeros(1, int), np.zeros(1))
        )
        flat.row[at] = body == lower if lower == upper else (lower, body, upper)
    flat.product = pyo.ConstraintList()
    for z, left, right in products.tolist():
        flat.product.add(x[z] == x[left] * x[right])
    priced = np.flatnonzero(problem.cost)
    cost = problem.constant + linear(priced, problem.cost[priced])
    if problem.hessian is not None:
        squares = sparse.coo_array(problem.hessian)
        pairs = zip(squares.row.tolist(), squares.col.tolist(), squares.data.tolist(), strict=True)
        cost += sum(size / 2 * x[first] * x[second] for first, second, size in pairs)
    flat.objective = pyo.Objective(expr=sign * cost, sense=pyo.minimize if sign > 0 else pyo.maximize)
    return flat


def _unique(names: Iterable[str]) -> list[str]:
    """In the characters that both formats allow."""
    found: dict[str, int] = {}
    plain = (re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:LONGEST_NAME] for name in names)
    unique = []
    for name in plain:
        # A reader takes a leading digit, or e and a digit, for a number.
        name = name if re.match(r"(?![eE][\d_]|[eE]$|inf|nan)[A-Za-z]", name) else f"x_{name}"
        found[name] = count = found.get(name, 0) + 1
        unique.append(name if count == 1 else f"{name}__{count}")
    return unique
