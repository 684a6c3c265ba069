"""A compiled model: plain arrays, which can be sent to another process."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...solvers import Problem

ABSENT = -1
"""Stands in an array of columns where there is no such variable."""


@dataclass(frozen=True, eq=False)
class Quadratic:
    """½ x' hessian x + cost' x + constant, with the whole symmetric Hessian stored."""

    hessian: sparse.csr_array
    cost: np.ndarray
    constant: float

    @classmethod
    def linear(cls, cost: np.ndarray, constant: float = 0) -> "Quadratic":
        return cls(sparse.csr_array((len(cost), len(cost))), cost, constant)

    def __call__(self, values: np.ndarray) -> float:
        return float(values @ (0.5 * (self.hessian @ values) + self.cost) + self.constant)

    def substituted(self, matrix: sparse.csr_array, offset: np.ndarray) -> "Quadratic":
        """This function of v, where x = matrix v + offset."""
        hessian = sparse.csr_array(matrix.T @ self.hessian @ matrix)
        return Quadratic(hessian, matrix.T @ (self.hessian @ offset + self.cost), self(offset))


class ColumnRole(IntEnum):
    """As a block's `Label` gives it."""

    UNLABELLED, JOB, DECISION, STATE, PENALTY, PEAK = range(6)


class Labels(NamedTuple):
    """One entry a column."""

    role: np.ndarray
    step: np.ndarray
    """That decides it. A state belongs to the step that it follows, so its first value has -1."""
    owner: np.ndarray
    """A number for each asset, and `ABSENT` where there is no label."""

    @property
    def has_step(self) -> np.ndarray:
        return (self.role != ColumnRole.UNLABELLED) & (self.role != ColumnRole.PEAK)


@dataclass(frozen=True, eq=False)
class Wearing:
    """The counters that are healths, with the facts that hold of each. A row a counter, a column a step."""

    rate: np.ndarray
    maintenance: np.ndarray
    health: np.ndarray
    """At the N + 1 edges."""
    overflow: np.ndarray
    """`ABSENT` where maintenance cannot be done."""
    other_wear: np.ndarray
    """Health lost besides `wear`; `ABSENT` where there is none."""
    health_rate: np.ndarray
    """The product h u; `ABSENT` where the program has none."""
    same_slot: np.ndarray
    """Whether maintenance must be as in the step before."""
    wear: np.ndarray
    """b Δt: health lost in a step, per unit of rate. One column, as for the rest."""
    restored: np.ndarray
    """w Δt: health regained in a step of maintenance."""
    capacity: np.ndarray
    capacity_loss: np.ndarray
    """0 where no `Derating` is declared."""
    stops: np.ndarray
    """Whether an `Exclusion` holds the rate at 0 during maintenance."""

    COLUMNS = ("rate", "maintenance", "health", "overflow", "other_wear", "health_rate")

    @property
    def columns(self) -> np.ndarray:
        """All of each counter's, with `ABSENT` among them."""
        return np.hstack([getattr(self, name) for name in self.COLUMNS])

    def during(self, first: int, end: int) -> "Wearing":
        tables = {name: getattr(self, name)[:, first:end] for name in self.COLUMNS}
        same_slot = self.same_slot[:, first:end] & (np.arange(end - first) > 0)
        return replace(self, **tables | {"health": self.health[:, first : end + 1], "same_slot": same_slot})


