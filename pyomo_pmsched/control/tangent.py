"""The exact model as a convex problem: health × rate is replaced by its tangent at a known schedule."""

import numpy as np
from scipy import sparse

from ..engine.program import ABSENT, Program
from ..solvers import Problem

SETTLED = 1e-4
"""A tangent is good enough once it misses health × rate by under this share of the capacity."""


def linearised(program: Program, around: np.ndarray, step: int = 0, *, exact: bool) -> Problem:
    """The steps from `step` on. Limits see the tangent; the objective sees it too, or else the envelope."""
    machines, size = program.machines, len(around)
    exists = machines.health_rate[:, step:] != ABSENT
    product, health, rate = (
        columns[:, step:][exists]
        for columns in (machines.health_rate, machines.health[:, :-1], machines.rate)
    )
    # z = h₀ u + u₀ h - h₀ u₀, as x = tangent x + offset.
    is_product, offset = np.zeros(size, bool), np.zeros(size)
    is_product[product], offset[product] = True, -around[health] * around[rate]
    others = np.flatnonzero(~is_product)
    slopes = np.r_[np.ones(len(others)), around[health], around[rate]]
    tangent = sparse.csr_array(
        (slopes, (np.r_[others, product, product], np.r_[others, rate, health])), (size, size)
    )

    cost, constant, rows = program.objective.cost, program.objective.constant, program.rows
    lower, upper = program.lower.copy(), program.upper.copy()
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    if limits_energy(program):
        limits = sparse.diags_array(1.0 * ~program.envelope) @ rows
        rows = sparse.csr_array(rows - limits + limits @ tangent)
        row_lower, row_upper = row_lower - limits @ offset, row_upper - limits @ offset
    if exact:
        cost, constant = cost @ tangent, constant + cost @ offset
        lower[product] = upper[product] = 0
        row_lower[program.envelope], row_upper[program.envelope] = -np.inf, np.inf
    else:
        # A product's cost presses it against one side of its envelope, so the other side can go.
        pressure = program.envelope * (program.rows @ (is_product * cost))
        row_lower[pressure < 0], row_upper[pressure > 0] = -np.inf, np.inf
    return Problem(cost, rows, row_lower, row_upper, lower, upper, program.objective.hessian, constant)


def limits_energy(program: Program) -> bool:
    """Whether a limit, such as the peak, depends on health × rate."""
    is_product, products = np.zeros(len(program.lower)), program.machines.health_rate
    is_product[products[products != ABSENT]] = 1
    return bool((program.rows @ is_product)[~program.envelope].any())


def is_settled(program: Program, around: np.ndarray, values: np.ndarray, step: int = 0) -> bool:
    machines, moved = program.machines, values - around
    missed = moved[machines.rate[:, step:]] * moved[machines.health[:, step:-1]] / machines.capacity
    return bool(abs(missed[machines.health_rate[:, step:] != ABSENT]).max(initial=0) < SETTLED)


def exact_from(program: Program, values: np.ndarray, step: int = 0) -> np.ndarray:
    """These values from this step on, with health that follows from the measured one."""
    values, machines = values.copy(), program.machines
    values[machines.rate[:, :step]] = values[machines.maintenance[:, :step]] = 0
    values[machines.health[:, 0]] = program.lower[machines.health[:, step]]
    return program.exact_values(values)
