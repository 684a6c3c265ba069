"""Hands the controller's problems to the solvers: small, checked, and retried."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..solvers import Answer, Limits, Problem, Solver

ATTEMPTS = (("piqp", np.inf), ("clarabel", np.inf), ("clarabel", 100), ("highs", np.inf), ("piqp", 1))
"""Each solver with the largest cost that it is shown. Scaling costs down loses digits, but with late orders
and a machine at its floor, a unit of health can be worth 1e10, which no solver copes with as it stands."""
FEASIBLE = 1e-7
"""A limit that is passed by less than this holds."""
MIXED_SECONDS = 20
"""For a problem with integers. Its gap normally closes long before."""


def solve_qp(problem: Problem) -> np.ndarray | None:
    """The optimum of the continuous problem, or None if no solver finds one."""
    if (narrowed := _narrowed(problem)) is None:
        return None
    small, free, values = _without_fixed(narrowed)
    if not free.any():
        return values
    # Tolerances are relative, so the cost of lateness takes digits from all else. Where a gentler one already
    # keeps every order on time, the answer is the same, and cleaner.
    steep = small.cost > small.cost.max() / 2
    gentler = 10 * max(1, small.cost[~steep].max(initial=0))
    if 10 * gentler <= small.cost.max():
        found = _solved(replace(small, cost=np.where(steep, gentler, small.cost)), ATTEMPTS[:1])
        if found is not None and (found - small.lower)[steep].max() <= FEASIBLE:
            values[free] = found
            return values
    if (found := _solved(small, ATTEMPTS)) is None:
        return None
    values[free] = found
    return values


def _solved(problem: Problem, attempts: tuple[tuple[str, float], ...]) -> np.ndarray | None:
    assert problem.hessian is not None
    for name, largest_cost in attempts:
        scale = min(1, largest_cost / max(1, abs(problem.cost).max()))
        answer = Solver(name).solve(
            replace(problem, cost=scale * problem.cost, hessian=scale * problem.hessian)
        )
        # Where lateness is very costly, PIQP can take a feasible problem for an infeasible one.
        if answer.status == "infeasible" and name != "piqp":
            return None
        if answer.status == "optimal" and answer.values is not None and _holds(problem, answer.values):
            return answer.values
    return None


def solve_linear(problem: Problem, gap: float = 1e-4) -> Answer:
    """A linear problem, which may have integers."""
    return Solver("highs").solve(problem, Limits(MIXED_SECONDS, gap))


def nearest_whole(problem: Problem, near: np.ndarray, gap: float) -> np.ndarray | None:
    """A good solution with whole integers, from the optimum `near` that has fractions.

    Each square becomes its chord over one root-mean-square value on either side of `near`, which leaves a
    mixed-integer linear problem.
    """
    assert problem.hessian is not None and problem.integer is not None
    curvature, size = problem.hessian.diagonal(), len(near)
    curved = np.flatnonzero((curvature > 0) & (problem.lower < problem.upper))
    spread = np.sqrt(np.mean(near[curved] ** 2)) if len(curved) else 0
    pick, distance = sparse.eye_array(size, format="csr")[curved], sparse.eye_array(len(curved))
    values = solve_linear(
        Problem(
            np.r_[problem.cost + problem.hessian @ near, curvature[curved] * spread / 2],
            sparse.block_array([[problem.rows, None], [pick, distance], [-pick, distance]], format="csr"),
            np.r_[problem.row_lower, near[curved], -near[curved]],
            np.r_[problem.row_upper, np.full(2 * len(curved), np.inf)],
            np.r_[problem.lower, np.zeros(len(curved))],
            np.r_[problem.upper, np.full(len(curved), np.inf)],
            constant=problem.constant - near @ (problem.hessian @ near) / 2,
            integer=np.r_[problem.integer, np.zeros(len(curved), bool)],
        ),
        gap,
    ).values
    return None if values is None else values[:size]


def _holds(problem: Problem, values: np.ndarray) -> bool:
    activity = problem.rows @ values
    excess = np.r_[
        problem.lower - values,
        values - problem.upper,
        problem.row_lower - activity,
        activity - problem.row_upper,
    ]
    return bool(excess.max() <= 10 * FEASIBLE)


def _narrowed(problem: Problem) -> Problem | None:
    """Rows with one free column become its bounds, and rows with none go. None if that cannot hold."""
    live = np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)
    rows, row_lower, row_upper = (
        sparse.csr_array(problem.rows)[live],
        problem.row_lower[live],
        problem.row_upper[live],
    )
    rows.eliminate_zeros()
    lower, upper, keep = problem.lower.copy(), problem.upper.copy(), np.ones(len(row_lower), bool)
    row, column = np.repeat(np.arange(len(keep)), np.diff(rows.indptr)), rows.indices
    while True:
        if (lower > upper + FEASIBLE).any():
            return None
        free = upper - lower > FEASIBLE / 100
        lower[~free] = upper[~free]
        settled, count = rows @ np.where(free, 0, lower), np.bincount(row, free[column], len(keep))
        if (keep & (count == 0) & (np.maximum(row_lower - settled, settled - row_upper) > FEASIBLE)).any():
            return None
        alone = (keep & (count == 1))[row] & free[column]
        keep &= count > 1
        if not alone.any():
            break
        ends = (np.array([row_lower, row_upper]) - settled)[:, row[alone]] / rows.data[alone]
        np.maximum.at(lower, column[alone], ends.min(axis=0))
        np.minimum.at(upper, column[alone], ends.max(axis=0))
    return replace(
        problem,
        rows=rows[keep],
        row_lower=row_lower[keep],
        row_upper=row_upper[keep],
        lower=lower,
        upper=upper,
    )


def _without_fixed(problem: Problem) -> tuple[Problem, np.ndarray, np.ndarray]:
    """The problem of the free columns, which those are, and the values of the others."""
    assert problem.hessian is not None
    free = problem.lower < problem.upper
    values = np.where(free, 0, problem.lower)
    settled = problem.rows @ values
    small = Problem(
        (problem.cost + problem.hessian @ values)[free],
        problem.rows[:, free],
        problem.row_lower - settled,
        problem.row_upper - settled,
        problem.lower[free],
        problem.upper[free],
        problem.hessian[free][:, free],
    )
    return small, free, values
