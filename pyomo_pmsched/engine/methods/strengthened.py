"""The program after the first stage of a search, for a solver of the user's own."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...solvers import Problem
from ..program import Program
from ..program.presolve import nearly_on_time
from ..program.scaling import column_scales, scaled
from ..settings import Settings
from ..tracker import Tracker
from ..workers import Workers
from .stages import StagedSearch


def strengthened(program: Program, settings: Settings) -> tuple[Problem, np.ndarray] | None:
    """A problem with the same optimum, and the series that its added columns total. None if it has no plan.

    Lateness is held to what could pay only if a dive finds a plan that shows this to lose nothing.
    """
    for each, least_left_out in (nearly_on_time(program), (program, np.inf)):
        tracker, scale = Tracker(), column_scales(each)
        search = StagedSearch(scaled(each, scale), settings, tracker, Workers(None, tracker))
        search.tighten()
        if least_left_out < np.inf:
            search.dive()
        if search.totals and tracker.objective <= least_left_out:
            relaxation = search.relaxation
            problem = relaxation.mixed_problem(relaxation.box)
            unit = np.pad(scale, (0, len(problem.cost) - len(scale)), constant_values=1)
            back = sparse.diags_array(1 / unit)
            assert problem.hessian is not None or not program.has_squares
            return replace(
                problem,
                cost=problem.cost / unit,
                hessian=None if problem.hessian is None else back @ problem.hessian @ back,
                rows=problem.rows @ back,
                lower=problem.lower * unit,
                upper=problem.upper * unit,
            ), relaxation.formulation.series
    return None
