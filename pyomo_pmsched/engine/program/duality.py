"""The bound that multipliers prove. No solver is trusted for one."""

import numpy as np

from ...solvers import Problem

NO_SLOPE = 1e-7
"""Along a column with no bound, a smaller slope is the solver's own tolerance."""


def proved_bound(
    problem: Problem, duals: np.ndarray, point: np.ndarray | None = None
) -> tuple[float, np.ndarray]:
    """The least of the Lagrangian's tangent over the columns' ranges, and its slope.

    Any duals give a bound, and so does any `point`, which only a problem with squares needs.
    """
    side = np.where(duals > 0, problem.row_lower, problem.row_upper)
    duals = np.where(np.isfinite(side), duals, 0)
    point = np.zeros(len(problem.cost)) if point is None else point
    curved = np.zeros(len(point)) if problem.hessian is None else problem.hessian @ point
    slope = problem.cost + curved - duals @ problem.rows
    at = np.where(slope > 0, problem.lower, problem.upper)
    at = np.where(np.isinf(at) & (abs(slope) <= NO_SLOPE), point, at)
    pushed = duals[duals != 0] @ side[duals != 0]
    return float(problem.constant - point @ curved / 2 + pushed + slope @ at), slope
