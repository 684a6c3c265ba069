"""The Lagrangian relaxation of a program: some rows are taken out, and priced in the objective."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..program import ABSENT, Program
from ..program.box import Box
from ..program.parts import part_of_each_column
from ..program.propagation import Propagator
from ..program.slacks import Slacks
from ..reduced import reduce
from ..reduced.totals import with_forced_values
from ..settings import Settings
from ..strengthening.bound_tightening import BoundTightening


def lagrangian_relaxation(program: Program, rows: np.ndarray, duals: np.ndarray) -> Program:
    """Minimise f(x) - y' (A x - b) without these rows, where b is the side that each dual y pushes against.

    That is at most f(x) in every plan, whatever the duals are. Integers that no longer meet any machine,
    such as a battery's, are relaxed too.
    """
    side = np.where(duals > 0, program.row_lower[rows], program.row_upper[rows])
    priced = np.isfinite(side) & (duals != 0)
    prices, objective = duals[priced], program.objective
    kept = np.ones(len(program.row_lower), bool)
    kept[rows] = False
    relaxed = program.with_rows(kept)
    return replace(
        relaxed,
        objective=replace(
            objective,
            cost=objective.cost - prices @ program.rows[rows[priced]],
            constant=objective.constant + float(prices @ side[priced]),
        ),
        integer=program.integer & (part_of_each_column(relaxed) != ABSENT),
    )


def with_finite_bounds(program: Program, rows: np.ndarray) -> Program:
    """With the implied bound on each unbounded column of these rows, along which a price could run away."""
    in_rows = abs(program.rows[rows]).sum(axis=0) > 0
    box = Box(program.lower, np.where(in_rows, Slacks(program).upper(), program.upper))
    propagator, unbounded = Propagator(program.rows, program.row_lower, program.row_upper), np.inf
    while 0 < (count := np.isinf(np.array(box)[:, in_rows]).sum()) < unbounded:
        implied, unbounded = propagator.implied(box), count
        box = Box(*(np.where(np.isinf(a) & in_rows, b, a) for a, b in zip(box, implied, strict=True)))
    return replace(program, lower=box.lower, upper=box.upper)


def with_least_totals(program: Program, settings: Settings) -> tuple[Program, Program]:
    """With a row for each machine's fewest jobs by each midnight; and with its fewest units as well.

    A part that is cut off from the orders would not know them.
    """
    reduced = reduce(program, settings)
    if (box := BoundTightening(reduced, settings).root()) is None:
        return program, program  # The search finds the same conflict.
    wearing, ends = program.wearing, np.array(program.period_ends)
    forced = with_forced_values(program)
    program = replace(program, lower=forced.lower, upper=forced.upper)
    in_slots = (reduced.slot_start[:, :, None] < ends).sum(axis=1)
    jobs = box.lower[np.take_along_axis(reduced.jobs.total, in_slots, axis=1)]
    with_jobs = _with_sums(program, reduced.slot_columns, in_slots, jobs)
    units = box.lower[reduced.units.total[:, ends]]
    return with_jobs, _with_sums(with_jobs, wearing.rate, np.broadcast_to(ends, units.shape), units)


def _with_sums(program: Program, series: np.ndarray, lengths: np.ndarray, least: np.ndarray) -> Program:
    """With rows that hold the sum of the first `lengths` columns of each series to at least `least`."""
    machine, period = np.nonzero(least > 1e-6)
    row, step = np.nonzero(np.arange(series.shape[1]) < lengths[machine, period, None])
    sums = sparse.csr_array(
        (np.ones(len(row)), (row, series[machine[row], step])), (len(machine), len(program.lower))
    )
    return program.with_more_rows(sums, least[machine, period], np.full(len(machine), np.inf))
