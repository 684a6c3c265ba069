"""Limits that can no longer hold are loosened by the least that lets the plant go on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..errors import SolverError
from ..solvers import Problem
from .solving import FEASIBLE, solve_linear
from .window import Window


def loosened(problem: Problem, window: Window, step: int) -> Iterator[Problem]:
    """The problem with floors, buffer bounds, the power limit and the caps moved to what can be reached.

    The excess is summed over time, each as a share of its limit, so the least sum is the fastest recovery.
    Cost and lateness come second: no penalty on them can buy a slower one. Such limits leave no room at
    all, so for a solver that cannot cope with that they come again with a little.
    """
    size, levels = len(problem.cost), window.level[:, step + 1 :].ravel()
    # Buffer bounds are put among the rows, so that all are loosened alike.
    rows = sparse.vstack([problem.rows, sparse.eye_array(size, format="csr")[levels]], format="csr")
    row_lower, row_upper = (
        np.r_[problem.row_lower, problem.lower[levels]],
        np.r_[problem.row_upper, problem.upper[levels]],
    )
    lower, upper, own = problem.lower.copy(), problem.upper.copy(), len(problem.row_lower)
    lower[levels], upper[levels] = -np.inf, np.inf

    soft = np.r_[window.floor, window.site_limits, own + np.arange(len(levels))]
    below, above = soft[np.isfinite(row_lower[soft])], soft[np.isfinite(row_upper[soft])]
    where, limit = np.r_[below, above], np.r_[row_lower[below], row_upper[above]]
    sign, none = np.r_[np.ones(len(below)), -np.ones(len(above))], np.zeros(len(where))
    excess = sparse.csr_array((sign, (where, np.arange(len(where)))), shape=(len(row_lower), len(where)))
    share = 1 / np.maximum(1, abs(limit))
    values = solve_linear(
        Problem(
            np.r_[np.zeros(size), share / share.min()],
            sparse.hstack([rows, excess], format="csr"),
            row_lower,
            row_upper,
            np.r_[lower, none],
            np.r_[upper, none + np.inf],
            integer=None if problem.integer is None else np.r_[problem.integer, none > 0],
        )
    )
    if values is None:
        raise SolverError("no solver found a move for the plant, even with its limits loosened")
    for room in (0, FEASIBLE, 10 * FEASIBLE):
        moved = excess @ np.where(values[size:] > 0, values[size:] + room, 0)
        least, most = row_lower - moved.clip(0), row_upper - moved.clip(None, 0)
        lower, upper = lower.copy(), upper.copy()
        lower[levels], upper[levels] = least[own:], most[own:]
        yield replace(problem, row_lower=least[:own], row_upper=most[:own], lower=lower, upper=upper)
