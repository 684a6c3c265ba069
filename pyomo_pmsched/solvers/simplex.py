"""A linear program that HiGHS solves again and again, each time from the basis of the solve before."""

import highspy
import numpy as np
from scipy import sparse

from .highs import load, run_on_own_threads
from .problem import Answer, Problem
from .shape import relaxed

_STATUS = highspy.HighsModelStatus
_DUAL, _PRIMAL = 1, 4
_DEVEX = 1
"""Steepest-edge weights would be worked out anew after each change to the rows."""


class Simplex:
    """Its answers are the solver's word. A caller that needs a proof checks their duals."""

    def __init__(self, problem: Problem) -> None:
        self._highs = highs = highspy._core._Highs()
        for name, value in (
            ("output_flag", False),
            ("threads", 1),
            ("simplex_dual_edge_weight_strategy", _DEVEX),
        ):
            highs.setOptionValue(name, value)
        self._is_loaded = load(highs, relaxed(problem)) != highspy.HighsStatus.kError
        self._cost, self._lower, self._upper = problem.cost, problem.lower.copy(), problem.upper.copy()

    def add_rows(self, rows: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        self._highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def drop_rows(self, rows: np.ndarray) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def solve(
        self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, seconds: float, cutoff: float = np.inf
    ) -> Answer:
        """It is `stopped`, with duals, once those pass the `cutoff`; and without them when the time is up."""
        if not self._is_loaded:
            return Answer(
                "failed", message="HiGHS refused the model: a coefficient is too large, or not a number"
            )
        highs = self._highs
        moved = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        repriced = np.flatnonzero(cost != self._cost).astype(np.int32)
        highs.changeColsBounds(len(moved), moved, lower[moved], upper[moved])
        highs.changeColsCost(len(repriced), repriced, cost[repriced])
        self._cost, self._lower, self._upper = cost, lower.copy(), upper.copy()
        is_warm = highs.getModelStatus() != _STATUS.kNotset or highs.getRunTime() > 0
        highs.setOptionValue("simplex_strategy", _PRIMAL if len(repriced) and is_warm else _DUAL)
        highs.setOptionValue("objective_bound", float(cutoff))
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # Its clock counts every run.
        run_on_own_threads(highs)
        status = highs.getModelStatus()
        if status == _STATUS.kInfeasible:
            _, found, ray = highs.getDualRay()
            return Answer("infeasible", duals=np.array(ray) if found else None)
        if status == _STATUS.kTimeLimit:
            return Answer("stopped")
        if status not in (_STATUS.kOptimal, _STATUS.kObjectiveBound):
            highs.clearSolver()
            return Answer("failed", message=highs.modelStatusToString(status))
        solution = highs.getSolution()
        if status == _STATUS.kObjectiveBound:
            return Answer("stopped", duals=np.array(solution.row_dual))
        return Answer("optimal", np.array(solution.col_value), np.array(solution.row_dual))
