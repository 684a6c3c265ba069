"""The one linearisation of the products: each is replaced by its tangent plane at a known point."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..program import ABSENT, Program, Quadratic
from ..program.scaling import between_diagonals


def tangent_planes(program: Program, point: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """A matrix and an offset that put z = x₀ y + y₀ x - x₀ y₀ for each product z = x y, and keep the rest."""
    (product, left, right), size = program.products.T, len(point)
    others, offset = np.delete(np.arange(size), product), np.zeros(size)
    offset[product] = -point[left] * point[right]
    slopes = np.r_[np.ones(len(others)), point[left], point[right]]
    places = np.r_[others, product, product], np.r_[others, right, left]
    return sparse.csr_array((slopes, places), (size, size)), offset


def tangent_rows(program: Program, point: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """The same planes as equations, one for each product: a matrix and its right-hand side."""
    (planes, offset), product = tangent_planes(program, point), program.products[:, 0]
    return (sparse.eye_array(len(point), format="csr") - planes)[product], offset[product]


def linearised(program: Program, point: np.ndarray, *, in_objective: bool = True) -> Program:
    """A program with no products, which is exact at the point. Its rows keep their places.

    The products' columns are then unused, so put an answer through `exact_values`. Without `in_objective`
    only the limits see the tangents, and the objective keeps the envelope.
    """
    if not len(product := program.products[:, 0]):
        return program
    planes, offset = tangent_planes(program, point)
    rows, bounded = program.rows, program.bounded_products()
    if len(bounded):  # Their bounds become rows.
        rows = sparse.vstack([rows, sparse.eye_array(len(point), format="csr")[bounded]], format="csr")
    envelope = np.r_[program.envelope, np.zeros(len(bounded), bool)]
    limits = between_diagonals(1.0 * ~envelope, rows, np.ones(len(point)))
    row_lower = np.r_[program.row_lower, program.lower[bounded]] - limits @ offset
    row_upper = np.r_[program.row_upper, program.upper[bounded]] - limits @ offset
    objective, lower, upper = program.objective, program.lower.copy(), program.upper.copy()
    if in_objective:
        objective, rows = _on_planes(objective, product, planes, offset), limits @ planes
        lower[product] = upper[product] = 0
        row_lower[envelope], row_upper[envelope] = -np.inf, np.inf
    else:
        # A product's cost presses it against one side of its envelope, so the other side can go.
        pressure = envelope * (rows[:, product] @ objective.cost[product])
        row_lower[pressure < 0], row_upper[pressure > 0] = -np.inf, np.inf
        rows = rows - limits + limits @ planes
    return replace(
        program,
        objective=objective,
        rows=sparse.csr_array(rows),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        envelope=np.zeros_like(envelope),
        products=program.products[:0],
        wearing=replace(program.wearing, health_rate=np.full_like(program.wearing.rate, ABSENT)),
    )


def _on_planes(
    objective: Quadratic, product: np.ndarray, planes: sparse.csr_array, offset: np.ndarray
) -> Quadratic:
    """Squares that hold no product stay as they are, which saves two products of matrices."""
    if np.diff(objective.hessian.indptr)[product].any():
        return objective.substituted(planes, offset)
    return Quadratic(objective.hessian, objective.cost @ planes, objective(offset))


def saturated_as(program: Program, point: np.ndarray) -> Program:
    """Health may overflow only where it does at this exact point, and then only at 1."""
    wearing, lower, upper = program.wearing, program.lower.copy(), program.upper.copy()
    exists = wearing.overflow != ABSENT
    overflow, after = wearing.overflow[exists], wearing.health[:, 1:][exists]
    upper[overflow[point[overflow] <= 1e-9]] = 0
    lower[after[point[overflow] > 1e-9]] = 1
    return replace(program, lower=lower, upper=upper)
