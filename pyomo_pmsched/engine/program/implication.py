"""Whether a program's rows imply what a block has declared. Each test is sound, but may miss a case."""

import numpy as np
from scipy import sparse

from .box import Box, activity_range
from .program import ABSENT, Counters, Program, sums
from .propagation import Propagator

ROUNDING = 1e-9
"""Of a claim's largest coefficient: the arithmetic of a block and of its declaration may differ by this."""
PASSES = 6
"""Rows in the chain from a job to the rate that it stops. A disjunction's hull has four."""


def implied_by_a_row(
    program: Program, claims: sparse.csr_array, least: np.ndarray, zero: sparse.csr_array | None = None
) -> np.ndarray:
    """Which of `claims` x ≥ `least` follow from the bounds and a multiple of a single row.

    A claim need only hold where the columns in its row of `zero` are 0.
    """
    box, size = Box(program.lower, program.upper), abs(claims).max(axis=1).toarray()
    least = least - ROUNDING * np.maximum(size, abs(least))
    holds = activity_range(claims, box)[0] >= least
    # The row that implies a claim nearly always has every column of it, so the rarest one finds that row.
    by_column, entries = program.rows.tocsc(), claims.tocoo()
    rows_with = np.diff(by_column.indptr)
    rarity = np.where(program.lower < program.upper, rows_with, np.inf)[entries.col]
    order = np.lexsort((rarity, entries.row))
    pivots = order[np.unique(entries.row[order], return_index=True)[1]]
    pivots = pivots[~holds[entries.row[pivots]]]
    pairs = by_column[:, entries.col[pivots]].tocoo()
    claim, row, multiple = (
        entries.row[pivots][pairs.col],
        pairs.row,
        entries.data[pivots][pairs.col] / pairs.data,
    )

    rest = claims[claim] - sparse.diags_array(multiple) @ program.rows[row]
    if zero is not None:
        rest = rest - rest.multiply(zero[claim] != 0)
    rest.data[abs(rest.data) < ROUNDING * size[claim].repeat(np.diff(rest.indptr))] = 0
    rest.eliminate_zeros()
    side = np.where(multiple > 0, program.row_lower[row], program.row_upper[row])
    holds[claim[multiple * side + activity_range(rest, box)[0] >= least[claim]]] = True
    return np.asarray(holds)


def counter_claims(counters: Counters) -> tuple[sparse.csr_array, np.ndarray, sparse.csr_array]:
    """The arguments of `implied_by_a_row` for each counter and step."""
    lowered = counters.lowered.repeat(counters.fixed_use.shape[1])
    by_job = sparse.diags_array(np.where(np.isinf(lowered), 0, lowered)) @ counters.job
    resetting = sparse.csr_array(sparse.diags_array(np.isinf(lowered).astype(float)) @ counters.job)
    claims = sparse.csr_array(counters.after - counters.before - counters.use + by_job)
    return claims, counters.fixed_use.ravel(), resetting


def health_counters(program: Program) -> Counters:
    """The healths in the general form."""
    wearing, size = program.wearing, len(program.lower)
    return Counters(
        sums(size, (-1, wearing.health[:, :-1])),
        sums(size, (-1, wearing.health[:, 1:])),
        sums(size, (wearing.wear, wearing.rate), (1, wearing.other_wear)),
        sums(size, (1, wearing.maintenance)),
        np.zeros(wearing.rate.shape),
        wearing.restored[:, 0],
    )


def stopped_by(program: Program, activity: np.ndarray, job: np.ndarray) -> np.ndarray:
    """Which of these activities the rows of their own asset and step hold at 0, once their job is 1."""
    labels, entries, height = program.labels, program.rows.tocoo(), len(program.row_lower)
    group = np.where(labels.has_step, labels.owner * (labels.step.max() + 2.0) + labels.step + 1, np.nan)

    def shared(places: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
        """The one group that each place meets; NaN for none, and `ABSENT` for several."""
        least, most = np.full((2, count), np.nan)
        np.fmin.at(least, places, groups)
        np.fmax.at(most, places, groups)
        return np.where(least < most, ABSENT, least)

    # A transformation's copies of a variable have no label, and go with the rows that they are in.
    of_row = shared(entries.row, group[entries.col], height)
    group = np.where(np.isnan(group), shared(entries.col, of_row[entries.row], len(group)), group)
    local = shared(entries.row, np.nan_to_num(group, nan=ABSENT)[entries.col], height) >= 0
    rows = Propagator(program.rows[local], program.row_lower[local], program.row_upper[local])

    stopped = (program.upper[job] < 1) | (program.upper[activity] <= 0)
    waiting = np.flatnonzero(~stopped & (group[job] >= 0) & (group[job] == group[activity]))
    while len(waiting):  # Jobs of one group are tried apart, since one could do the stopping for another.
        turn = np.unique(group[job[waiting]], return_index=True)[1]
        now, waiting = waiting[turn], np.delete(waiting, turn)
        box = Box(program.lower, program.upper).copy()
        box.lower[job[now]] = 1
        for _ in range(PASSES):
            box = rows.implied(box)
        stopped[now] = box.upper[activity[now]] <= ROUNDING * np.maximum(1, program.upper[activity[now]])
    return np.asarray(stopped)
