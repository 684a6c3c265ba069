"""One machine's wear, solved by dynamic programming over a grid of damage. docs/cuts.md proves its bound.

With damage d = 1 - h, it minimises Σ (weight(k) d(k) - rate_price(k)) u(k) + job_price(k) m(k).

Any schedule can be rounded to the grid at random, by one draw for all its steps, so that d and u keep their
means and the mean of d u does not rise. The least cost on the grid is therefore a lower bound. Only a
negative weight needs an allowance, which falls with the square of the grid's spacing.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..program import Program
from ..program.box import Box

CELLS_A_STEP = 4
"""That a step at full rate wears through. The error is of the second order, so few will do."""
MOST_CELLS = 1200
"""A machine that wears slowly gets a coarser grid, to keep the work within a few milliseconds."""
ROUNDING = 1e-9


class WearSchedule(NamedTuple):
    bound: float
    """On the cost of every schedule of the machine."""
    rate: np.ndarray
    job: np.ndarray
    damage: np.ndarray
    """These three are of a cheapest path on the grid."""


class WearSubproblem:
    """Of one row of the program's `wearing`, which wears by its rate alone, within the bounds of a box."""

    def __init__(self, program: Program, box: Box, row: int) -> None:
        wearing = program.wearing
        self._wear, restored = float(wearing.wear[row, 0]), float(wearing.restored[row, 0])
        least, most = (1 - side[wearing.health[row]] for side in (box.upper, box.lower))
        fastest, job = box.upper[wearing.rate[row]], wearing.maintenance[row]
        spacing = max(self._wear * fastest.max() / CELLS_A_STEP, most.max() / MOST_CELLS)
        # A job then moves by whole cells, and so needs no rounding of its own.
        self._job_cells = math.ceil(restored / spacing)
        self._spacing = spacing = restored / self._job_cells if restored else spacing
        self._first = least[0] / spacing
        lowest = np.floor(least / spacing + ROUNDING).clip(0).astype(int)
        highest = np.maximum(np.ceil(most / spacing - ROUNDING).astype(int), lowest)
        self._lowest, self._highest = lowest.tolist(), highest.tolist()
        self._may_run, self._may_stop = (box.lower[job] < 1).tolist(), (box.upper[job] > 0).tolist()
        self._stops = bool(wearing.stops[row, 0])

        # Rounding can put damage a cell too high, and a step's wear a cell too far.
        cells = np.arange(highest.max() + 1)
        capacity = wearing.capacity[row] * (1 - wearing.capacity_loss[row] * (spacing * (cells - 1)).clip(0))
        self._reach, self._most_move = (
            np.ceil(self._wear * rate / spacing - ROUNDING).clip(0).astype(int).tolist()
            for rate in (fastest, capacity)
        )
        self._moves = np.arange(max(self._reach) + 1.0)[:, None]
        self._too_fast = np.where(self._moves > self._most_move, np.inf, 0)
        self._damage = spacing * cells

    def solve(self, weight: np.ndarray, rate_price: np.ndarray, job_price: np.ndarray) -> WearSchedule:
        units, size = self._spacing / self._wear, len(self._damage)
        per_cell = units * (weight[:, None] * self._damage - rate_price[:, None])
        to_go, after_job = self._costs_to_go(per_cell, job_price)
        below, above = self._lowest[0], self._highest[0]
        starts = {below: above - self._first, above: self._first - below} if above > below else {below: 1}
        bound = sum(chance * to_go[0, cell] for cell, chance in starts.items())
        bound += weight.clip(max=0).sum() * self._spacing * units / 4

        path, cell = [], max(starts, key=starts.__getitem__)
        for k, reach in enumerate(self._reach):
            price, moves = per_cell.item(k, cell), range(min(reach, self._most_move[cell]) + 1)
            ways = [
                (price * move + to_go.item(k + 1, cell + move), move, 0) for move in moves if self._may_run[k]
            ]
            for move in (moves[:1] if self._stops else moves) if self._may_stop[k] else ():
                ways.append((price * move + after_job.item(k, cell + move), move, 1))
            _, move, job = min(ways)
            path.append((move * units, job, self._spacing * cell))
            cell = min(max(0, cell + move - job * self._job_cells), size - 1)
        return WearSchedule(float(bound), *np.array(path).T)

    def _costs_to_go(self, per_cell: np.ndarray, job_price: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By step and cell: from the step's start on, and from after its wear if its job is done."""
        steps, size = per_cell.shape
        to_go, after_job = np.full((2, steps + 1, size + len(self._moves)), np.inf)
        to_go[steps, self._lowest[steps] : self._highest[steps] + 1] = 0
        ahead, ahead_of_job = (sliding_window_view(each, size, axis=1) for each in (to_go, after_job))
        restored, least = (np.arange(to_go.shape[1]) - self._job_cells).clip(0), np.minimum.reduce
        for k in reversed(range(steps)):
            cells, moves = slice(self._lowest[k], self._highest[k] + 1), slice(self._reach[k] + 1)
            own = self._moves[moves] * per_cell[k, cells] + self._too_fast[moves, cells]
            best = to_go[k, cells]
            if self._may_run[k]:
                least(own + ahead[k + 1, moves, cells], out=best)
            if self._may_stop[k]:
                np.add(to_go[k + 1].take(restored), job_price[k], out=after_job[k])
                stopped = after_job[k, cells] if self._stops else least(own + ahead_of_job[k, moves, cells])
                np.minimum(best, stopped, out=best)
        return to_go, after_job
