"""The paper's Algorithm 1, on the `mccormick` model, with cuts that are valid."""

from dataclasses import replace

import numpy as np

from ...solvers import Solver
from ..program import Program
from ..reduced import Box, Reduced, reduce
from ..tracker import Tracker
from ..tree.cuts import Cut
from ..tree.master import Master
from ..tree.subproblem import Subproblem
from ..tree.tighten import Tightener

NUDGE = 1e-4


def solve_classic(program: Program, solver: Solver, sub_solver: Solver, tracker: Tracker) -> None:
    """The master [21] chooses a maintenance plan, the subproblem [18] costs it and adds a cut [22]."""
    reduced = reduce(program, exact=False)
    master, subproblem = Master(reduced, solver), Subproblem(reduced, sub_solver)
    box = Tightener(reduced).root()
    if box is None:
        return tracker.prove(np.inf)

    # Costs can be negative, so θ is first bounded by cuts with maintenance relaxed, and not by 0.
    relaxed = subproblem.solve(box)
    tracker.prove(relaxed.bound)
    if relaxed.bound == np.inf:
        return None
    cuts, tried = [relaxed.cut, _cheapest_production(reduced, box, sub_solver)], set()

    while True:
        tracker.subproblems, tracker.cuts = subproblem.solved + 1, len(cuts)
        if tracker.done:
            return None
        plan, bound = master.solve(box, cuts, tracker.limits(tracker.gap / 10))
        tracker.prove(bound)
        # A plan comes back only where the master's tolerances hide its cut; nothing more can be learnt then.
        if plan is None or tuple(plan) in tried or tracker.done:
            return None
        tried.add(tuple(plan))

        # A stopped machine's duals are not unique. Just off the plan they are, and give its strongest cut.
        centre = relaxed.forms[reduced.integer_columns]
        cut = subproblem.solve(box, plan=plan + NUDGE * (centre - plan)).cut
        cuts.append(cut)  # A feasibility cut where the plan allows no production.
        if (
            not cut.feasibility
            and cut.constant + cut.slope[reduced.integer_columns] @ plan < tracker.good_enough
        ):
            production = subproblem.solve(box, plan=plan)
            cuts.append(production.cut)
            if production.bound < np.inf:
                tracker.offer(*reduced.settle(production.forms))


def _cheapest_production(reduced: Reduced, box: Box, sub_solver: Solver) -> Cut:
    """A plan costs its own maintenance, and at least what production would cost if maintenance were free."""
    maintenance_cost = reduced.objective.cost * reduced.whole[: reduced.columns]
    production = replace(reduced.objective, cost=reduced.objective.cost - maintenance_cost)
    cut = Subproblem(replace(reduced, objective=production), sub_solver).solve(box).cut
    return Cut(cut.constant, cut.slope + maintenance_cost)
