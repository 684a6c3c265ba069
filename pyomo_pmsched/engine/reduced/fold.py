"""Moves the cost of wear out of the envelopes and into the objective, where it is exact."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..program import Quadratic
from ..program.curvature import largest_convex
from .reduced import Products, Reduced

MARGIN = 1.3
"""Curvature is kept in hand, for the bounds that draw on it later."""


def fold_wear(reduced: Reduced) -> Reduced:
    """The cost of U u is a quadratic in the rates, whose concave part smoothing usually outweighs.

    Where it does not, as in a price spike, each cost is folded up to the largest cap that keeps the objective
    convex, and the rest stays on the product's column.
    """
    objective, products = reduced.objective, reduced.products
    wear = np.isin(products.left, reduced.worn) & np.isin(products.right, reduced.units.step)
    column, left, right = products.column[wear], products.left[wear], products.right[wear]
    cost, size = objective.cost[column], len(reduced.offset)

    def folded(cap: float) -> Quadratic:
        half = sparse.csr_array((np.clip(cost, -cap, cap), (left, right)), (size, size))
        return Quadratic(half + half.T, np.zeros(size), 0).substituted(reduced.forms, reduced.offset)

    cap = largest_convex(
        lambda cap: objective.hessian + MARGIN * folded(cap).hessian, abs(cost).max(initial=0)
    )
    added = folded(cap)
    left_over = objective.cost + added.cost
    left_over[column] = cost - np.clip(cost, -cap, cap)
    matters = products.in_rows | (left_over[products.column] != 0)
    limits = reduced.limits.copy()
    limits.narrow(products.column[~matters], 0, 0)
    return replace(
        reduced,
        objective=Quadratic(
            objective.hessian + added.hessian, left_over, objective.constant + added.constant
        ),
        products=Products(*(field[matters] for field in products)),
        limits=limits,
    )
