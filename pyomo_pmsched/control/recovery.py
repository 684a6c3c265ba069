"""Limits that can no longer hold are loosened by the least that lets the plant go on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..core.errors import SolverError
from ..engine import NOISE, Program, free_integers, solve_mixed
from ..solvers import Limits, Problem, Solver
from .window import Window

SECONDS = 20


def loosened(problem: Program, window: Window, step: int, solver: Solver) -> Iterator[Program]:
    """The problem with floors, buffer bounds, the power limit and the caps moved to what can be reached.

    The excess is summed over time, each as a share of its limit, so the least sum is the fastest recovery.
    Cost and lateness come second: no penalty on them can buy a slower one. Such limits leave no room at
    all, so for a solver that cannot cope with that they come again with a little.
    """
    size, levels = len(problem.lower), window.level[:, step + 1 :].ravel()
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
    # With no integer left open the problem is linear, and has duals.
    unlimited = replace(problem, lower=lower, upper=upper).with_rows(~np.isin(np.arange(own), soft))
    modes = free_integers(unlimited)
    least_excess = Problem(
        np.r_[np.zeros(size), share / share.min(initial=1)],
        sparse.hstack([rows, excess], format="csr"),
        row_lower,
        row_upper,
        np.r_[lower, none],
        np.r_[upper, none + np.inf],
        integer=np.isin(
            np.arange(size + len(where)), modes if modes is not None else np.flatnonzero(problem.integer)
        ),
    )
    answer = solve_mixed(least_excess, solver, Limits(SECONDS, 1e-4))
    if (values := answer.values) is None:
        raise SolverError("no solver found a move for the plant, even with its limits loosened")

    def with_room(room: float) -> Program:
        # Every limit gets the room: an excess within the linear solver's tolerance is reported as none.
        moved, least, most = values[size:].clip(0) + room, row_lower.copy(), row_upper.copy()
        least[below] -= moved[: len(below)]
        most[above] += moved[len(below) :]
        looser = replace(
            problem, row_lower=least[:own], row_upper=most[:own], lower=lower.copy(), upper=upper.copy()
        )
        looser.lower[levels], looser.upper[levels] = least[own:].clip(0), most[own:]
        return looser

    tight = with_room(0)
    if answer.duals is not None:
        # What the least excess forces, such as a worn machine standing still, is fixed outright.
        forced = abs(answer.duals @ rows) > 1e-9
        tight.lower[forced] = tight.upper[forced] = values[:size][forced]
    yield tight
    yield from map(with_room, (NOISE, 20 * NOISE))
