"""Cuts the program of one window from the whole, with the past fixed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..program import Program, Quadratic
from ..program.box import Box, activity_range
from ..program.slacks import NOISE, Slacks
from .handover import Handovers, SoftRows
from .outlook import Outlook
from .timeline import Timeline


class WindowProgram(NamedTuple):
    program: Program
    columns: np.ndarray
    """In the whole, of its first columns. The rest are what it takes from the days after it."""


class Cutter:
    """It holds the plan so far: what the windows have settled, and the outlook's values for the rest."""

    def __init__(self, program: Program, timeline: Timeline, outlook: Outlook) -> None:
        self._slacks, self._outlook = Slacks(program), outlook
        self._program = program = replace(program, upper=self._slacks.upper())
        self._timeline, self._pattern = timeline, abs(program.rows)
        self._handovers = Handovers(program, outlook, self._timeline.is_long)
        self._is_peak = self._slacks.columns & (self._timeline.first < self._timeline.last)
        """Penalties that many days share."""
        self.values = outlook.values.copy()

    def settle(self, window: WindowProgram, values: np.ndarray) -> None:
        """Take in a window's plan. What the next window covers too is decided again there."""
        self.values[window.columns] = values[: len(window.columns)]

    def cut(self, first: int, end: int) -> WindowProgram:
        """For the steps from `first` up to `end`.

        A row that reaches past the end holds as far as the later columns' bounds demand. Beyond that, the
        window is charged for what it takes from them.
        """
        whole, timeline = self._program, self._timeline
        is_future = timeline.first >= end
        is_open = ~is_future & (timeline.last >= first)
        values = self._values_from(first)
        # The engine wants the first health, and both factors of a product, as columns even if they are past.
        is_column = is_open.copy()
        is_column[whole.products[is_open[whole.products[:, 0]]]] = True
        is_column[whole.wearing.health[:, first]] = True
        columns = np.flatnonzero(is_column)
        box = Box(
            np.where(is_open & ~self._is_peak, whole.lower, values)[columns],
            np.where(is_open, whole.upper, values)[columns],
        )

        touched = np.flatnonzero(self._pattern @ (is_open & ~self._is_peak))
        rows, crosses = whole.rows[touched], self._pattern[touched] @ is_future > 0
        outside = (np.where(is_future, side, values * ~is_column) for side in (whole.lower, whole.upper))
        least, most = activity_range(rows, Box(*outside))
        rows, lower, upper = (
            rows[:, columns],
            whole.row_lower[touched] - most,
            whole.row_upper[touched] - least,
        )
        least, most = activity_range(rows, box)
        kept = ~crosses | (least < lower) | (most > upper)
        program = replace(
            whole.from_step(first, end).part(columns, touched[:0]),
            objective=self._objective(values, columns, (end - first) / whole.wearing.rate.shape[1]),
            rows=rows[kept],
            row_lower=lower[kept],
            row_upper=upper[kept],
            lower=box.lower,
            upper=box.upper,
            envelope=(whole.envelope[touched] & ~crosses)[kept],
        )
        soft = self._handovers.at(end, touched[crosses], values, is_open, is_future)
        return WindowProgram(_with_soft_rows(program, soft._replace(rows=soft.rows[:, columns])), columns)

    def _values_from(self, first: int) -> np.ndarray:
        """The plan before this step, and the outlook from it on."""
        whole = self._program
        values = np.where(self._timeline.first >= first, self._outlook.values, self.values)
        for bound in (whole.lower, whole.upper):  # A sliver of stock would leave a solver no interior.
            values = np.where(abs(values - bound) < NOISE, bound, values)
        # A peak that the past has reached, or that the outlook expects, costs this window nothing more.
        return np.where(self._is_peak, np.minimum(self._slacks.least(values), whole.upper), values)

    def _objective(self, values: np.ndarray, columns: np.ndarray, share: float) -> Quadratic:
        """Its constant makes it about the window's `share` of the whole, so that a gap means as much."""
        whole, outlook, others = self._program.objective, self._outlook, values.copy()
        others[columns] = 0
        hessian = whole.hessian[columns]
        own = Quadratic(hessian[:, columns], whole.cost[columns] + hessian @ others, 0)
        if outlook.bound == -np.inf:
            return replace(own, constant=share * whole.constant)
        return replace(own, constant=share * outlook.bound - own(outlook.values[columns]))


def _with_soft_rows(program: Program, soft: SoftRows) -> Program:
    """With a last column for each that can be passed."""
    most = activity_range(soft.rows, Box(program.lower, program.upper))[1] - soft.limit
    at = np.flatnonzero(most > NOISE)
    wider = program.with_more_columns(soft.price[at], np.zeros(len(at)), most[at])
    rows = sparse.hstack([soft.rows[at], -sparse.eye_array(len(at))])
    return wider.with_more_rows(rows, np.full(len(at), -np.inf), soft.limit[at])
