"""Solves a long convex problem in overlapping stretches, so that a solver never holds more than one.

Nothing here is proved. The answer is good only where far days hardly affect each other, which its duality gap
shows.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...solvers import Problem

STRETCH_ENTRIES = 200_000
"""About what one stretch holds, without its overlaps."""
DAYS_BEFORE, DAYS_AFTER = 3, 28
"""The overlaps. A stretch lets its machines wear out towards its end, which can take weeks."""
FEWEST_STRETCHES = 3

PointAndDuals = tuple[np.ndarray, np.ndarray]


def stretch_edges(problem: Problem, days: int) -> np.ndarray:
    """Days. There is one stretch where the problem is small, or where the overlaps would be most of each."""
    count = min(problem.rows.nnz // STRETCH_ENTRIES, days // (DAYS_BEFORE + DAYS_AFTER))
    return np.linspace(0, days, count + 1 if count >= FEWEST_STRETCHES else 2).round().astype(int)


def solve_in_stretches(
    problem: Problem,
    first_day: np.ndarray,
    last_day: np.ndarray,
    edges: np.ndarray,
    solve: Callable[[Problem], PointAndDuals | None],
) -> PointAndDuals | None:
    """The days are those of each column. None if `solve` has no answer for a stretch.

    Each starts from the point that the one before it left. Duals are least sure at the ends of a stretch, so
    none is taken from an overlap.
    """
    values, duals = np.clip(0, problem.lower, problem.upper), np.zeros(len(problem.row_lower))
    row_day = problem.rows.astype(bool).multiply(first_day).max(axis=1).toarray().ravel()
    for begin, end in zip(edges[:-1] - DAYS_BEFORE, edges[1:] + DAYS_AFTER, strict=True):
        columns, rows = (last_day >= begin) & (first_day < end), (row_day >= begin) & (row_day < end)
        if (found := solve(restricted(problem, columns, rows, values))) is None:
            return None
        values[columns] = found[0]
        is_sure = row_day >= begin + DAYS_BEFORE
        duals[rows & is_sure] = found[1][is_sure[rows]]
    return values, duals


def restricted(problem: Problem, columns: np.ndarray, rows: np.ndarray, values: np.ndarray) -> Problem:
    """To these columns and rows, with the other columns at their `values`."""
    assert problem.hessian is not None
    fixed, kept = np.where(columns, 0, values), problem.rows[rows]
    given, curved = kept @ fixed, problem.hessian @ fixed
    return replace(
        problem,
        cost=(problem.cost + curved)[columns],
        rows=kept[:, columns],
        row_lower=problem.row_lower[rows] - given,
        row_upper=problem.row_upper[rows] - given,
        lower=problem.lower[columns],
        upper=problem.upper[columns],
        hessian=problem.hessian[columns][:, columns],
        constant=problem.constant + (problem.cost + curved / 2) @ fixed,
    )
