"""The mixed-integer linear problem in which each square is replaced by the highest of its tangents."""

import numpy as np
from scipy import sparse

from .problem import Problem
from .shape import objective_at
from .squares import as_squares

_FINEST, _REACH = 0.01, 0.03
"""Shares of the objective: the error of all squares at the nearest tangents, and of one at the farthest."""


class Tangents:
    """The points at which each square of a problem is touched. They lie below it, so any bound is valid."""

    def __init__(self, problem: Problem, centre: np.ndarray, tolerance: float) -> None:
        """`tolerance` is the error in the objective that does not matter."""
        self._problem = problem
        self._weights, self._forms = as_squares(problem.hessian)
        self._centre = self._forms @ centre
        self._points = [np.array([point]) for point in self._centre]
        self._near = np.sqrt(tolerance / len(self._weights) / self._weights)
        """A tangent this near is good enough: the errors of all squares then sum to the tolerance."""

    @classmethod
    def around(cls, problem: Problem, centre: np.ndarray) -> "Tangents":
        """A few for each square: close together at this point, and ever wider apart away from it."""
        size = max(1, abs(objective_at(problem, centre)))
        tangents = cls(problem, centre, _FINEST * size)
        tangents.surround(centre, _REACH * size, growth=3)
        return tangents

    def surround(self, values: np.ndarray, reach: float, growth: float) -> None:
        """Touch each square at ever wider steps on both sides, until it has risen by `reach`."""
        for i, point in enumerate(self._forms @ values):
            farthest = np.sqrt(reach / self._weights[i])
            count = np.log(max(1, farthest / self._near[i])) / np.log(growth)
            steps = farthest / growth ** np.arange(min(count, 16))
            self._points[i] = np.union1d(self._points[i], np.r_[point - steps, point + steps])

    def touch(self, values: np.ndarray, exactly: bool = False) -> int:
        """Add the tangents at these values that are not nearly there already, and count them."""
        added = 0
        for i, point in enumerate(self._forms @ values):
            if abs(self._points[i] - point).min() > (1e-7 if exactly else self._near[i]):
                self._points[i] = np.union1d(self._points[i], point)
                added += 1
        return added

    def problem(self) -> Problem:
        """The original's columns come first, and then one for each tangent.

        That column is the distance gone along the stretch where its tangent is highest. A square so takes one
        row however many tangents it has, and the simplex method steps over bounded columns almost for free.
        """
        original = self._problem
        square, point, left, right = self._stretches()
        stretches = sparse.csr_array((-np.ones(len(square)), (square, np.arange(len(square)))))
        return Problem(
            cost=np.r_[original.cost, 2 * self._weights[square] * point],
            rows=sparse.block_array([[original.rows, None], [self._forms, stretches]], format="csr"),
            row_lower=np.r_[original.row_lower, self._centre],
            row_upper=np.r_[original.row_upper, self._centre],
            lower=np.r_[original.lower, np.minimum(left, 0) - np.minimum(right, 0)],
            upper=np.r_[original.upper, np.maximum(right, 0) - np.maximum(left, 0)],
            constant=original.constant + self._weights @ self._centre**2,
            integer=np.r_[original.integer, np.zeros(len(square), bool)],
        )

    def extended(self, values: np.ndarray) -> np.ndarray:
        """Values of the original problem, as values of `problem()`."""
        square, _, left, right = self._stretches()
        gone = (self._forms @ values - self._centre)[square]
        return np.r_[values, np.clip(gone, left, right) - np.clip(0, left, right)]

    def _stretches(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Each tangent's square, its point, and the ends of its stretch, measured from the centre."""
        square = np.repeat(np.arange(len(self._points)), [len(points) for points in self._points])
        point = np.concatenate(self._points)
        offset = point - self._centre[square]
        middle, same = (offset[1:] + offset[:-1]) / 2, square[1:] == square[:-1]
        left, right = (
            np.r_[-np.inf, np.where(same, middle, -np.inf)],
            np.r_[np.where(same, middle, np.inf), np.inf],
        )
        return square, point, left, right
