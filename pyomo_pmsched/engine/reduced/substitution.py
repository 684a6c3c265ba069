"""Writes each variable of a program as an affine expression of fewer columns."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from scipy import sparse

from ...core.stopping import check_deadline
from ..program import ABSENT, Program
from ..program.box import Box

CONSTANT = -1
Affine: TypeAlias = dict[int, float]
"""Column → coefficient, with the constant term under `CONSTANT`."""
Grid: TypeAlias = list[list[Affine]]


def combine(*terms: tuple[float, Affine]) -> Affine:
    """Σ weight × expression."""
    total: Affine = {}
    for weight, expression in terms:
        for column, coefficient in expression.items():
            total[column] = total.get(column, 0) + weight * coefficient
    return {column: coefficient for column, coefficient in total.items() if abs(coefficient) > 1e-14}


def running(expressions: Iterable[Affine]) -> list[Affine]:
    """Their running totals, from zero."""
    check_deadline()
    totals: list[Affine] = [{}]
    for expression in expressions:
        totals.append(combine((1, totals[-1]), (1, expression)) if expression else totals[-1])
    return totals


def is_constant(expression: Affine) -> bool:
    return len(expression) == (CONSTANT in expression)


def as_matrix(expressions: list[Affine], columns: int) -> tuple[sparse.csr_array, np.ndarray]:
    """A matrix with a row an expression, and their constant terms."""
    row = np.repeat(np.arange(len(expressions), dtype=np.int32), [len(each) for each in expressions])
    column = np.array([column for each in expressions for column in each], np.int32)
    value = np.array([value for each in expressions for value in each.values()], float)
    linear = column != CONSTANT
    matrix = sparse.csr_array((value[linear], (row[linear], column[linear])), (len(expressions), columns))
    return matrix, np.bincount(row[~linear], value[~linear], len(expressions)).astype(float)


class Substitution:
    """The expressions found so far. A variable that is asked for before it has one becomes a column."""

    def __init__(self, program: Program, box: Box) -> None:
        self.program = program
        self.whole_columns: list[bool] = []
        self._of: dict[int, Affine] = {ABSENT: {}}
        for variable in np.flatnonzero(box.lower == box.upper).tolist():
            self._of[variable] = combine((1, {CONSTANT: float(box.lower[variable])}))

    def __contains__(self, variable: int) -> bool:
        return variable in self._of

    def __getitem__(self, variable: int) -> Affine:
        if variable not in self._of:
            self._of[variable] = self.new_column(bool(self.program.integer[variable]))
        return self._of[variable]

    def __setitem__(self, variable: int, expression: Affine) -> None:
        self._of[variable] = expression

    def new_column(self, whole: bool = False) -> Affine:
        self.whole_columns.append(whole)
        return {len(self.whole_columns) - 1: 1.0}

    def own_column(self, variable: int) -> int:
        """A new column for this variable, even if it is fixed."""
        self[variable] = self.new_column(bool(self.program.integer[variable]))
        return len(self.whole_columns) - 1

    def as_differences(self, variables: Iterable[int]) -> list[Affine]:
        """Make a column of each running total of the variables that are not yet defined. Returns the totals.

        A total is whole while all its variables are. An integer after a continuous one keeps its own column.
        """
        check_deadline()
        totals: list[Affine] = [{}]
        whole = True
        for variable in variables:
            if variable not in self and (whole or not self.program.integer[variable]):
                whole = bool(self.program.integer[variable])
                totals.append(self.new_column(whole))
                self[variable] = combine((1, totals[-1]), (-1, totals[-2]))
        return totals

    def eliminate(self, equations: np.ndarray) -> None:
        """Let each of these rows define a variable of its own, where that keeps the expressions short.

        In running totals, stock and health are sums of a few terms however long the horizon is.
        """
        program, rows = self.program, self.program.rows
        starts, variables, coefficients = rows.indptr.tolist(), rows.indices.tolist(), rows.data.tolist()
        for row in np.flatnonzero(equations).tolist():
            check_deadline()
            span = slice(starts[row], starts[row + 1])
            terms = dict(zip(variables[span], coefficients[span], strict=True))
            pivot = self._pivot(terms, program.row_lower[row])
            if pivot is not None:
                scale = terms.pop(pivot)
                expression = combine(
                    (1 / scale, {CONSTANT: float(program.row_lower[row])}),
                    *((-coefficient / scale, self[other]) for other, coefficient in terms.items()),
                )
                if len(expression) <= 2 * len(terms) + 8:
                    self[pivot] = expression

    def _pivot(self, terms: dict[int, float], target: float) -> int | None:
        """An integer can be defined only as a plain sum of other integers."""
        integer, largest = self.program.integer, max(map(abs, terms.values()), default=0)
        undefined = [
            v for v, coefficient in terms.items() if v not in self and abs(coefficient) > 1e-4 * largest
        ]
        if continuous := [variable for variable in undefined if not integer[variable]]:
            return continuous[-1]
        plain = target % 1 == 0 and all(
            integer[v] and abs(coefficient) == 1 for v, coefficient in terms.items()
        )
        return undefined[-1] if undefined and plain else None
