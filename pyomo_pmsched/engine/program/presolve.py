"""Changes to a program that keep one of its best plans, and make it easier to search."""

from dataclasses import replace

import numpy as np

from .box import Box
from .program import ColumnRole, Program
from .propagation import Propagator
from .slacks import Slacks

FEW_MACHINES = 10
"""The most whose costs a penalty is weighed against. All of a large plant's together would hold nothing."""


def penalties(program: Program) -> np.ndarray:
    """Which columns are labelled as penalties, and cost something."""
    is_bounded = np.isfinite(program.lower) & np.isfinite(program.upper)
    return program.having(ColumnRole.PENALTY) & (program.objective.cost > 0) & is_bounded


def nearly_on_time(program: Program) -> tuple[Program, float]:
    """The program with each penalty held to what could pay, and the least cost of any plan that this loses.

    A penalty, such as that on lateness, is a big-M in disguise. It is held to what all the other linear costs
    together can vary by. Demand then bounds the rates, the wear and the jobs, as a hard row would.
    """
    slacks, cost = Slacks(program), program.objective.cost
    lower, upper, penalty = program.lower, slacks.upper(), penalties(program)
    priced, least = np.flatnonzero(cost), _least_cost(replace(program, upper=upper))
    ranges = (abs(cost[priced]) * (upper - lower)[priced])[~penalty[priced]]
    spread = max(1, ranges[np.isfinite(ranges)].sum())
    slight = 0.05 * (cost[penalty] * (upper - lower)[penalty]).max(initial=0)
    spread = min(spread, max(slight, spread * FEW_MACHINES / len(program.wearing.rate)))
    most = np.where(penalty, lower + spread / np.where(penalty, cost, 1), np.inf)
    # Where that cuts off little, it is not worth the risk of searching twice.
    held = penalty & np.isfinite(least)
    held[held] = most[held] < 0.9 * lower[held] + 0.1 * upper[held]
    if not held.any():
        return program, np.inf
    return replace(program, upper=np.where(held, most, program.upper)), float(least + spread)


def _least_cost(program: Program) -> float:
    """A bound on the objective from the variables' own bounds."""
    hessian, cost, sides = program.objective.hessian, program.objective.cost, (program.lower, program.upper)
    least = cost * np.where(cost > 0, sides[0], np.where(cost < 0, sides[1], 0))
    # A square of one variable, as on a stock with no limit, has a least value of its own.
    curvature = hessian.diagonal()
    square = (abs(hessian).sum(axis=1) == curvature) & (curvature > 0)
    least[square] = np.maximum(least[square], -(cost[square] ** 2) / (2 * curvature[square]))
    # Health saves energy only on units that are paid for, so z = x y and y are costed together, at a corner.
    uses = np.bincount(program.products.ravel(), minlength=len(cost))
    z, x, y = program.products[(uses[program.products[:, ::2]] == 1).all(axis=1)].T
    corners = np.array([(cost[z] * a[x] + cost[y]) * b[y] for a in sides for b in sides])
    least[z], least[y] = np.fmax(least[z] + least[y], corners.min(axis=0)), 0
    return float(program.objective.constant + least.sum())


def with_tight_coefficients(program: Program) -> Program:
    """In a' x ≤ b, no binary needs a coefficient above the most by which the row can be broken."""
    rows, one_sided = program.rows.copy(), np.isinf(program.row_lower) != np.isinf(program.row_upper)
    binary = program.integer & (program.lower == 0) & (program.upper == 1)
    box = Box(program.lower, program.upper)
    # Bounds that other rows imply count too, but a row must not be weakened by a bound that it gave itself.
    plain = abs(rows) @ binary == 0
    box = Propagator(rows[plain], program.row_lower[plain], program.row_upper[plain]).implied(box)
    sign = np.where(np.isinf(program.row_lower), 1, -1)
    row, column = np.repeat(np.arange(len(sign)), np.diff(rows.indptr)), rows.indices
    entry, limit = sign[row] * rows.data, np.where(sign > 0, program.row_upper, -program.row_lower)
    at = np.where(entry > 0, box.upper[column], np.where(entry < 0, box.lower[column], 0))
    excess = (np.bincount(row, entry * at, len(sign)) - np.where(one_sided, limit, 0))[row]
    # The margin covers the rounding error of adding and taking off a huge coefficient.
    excess = excess + 1e-15 * abs(entry)
    loose = one_sided[row] & binary[column] & (excess > 0) & (abs(entry) > 1.01 * excess)
    rows.data[loose] = np.sign(rows.data[loose]) * excess[loose]
    given_back = np.bincount(row[loose], np.where(entry > 0, entry - excess, 0)[loose], len(sign))
    return replace(
        program,
        rows=rows,
        row_lower=program.row_lower + given_back,
        row_upper=program.row_upper - given_back,
    )
