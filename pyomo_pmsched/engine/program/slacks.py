"""Costly variables whose only use is to make room in rows, such as lateness and the rise in peak power."""

import numpy as np

from .program import Program

NOISE = 1e-7
"""A row that is short by less is met, as far as a solver can tell."""


def blocks_a_rise(program: Program) -> np.ndarray:
    """Which columns are in a row that their rise could break."""
    entries = program.rows.tocoo()
    side = np.where(entries.data > 0, program.row_upper[entries.row], program.row_lower[entries.row])
    return np.bincount(entries.col, np.isfinite(side), len(program.lower)) > 0


class Slacks:
    """The signs in the rows prove which columns these are, so a user's own need no label."""

    def __init__(self, program: Program) -> None:
        self.program, entries = program, program.rows.tocoo()
        row, column, size = entries.row, entries.col, len(program.lower)
        plain = ~program.integer & (program.objective.cost > 0) & (program.objective.hessian.diagonal() == 0)
        slack = plain & np.isfinite(program.lower) & ~blocks_a_rise(program)
        shared = np.bincount(row, slack[column], len(program.row_lower))[row] > 1
        self.columns = slack & (np.bincount(column, shared, size) == 0)
        """Which columns are such slacks."""
        own = self.columns[column] & (entries.data != 0)
        self._row, self._column, self._coefficient = row[own], column[own], entries.data[own]
        self._limit = np.where(
            self._coefficient > 0, program.row_lower[self._row], program.row_upper[self._row]
        )

    def least(self, values: np.ndarray) -> np.ndarray:
        """These values, with each slack as small as its rows allow."""
        program, row = self.program, self._row
        values = np.where(self.columns, program.lower, values)
        short = self._limit - (program.rows @ values)[row]
        rise = np.zeros(len(values))
        np.maximum.at(rise, self._column, np.where(abs(short) > NOISE, short / self._coefficient, 0))
        return values + rise

    def upper(self) -> np.ndarray:
        """The program's upper bounds, with each slack held to the most that its rows could ever need."""
        program, row = self.program, self._row
        upper = np.where(self.columns, program.lower, program.upper)
        rising, falling = program.rows.maximum(0), program.rows.minimum(0)
        least, most = rising @ program.lower + falling @ upper, rising @ upper + falling @ program.lower
        short = self._limit - np.where(self._coefficient > 0, least[row], most[row])
        rise = np.zeros(len(upper))
        np.maximum.at(rise, self._column, short / self._coefficient)
        return np.fmin(program.upper, upper + rise)
