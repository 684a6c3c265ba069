"""The limits of a model that can be lifted one by one, each as some rows on the compiled columns."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from ..components.limits import Limit
from ..engine import Compiled, Program

ALWAYS = -1
"""Owns the rows that nobody can change, such as a buffer's balance."""
NEVER = -2
"""Owns the rows that others stand in for."""


class LimitRows:
    """Notes which limit owns each row. A bound that is to be lifted becomes a row of its own."""

    def __init__(self, compiled: Compiled) -> None:
        self.program: Program = compiled.program
        self.limits: dict[Limit, int] = {}
        self.owner = np.full(len(compiled.constraints), NEVER)
        self.lower, self.upper = self.program.lower.copy(), self.program.upper.copy()
        self._row = {id(row): at for at, row in enumerate(compiled.constraints)}
        self._column = {id(variable): at for at, variable in enumerate(compiled.variables)}
        self._new: list[tuple[np.ndarray, ...]] = []
        self._count = 0

    def rows(self, constraints: Iterable[Any]) -> np.ndarray:
        return np.array([self._row[id(row)] for row in constraints], int)

    def columns(self, variables: Iterable[Any]) -> np.ndarray:
        """Of those that are in the program."""
        return np.array([self._column[id(each)] for each in variables if id(each) in self._column], int)

    def own(self, limit: Limit | None, rows: np.ndarray) -> None:
        if len(rows):
            self.owner[rows] = self._number(limit)

    def add(
        self, limit: Limit | None, *terms: tuple[Any, np.ndarray], lower: Any = -np.inf, upper: Any = np.inf
    ) -> None:
        """New rows, lower ≤ Σ coefficient · x[columns] ≤ upper: one for each entry of the columns."""
        if count := len(terms[0][1]):
            places = self._count + np.arange(count)
            self._new.append(
                (
                    np.concatenate([np.broadcast_to(coefficient, count) for coefficient, _ in terms]),
                    np.tile(places, len(terms)),
                    np.concatenate([columns for _, columns in terms]),
                    *(np.broadcast_to(each, count) for each in (lower, upper, self._number(limit))),
                )
            )
            self._count += count

    def closed(self) -> tuple[sparse.csr_array, np.ndarray, np.ndarray, np.ndarray]:
        """All the rows, the program's first, with their lower bounds, upper bounds and owners."""
        values, rows, columns, lower, upper, owner = map(np.concatenate, zip(*self._new, strict=True))
        new = sparse.csr_array((values.astype(float), (rows, columns)), (self._count, len(self.lower)))
        return (
            sparse.vstack([self.program.rows, new], format="csr"),
            np.r_[self.program.row_lower, lower],
            np.r_[self.program.row_upper, upper],
            np.r_[self.owner, owner],
        )

    def add_total(self, limit: Limit, columns: np.ndarray, least: float) -> None:
        """One new row: the columns add up to `least` or more."""
        ones, bounds = np.ones(len(columns), int), ([least], [np.inf], [self._number(limit)])
        self._new.append((ones, self._count * ones, columns, *map(np.array, bounds)))
        self._count += 1

    def _number(self, limit: Limit | None) -> int:
        return ALWAYS if limit is None else self.limits.setdefault(limit, len(self.limits))
