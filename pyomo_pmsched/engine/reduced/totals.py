"""Rewrites a program's series in running totals."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..program import Program
from ..program.box import FIXED, Box
from ..program.propagation import Propagator, adopt
from .substitution import CONSTANT, Affine, Grid, Substitution, combine, running


class MachineSeries(NamedTuple):
    """Expressions, with a row a machine: one for each step, or for each edge where they are totals."""

    rates: Grid
    maintenance: Grid
    overflows: Grid
    worn: Grid
    """W: the health lost so far."""
    regained: Grid
    """R: the health regained so far."""


def machine_series(of: Substitution) -> MachineSeries:
    """Make columns of the totals of the continuous series, and give each machine's series in those."""
    wearing = of.program.wearing
    for series in (wearing.rate, wearing.overflow, wearing.other_wear, of.program.flows):
        for variables in series.tolist():
            of.as_differences(variables)
    rates, maintenance, overflows, other_wear = (
        [[of[variable] for variable in row] for row in table.tolist()]
        for table in (wearing.rate, wearing.maintenance, wearing.overflow, wearing.other_wear)
    )
    worn = [
        running(combine((wear, u), (1, other)) for u, other in zip(rates[j], other_wear[j], strict=True))
        for j, wear in enumerate(wearing.wear[:, 0].tolist())
    ]
    regained = [
        running(combine((restored, m), (-1, s)) for m, s in zip(maintenance[j], overflows[j], strict=True))
        for j, restored in enumerate(wearing.restored[:, 0].tolist())
    ]
    return MachineSeries(rates, maintenance, overflows, worn, regained)


def with_forced_values(program: Program) -> Box:
    """The program's bounds, closed where one of them is forced, as on the first rates of an empty line.

    Only a variable's own bound is taken for its value. An implied one is off by rounding, and that grows.
    """
    rows, own = (
        Propagator(program.rows, program.row_lower, program.row_upper),
        Box(program.lower, program.upper),
    )
    box, fixed_before = own.copy(), -1
    while (fixed := (box.upper - box.lower <= FIXED).sum()) > fixed_before:
        fixed_before = fixed
        if adopt(box, rows.implied(box), program.integer) is None:
            return own  # The search finds the same conflict at its root.
    at_lower, at_upper = box.upper <= own.lower + FIXED, box.lower >= own.upper - FIXED
    return Box(np.where(at_upper & ~at_lower, own.upper, own.lower), np.where(at_lower, own.lower, own.upper))


def job_totals(of: Substitution) -> tuple[Grid, list[list[list[int]]]]:
    """For each machine, the totals M over its free slots, and the steps of each slot."""
    wearing, totals, slots = of.program.wearing, [], []
    for variables, same_slot in zip(wearing.maintenance.tolist(), wearing.same_slot.tolist(), strict=True):
        free: list[list[int]] = []
        for k, variable in enumerate(variables):
            if variable not in of:
                if same_slot[k] and free and free[-1][-1] == k - 1:
                    free[-1].append(k)
                else:
                    free.append([k])
        totals.append(of.as_differences(variables[steps[0]] for steps in free))
        for steps in free:
            for k in steps[1:]:
                of[variables[k]] = of[variables[steps[0]]]
        slots.append(free)
    return totals, slots


def count_totals(of: Substitution) -> tuple[Grid, list[Affine]]:
    """Each count's totals at the periods' ends, and the expressions that must be 0 to define them."""
    program = of.program
    totals, definitions = [], []
    for variables in program.counts.tolist():
        own: list[Affine] = [{}]
        for first, end in pairwise((0, *program.period_ends)):
            total = combine((1, own[-1]), *((1, of[variable]) for variable in variables[first:end]))
            if len(total) > 2 and all(of.whole_columns[column] for column in total if column != CONSTANT):
                column = of.new_column(whole=True)
                definitions.append(combine((1, column), (-1, total)))
                total = column
            own.append(total)
        totals.append(own[1:])
    return totals, definitions
