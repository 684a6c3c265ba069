"""McCormick's planes around each product, on a box."""

import numpy as np

from ..program.box import FIXED, Box
from ..reduced import Reduced
from .terms import Rows, Terms


def add_envelopes(terms: Terms, reduced: Reduced, box: Box, columns: Box) -> np.ndarray:
    """Hold each product y = a b by its planes, or by the one plane that is exact where a factor is fixed.

    Sets the bounds of the product `columns`, and returns which products have left the problem because that
    plane went into the cost.
    """
    column, left, right, _, in_rows = reduced.products
    cost = reduced.objective.cost[column]
    left_fixed = box.width(left) <= FIXED
    linear = left_fixed | (box.width(right) <= FIXED)
    gone = linear & ~in_rows

    def plane(chosen: np.ndarray, a: np.ndarray, b: np.ndarray, below: float, above: float) -> None:
        if chosen.any():
            a, b = a[left[chosen]], b[right[chosen]]
            forms = np.column_stack([column[chosen], left[chosen], right[chosen]])
            coefficients = np.column_stack([np.ones(len(a)), -b, -a])
            terms.rows.append(Rows(forms, coefficients, -a * b - below, -a * b + above))

    floored, capped = ~linear & (in_rows | (cost > 0)), ~linear & (in_rows | (cost < 0))
    plane(floored, box.lower, box.lower, 0, np.inf)
    plane(floored, box.upper, box.upper, 0, np.inf)
    plane(capped, box.lower, box.upper, np.inf, 0)
    plane(capped, box.upper, box.lower, np.inf, 0)
    plane(linear & ~gone, box.lower, box.lower, 0, 0)

    # The planes hold a product within its range. Its own bounds stay clear of that, or they would share the
    # planes' duals and blunt the cut.
    corners = np.array([a[left] * b[right] for a in box for b in box])
    room = abs(corners).max(axis=0) + 1
    columns.lower[column] = np.where(gone, 0, corners.min(axis=0) - room)
    columns.upper[column] = np.where(gone, 0, corners.max(axis=0) + room)
    a, b = box.lower[left[gone]], box.lower[right[gone]]
    np.add.at(terms.cost, left[gone], cost[gone] * b)
    np.add.at(terms.cost, right[gone], cost[gone] * a)
    terms.constant -= cost[gone] @ (a * b)
    return gone
