"""Brings variables and rows to sizes at which absolute tolerances mean the same in every plant."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...solvers import Answer, Problem
from .program import ABSENT, Program, Quadratic
from .slacks import Slacks

TYPICAL = 20
"""The size of a scaled quantity, such as a machine's capacity. Health and integers keep their own."""
PASSES = 8


def column_scales(program: Program) -> np.ndarray:
    """The unit in which to count each variable: a power of four, so that scaling rounds nothing.

    A rate is measured by its machine's capacity. Every other quantity takes its unit from those that share a
    row with it, so counting goods, power or money in other units gives the same scaled program.
    """
    wearing, entries = program.wearing, abs(program.rows).tocoo()
    row, column, size = (part[entries.data > 0] for part in (entries.row, entries.col, entries.data))
    has_own_unit = _has_own_unit(program)
    scale = np.full(len(program.lower), np.nan)
    # A capacity far above all orders stands for "no limit", and says nothing of the flow.
    orders = program.upper[program.flows[program.flows != ABSENT]].max(initial=0) or np.inf
    scale[wearing.rate] = np.minimum(wearing.capacity / TYPICAL, max(1, orders))
    scale[has_own_unit] = 1
    product, left, right = program.products.T
    for sources in [~has_own_unit] * PASSES + [np.ones_like(has_own_unit)] * 2:
        scale[product] = scale[left] * scale[right]
        unknown = np.isnan(scale)
        known = sources[column] & ~unknown[column]
        row_size = np.zeros(len(program.row_lower))
        np.maximum.at(row_size, row[known], (size * scale[column])[known])
        reached = unknown[column] & (row_size[row] > 0)
        logs = np.log(row_size[row[reached]] / size[reached])
        votes = np.bincount(column[reached], minlength=len(scale))
        scale[votes > 0] = np.exp(
            np.bincount(column[reached], logs, len(scale))[votes > 0] / votes[votes > 0]
        )
    scale = _rounded(np.where(np.isnan(scale), 1, scale))
    scale[product] = scale[left] * scale[right]
    # A penalty that can only be slight is counted by its range, so that its cost is no longer huge.
    width = program.upper - program.lower
    slight = Slacks(program).columns & (width > 0) & (width < scale)
    scale[slight] = _rounded(np.maximum(width, 1e-6 * scale)[slight])
    return scale


def _row_scales(rows: sparse.csr_array, has_own_unit: np.ndarray) -> np.ndarray:
    """What to divide each row by, once its columns are scaled. A row with no quantity in it is left alone."""
    row, size, is_own = _row_of_entries(rows), abs(rows.data), has_own_unit[rows.indices]
    largest = np.zeros(rows.shape[0])
    np.maximum.at(largest, row, np.where(is_own, size / TYPICAL, size))
    return _rounded(np.where(np.bincount(row, size * ~is_own, len(largest)) > 0, largest, 1))


def between_diagonals(left: np.ndarray, matrix: sparse.csr_array, right: np.ndarray) -> sparse.csr_array:
    """diag(left) matrix diag(right). The controller needs it at each step, and SciPy's products are slow."""
    product = sparse.csr_array(matrix, dtype=float, copy=True)
    product.data *= left[_row_of_entries(product)] * right[product.indices]
    product.eliminate_zeros()
    return product


def _row_of_entries(matrix: sparse.csr_array) -> np.ndarray:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def scaled(program: Program, scale: np.ndarray) -> Program:
    """The same program over x / scale. The objective keeps its values."""
    objective, wearing = program.objective, program.wearing
    rows = between_diagonals(np.ones(len(program.row_lower)), program.rows, scale)
    divisor, rate_unit = _row_scales(rows, _has_own_unit(program)), scale[wearing.rate[:, :1]]
    return replace(
        program,
        objective=Quadratic(
            between_diagonals(scale, objective.hessian, scale), objective.cost * scale, objective.constant
        ),
        rows=between_diagonals(1 / divisor, program.rows, scale),
        row_lower=program.row_lower / divisor,
        row_upper=program.row_upper / divisor,
        lower=program.lower / scale,
        upper=program.upper / scale,
        counters=program.counters.through(sparse.diags_array(scale, format="csr")),
        wearing=replace(wearing, wear=wearing.wear * rate_unit, capacity=wearing.capacity / rate_unit),
    )


class ScaledSolver:
    """Solves problems over a program's columns in its scaled units, and answers in the program's own."""

    def __init__(self, program: Program) -> None:
        self._scale, self._has_own_unit = column_scales(program), _has_own_unit(program)

    def __call__(self, problem: Problem, solve: Callable[[Problem], Answer]) -> Answer:
        """For a linear problem."""
        scale = self._scale
        rows = problem.rows @ sparse.diags_array(scale)
        divisor = _row_scales(rows, self._has_own_unit)
        answer = solve(
            replace(
                problem,
                cost=problem.cost * scale,
                rows=sparse.diags_array(1 / divisor) @ rows,
                row_lower=problem.row_lower / divisor,
                row_upper=problem.row_upper / divisor,
                lower=problem.lower / scale,
                upper=problem.upper / scale,
            )
        )
        values = None if answer.values is None else answer.values * scale
        return replace(answer, values=values, duals=None if answer.duals is None else answer.duals / divisor)


def _has_own_unit(program: Program) -> np.ndarray:
    """Integers, shares of full health, and the rates of a machine that has any integer rate."""
    wearing, own = program.wearing, np.r_[program.integer, False]
    own[wearing.rate[program.integer[wearing.rate].any(axis=1)]] = True
    own[np.c_[wearing.health, wearing.overflow, wearing.other_wear, wearing.maintenance]] = True
    return own[:-1]


def _rounded(scale: np.ndarray) -> np.ndarray:
    return 4.0 ** np.round(np.log2(scale) / 2)
