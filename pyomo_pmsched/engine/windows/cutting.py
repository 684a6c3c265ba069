"""Cuts the program of one window from the whole, with the past fixed and the future as the outlook has it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..program import ABSENT, Program, Quadratic
from ..program.box import Box, activity_range
from ..program.slacks import Slacks
from .outlook import Outlook
from .timeline import timeline_of

MARKUP = 2
"""A window pays this many times the dual to leave the future less than the outlook does. At the dual itself
it would have no reason to leave anything."""
SLIGHT_PRICE = 1e-6


class WindowProgram(NamedTuple):
    program: Program
    columns: np.ndarray
    """In the whole, of its first columns. The rest are what it takes from the future."""


class _Handover(NamedTuple):
    """Rows `sign` × row ≤ `limit`, which may be passed at a price."""

    rows: np.ndarray
    sign: np.ndarray
    limit: np.ndarray
    price: np.ndarray


class Cutter:
    """It holds the plan so far: what the windows have settled, and the outlook's values for the rest."""

    def __init__(self, program: Program, outlook: Outlook) -> None:
        self._slacks, self._outlook = Slacks(program), outlook
        self._program = replace(program, upper=self._slacks.upper())
        self._timeline, self._pattern = timeline_of(program), abs(program.rows)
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
        whole, timeline, machines = self._program, self._timeline, self._program.machines
        is_future = timeline.first >= end
        is_open = ~is_future & (timeline.last >= first)
        values = np.where(timeline.first >= first, self._outlook.values, self.values)
        # A peak that the past has reached, or that the outlook expects, costs this window nothing more.
        values[self._is_peak] = np.minimum(self._slacks.least(values), whole.upper)[self._is_peak]
        products = whole.products[is_open[whole.products[:, 0]]]
        is_column = is_open.copy()
        is_column[products], is_column[machines.health[:, first]] = True, True
        columns = np.flatnonzero(is_column)
        box = Box(
            np.where(is_open & ~self._is_peak, whole.lower, values)[columns],
            np.where(is_open, whole.upper, values)[columns],
        )

        touched = np.flatnonzero(self._pattern @ (is_open & ~self._is_peak))
        rows, crosses = whole.rows[touched], self._pattern[touched] @ is_future > 0
        outside = Box(
            *(np.where(is_future, side, values * ~is_column) for side in (whole.lower, whole.upper))
        )
        least, most = activity_range(rows, outside)
        own, lower, upper = (
            rows[:, columns],
            whole.row_lower[touched] - most,
            whole.row_upper[touched] - least,
        )
        least, most = activity_range(own, box)
        kept = ~crosses | (least < lower) | (most > upper)
        handover = self._handover(touched[crosses], values, is_open, is_future, columns)
        taken = sparse.diags_array(handover.sign) @ whole.rows[handover.rows][:, columns]
        most_taken = activity_range(sparse.csr_array(taken), box)[1] - handover.limit
        can_take = most_taken > 0
        extra = int(can_take.sum())

        renumbered = np.full(len(values) + 1, ABSENT)  # The last entry keeps `ABSENT` as it is.
        renumbered[columns] = np.arange(len(columns))
        by_step = ("rate", "maintenance", "overflow", "other_wear", "health_rate")
        tables = {name: renumbered[getattr(machines, name)[:, first:end]] for name in by_step}
        tables["health"] = renumbered[machines.health[:, first : end + 1]]
        tables["same_slot"] = machines.same_slot[:, first:end] & (np.arange(end - first) > 0)
        program = Program(
            self._objective(
                values, columns, handover.price[can_take], (end - first) / machines.rate.shape[1]
            ),
            sparse.block_array(
                [[own[kept], None], [taken[can_take], -sparse.eye_array(extra)]], format="csr"
            ),
            np.r_[lower[kept], np.full(extra, -np.inf)],
            np.r_[upper[kept], handover.limit[can_take]],
            np.r_[box.lower, np.zeros(extra)],
            np.r_[box.upper, most_taken[can_take]],
            np.pad(whole.integer[columns], (0, extra)),
            np.pad((whole.envelope[touched] & ~crosses)[kept], (0, extra)),
            renumbered[products],
            replace(machines, **tables),
            renumbered[whole.flows[:, first:end]],
            renumbered[whole.counts[:, first:end]],
            tuple(edge - first for edge in whole.period_ends if first < edge <= end),
            np.pad(whole.in_added_rows[columns], (0, extra)),
        )
        return WindowProgram(program, columns)

    def _handover(
        self,
        crossing: np.ndarray,
        values: np.ndarray,
        is_open: np.ndarray,
        is_future: np.ndarray,
        columns: np.ndarray,
    ) -> _Handover:
        """What these rows leave the window, if the future is to go as in the outlook.

        The room that a long row has beyond that, or lacks, is shared out by how much each part could use. To
        take more has a price even where the outlook saw no need, since that is a relaxation.
        """
        whole, rows = self._program, self._program.rows[crossing]
        width = np.where(np.isfinite(whole.upper - whole.lower), whole.upper - whole.lower, abs(values) + 1)
        now, later = (abs(rows) @ (width * each) for each in (is_open, is_future))
        is_long = self._timeline.is_long[crossing] & (now > 0)
        share = np.divide(now, now + later, out=np.ones(len(now)), where=is_long)
        at_stake = abs(whole.objective.cost) @ (width * (is_open & ~self._slacks.columns))
        least_price = np.divide(max(at_stake, 1), now, out=np.zeros(len(now)), where=is_long)

        sign, both = np.repeat([1.0, -1.0], len(crossing)), np.tile(np.arange(len(crossing)), 2)
        room = np.r_[whole.row_upper[crossing], -whole.row_lower[crossing]] - sign * (rows @ values)[both]
        limit = sign * (rows[:, columns] @ values[columns])[both] + share[both] * room
        price = MARKUP * np.maximum(-sign * self._outlook.duals[crossing][both], 0) + least_price[both]
        wanted = np.isfinite(limit) & (price > SLIGHT_PRICE)
        return _Handover(crossing[both][wanted], sign[wanted], limit[wanted], price[wanted])

    def _objective(
        self, values: np.ndarray, columns: np.ndarray, prices: np.ndarray, share: float
    ) -> Quadratic:
        """Its constant makes it about the window's `share` of the whole, so that a gap means as much."""
        whole, others = self._program.objective, values.copy()
        others[columns] = 0
        hessian = whole.hessian[columns]
        own = Quadratic(hessian[:, columns], whole.cost[columns] + hessian @ others, 0)
        return Quadratic(
            sparse.block_diag([own.hessian, sparse.csr_array((len(prices),) * 2)], "csr"),
            np.r_[own.cost, prices],
            self._constant(own, columns, share),
        )

    def _constant(self, own: Quadratic, columns: np.ndarray, share: float) -> float:
        outlook = self._outlook
        if outlook.bound == -np.inf:
            return share * self._program.objective.constant
        return share * outlook.bound - own(outlook.values[columns])
