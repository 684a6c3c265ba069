"""PIQP: a proximal interior-point solver for convex quadratic programs."""

import numpy as np
import piqp
from scipy import sparse

from .problem import Answer, Limits, Problem


def solve(problem: Problem, limits: Limits) -> Answer:
    size = len(problem.cost)
    equal = problem.row_lower == problem.row_upper
    rows = sparse.csr_array(problem.rows)
    solver = piqp.SparseSolver()
    solver.settings.max_iter = 100
    solver.setup(
        sparse.csc_matrix((size, size) if problem.hessian is None else problem.hessian),
        problem.cost,
        sparse.csc_matrix(rows[equal]),
        problem.row_lower[equal],
        sparse.csc_matrix(rows[~equal]),
        problem.row_lower[~equal],
        problem.row_upper[~equal],
        problem.lower,
        problem.upper,
    )
    status, result = solver.solve(), solver.result
    duals = np.empty(len(equal))
    duals[equal], duals[~equal] = -result.y, result.z_l - result.z_u
    if status == piqp.PIQP_SOLVED:
        return Answer("optimal", result.x.copy(), duals)
    if status == piqp.PIQP_PRIMAL_INFEASIBLE:
        return Answer("infeasible", duals=duals)
    return Answer("failed", duals=duals, message=status.name)
