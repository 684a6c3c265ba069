"""Sums of each machine's output and damage over its dearer steps, which the sawtooth inequalities bound."""

import numpy as np

from ..program import ABSENT
from .substitution import Affine, Substitution, combine

QUANTILES = (0, 0.1, 0.25, 0.45)
"""Of a machine's steps by price. The dearest half makes little, so it gets no level of its own."""
LEAST_SHARE = 0.03
"""A machine with a smaller share of the cost of wear, against the largest, is not worth the rows."""


def add_price_levels(
    of: Substitution, unsplit: np.ndarray
) -> tuple[list[tuple[int, Affine, Affine]], list[Affine]]:
    """For each level, its machine and new columns for Σ u and Σ (1 - h) u; and expressions that must be 0.

    Each level adds its own steps to the next dearer one, so that a step is in one such expression.
    """
    program, machines = of.program, of.program.machines
    price = np.where(machines.health_rate != ABSENT, -program.objective.cost[machines.health_rate], 0).clip(0)
    price *= (
        unsplit[:, None] & (program.upper[machines.rate] > 0) & (machines.wear > 0) & (machines.restored > 0)
    )
    worth = price.sum(axis=1) * machines.capacity[:, 0]
    levels, definitions = [], []
    for j in np.flatnonzero(worth > LEAST_SHARE * worth.max()).tolist():
        units: Affine = {}
        damage: Affine = {}
        ceiling = np.inf
        for level in np.unique(np.quantile(price[j][price[j] > 0], QUANTILES, method="lower"))[::-1]:
            steps = (price[j] >= level) & (price[j] < ceiling)
            made = combine(*((1, of[rate]) for rate in machines.rate[j, steps].tolist()))
            healthy = combine(*((1, of[product]) for product in machines.health_rate[j, steps].tolist()))
            dearer, units, damage, ceiling = (units, damage), of.new_column(), of.new_column(), level
            definitions.append(combine((1, units), (-1, dearer[0]), (-1, made)))
            definitions.append(combine((1, damage), (-1, dearer[1]), (-1, made), (1, healthy)))
            levels.append((j, units, damage))
    return levels, definitions
