"""What a window is asked to leave to the days after it, and what it pays for leaving less."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..program import Program
from ..program.box import Box
from ..program.propagation import Propagator
from ..program.slacks import Slacks
from .outlook import Outlook

MARKUP = 1.2
"""On a row's dual. At the dual itself, a window would have no reason to leave anything."""
HEALTH_MARKUP = 0.9
"""Health is worth what a job costs. At any more, every window would do each job that it had room for."""
USABLE_SLOTS = 0.25
"""The share of a machine's later chances of maintenance that is counted on."""
SLIGHT = 1e-6
"""A charge that can come to no more than this share of what is at stake is left out."""


class SoftRows(NamedTuple):
    """`rows` x ≤ `limit`, over the columns of the whole, which may be passed at a `price` for each unit."""

    rows: sparse.csr_array
    limit: np.ndarray
    price: np.ndarray


class Handovers:
    def __init__(self, program: Program, outlook: Outlook, is_long: np.ndarray) -> None:
        self._program, self._outlook, self._is_long = program, outlook, is_long
        width = program.upper - program.lower
        self._width = np.where(np.isfinite(width), width, abs(outlook.values) + 1)
        self._at_stake = abs(program.objective.cost) * self._width * ~Slacks(program).columns
        self._is_health = np.isin(np.arange(len(width)), program.wearing.health)
        self._least_health = _least_health(program, outlook.values)

    def at(
        self, end: int, crossing: np.ndarray, values: np.ndarray, is_open: np.ndarray, is_future: np.ndarray
    ) -> SoftRows:
        """What the `crossing` rows leave the open columns, if the future is to go as in the outlook.

        The room that a long row has beyond that, or lacks, is shared out by how much each part could use. To
        take more has a price even where the outlook saw no need, since that is only a relaxation.
        """
        whole, rows = self._program, self._program.rows[crossing]
        now, later = (abs(rows) @ (self._width * each) for each in (is_open, is_future))
        is_long, at_stake = self._is_long[crossing] & (now > 0), max(1, self._at_stake @ is_open)
        share = np.divide(now, now + later, out=np.ones(len(now)), where=is_long)
        least_price = np.divide(at_stake, now, out=np.zeros(len(now)), where=is_long)
        markup = np.where(abs(rows) @ (is_open & ~self._is_health) > 0, MARKUP, HEALTH_MARKUP)

        found, activity, own = [], rows @ values, rows @ (values * is_open)
        for sign, side in ((1, whole.row_upper[crossing]), (-1, whole.row_lower[crossing])):
            price = markup * np.maximum(-sign * self._outlook.duals[crossing], 0) + least_price
            at = np.isfinite(side) & (price * now > SLIGHT * at_stake)
            limit = sign * (own[at] + share[at] * (side - activity)[at])
            found.append(SoftRows(sign * rows[at] @ sparse.diags_array(1.0 * is_open), limit, price[at]))
        if is_future.any():
            health = sparse.eye_array(len(values), format="csr")[whole.wearing.health[:, end]]
            found.append(SoftRows(-health, -self._least_health[:, end], np.full(health.shape[0], at_stake)))
        rows, limits, prices = zip(*found, strict=True)
        return SoftRows(sparse.vstack(rows, format="csr"), np.concatenate(limits), np.concatenate(prices))


def _least_health(program: Program, values: np.ndarray) -> np.ndarray:
    """At each edge, what keeps the later floors at the outlook's wear. It rises before days with no crew."""
    wearing, single = program.wearing, np.diff(program.rows.indptr) == 1
    floors = Propagator(program.rows[single], program.row_lower[single], program.row_upper[single])
    floor = floors.implied(Box(program.lower, program.upper)).lower[wearing.health]
    jobs = np.maximum(values, USABLE_SLOTS * program.upper)[wearing.maintenance]
    lost = wearing.wear * values[wearing.rate] + np.r_[values, 0][wearing.other_wear]
    so_far = np.pad((lost - wearing.restored * jobs).cumsum(axis=1), [(0, 0), (1, 0)])
    return np.maximum.accumulate((floor + so_far)[:, ::-1], axis=1)[:, ::-1] - so_far
