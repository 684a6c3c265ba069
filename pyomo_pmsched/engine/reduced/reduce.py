"""From a program to its reduced form."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..program import ABSENT, Program
from ..program.box import FIXED, Box
from ..program.propagation import Propagator, adopt
from ..program.slacks import Slacks
from ..settings import Settings
from .fold import fold_wear
from .price_levels import add_price_levels
from .reduced import Chains, PriceLevels, Products, Reduced
from .substitution import CONSTANT, Affine, Substitution, as_matrix, combine, is_constant, running

Table = list[list[Affine]]
SHORT_HORIZON = 2
"""Periods. Over more, the range of a running total is too wide for its product with a rate to be of use."""


def reduce(program: Program, settings: Settings, *, split_wear: bool = False) -> Reduced:
    """The same problem, for one of the energy models, over running totals of rates, jobs and shipments.

    With `split_wear`, health × rate is taken apart on a short horizon, so that a part of it can be exact.
    """
    machines, exact = program.machines, settings.exact
    settled = np.zeros_like(machines.rate, bool) if exact else _product_equals_rate(program)
    # A bound is proved over the columns' ranges, so those should be finite wherever they can be.
    bounded = replace(program, upper=Slacks(program).upper())
    working = _without_envelope(bounded, program.products[:, 0] if exact else machines.health_rate[settled])
    of = Substitution(working, _with_forced_values(working))

    job_totals, slots = _job_totals(of)
    count_totals, definitions = _count_totals(of, settings)
    for series in (machines.rate, machines.overflow, machines.other_wear, program.flows):
        for variables in series.tolist():
            of.as_differences(variables)
    rates, maintenance, overflows, other_wear = (
        [[of[variable] for variable in row] for row in table.tolist()]
        for table in (machines.rate, machines.maintenance, machines.overflow, machines.other_wear)
    )
    units, spilt = list(map(running, rates)), list(map(running, overflows))
    worn = [
        [
            combine((wear, total), (1, other))
            for total, other in zip(units[j], running(other_wear[j]), strict=True)
        ]
        for j, wear in enumerate(machines.wear[:, 0].tolist())
    ]
    regained = [
        running(combine((restored, m), (-1, s)) for m, s in zip(maintenance[j], overflows[j], strict=True))
        for j, restored in enumerate(machines.restored[:, 0].tolist())
    ]
    for j, k in np.argwhere(settled).tolist():
        of[int(machines.health_rate[j, k])] = rates[j][k]
    is_split = (machines.other_wear == ABSENT).all(axis=1) & ~program.integer[machines.health_rate].any(
        axis=1, where=machines.health_rate != ABSENT
    )
    is_split &= exact and split_wear and len(program.period_ends) <= SHORT_HORIZON
    products = _split_health_rate(of, is_split, rates, worn, regained)
    whole_products = (
        program.products[~np.isin(program.products[:, 0], machines.health_rate[is_split])]
        if exact
        else program.products[:0]
    )
    product_columns = [of.own_column(product) for product in whole_products[:, 0].tolist()]
    of.eliminate(working.row_lower == working.row_upper)
    owner = {column: j for j, row in enumerate(machines.health.tolist()) for column in row}
    products += [
        (column, of[left], of[right], owner.get(left, ABSENT))
        for column, (_, left, right) in zip(product_columns, whole_products.tolist(), strict=True)
    ]

    variables = [of[variable] for variable in range(len(program.lower))]
    wanted = ~is_split & (exact and settings.uses("sawtooth inequalities"))
    levels, level_definitions = add_price_levels(of, wanted)
    numbers = _FormNumbers(len(of.whole_columns))
    width = max(1, *map(len, slots))
    jobs = Chains(
        numbers.table([totals + totals[-1:] * (width + 1 - len(totals)) for totals in job_totals]),
        numbers.table([[maintenance[j][slot[0]] for slot in each] for j, each in enumerate(slots)], width),
    )
    means = [[combine(*((1 / len(s), rates[j][k]) for k in s)) for s in each] for j, each in enumerate(slots)]
    starts = [[slot[0] for slot in each] + [len(rates[0])] * (width - len(each)) for each in slots]
    factors = np.array([(y, numbers(a), numbers(b), j) for y, a, b, j in products], int).reshape(-1, 4).T
    price_levels = PriceLevels(
        *np.array([(j, numbers(a), numbers(b)) for j, a, b in levels], int).reshape(-1, 3).T
    )
    slot_rate, count_forms = (
        numbers.table(means, width),
        numbers.table(count_totals).reshape(-1, len(program.period_ends)),
    )
    unit_forms = Chains(numbers.table(units), numbers.table(rates))
    overflow_forms = Chains(numbers.table(spilt), numbers.table(overflows))
    worn_forms, regained_forms = numbers.table(worn), numbers.table(regained)
    variable_form, zero_forms = (
        numbers.table([variables])[0],
        numbers.table([definitions + level_definitions])[0],
    )

    named, named_offset = as_matrix(numbers.expressions, len(of.whole_columns))
    forms, form_offset, limits = _with_rows(working, named, named_offset, variable_form)
    whole = np.zeros(len(form_offset), bool)
    whole[: len(of.whole_columns)] = of.whole_columns
    whole[variable_form[program.integer]] = True
    whole[count_forms[np.r_[program.integer, True][program.counts].all(axis=1)]] = True
    objective = program.objective.substituted(named[variable_form], named_offset[variable_form])
    limited = np.isfinite(limits.lower) | np.isfinite(limits.upper)
    is_factor = np.isin(np.arange(len(limited)), factors[1:3])
    in_rows = (abs(forms).T @ (limited | is_factor) + abs(objective.hessian).sum(axis=0))[factors[0]] > 0
    in_levels = abs(forms[zero_forms]).sum(axis=0)[factors[0]] > 0
    # A form is wrong while a product in it is out of the problem, but then no row reads it.
    may_leave = np.isin(np.arange(forms.shape[1]), factors[0][~in_rows & ~in_levels])
    is_row = (np.arange(len(limited)) >= forms.shape[1]) & (abs(forms) @ may_leave == 0)
    limits.narrow(zero_forms, 0, 0)
    most_units = program.upper[machines.rate].sum(axis=1)[price_levels.machine]
    for sums in price_levels[1:]:
        limits.narrow(sums, -1, most_units + 1)
    reduced = Reduced(
        program,
        exact,
        objective,
        forms,
        form_offset,
        limits,
        whole,
        variable_form,
        is_row,
        jobs=jobs,
        slot_rate=slot_rate,
        slot_start=np.array(starts),
        count_totals=count_forms,
        units=unit_forms,
        overflow=overflow_forms,
        worn=worn_forms,
        regained=regained_forms,
        products=Products._make([*factors, in_rows, in_levels]),
        price_levels=price_levels,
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

    def table(self, rows: Table, width: int = 0) -> np.ndarray:
        return np.array([[*map(self, row)] + [self({})] * (width - len(row)) for row in rows], int)


def _product_equals_rate(program: Program) -> np.ndarray:
    """Where the envelope lets h u rise to u (κ = 1), it pays to, and nothing else holds it back."""
    machines, product = program.machines, program.machines.health_rate
    elsewhere = abs(program.rows[~program.envelope]).sum(axis=0) + abs(program.objective.hessian).sum(axis=0)
    pays = (program.objective.cost[product] <= 0) & (elsewhere[product] == 0)
    as_built = (program.lower[product] <= 0) & (program.upper[product] >= machines.capacity)
    return (product != ABSENT) & (machines.capacity_loss == 1) & pays & as_built


def _without_envelope(program: Program, products: np.ndarray) -> Program:
    """Without these products' envelope, or the bounds on them that their factors imply."""
    kept = ~program.envelope | (abs(program.rows[:, products]).sum(axis=1) == 0)
    lower, upper = program.lower.copy(), program.upper.copy()
    freed = np.setdiff1d(products, program.bounded_products())
    lower[freed], upper[freed] = -np.inf, np.inf
    return replace(program.with_rows(kept), lower=lower, upper=upper)


