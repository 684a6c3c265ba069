"""A box as one problem for a mixed-integer solver."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...solvers import Problem
from ..program.box import Box
from ..reduced import Reduced
from ..settings import Settings
from ..strengthening.envelopes import add_envelopes
from ..strengthening.inequalities import inequalities_of
from ..strengthening.terms import Terms


def mixed_problem(reduced: Reduced, box: Box, settings: Settings) -> Problem:
    """Over the reduced columns, with each product inside its envelope, and with the valid inequalities."""
    size, terms = reduced.columns, Terms(np.zeros(len(reduced.offset)))
    columns = Box(box.lower[:size].copy(), box.upper[:size].copy())
    add_envelopes(terms, reduced, box, columns)
    for family in inequalities_of(reduced, settings):
        # Beside the rows of modes, more rows that stop a machine only slow the solver's own cuts.
        family.add(terms, box, every=not len(reduced.mode_columns))
    # Bounds that tightening found on other forms would only repeat the rows, but whole ones were rounded.
    lower, upper = (np.where(reduced.whole, *sides) for sides in zip(box, reduced.limits, strict=True))
    own = np.flatnonzero(reduced.is_row & (np.isfinite(lower) | np.isfinite(upper)))
    on_forms = [
        sparse.eye_array(len(lower), format="csr")[own],
        *(each.matrix(len(lower)) for each in terms.rows),
    ]
    rows = sparse.vstack(on_forms, format="csr")
    offset, objective = rows @ reduced.offset, reduced.objective
    return Problem(
        objective.cost + terms.cost @ reduced.forms,
        rows @ reduced.forms,
        np.concatenate([lower[own], *(each.lower for each in terms.rows)]) - offset,
        np.concatenate([upper[own], *(each.upper for each in terms.rows)]) - offset,
        *columns,
        objective.hessian,
        objective.constant + terms.constant + terms.cost @ reduced.offset,
        reduced.whole[:size].copy(),
    )


def with_variables(problem: Problem, reduced: Reduced, variables: np.ndarray, box: Box) -> Problem:
    """The problem with a last column for each of these variables of the program, and no quadratic cost."""
    forms, count = reduced.variable_form[variables], len(variables)
    assert problem.integer is not None
    return replace(
        problem,
        cost=np.r_[problem.cost, np.zeros(count)],
        rows=sparse.block_array(
            [[problem.rows, None], [-reduced.forms[forms], sparse.eye_array(count)]], format="csr"
        ),
        row_lower=np.r_[problem.row_lower, reduced.offset[forms]],
        row_upper=np.r_[problem.row_upper, reduced.offset[forms]],
        lower=np.r_[problem.lower, box.lower[forms]],
        upper=np.r_[problem.upper, box.upper[forms]],
        hessian=None,
        integer=np.r_[problem.integer, np.zeros(count, bool)],
    )
