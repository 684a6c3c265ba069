"""A program with a column for each running total, tighter bounds, and envelopes on those bounds."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..program import ABSENT, ColumnRole, Program, sums
from ..program.box import Box
from ..program.slacks import Slacks


@dataclass(frozen=True, eq=False)
class Formulation:
    """The same plans as the program that it was made from, whose columns come first."""

    program: Program
    size: int
    """Of those columns."""
    totals: np.ndarray
    """The columns that count each integer series so far: a row a series, and a column a period."""
    counts_jobs: np.ndarray
    """Which of those series are of jobs."""
    series: np.ndarray
    """What they count: a row a series, and a column a step."""

    def extended(self, values: np.ndarray) -> np.ndarray:
        """A plan of the first program, with its totals."""
        so_far = np.r_[values, 0][self.series].cumsum(axis=1)
        return np.r_[values, so_far[:, np.array(self.program.period_ends) - 1].ravel()]


def with_totals(program: Program) -> Formulation:
    """A total is far better to bound and to branch on than a single step, for which another can stand in."""
    size, ends = len(program.lower), program.period_ends
    series = np.unique(np.r_[program.wearing.maintenance, program.counts], axis=0)
    series = series[np.r_[program.choices, False][series].any(axis=1)]
    totals = size + np.arange(len(series) * len(ends)).reshape(-1, len(ends))
    least, most = (
        np.r_[side, 0][series].cumsum(axis=1)[:, np.array(ends) - 1].ravel()
        for side in (program.lower, program.upper)
    )
    wider = replace(program, upper=Slacks(program).upper())
    wider = wider.with_more_columns(np.zeros(totals.size), least, most, integer=True)
    before = np.c_[np.full(len(series), ABSENT), totals[:, :-1]]
    rows = [
        sums(
            size + totals.size,
            (-1, totals[:, at]),
            (1, before[:, at]),
            *((1, each) for each in series.T[a:b]),
        )
        for at, (a, b) in enumerate(pairwise((0, *ends)))
    ]
    wider = wider.with_more_rows(sparse.vstack(rows), np.zeros(totals.size), np.zeros(totals.size))
    is_job = np.r_[program.having(ColumnRole.JOB), False][series].any(axis=1)
    return Formulation(wider, size, totals, is_job, series)


def envelope_rows(program: Program, box: Box) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
    """McCormick's planes around each product z = x y in this box, as rows and their two sides.

    A product's cost presses it against one side of its envelope, so the other side is left out.
    """
    (z, x, y), rows, sides = program.products.T, [], []
    cost = program.objective.cost[z]
    for first, second in ((0, 0), (1, 1), (0, 1), (1, 0)):
        a, b, is_floor = box[first][x], box[second][y], first == second
        kept = np.flatnonzero(cost >= 0 if is_floor else cost <= 0)
        rows.append(sums(len(box.lower), (1, z), (-b, x), (-a, y))[kept])
        level, none = -(a * b)[kept], np.full(len(kept), np.inf)
        sides.append((level, none) if is_floor else (-none, level))
    lower, upper = np.hstack(sides)
    return sparse.csr_array(sparse.vstack(rows)), lower, upper