def _with_forced_values(program: Program) -> Box:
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


def _job_totals(of: Substitution) -> tuple[Table, list[list[list[int]]]]:
    """For each machine, the totals M over its free slots, and the steps of each slot."""
    machines, totals, slots = of.program.machines, [], []
    for variables, same_slot in zip(machines.maintenance.tolist(), machines.same_slot.tolist(), strict=True):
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


def _count_totals(of: Substitution, settings: Settings) -> tuple[Table, list[Affine]]:
    """Each count's totals at the periods' ends, and the expressions that must be 0 to define them.

    Counts that alone determine a rate are rewritten in their totals at every step, and the rate in those.
    Stock is then a short sum of whole numbers, on which a MILP solver's rounding cuts are strong. Any other
    count keeps its own variables, which suit the solver's other cuts and its heuristics better.
    """
    program, rows = of.program, abs(of.program.rows) > 0
    if not settings.uses("count totals"):
        return [[{}] * len(program.period_ends) for _ in program.counts], []
    is_rate, is_count = (
        np.isin(np.arange(len(program.lower)), each) for each in (program.machines.rate, program.counts)
    )
    rates, others = rows @ (1 * is_rate), rows @ (1 * ~(is_rate | is_count))
    fixes_rate = (program.row_lower == program.row_upper) & (rates == 1) & (others == 0)
    by_step = np.isin(program.counts, rows[fixes_rate].indices).any(axis=1)
    for variables in program.counts[by_step].tolist():
        of.as_differences(variables)
    of.eliminate(fixes_rate)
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


def _split_health_rate(
    of: Substitution, is_split: np.ndarray, rates: Table, worn: Table, regained: Table
) -> list[tuple[int, Affine, Affine, int]]:
    """h u = h(0) u - b Δt U u + R u, with a new column for each product of two unknowns."""
    machines, products = of.program.machines, []
    for j, k in np.argwhere((machines.health_rate != ABSENT) & is_split[:, None]).tolist():
        rate = rates[j][k]
        terms = [(float(of.program.lower[machines.health[j, 0]]), rate)]
        for weight, factor in ((-1, worn[j][k]), (1, regained[j][k])):
            if is_constant(factor):
                terms.append((weight * factor.get(CONSTANT, 0), rate))
            elif is_constant(rate):
                terms.append((weight * rate.get(CONSTANT, 0), factor))
            else:
                terms.append((weight, of.new_column()))
                products.append((len(of.whole_columns) - 1, factor, rate, j))
        of[int(machines.health_rate[j, k])] = combine(*terms)
    return products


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
