"""Linear expressions and rows that are stated once for all steps, as arrays of coefficients and variables.

Pyomo makes several objects for each row, and the compiler then has to take them apart again. These need
neither, and still give Pyomo's own expressions to whoever asks for them.
"""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from pyomo.core.base.var import IndexedVar, ScalarVar, VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression

Factor: TypeAlias = float | np.ndarray
"""One number for all steps, or one a step."""
Term: TypeAlias = tuple[Factor, list[Any]]
"""The coefficients, and a variable for each step: None where there is none."""

_VARIABLE_TYPES = {VarData, ScalarVar, type(None)}


class Affine:
    """A sum of terms and a constant, for each step. It adds, scales and compares like a NumPy array.

    A whole number as an index gives that step's Pyomo expression, so it can stand in for a list of those.
    """

    __slots__ = ("constant", "has_variables_only", "steps", "terms")
    __array_ufunc__ = None  # NumPy then leaves `array * affine` to this class.
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, steps: int, terms: list[Term], constant: Factor, has_variables_only: bool) -> None:
        self.steps, self.terms, self.constant = steps, terms, constant
        self.has_variables_only = has_variables_only
        """False if a term holds Pyomo expressions, which only Pyomo can read."""

    @classmethod
    def of(cls, entries: Any, steps: int | None = None) -> "Affine":
        """From a variable, a number or an expression for each step. Given `steps`, a table may skip some."""
        if isinstance(entries, Affine):
            return entries
        # A variable's own table is far quicker to read than the variable.
        table = getattr(entries, "_data", entries) if entries.__class__ is IndexedVar else entries
        if steps is not None:
            items = [table[k] if k in table else None for k in range(steps)]  # noqa: SIM401 (it may have no `get`)
        else:
            items = list(map(table.__getitem__, range(len(entries))))
        if set(map(type, items)) <= _VARIABLE_TYPES:
            return cls(len(items), [(1.0, items)], 0.0, True)
        constant = np.array([each if isinstance(each, Real) else 0 for each in items], float)
        items = [None if isinstance(each, Real) else each for each in items]
        return cls(len(items), [(1.0, items)], constant, set(map(type, items)) <= _VARIABLE_TYPES)

    @classmethod
    def total(cls, series: Sequence[Any], steps: int) -> "Affine":
        """The sum of any number of series, in time that grows only in proportion to them."""
        parts = [cls.of(each) for each in series]
        terms, constant = [term for part in parts for term in part.terms], sum(p.constant for p in parts)
        return cls(steps, terms, constant, all(part.has_variables_only for part in parts))

    def __len__(self) -> int:
        return self.steps

    def __iter__(self) -> Iterator[Any]:
        """Each step's Pyomo expression, or a number where it has no variable."""
        by_step: list[list[Any]] = [[] for _ in range(self.steps)]
        times = MonomialTermExpression if self.has_variables_only else lambda pair: pair[0] * pair[1]
        for factor, items in self.terms:
            for terms, size, item in zip(by_step, each_step(factor, self.steps), items, strict=True):
                if size and item is not None:
                    terms.append(item if size == 1 else times((size, item)))
        for terms, constant in zip(by_step, each_step(self.constant, self.steps), strict=True):
            if constant or not terms:
                terms.append(constant)
            if len(terms) == 1:
                yield terms[0]
            else:
                yield LinearExpression(terms) if self.has_variables_only else sum(terms)

    def __getitem__(self, at: int | slice | list[int]) -> Any:
        if isinstance(at, slice):
            terms = [(_part(factor, at), items[at]) for factor, items in self.terms]
            return self._with(terms, _part(self.constant, at), len(range(self.steps)[at]))
        if isinstance(at, list):
            terms = [(_part(factor, at), [items[k] for k in at]) for factor, items in self.terms]
            return self._with(terms, _part(self.constant, at), len(at))
        return next(iter(self[[range(self.steps)[at]]]))

    def earlier(self, steps: int = 1) -> "Affine":
        """In each step, what this was so many steps before; 0 before the first."""
        steps = min(steps, self.steps)
        kept = self.steps - steps

        def moved(factor: Factor) -> np.ndarray:
            return np.concatenate([np.zeros(steps), np.full(self.steps, factor)[:kept]])

        terms: list[Term] = [(moved(factor), [None] * steps + items[:kept]) for factor, items in self.terms]
        return self._with(terms, moved(self.constant), self.steps)

    def extreme(self, *, upper: bool) -> np.ndarray:
        """The most or the least that each step can be, by its variables' bounds, which must be finite."""
        total = np.full(self.steps, self.constant, float)
        for factor, items in self.terms:
            total += [
                0 if each is None else size * (each.ub if (size > 0) == upper else each.lb)
                for size, each in zip(each_step(factor, self.steps), items, strict=True)
            ]
        return total

    def __add__(self, other: "Affine | Factor") -> "Affine":
        if not isinstance(other, Affine):
            return self._with(self.terms, self.constant + other, self.steps)
        if other.steps != self.steps:
            raise ValueError(f"a series of {self.steps} steps cannot be added to one of {other.steps}")
        both = self.has_variables_only and other.has_variables_only
        return Affine(self.steps, self.terms + other.terms, self.constant + other.constant, both)

    def __mul__(self, by: Factor) -> "Affine":
        return self._with(
            [(by * factor, items) for factor, items in self.terms], by * self.constant, self.steps
        )

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: "Affine | Factor") -> "Affine":
        return self + -1.0 * other

    def __rsub__(self, other: Factor) -> "Affine":
        return -1.0 * self + other

    def __le__(self, other: "Affine | Factor") -> "LinearRows":  # type: ignore[misc]
        return (self - other)._compared("<=")

    def __ge__(self, other: "Affine | Factor") -> "LinearRows":  # type: ignore[misc]
        return (self - other)._compared(">=")

    def __eq__(self, other: "Affine | Factor") -> "LinearRows":  # type: ignore[override]
        return (self - other)._compared("==")

    def _compared(self, sense: str) -> "LinearRows":
        limit, body = 0.0 - self.constant, self._with(self.terms, 0.0, self.steps)
        lower, upper = -np.inf if sense == "<=" else limit, np.inf if sense == ">=" else limit
        return LinearRows(range(self.steps), lower, body, upper)

    def _with(self, terms: list[Term], constant: Factor, steps: int) -> "Affine":
        return Affine(steps, terms, constant, self.has_variables_only)


class LinearRows(NamedTuple):
    """lower ≤ body ≤ upper, for each of the `keys`. The body has no constant."""

    keys: Sequence[Any]
    lower: Factor
    body: Affine
    upper: Factor

    def __bool__(self) -> bool:
        raise TypeError("rows have no truth value: write `0 <= a <= 5` as two rows, `a >= 0` and `a <= 5`")

    def at(self, steps: list[int]) -> "LinearRows":
        """The rows of these steps alone."""
        return LinearRows(steps, _part(self.lower, steps), self.body[steps], _part(self.upper, steps))

    def relations(self) -> Mapping[Any, Any]:
        """Each row as a Pyomo expression, by its key."""
        sides = each_step(self.lower, len(self.keys)), self.body, each_step(self.upper, len(self.keys))
        return {
            key: body == upper if lower == upper else body <= upper if lower == -np.inf else body >= lower
            for key, lower, body, upper in zip(self.keys, *sides, strict=True)
        }


def each_step(factor: Factor, steps: int) -> list[float]:
    return factor.tolist() if isinstance(factor, np.ndarray) else [float(factor)] * steps


def _part(factor: Factor, at: slice | list[int]) -> Factor:
    return factor[at] if isinstance(factor, np.ndarray) else factor
