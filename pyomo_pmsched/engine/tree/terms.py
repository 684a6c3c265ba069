"""What a box adds to the reduced problem: rows and costs over the forms that hold in that box alone."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..reduced import Box, Reduced
from ..reduced.reduced import FIXED


class Rows(NamedTuple):
    """lower ≤ Σ coefficient × form ≤ upper, with the same number of terms in each row."""

    forms: np.ndarray
    coefficients: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@dataclass(eq=False)
class Terms:
    """Additions to the objective, and rows."""

    cost: np.ndarray
    """One for each form."""
    constant: float = 0
    quadratic: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None
    """Weights, left forms and right forms of Σ weight × left × right."""
    rows: list[Rows] = field(default_factory=list)


def add_products(
    terms: Terms, reduced: Reduced, box: Box, columns: Box, around: np.ndarray | None
) -> np.ndarray:
    """Hold each product y = a b by McCormick's planes on the box, or by its tangent plane `around` a point.

    Where a factor is fixed the tangent is exact. Sets the bounds of the product `columns`, and returns which
    products have left the problem because their tangent went into the cost.
    """
    column, left, right, _, in_rows = reduced.products
    cost = reduced.objective.cost[column]
    tangent = (box.width(left) <= FIXED) | (box.width(right) <= FIXED) | (around is not None)
    point = box.lower if around is None else around

    def plane(chosen: np.ndarray, a: np.ndarray, b: np.ndarray, below: float, above: float) -> None:
        a, b = a[left[chosen]], b[right[chosen]]
        forms = np.column_stack([column[chosen], left[chosen], right[chosen]])
        terms.rows.append(
            Rows(forms, np.column_stack([np.ones(len(a)), -b, -a]), -a * b - below, -a * b + above)
        )

    floored, capped = ~tangent & (in_rows | (cost > 0)), ~tangent & (in_rows | (cost < 0))
    if floored.any():
        plane(floored, box.lower, box.lower, 0, np.inf)
        plane(floored, box.upper, box.upper, 0, np.inf)
    if capped.any():
        plane(capped, box.lower, box.upper, np.inf, 0)
        plane(capped, box.upper, box.lower, np.inf, 0)
    if (tangent & in_rows).any():
        plane(tangent & in_rows, point, point, 0, 0)

    # The planes hold a product within its range. Its own bounds stay clear of that, or they would share the
    # planes' duals and blunt the cut.
    least, most = box.lower[left] * box.lower[right], box.upper[left] * box.upper[right]
    room = most + 1
    gone = tangent & ~in_rows
    columns.lower[column], columns.upper[column] = (
        np.where(gone, 0, least - room),
        np.where(gone, 0, most + room),
    )
    a, b = point[left[gone]], point[right[gone]]
    np.add.at(terms.cost, left[gone], cost[gone] * b)
    np.add.at(terms.cost, right[gone], cost[gone] * a)
    terms.constant -= cost[gone] @ (a * b)
    return gone
