"""The steps to which each column and row of a program belongs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..program import Program

PASSES = 8
"""A column that is more rows than this away from any labelled one counts as one for the whole horizon."""


class Timeline(NamedTuple):
    """Every row is kept, wherever its columns are put."""

    first: np.ndarray
    """The step that decides each column. A stock belongs to the step that it follows."""
    last: np.ndarray
    """The same, except for a column that many days share, such as a month's peak: its last step."""
    is_long: np.ndarray
    """Which rows span more than a day, such as a cap."""


def timeline_of(program: Program) -> Timeline:
    """A labelled column has its own step. Any other is decided with the first row that needs it."""
    labels, steps, day = program.labels, program.period_ends[-1], np.diff((0, *program.period_ends)).max()
    first = np.where(labels.has_step, labels.step.clip(0), np.nan)
    last, by_column = first.copy(), sparse.csr_array(program.rows.T)
    for _ in range(PASSES):
        earliest, latest = _extremes(program.rows, np.where(first == last, first, np.nan))
        begins, ends = _extremes(by_column, np.where(latest - earliest <= day, latest, np.nan))
        if not (reached := np.isnan(first) & ~np.isnan(begins)).any():
            break
        first[reached], last[reached] = begins[reached], np.where(ends - begins > day, ends, begins)[reached]
    first, last = np.nan_to_num(first, nan=0), np.nan_to_num(last, nan=steps - 1)
    # A product is decided with the later of its factors, and neither may change after that.
    product, left, right = program.products.T
    first[product] = last[product] = np.maximum(first[left], first[right])
    for factor in (left, right):
        np.minimum.at(last, factor, first[product])
    earliest, latest = _extremes(program.rows, np.where(first == last, first, np.nan))
    return Timeline(first.astype(int), last.astype(int), latest - earliest > day)


def _extremes(matrix: sparse.csr_array, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the least and the greatest of its columns' numbers. NaN stands for none."""
    entries, filled = numbers[matrix.indices], np.diff(matrix.indptr) > 0
    least, greatest = np.full((2, len(filled)), np.nan)
    least[filled] = np.fmin.reduceat(entries, matrix.indptr[:-1][filled])
    greatest[filled] = np.fmax.reduceat(entries, matrix.indptr[:-1][filled])
    return least, greatest
