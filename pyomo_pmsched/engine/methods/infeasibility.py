"""The second opinion that a verdict of `infeasible` needs."""

import numpy as np

from ...solvers import Limits, Problem, Solver
from ..program import Program
from ..tracker import Tracker

LEAST_SECONDS = 2
"""A search that used all its time still gets this long."""


def is_infeasible_as_built(program: Program, tracker: Tracker) -> bool:
    """Whether HiGHS finds no point in the program's own rows, with no rewriting or tightening of ours."""
    problem = Problem(
        np.zeros(len(program.lower)),
        program.rows,
        program.row_lower,
        program.row_upper,
        program.lower,
        program.upper,
        integer=program.integer,
    )
    limits = Limits(max(tracker.seconds_left / 2, LEAST_SECONDS), watch=lambda *_: tracker.interrupted)
    return (
        bool((program.lower > program.upper).any())
        or Solver("highs").solve(problem, limits).status == "infeasible"
    )
