"""From a program to its reduced form."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..program import ABSENT, Program
from ..program.slacks import Slacks
from .fold import fold_wear
from .propagate import Propagator, adopt
from .reduced import Box, Chains, Products, Reduced
from .substitution import CONSTANT, Affine, Substitution, as_matrix, combine, is_constant, running

Table = list[list[Affine]]
FORCED = 1e-11
"""A range this narrow is one value, give or take rounding."""


def reduce(program: Program, *, exact: bool) -> Reduced:
    """The same problem, for one of the energy models, over running totals of rates, jobs and shipments."""
    machines = program.machines
    settled = np.zeros_like(machines.rate, bool) if exact else _product_equals_rate(program)
    # A bound is proved over the columns' ranges, so those should be finite wherever they can be.
    bounded = replace(program, upper=Slacks(program).upper())
    working = _without_envelope(bounded, (machines.health_rate != ABSENT) if exact else settled)
    of = Substitution(working, _with_forced_values(working))

    job_totals, slots = _job_totals(of)
    for variables in (*machines.rate.tolist(), *machines.overflow.tolist(), *program.flows.tolist()):
        of.as_differences(variables)
    rates, maintenance, overflows = (
        [[of[variable] for variable in row] for row in table.tolist()]
        for table in (machines.rate, machines.maintenance, machines.overflow)
    )
    units, spilt = list(map(running, rates)), list(map(running, overflows))
    worn = [
        [combine((wear, total)) for total in units[j]] for j, wear in enumerate(machines.wear[:, 0].tolist())
    ]
    regained = [
        running(combine((restored, m), (-1, s)) for m, s in zip(maintenance[j], overflows[j], strict=True))
        for j, restored in enumerate(machines.restored[:, 0].tolist())
    ]
    for j, k in np.argwhere(settled).tolist():
        of[int(machines.health_rate[j, k])] = rates[j][k]
    products = _split_health_rate(of, rates, worn, regained) if exact else []
    of.eliminate()

    variables = [of[variable] for variable in range(len(program.lower))]
    numbers = _FormNumbers(len(of.whole_columns))
    width = max(1, *map(len, slots))
    jobs = Chains(
        numbers.table([totals + totals[-1:] * (width + 1 - len(totals)) for totals in job_totals]),
        numbers.table([[maintenance[j][slot[0]] for slot in each] for j, each in enumerate(slots)], width),
    )
    means = [[combine(*((1 / len(s), rates[j][k]) for k in s)) for s in each] for j, each in enumerate(slots)]
    starts = [[slot[0] for slot in each] + [len(rates[0])] * (width - len(each)) for each in slots]
    factors = np.array([(y, numbers(a), numbers(b), j) for y, a, b, j in products], int).reshape(-1, 4).T
    slot_rate, call_outs = numbers.table(means, width), numbers.table([_call_outs(of)])[0]
    unit_forms = Chains(numbers.table(units), numbers.table(rates))
    overflow_forms = Chains(numbers.table(spilt), numbers.table(overflows))
    worn_forms, regained_forms = numbers.table(worn), numbers.table(regained)
    variable_form = numbers.table([variables])[0]

    named, named_offset = as_matrix(numbers.expressions, len(of.whole_columns))
    matrix, offset = named[variable_form], named_offset[variable_form]
    forms, form_offset, limits = _with_rows(working, named, named_offset, variable_form)
    whole = np.zeros(len(form_offset), bool)
    whole[: len(of.whole_columns)] = of.whole_columns
    whole[variable_form[program.integer]] = whole[call_outs] = True
    objective = program.objective.substituted(matrix, offset)
    limited = np.isfinite(limits.lower) | np.isfinite(limits.upper)
    in_rows = (abs(forms).T @ limited + abs(objective.hessian).sum(axis=0))[factors[0]] > 0
    reduced = Reduced(
        program,
        exact,
        objective,
        forms,
        form_offset,
        limits,
        whole,
        variable_form,
        jobs=jobs,
        slot_rate=slot_rate,
        slot_start=np.array(starts),
        call_outs=call_outs,
        units=unit_forms,
        overflow=overflow_forms,
        worn=worn_forms,
        regained=regained_forms,
        products=Products._make([*factors, in_rows]),
    )
    return fold_wear(reduced) if exact else reduced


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
    return (product != ABSENT) & (machines.capacity_loss == 1) & pays & _as_built(program)


def _as_built(program: Program) -> np.ndarray:
    """Where h u has no bounds but those that its factors give it."""
    product = program.machines.health_rate
    return (program.lower[product] <= 0) & (program.upper[product] >= program.machines.capacity)


def _without_envelope(program: Program, steps: np.ndarray) -> Program:
    product = program.machines.health_rate
    kept = ~program.envelope | (abs(program.rows[:, product[steps]]).sum(axis=1) == 0)
    lower, upper = program.lower.copy(), program.upper.copy()
    freed = product[steps & _as_built(program)]
    lower[freed], upper[freed] = -np.inf, np.inf
    return replace(
        program,
        rows=program.rows[kept],
        row_lower=program.row_lower[kept],
        row_upper=program.row_upper[kept],
        envelope=program.envelope[kept],
        lower=lower,
        upper=upper,
    )


def _with_forced_values(program: Program) -> Box:
    """Bounds that fix what has no choice, such as the first rates of a line that starts empty."""
    rows, box = (
        Propagator(program.rows, program.row_lower, program.row_upper),
        Box(program.lower, program.upper).copy(),
    )
    fixed_before = -1
    while (fixed := (box.upper - box.lower <= FORCED).sum()) > fixed_before:
        fixed_before = fixed
        if adopt(box, rows.implied(box), program.integer) is None:
            break  # The search finds the same conflict at its root.
    return Box(box.lower, np.where(box.upper - box.lower <= FORCED, box.lower, box.upper))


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
        totals.append(of.as_differences((variables[steps[0]] for steps in free), whole=True))
        for steps in free:
            for k in steps[1:]:
                of[variables[k]] = of[variables[steps[0]]]
        slots.append(free)
    return totals, slots


def _call_outs(of: Substitution) -> list[Affine]:
    totals = [running(of[start] for start in starts) for starts in of.program.counts.tolist()]
    return [each[edge] for each in totals for edge in of.program.period_ends if not is_constant(each[edge])]


def _split_health_rate(
    of: Substitution, rates: Table, worn: Table, regained: Table
) -> list[tuple[int, Affine, Affine, int]]:
    """h u = h(0) u - b Δt U u + R u, with a new column for each product of two unknowns."""
    machines, products = of.program.machines, []
    for j, k in np.argwhere(machines.health_rate != ABSENT).tolist():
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