class Counters(NamedTuple):
    """level(k+1) ≥ level(k) + use(k) - lowered job(k), with a row for each counter and step in turn."""

    before: sparse.csr_array
    after: sparse.csr_array
    use: sparse.csr_array
    job: sparse.csr_array
    fixed_use: np.ndarray
    """A row a counter, and a column a step."""
    lowered: np.ndarray
    """One a counter."""

    def through(self, matrix: sparse.csr_array) -> "Counters":
        """Over v, where x = matrix v."""
        before, after, use, job = (sparse.csr_array(each @ matrix) for each in self[:4])
        return Counters(before, after, use, job, self.fixed_use, self.lowered)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `objective` over lower ≤ x ≤ upper and row_lower ≤ rows x ≤ row_upper.

    As it stands this is the `mccormick` model. The `exact` one also holds its `products` and
    overflow(k) (1 - health(k+1)) = 0, and so has no need of the `envelope` rows.
    """

    objective: Quadratic
    rows: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    envelope: np.ndarray
    """Which rows are the McCormick envelope of the `products`."""
    products: np.ndarray
    """Rows of three columns (z, x, y), each for z = x y."""
    labels: Labels
    wearing: Wearing
    counters: Counters
    """Those that are no healths. Rows may since have been dropped, so check them before any use."""
    flows: np.ndarray
    """Continuous series to rewrite in running totals: a row a series, and a column a step."""
    counts: np.ndarray
    """Likewise the integer series, besides maintenance, whose running totals are worth branching on."""
    period_ends: tuple[int, ...]
    """The edges up to which totals are counted: each midnight, and the end."""

    @property
    def has_squares(self) -> bool:
        return bool(self.objective.hessian.count_nonzero())

    @property
    def choices(self) -> np.ndarray:
        """Which columns are integers that their bounds leave open."""
        return self.integer & (self.lower < self.upper)

    def having(self, role: ColumnRole) -> np.ndarray:
        """Which columns have this role."""
        return np.asarray(self.labels.role == role)

    def problem(self) -> Problem:
        """For a solver, with the products in their envelopes."""
        objective, limits = self.objective, (self.row_lower, self.row_upper, self.lower, self.upper)
        return Problem(
            objective.cost, self.rows, *limits, objective.hessian, objective.constant, self.integer
        )

    def with_fixed(self, columns: np.ndarray, values: np.ndarray, room: float = 0) -> "Program":
        """This program with some columns held at these values, give or take `room`."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = np.clip(values - room, lower[columns], upper[columns])
        upper[columns] = np.clip(values + room, lower[columns], upper[columns])
        return replace(self, lower=lower, upper=upper)

    def with_rows(self, kept: np.ndarray) -> "Program":
        """This program with only those of its first rows that a mask keeps."""
        kept = np.flatnonzero(kept)
        return replace(
            self,
            rows=self.rows[kept],
            row_lower=self.row_lower[kept],
            row_upper=self.row_upper[kept],
            envelope=self.envelope[kept],
        )

    def with_more_rows(self, rows: sparse.sparray, lower: np.ndarray, upper: np.ndarray) -> "Program":
        """This program with these rows after its own."""
        return replace(
            self,
            rows=sparse.csr_array(sparse.vstack([self.rows, rows])),
            row_lower=np.r_[self.row_lower, lower],
            row_upper=np.r_[self.row_upper, upper],
            envelope=np.r_[self.envelope, np.zeros(len(lower), bool)],
        )

    def with_more_columns(
        self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, *, integer: bool = False
    ) -> "Program":
        """This program with unlabelled columns after its own, which are in no row yet."""
        count, size, objective = len(cost), len(self.lower), self.objective
        widen = sparse.eye_array(size, size + count, format="csr")
        hessian = sparse.block_diag([objective.hessian, sparse.csr_array((count, count))], "csr")
        blank = ColumnRole.UNLABELLED, 0, ABSENT
        return replace(
            self,
            objective=Quadratic(hessian, np.r_[objective.cost, cost], objective.constant),
            rows=sparse.hstack([self.rows, sparse.csr_array((self.rows.shape[0], count))], format="csr"),
            lower=np.r_[self.lower, lower],
            upper=np.r_[self.upper, upper],
            integer=np.r_[self.integer, np.full(count, integer)],
            labels=Labels(*(np.r_[a, np.full(count, b)] for a, b in zip(self.labels, blank, strict=True))),
            counters=self.counters.through(widen),
        )

    def part(self, columns: np.ndarray, rows: np.ndarray, values: np.ndarray | None = None) -> "Program":
        """These columns and rows, with no constant cost. Any other column that they meet has its `values`.

        A health is kept only if all its columns are.
        """
        chosen, hessian, size = self.rows[rows], self.objective.hessian[columns], len(self.lower)
        cost, settled = self.objective.cost[columns], np.zeros(chosen.shape[0])
        if values is not None:
            others = values.copy()
            others[columns] = 0
            cost, settled = cost + hessian @ others, chosen @ others
        renumbered = np.full(size + 1, ABSENT)  # The last entry keeps `ABSENT` as it is.
        renumbered[columns] = np.arange(len(columns))
        own = self.wearing.columns
        kept = ((renumbered[own] != ABSENT) | (own == ABSENT)).all(axis=1)
        tables = {field.name: getattr(self.wearing, field.name)[kept] for field in fields(Wearing)}
        tables |= {name: renumbered[tables[name]] for name in Wearing.COLUMNS}
        products, flows, counts = (renumbered[each] for each in (self.products, self.flows, self.counts))
        places = columns, np.arange(len(columns))
        return Program(
            Quadratic(hessian[:, columns], cost, 0),
            chosen[:, columns],
            self.row_lower[rows] - settled,
            self.row_upper[rows] - settled,
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            self.envelope[rows],
            products[(products != ABSENT).all(axis=1)],
            Labels(*(each[columns] for each in self.labels)),
            Wearing(**tables),
            self.counters.through(sparse.csr_array((np.ones(len(columns)), places), (size, len(columns)))),
            flows[(flows != ABSENT).any(axis=1)],
            counts[(counts != ABSENT).any(axis=1)],
            self.period_ends,
        )

    def from_step(self, first: int, end: int | None = None) -> "Program":
        """This program as one that starts at a later step, where health must be fixed. No column moves.

        The columns of steps from `end` on become plain variables, so health may overflow there below 1.
        """
        end = end or self.period_ends[-1]
        return replace(
            self,
            labels=self.labels._replace(step=self.labels.step - first),
            wearing=self.wearing.during(first, end),
            flows=self.flows[:, first:end],
            counts=self.counts[:, first:end],
            period_ends=(*(edge - first for edge in self.period_ends if first < edge < end), end - first),
        )

    def bounded_products(self) -> np.ndarray:
        """The product columns that have a bound which their factors do not imply."""
        (product, left, right), sides = self.products.T, (self.lower, self.upper)
        corners = np.array([a[left] * b[right] for a in sides for b in sides])
        return product[
            (self.lower[product] > corners.min(axis=0)) | (self.upper[product] < corners.max(axis=0))
        ]

    def exact_values(self, values: np.ndarray) -> np.ndarray:
        """These values, with health, overflow and the products as the exact equations have them."""
        values, wearing = values.copy(), self.wearing
        lost = wearing.wear * values[wearing.rate] + np.r_[values, 0][wearing.other_wear]
        change = wearing.restored * values[wearing.maintenance] - lost
        unsaturated = np.cumsum(np.c_[values[wearing.health[:, :1]], change], axis=1)
        spilt = np.maximum.accumulate(np.maximum(unsaturated - 1, 0), axis=1)
        health = unsaturated - spilt
        for columns, exact in ((wearing.health, health), (wearing.overflow, np.diff(spilt))):
            values[columns[columns != ABSENT]] = exact[columns != ABSENT]
        product, left, right = self.products.T
        values[product] = values[left] * values[right]
        return values

    def violation(self, values: np.ndarray) -> float:
        """The most by which these values pass a bound or a row."""
        activity = self.rows @ values
        excess = (
            self.lower - values,
            values - self.upper,
            self.row_lower - activity,
            activity - self.row_upper,
        )
        return float(np.concatenate(excess).max(initial=0))


def sums(size: int, *terms: tuple[np.ndarray | float, np.ndarray]) -> sparse.csr_array:
    """A row Σ coefficient × column for each place in the terms' arrays. `ABSENT` adds nothing."""
    pairs = [np.broadcast_arrays(*term) for term in terms]
    value, column = (np.concatenate([pair[side].ravel() for pair in pairs]) for side in (0, 1))
    row, kept = np.tile(np.arange(pairs[0][0].size), len(terms)), (column != ABSENT) & (value != 0)
    return sparse.csr_array((value[kept].astype(float), (row[kept], column[kept])), (pairs[0][0].size, size))
