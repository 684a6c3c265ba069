"""From a program to its reduced form."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...core.stopping import check_deadline
from ..program import ABSENT, Program
from ..program.box import Box
from ..program.slacks import Slacks
from ..settings import Settings
from .fold import fold_wear
from .products import Factors, can_split, product_equals_rate, split_products, without_envelope
from .reduced import Chains, Products, Reduced
from .substitution import Affine, Grid, Substitution, as_matrix, combine, running
from .totals import MachineSeries, count_totals, job_totals, machine_series, with_forced_values


def reduce(program: Program, settings: Settings) -> Reduced:
    """The same problem, for one of the energy models, over running totals of rates, jobs and shipments.

    On a short horizon health × rate is taken apart, so that a part of it can be exact.
    Raises `OutOfTimeError`.
    """
    wearing, exact = program.wearing, settings.exact
    settled = np.zeros_like(wearing.rate, bool) if exact else product_equals_rate(program)
    # A bound is proved over the columns' ranges, so those should be finite wherever they can be.
    bounded = replace(program, upper=Slacks(program).upper())
    working = without_envelope(bounded, program.products[:, 0] if exact else wearing.health_rate[settled])
    of = Substitution(working, with_forced_values(working))

    jobs, slots = job_totals(of)
    counts, count_definitions = count_totals(of)
    series = machine_series(of)
    for j, k in np.argwhere(settled).tolist():
        of[int(wearing.health_rate[j, k])] = series.rates[j][k]
    is_split = can_split(program) & exact
    products = split_products(of, is_split, series)
    unsplit = program.products[
        ~np.isin(program.products[:, 0], wearing.health_rate[is_split]) & exact
    ].tolist()
    columns = [of.own_column(product) for product, _, _ in unsplit]
    of.eliminate(working.row_lower == working.row_upper)
    owner = {column: j for j, row in enumerate(wearing.health.tolist()) for column in row}
    for column, (_, left, right) in zip(columns, unsplit, strict=True):
        products.append(Factors(column, of[left], of[right], owner.get(left, ABSENT)))
    variables = [of[variable] for variable in range(len(program.lower))]

    numbers = _FormNumbers(len(of.whole_columns))
    machine_forms = _machine_forms(numbers, series, jobs, slots)
    factors = np.array([(y, numbers(a), numbers(b), j) for y, a, b, j in products], int).reshape(-1, 4).T
    count_forms = numbers.table(counts).reshape(-1, len(program.period_ends))
    variable_form, definitions = (numbers.table([each])[0] for each in (variables, count_definitions))
    named, named_offset = as_matrix(numbers.expressions, len(of.whole_columns))
    check_deadline()
    forms, offset, limits = _with_rows(working, named, named_offset, variable_form)
    objective = program.objective.substituted(named[variable_form], named_offset[variable_form])

    whole = np.r_[of.whole_columns, np.zeros(len(offset) - forms.shape[1])].astype(bool)
    whole[variable_form[program.integer]] = True
    whole[count_forms[np.r_[program.integer, True][program.counts].all(axis=1)]] = True
    is_read = (
        np.isfinite(limits.lower) | np.isfinite(limits.upper) | np.isin(np.arange(len(offset)), factors[1:3])
    )
    in_rows = (abs(forms).T @ is_read + abs(objective.hessian).sum(axis=0))[factors[0]] > 0
    # A form is wrong while a product in it is out of the problem, but then no row reads it.
    may_leave = np.isin(np.arange(forms.shape[1]), factors[0][~in_rows])
    is_row = (np.arange(len(offset)) >= forms.shape[1]) & (abs(forms) @ may_leave == 0)
    limits.narrow(definitions, 0, 0)
    reduced = Reduced(
        program,
        exact,
        objective,
        forms,
        offset,
        limits,
        whole,
        variable_form,
        is_row,
        count_totals=count_forms,
        products=Products._make([*factors, in_rows]),
        **machine_forms,
    )
    return fold_wear(reduced) if is_split.any() and settings.uses("wear in the objective") else reduced


class _FormNumbers:
    """Gives equal expressions one number, the columns first."""

    def __init__(self, columns: int) -> None:
        self.expressions: list[Affine] = [{column: 1.0} for column in range(columns)]
        self._number = {frozenset(each.items()): form for form, each in enumerate(self.expressions)}

    def __call__(self, expression: Affine) -> int:
        form = self._number.setdefault(frozenset(expression.items()), len(self.expressions))
        if form == len(self.expressions):
            self.expressions.append(expression)
        return form

    def table(self, rows: Grid, width: int = 0) -> np.ndarray:
        check_deadline()
        return np.array([[*map(self, row)] + [self({})] * (width - len(row)) for row in rows], int)


def _machine_forms(
    numbers: _FormNumbers, series: MachineSeries, jobs: Grid, slots: list[list[list[int]]]
) -> dict[str, Any]:
    """The fields of `Reduced` that have a row a machine."""
    width, rates = max(1, *map(len, slots)), series.rates
    in_slots = [[series.maintenance[j][slot[0]] for slot in each] for j, each in enumerate(slots)]
    means = [[combine(*((1 / len(s), rates[j][k]) for k in s)) for s in each] for j, each in enumerate(slots)]
    padded = [totals + totals[-1:] * (width + 1 - len(totals)) for totals in jobs]
    return {
        "jobs": Chains(numbers.table(padded), numbers.table(in_slots, width)),
        "slot_rate": numbers.table(means, width),
        "slot_start": np.array(
            [[slot[0] for slot in each] + [len(rates[0])] * (width - len(each)) for each in slots]
        ),
        "units": Chains(numbers.table(list(map(running, rates))), numbers.table(rates)),
        "overflow": Chains(
            numbers.table(list(map(running, series.overflows))), numbers.table(series.overflows)
        ),
        "worn": numbers.table(series.worn),
        "regained": numbers.table(series.regained),
    }


def _with_rows(
    program: Program, named: sparse.csr_array, named_offset: np.ndarray, variable_form: np.ndarray
) -> tuple[sparse.csr_array, np.ndarray, Box]:
    """The named forms with their variables' bounds, and after them the rows that still say something."""
    lower, upper = np.full(len(named_offset), -np.inf), np.full(len(named_offset), np.inf)
    np.maximum.at(lower, variable_form, program.lower)
    np.minimum.at(upper, variable_form, program.upper)
    rows, offset = program.rows @ named[variable_form], program.rows @ named_offset[variable_form]
    rows.data[abs(rows.data) < 1e-13] = 0
    rows.eliminate_zeros()
    holds = (program.row_lower - 1e-7 <= offset) & (offset <= program.row_upper + 1e-7)
    kept = (np.diff(rows.indptr) > 0) | ~holds
    limits = Box(np.r_[lower, program.row_lower[kept]], np.r_[upper, program.row_upper[kept]])
    return sparse.csr_array(sparse.vstack([named, rows[kept]])), np.r_[named_offset, offset[kept]], limits
