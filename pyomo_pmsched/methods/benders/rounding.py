"""Rounds a relaxation to a maintenance plan, by a small MILP that keeps the crews' and the jobs' rules."""

import numpy as np
from scipy import sparse

from ...reduced import Box, Reduced
from ...solvers import Problem

ROUNDING_GAP = 0.02


def rounding_problem(reduced: Reduced, box: Box, forms: np.ndarray) -> Problem:
    """Do, by each midnight, all the maintenance of the relaxation, rounded up; fall short only if need be.

    The first columns are the reduced problem's integer columns.
    """
    columns, rows, jobs = reduced.integer_columns, reduced.master_forms, reduced.jobs
    days = jobs.total[tuple(reduced.day_totals)]
    needed, size = np.ceil(forms[days] - 1e-3), len(days)
    # Jobs go where the relaxation has them, and where their machine is slow.
    worth, rates = np.zeros(len(forms)), forms[reduced.slot_rate]
    worth[jobs.step] = 2 - forms[jobs.step] + rates / np.maximum(rates.max(axis=1, keepdims=True), 1)
    on_columns = reduced.forms[np.r_[rows, days]][:, columns]
    falling_short = (
        sparse.eye_array(len(rows) + size, size, k=-len(rows)) if size else sparse.csr_array((len(rows), 0))
    )
    return Problem(
        cost=np.r_[(worth @ reduced.forms)[columns], 1e3 * (1.1 + forms[days] - needed)],
        rows=sparse.hstack([on_columns, falling_short], format="csr"),
        row_lower=np.r_[box.lower[rows] - reduced.offset[rows], needed],
        row_upper=np.r_[box.upper[rows] - reduced.offset[rows], np.full(size, np.inf)],
        lower=np.r_[box.lower[columns], np.zeros(size)],
        upper=np.r_[box.upper[columns], np.full(size, np.inf)],
        integer=np.r_[np.ones(len(columns), bool), np.zeros(size, bool)],
    )


def totals_of(reduced: Reduced, answer: np.ndarray) -> np.ndarray:
    """The job totals in an answer that begins with the integer columns."""
    columns = np.zeros(reduced.columns)
    columns[reduced.integer_columns] = answer[: len(reduced.integer_columns)].round()
    return reduced.form_values(columns)[reduced.jobs.total]
