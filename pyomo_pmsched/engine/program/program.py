"""A compiled model: plain arrays, which can be sent to another process."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

ABSENT = -1
"""Stands in an array of columns where there is no such variable."""


@dataclass(frozen=True, eq=False)
class Quadratic:
    """½ x' hessian x + cost' x + constant, with the whole symmetric Hessian stored."""

    hessian: sparse.csr_array
    cost: np.ndarray
    constant: float

    def __call__(self, values: np.ndarray) -> float:
        return float(values @ (0.5 * (self.hessian @ values) + self.cost) + self.constant)

    def substituted(self, matrix: sparse.csr_array, offset: np.ndarray) -> "Quadratic":
        """This function of v, where x = matrix v + offset."""
        hessian = sparse.csr_array(matrix.T @ self.hessian @ matrix)
        return Quadratic(hessian, matrix.T @ (self.hessian @ offset + self.cost), self(offset))


@dataclass(frozen=True, eq=False)
class MachineColumns:
    """Where the machines' variables are. Each array has a row a machine, and a column a step."""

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

    @property
    def columns(self) -> np.ndarray:
        """All of each machine's, with `ABSENT` among them."""
        return np.c_[
            self.rate, self.maintenance, self.health, self.overflow, self.other_wear, self.health_rate
        ]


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
    machines: MachineColumns
    flows: np.ndarray
    """Continuous series to rewrite in running totals: a row a series, and a column a step."""
    counts: np.ndarray
    """Likewise the integer series, besides maintenance, whose running totals are worth branching on."""
    period_ends: tuple[int, ...]
    """The edges up to which totals are counted: each midnight, and the end."""
    in_added_rows: np.ndarray
    """Which columns are in a row that a user added."""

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

    def with_more_rows(self, rows: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> "Program":
        """This program with these rows after its own."""
        return replace(
            self,
            rows=sparse.csr_array(sparse.vstack([self.rows, rows])),
            row_lower=np.r_[self.row_lower, lower],
            row_upper=np.r_[self.row_upper, upper],
            envelope=np.r_[self.envelope, np.zeros(len(lower), bool)],
        )

    def from_step(self, first: int, end: int | None = None) -> "Program":
        """This program as one that starts at a later step, where health must be fixed. No column moves.

        The columns of steps from `end` on become plain variables, so health may overflow there below 1.
        """
        machines, end = self.machines, end or self.period_ends[-1]
        by_step = ("rate", "maintenance", "overflow", "other_wear", "health_rate", "same_slot")
        tables = {name: getattr(machines, name)[:, first:end] for name in by_step}
        return replace(
            self,
            machines=replace(machines, health=machines.health[:, first : end + 1], **tables),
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
        values, machines = values.copy(), self.machines
        lost = machines.wear * values[machines.rate] + np.r_[values, 0][machines.other_wear]
        change = machines.restored * values[machines.maintenance] - lost
        unsaturated = np.cumsum(np.c_[values[machines.health[:, :1]], change], axis=1)
        spilt = np.maximum.accumulate(np.maximum(unsaturated - 1, 0), axis=1)
        health = unsaturated - spilt
        for columns, exact in ((machines.health, health), (machines.overflow, np.diff(spilt))):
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
