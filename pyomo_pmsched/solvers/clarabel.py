"""Clarabel: an interior-point solver for convex quadratic programs, which also proves infeasibility."""

import clarabel
import numpy as np
from scipy import sparse

from .problem import Answer, Limits, Problem
from .shape import without_objective


def solve(problem: Problem, limits: Limits) -> Answer:
    size = len(problem.cost)
    # Clarabel has no bounds, and wants A x + s = b with s zero or nonnegative.
    rows = sparse.vstack([problem.rows, sparse.eye_array(size)], format="csr")
    lower, upper = np.r_[problem.row_lower, problem.lower], np.r_[problem.row_upper, problem.upper]
    equal = np.flatnonzero(lower == upper)
    below, above = (np.flatnonzero((lower != upper) & np.isfinite(side)) for side in (upper, lower))
    order = np.r_[equal, below, above]
    sign = np.r_[np.ones(len(equal) + len(below)), -np.ones(len(above))]

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.time_limit = limits.seconds
    # Its tolerances are relative, and a shortfall costs 1e5 a unit. Where it cannot reach these, its usual
    # ones will do.
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = 1e-10
    settings.reduced_tol_feas = settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = 1e-8
    for name, value in limits.options.items():
        setattr(settings, name, value)
    result = clarabel.DefaultSolver(
        sparse.csc_matrix((size, size) if problem.hessian is None else sparse.triu(problem.hessian)),
        problem.cost,
        sparse.csc_matrix(sparse.diags_array(sign) @ rows[order]),
        np.r_[upper[equal], upper[below], -lower[above]],
        [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(below) + len(above))],
        settings,
    ).solve()

    status = str(result.status)
    duals = np.bincount(order, -sign * np.array(result.z), len(lower))[:-size].astype(float)
    if status in ("Solved", "AlmostSolved"):
        return Answer("optimal", np.array(result.x), duals)
    if status == "PrimalInfeasible":
        return Answer("infeasible", duals=duals)
    if status == "DualInfeasible":
        feasible = solve(without_objective(problem), limits)
        return Answer("unbounded") if feasible.status == "optimal" else feasible
    return Answer("stopped") if status == "MaxTime" else Answer("failed", duals=duals, message=status)
