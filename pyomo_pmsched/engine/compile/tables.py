"""Rows as arrays: those that blocks have stated for all steps at once, and Pyomo's single constraints."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...core.affine import Factor, LinearRows
from ...core.errors import InputError
from ...core.stopping import check_deadline
from .linear import linear_row

ROWS_BETWEEN_CHECKS = 5000


class RowEntries(NamedTuple):
    """Rows before their variables have columns. An entry whose variable is None is no entry."""

    row: np.ndarray
    variables: list[Any]
    coefficients: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def entries_of_tables(tables: list[LinearRows]) -> RowEntries:
    heights = np.array([len(table.keys) for table in tables], int)
    terms = [term for table in tables for term in table.body.terms]
    table_of_term = np.repeat(np.arange(len(tables)), [len(table.body.terms) for table in tables])
    sizes, first_rows = heights[table_of_term], (heights.cumsum() - heights)[table_of_term]
    return RowEntries(
        np.arange(sizes.sum()) + np.repeat(first_rows - (sizes.cumsum() - sizes), sizes),
        list(chain.from_iterable(variables for _, variables in terms)),
        _joined([factor for factor, _ in terms], sizes),
        _joined([table.lower for table in tables], heights),
        _joined([table.upper for table in tables], heights),
    )


def _joined(factors: Sequence[Factor], sizes: np.ndarray) -> np.ndarray:
    is_array = np.array([isinstance(each, np.ndarray) for each in factors], bool)
    joined = np.repeat([0.0 if isinstance(each, np.ndarray) else float(each) for each in factors], sizes)
    if is_array.any():
        joined[is_array.repeat(sizes)] = np.concatenate([f for f in factors if isinstance(f, np.ndarray)])
    return joined


def entries_of_constraints(constraints: list[Any], fixed: list[Any]) -> RowEntries:
    """Raises `InputError` for one that is not linear."""
    coefficients: list[float] = []
    variables: list[Any] = []
    lengths, lower, upper = [], [], []
    for at, known in enumerate(_linear_with_fixed_kept(constraints, fixed)):
        if not at % ROWS_BETWEEN_CHECKS:
            check_deadline()
        if not (row := known or linear_row(constraints[at])):
            raise InputError(
                f"constraint {constraints[at].name} is not linear; "
                "write it with linear rows or a McCormickBlock"
            )
        coefficients += row[2]
        variables += row[1]
        lengths.append(len(row[1]))
        lower.append(row[0])
        upper.append(row[3])
    rows = np.repeat(np.arange(len(lengths)), np.array(lengths, int))
    return RowEntries(rows, variables, *(np.array(each, float) for each in (coefficients, lower, upper)))


def _linear_with_fixed_kept(constraints: list[Any], fixed: list[Any]) -> list[Any]:
    """A fixed variable stays a column where it can: its bounds then hold, and a diagnosis can free it."""
    found: list[Any] = [None] * len(constraints)
    try:
        for variable in fixed:
            variable.fixed = False
        for at, constraint in enumerate(constraints if fixed else ()):
            if not at % ROWS_BETWEEN_CHECKS:
                check_deadline()
            with suppress(InputError):
                found[at] = linear_row(constraint)
    finally:
        for variable in fixed:
            variable.fixed = True
    return found
