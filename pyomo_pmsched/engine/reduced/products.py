"""Gives a program's products their columns in the reduced problem."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..program import ABSENT, Program
from .substitution import CONSTANT, Affine, Substitution, combine, is_constant
from .totals import MachineSeries

SHORT_HORIZON = 2
"""Periods. Over more, the range of a running total is too wide for its product with a rate to be of use."""


class Factors(NamedTuple):
    """A column that stands for `left` × `right`, and the machine whose health is in `left`."""

    column: int
    left: Affine
    right: Affine
    machine: int


def can_split(program: Program) -> np.ndarray:
    """Which machines' health × rate is worth taking apart."""
    wearing = program.wearing
    is_whole = np.r_[program.integer, False][wearing.health_rate].any(axis=1)
    return (
        (wearing.other_wear == ABSENT).all(axis=1) & ~is_whole & (len(program.period_ends) <= SHORT_HORIZON)
    )


def split_products(of: Substitution, is_split: np.ndarray, series: MachineSeries) -> list[Factors]:
    """h u = h(0) u - W u + R u, with a new column for each product of two unknowns."""
    wearing, products = of.program.wearing, []
    for j, k in np.argwhere((wearing.health_rate != ABSENT) & is_split[:, None]).tolist():
        rate = series.rates[j][k]
        terms = [(float(of.program.lower[wearing.health[j, 0]]), rate)]
        for weight, factor in ((-1, series.worn[j][k]), (1, series.regained[j][k])):
            if is_constant(factor):
                terms.append((weight * factor.get(CONSTANT, 0), rate))
            elif is_constant(rate):
                terms.append((weight * rate.get(CONSTANT, 0), factor))
            else:
                terms.append((weight, of.new_column()))
                products.append(Factors(len(of.whole_columns) - 1, factor, rate, j))
        of[int(wearing.health_rate[j, k])] = combine(*terms)
    return products


def product_equals_rate(program: Program) -> np.ndarray:
    """Where the envelope lets h u rise to u (κ = 1), it pays to, and nothing else holds it back."""
    wearing, product = program.wearing, program.wearing.health_rate
    elsewhere = abs(program.rows[~program.envelope]).sum(axis=0) + abs(program.objective.hessian).sum(axis=0)
    pays = (program.objective.cost[product] <= 0) & (elsewhere[product] == 0)
    as_built = (program.lower[product] <= 0) & (program.upper[product] >= wearing.capacity)
    return (product != ABSENT) & (wearing.capacity_loss == 1) & pays & as_built


def without_envelope(program: Program, products: np.ndarray) -> Program:
    """Without these products' envelope, or the bounds on them that their factors imply."""
    kept = ~program.envelope | (abs(program.rows[:, products]).sum(axis=1) == 0)
    lower, upper = program.lower.copy(), program.upper.copy()
    freed = np.setdiff1d(products, program.bounded_products())
    lower[freed], upper[freed] = -np.inf, np.inf
    return replace(program.with_rows(kept), lower=lower, upper=upper)
