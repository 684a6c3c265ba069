"""Rounds a relaxation to a maintenance plan, by a small MILP that keeps the crews' and the jobs' rules."""

import numpy as np
from scipy import sparse

from ...solvers import Problem
from ..program.box import Box
from ..reduced import Reduced
from ..relaxation.relaxation import RelaxedBox

ROUNDING_GAP = 0.005


def stop_costs(reduced: Reduced, relaxed: RelaxedBox) -> np.ndarray:
    """A guess at what stopping in each slot adds to the squares: with ramps, half of an abrupt stop's."""
    program = reduced.program
    rates = np.take_along_axis(program.wearing.rate, reduced.slot_start * reduced.is_slot, axis=1)
    return program.objective.hessian.diagonal()[rates] * relaxed.forms[reduced.slot_rate] ** 2 / 4


def slot_costs(reduced: Reduced, relaxed: RelaxedBox) -> np.ndarray:
    """A guess at a job's cost in each slot, over its machine's cheapest: the cut's slope, and the stop."""
    costs = reduced.by_slot(relaxed.cut.slope) + stop_costs(reduced, relaxed)
    cheapest = np.where(reduced.is_slot, costs, np.inf).min(axis=1, keepdims=True)
    return np.where(reduced.is_slot, costs - cheapest, 0)


def rounding_problem(reduced: Reduced, box: Box, relaxed: RelaxedBox, up_from: float = 1e-3) -> Problem:
    """Do, by each midnight, the maintenance of the relaxation; fall short only if need be.

    A part of a job counts as a whole one from `up_from`. The first columns are the reduced integer columns.
    """
    columns, rows, jobs, forms = reduced.integer_columns, reduced.integer_forms, reduced.jobs, relaxed.forms
    days = jobs.total[tuple(reduced.day_totals)]
    needed, size = np.ceil(forms[days] - up_from), len(days)
    costs, rates = slot_costs(reduced, relaxed), forms[reduced.slot_rate]
    # Between equal costs, jobs go where the relaxation has them, and where their machine is slow.
    ties = 1 - forms[jobs.step] + rates / np.maximum(rates.max(axis=1, keepdims=True), 1)
    worth = np.zeros(len(forms))
    worth[jobs.step] = 0.1 + costs / max(costs.max(), 1e-3) + 0.01 * ties
    falling_short = sparse.vstack([sparse.csr_array((len(rows), size)), sparse.diags_array(np.ones(size))])
    return Problem(
        cost=np.r_[(worth @ reduced.forms)[columns], 100 * (1.1 + np.minimum(forms[days] - needed, 0))],
        rows=sparse.hstack([reduced.forms[np.r_[rows, days]][:, columns], falling_short], format="csr"),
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
