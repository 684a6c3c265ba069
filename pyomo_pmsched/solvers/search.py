"""What a caller may add to a problem with integers, and what a solver may add to its answer."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .problem import Answer, Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class Advised(Problem):
    """A problem with advice, which a solver is free to ignore."""

    priority: np.ndarray
    """One whole number a column: branch on the highest first."""
    start: np.ndarray | None = None
    """A feasible point."""


@dataclass(frozen=True, eq=False)
class Counted(Answer):
    """An answer with the counts of its search."""

    nodes: int = 0
    subproblems: int = 0


def with_running_totals(
    problem: Problem, series: list[np.ndarray], periods: list[np.ndarray], start: np.ndarray | None = None
) -> Advised:
    """The same problem, with a new integer column for each running total of some series of binary columns.

    Ruling out one hour for a job only moves it to the next, while a total splits the day. So the totals
    become the integers, and those at the end of a period are branched on first.
    """
    assert problem.integer is not None
    columns, size = np.concatenate(series), len(problem.cost)
    if not len(columns):
        return Advised(**vars(problem), priority=np.zeros(size, int), start=start)
    count = np.concatenate([np.arange(len(each)) + 1 for each in series])
    ends_period = np.concatenate([np.diff(each, append=np.inf) > 0 for each in periods])
    added, zeros = len(columns), np.zeros(len(columns))
    later = np.flatnonzero(count > 1)
    before = sparse.csr_array((np.ones(len(later)), (later, later - 1)), shape=(added, added))
    totals = [sparse.eye_array(size, format="csr")[columns], before - sparse.eye_array(added)]
    hessian = problem.hessian
    return Advised(
        np.r_[problem.cost, zeros],
        sparse.block_array([[problem.rows, None], totals], format="csr"),
        np.r_[problem.row_lower, zeros],
        np.r_[problem.row_upper, zeros],
        np.r_[problem.lower, zeros],
        np.r_[problem.upper, count],
        None if hessian is None else sparse.block_diag([hessian, sparse.csr_array((added, added))], "csr"),
        problem.constant,
        np.r_[problem.integer & ~_following(problem, columns), np.ones(added, bool)],
        problem.products,
        priority=np.r_[np.zeros(size, int), 1 + ends_period],
        start=None if start is None else np.concatenate([start, *(start[each].cumsum() for each in series)]),
    )


def _following(problem: Problem, columns: np.ndarray) -> np.ndarray:
    """Which columns are whole once these are: their aliases, such as a disjunct's indicator, and so on."""
    rows = sparse.csr_array(problem.rows)
    whole_side = (problem.row_lower == problem.row_upper) & (problem.row_lower == problem.row_lower.round())
    starts = rows.indptr[:-1][whole_side & (np.diff(rows.indptr) == 2)]
    starts = starts[(abs(rows.data[starts]) == 1) & (abs(rows.data[starts + 1]) == 1)]
    pairs = np.ones(len(starts)), (rows.indices[starts], rows.indices[starts + 1])
    _, group = connected_components(sparse.csr_array(pairs, shape=(rows.shape[1],) * 2), directed=False)
    return np.isin(group, group[columns])
