"""Ipopt: an interior-point solver for nonlinear programs, called on the matrices through cyipopt."""

import time

import cyipopt
import numpy as np
from scipy import sparse

from .problem import Answer, Limits, Problem
from .shape import objective_at

_OPTIONS = {
    "sb": "yes",
    "hessian_constant": "yes",
    "jac_c_constant": "yes",
    "jac_d_constant": "yes",
    "mu_strategy": "adaptive",
    "max_iter": 300,
    "tol": 1e-9,
    "constr_viol_tol": 1e-8,
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-8,
    "acceptable_compl_inf_tol": 1e-5,
    # By default every bound is widened by 1e-8 of its size, which a shortfall at 1e5 a unit turns into money.
    "bound_relax_factor": 0.0,
}
_SOLVED, _INFEASIBLE, _STOPPED = (0, 1), 2, 5


class _Callbacks:
    """The functions that cyipopt asks for, by its names."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        size = len(problem.cost)
        self.problem, self.deadline = problem, time.perf_counter() + limits.seconds
        self.curvature = sparse.csr_array((size, size) if problem.hessian is None else problem.hessian)
        self.entries = sparse.coo_array(problem.rows)
        # cyipopt takes an empty structure for a dense one, so the diagonal is always listed.
        below, diagonal = sparse.tril(self.curvature, k=-1, format="coo"), np.arange(size)
        self.triangle = np.r_[below.data, self.curvature.diagonal()]
        self.triangle_at = np.r_[below.row, diagonal], np.r_[below.col, diagonal]

    def objective(self, values: np.ndarray) -> float:
        return objective_at(self.problem, values)

    def gradient(self, values: np.ndarray) -> np.ndarray:
        return self.curvature @ values + self.problem.cost

    def constraints(self, values: np.ndarray) -> np.ndarray:
        return self.problem.rows @ values

    def jacobianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        return self.entries.row, self.entries.col

    def jacobian(self, _values: np.ndarray) -> np.ndarray:
        return self.entries.data

    def hessianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        return self.triangle_at

    def hessian(self, _values: np.ndarray, _duals: np.ndarray, factor: float) -> np.ndarray:
        return factor * self.triangle

    def intermediate(self, *_: object) -> bool:
        return time.perf_counter() < self.deadline


def solve(problem: Problem, limits: Limits) -> Answer:
    solver = cyipopt.Problem(
        n=len(problem.cost),
        m=len(problem.row_lower),
        problem_obj=_Callbacks(problem, limits),
        lb=problem.lower,
        ub=problem.upper,
        cl=problem.row_lower,
        cu=problem.row_upper,
    )
    for name, value in (_OPTIONS | {"print_level": 5 * limits.tee} | dict(limits.options)).items():
        solver.add_option(name, value)
    values, info = solver.solve(np.clip(0, problem.lower, problem.upper))
    solver.close()
    if info["status"] in _SOLVED:
        return Answer("optimal", values, -info["mult_g"])
    if info["status"] == _INFEASIBLE:
        return Answer("infeasible", duals=-info["mult_g"])
    if info["status"] == _STOPPED:
        return Answer("stopped")
    return Answer("failed", message=info["status_msg"].decode())
