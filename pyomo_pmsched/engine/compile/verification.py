"""Checks each declared fact against the rows, and refuses by name one that they do not bear out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...core.errors import InputError
from ...core.stopping import check_deadline
from ...core.structure import Derating, Exclusion, Label, Slots
from ...solvers import Solver
from ..program import ABSENT, ColumnRole, Program, Quadratic, sums
from ..program.box import FEASIBLE, Box
from ..program.implication import counter_claims, implied_by_a_row, stopped_by
from ..program.slacks import blocks_a_rise
from .compiled import Compiled
from .declarations import Declarations


class _Claims(NamedTuple):
    """`rows` x ≥ `least`, with a row for each of the facts and each step in turn."""

    facts: Sequence[Any]
    says: str
    rows: sparse.csr_array
    least: np.ndarray
    given: sparse.csr_array | None = None
    """Each need only hold where the columns in its row of this have the `value`."""
    value: int = 0
    shown: np.ndarray | None = None
    """Which of them a quick test of their own has shown."""


def verify(compiled: Compiled, declarations: Declarations) -> None:
    """Raises `InputError`. A claim that no single row implies is put to a linear program."""
    program = compiled.program
    for claims in _claims(program, declarations):
        check_deadline()
        holds = claims.shown
        if holds is None:
            holds = implied_by_a_row(program, claims.rows, claims.least, claims.given)
        for at in np.flatnonzero(~holds).tolist():
            if _can_break(program, claims, at):
                number, step = divmod(at, declarations.steps)
                _refuse(declarations, claims.facts[number], f"in step {step} {claims.says}")
    _verify_columns(compiled, declarations)


def _refuse(declarations: Declarations, fact: Any, why: str) -> None:
    raise InputError(
        f"the {type(fact).__name__} that {declarations.contents.declarer(fact).name} declares is false: {why}"
    )


def _claims(program: Program, declarations: Declarations) -> Iterator[_Claims]:
    size, wearing, healths = len(program.lower), program.wearing, declarations.healths
    table, declared, steps = declarations.table, declarations.contents.declared, declarations.steps

    def at_least_zero(facts: Sequence[Any], says: str, rows: sparse.csr_array) -> _Claims:
        return _Claims(facts, says, rows, np.zeros(rows.shape[0]))

    regained = (wearing.restored, wearing.maintenance), (-1, wearing.overflow)
    lost = (-wearing.wear, wearing.rate), (-1, wearing.other_wear)
    balance = sums(size, (-1, wearing.health[:, 1:]), (1, wearing.health[:, :-1]), *lost, *regained)
    yield at_least_zero(healths, "the rows let its level end higher than its equation says", balance)
    yield at_least_zero(healths, "the rows let its level end lower than its equation says", -balance)
    yield at_least_zero(healths, "its overflow may exceed what its job restores", sums(size, *regained))
    for name in ("rate", "other_wear", "overflow", "maintenance"):
        yield at_least_zero(
            healths, "its use, job or overflow may be negative", sums(size, (1, getattr(wearing, name)))
        )

    if others := declarations.others:
        counters = program.counters
        yield _Claims(others, "the rows let its level move by less than its use", *counter_claims(counters))
        yield _Claims(others, "its use may be negative", counters.use, -counters.fixed_use.ravel())
        yield at_least_zero(others, "its job may be negative", counters.job)

    if deratings := declared(Derating):
        capacity, loss = np.array([(each.capacity, each.loss) for each in deratings], float).T[:, :, None]
        rate, health = table(f.rate for f in deratings), table((f.health for f in deratings), at_edges=True)
        room = sums(size, (-1, rate), (capacity * loss, health[:, :-1]))
        yield _Claims(deratings, "the rows allow a higher rate", room, (capacity * (loss - 1)).repeat(steps))

    if slots := [each for each in declared(Slots) if len(each.continued)]:
        job, tied = table(each.job for each in slots), np.zeros((len(slots), steps))
        for flags, each in zip(tied, slots, strict=True):
            flags[list(each.continued)] = 1
        change = sums(size, (tied, job), (-tied, np.roll(job, 1, axis=1)))
        for rows in (change, -change):
            yield at_least_zero(slots, "the job may differ from the step before", rows)

    if exclusions := declared(Exclusion):
        activity, job = (table(getattr(f, name) for f in exclusions).ravel() for name in ("activity", "job"))
        both = (activity != ABSENT) & (job != ABSENT)
        shown = ~both
        shown[both] = stopped_by(program, activity[both], job[both])
        rows, given = sums(size, (-1, activity)), sums(size, (1, job))
        says = "the rows let the activity go on during the job"
        yield _Claims(exclusions, says, rows, np.zeros(len(job)), given, 1, shown)


def _can_break(program: Program, claims: _Claims, at: int) -> bool:
    """Whether the linear relaxation has a point that breaks this claim, or the solver cannot tell."""
    row = claims.rows[[at]].toarray()[0]
    relaxed = replace(program, objective=Quadratic.linear(row), integer=np.zeros(len(row), bool))
    if claims.given is not None:
        given = claims.given[[at]].indices
        relaxed = relaxed.with_fixed(given, np.full(len(given), claims.value))
    answer = Solver("highs").solve(relaxed.problem())
    check_deadline()
    if answer.status == "optimal":
        return bool(answer.bound < claims.least[at] - FEASIBLE * abs(row).max(initial=0))
    return answer.status != "infeasible"


def _verify_columns(compiled: Compiled, declarations: Declarations) -> None:
    """What the columns' own bounds and kinds show."""
    program = compiled.program
    wearing, declared, box = (
        program.wearing,
        declarations.contents.declared,
        Box(program.lower, program.upper),
    )
    first, job = wearing.health[:, 0], wearing.maintenance
    is_health = (box.lower[wearing.health] >= 0) & (box.upper[wearing.health] <= 1)
    sound = is_health.all(axis=1) & (box.lower[first] >= box.upper[first])
    sound &= (program.integer[job] & (box.upper[job] <= 1)).all(axis=1)
    sound &= ((wearing.wear >= 0) & (wearing.restored >= 0) & np.isfinite(wearing.restored))[:, 0]
    if not sound.all():
        why = (
            "a health has a given start, lies from 0 to 1, and has a binary job that restores a finite amount"
        )
        _refuse(declarations, declarations.healths[sound.argmin()], why)
    jobs = program.counters.job
    if (fractional := abs(jobs) @ ~program.integer + abs(jobs - jobs.ceil()).sum(axis=1) > 0).any():
        _refuse(
            declarations,
            declarations.others[fractional.argmax() // declarations.steps],
            "its job is no integer",
        )

    # A user may well limit a plant's own penalty or peak, and the techniques then do without its label.
    is_slack = program.having(ColumnRole.PENALTY) | program.having(ColumnRole.PEAK)
    wrong = (is_slack & blocks_a_rise(program)) | (program.having(ColumnRole.JOB) & ~program.integer)
    if wrong.any():
        wrong &= np.isnan(compiled.built_bounds()[0])
    for label in declared(Label) if wrong.any() else ():
        if np.r_[wrong, False][declarations.labelled(label)].any():
            why = (
                "a job is an integer" if label.role == "job" else f"raising a {label.role} must break no row"
            )
            _refuse(declarations, label, why)
