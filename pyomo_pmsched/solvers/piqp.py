"""PIQP: a proximal interior-point solver for convex quadratic programs."""

import numpy as np
import piqp
from scipy import sparse

from .problem import Answer, Limits, Problem


def solve(problem: Problem, limits: Limits) -> Answer:
    size = len(problem.cost)
    equal = problem.row_lower == problem.row_upper
    rows = problem.rows.tocoo()
    solver = piqp.SparseSolver()
    solver.settings.max_iter = 80
    # Residuals are judged against the largest cost, and lateness costs far more than the rest.
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-11
    for name, value in limits.options.items():
        setattr(solver.settings, name, value)
    solver.setup(
        sparse.csc_matrix((size, size))
        if problem.hessian is None
        else _upper_triangle(problem.hessian.tocoo()),
        problem.cost,
        _rows(rows, equal),
        problem.row_lower[equal],
        _rows(rows, ~equal),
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
    return Answer("failed", result.x.copy(), duals, message=status.name)


def _upper_triangle(matrix: sparse.coo_array) -> sparse.csc_matrix:
    kept = matrix.row <= matrix.col
    return _by_column(matrix.row[kept], matrix.col[kept], matrix.data[kept], matrix.shape)


def _rows(matrix: sparse.coo_array, chosen: np.ndarray) -> sparse.csc_matrix:
    kept, renumbered = chosen[matrix.row], chosen.cumsum() - 1
    shape = int(chosen.sum()), matrix.shape[1]
    return _by_column(renumbered[matrix.row[kept]], matrix.col[kept], matrix.data[kept], shape)


def _by_column(
    row: np.ndarray, column: np.ndarray, value: np.ndarray, shape: tuple[int, int]
) -> sparse.csc_matrix:
    """SciPy's own slicing and conversions take as long as PIQP needs for a small problem."""
    order = np.argsort(column.astype(np.int64) * shape[0] + row)
    starts = np.searchsorted(column[order], np.arange(shape[1] + 1)).astype(np.int32)
    matrix = sparse.csc_matrix((value[order].astype(float), row[order].astype(np.int32), starts), shape)
    matrix.sum_duplicates()
    return matrix
