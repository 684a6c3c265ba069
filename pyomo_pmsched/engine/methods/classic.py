"""The paper's Algorithm 1, on the `mccormick` model, with cuts that are valid."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ..benders.master import Master, Region
from ..program import Program
from ..program.box import Box
from ..program.evaluation import Evaluator
from ..reduced import Reduced, reduce
from ..relaxation.cuts import Cut
from ..relaxation.relaxation import ConvexRelaxation, RelaxedBox
from ..settings import Settings
from ..strengthening.bound_tightening import BoundTightening
from ..tracker import Tracker

NUDGE = 1e-4


def solve_classic(
    program: Program, settings: Settings, tracker: Tracker, executor: Executor | None = None
) -> None:
    """The master [21] chooses a maintenance plan, the subproblem [18] costs it and adds a cut [22]."""
    reduced, evaluate = reduce(program, settings), Evaluator(program, exact=False)
    subproblem, integers = ConvexRelaxation(reduced, settings), reduced.integer_columns
    if (box := BoundTightening(reduced, settings).root()) is None:
        return tracker.prove(np.inf)
    master = Master.of_integers(reduced, box, integers, settings.solver)

    def add(cut: Cut) -> None:
        master.add_cut(cut)
        tracker.cuts += 1

    def cost(plan: np.ndarray) -> RelaxedBox:
        production = subproblem.solve(box, tracker, held=(integers, plan))
        if production.bound < np.inf:
            tracker.offer(*evaluate(production.forms[reduced.variable_form]))
        return production

    # Costs can be negative, so θ is first bounded by cuts with maintenance relaxed, and not by 0.
    relaxed = subproblem.solve(box, tracker)
    tracker.prove(relaxed.bound)
    if tracker.done:
        return None
    add(relaxed.cut)
    add(_cheapest_production(reduced, box, settings, tracker))

    tried, left_out_bound = set(), np.inf
    while not tracker.done:
        proposal = master.solve(tracker.limits(tracker.gap / 10))
        tracker.nodes += proposal.nodes
        tracker.prove(min(proposal.bound, left_out_bound))
        if proposal.columns is None or tracker.done:
            break
        plan, region = proposal.columns[integers].round(), Region.at(integers, proposal.columns)
        if region in tried:
            # The master's tolerances hide this plan's cut, which is steep, so it is left out by name.
            left_out_bound = min(left_out_bound, cost(plan).bound)
            master.bound_region(region, np.inf)
            tracker.cuts += 1
            continue
        tried.add(region)

        # A stopped machine's duals are not unique. Just off the plan they are, and give its strongest cut.
        near = plan + NUDGE * (relaxed.forms[integers] - plan)
        add(cut := subproblem.solve(box, tracker, held=(integers, near)).cut)
        if not cut.feasibility and cut.constant + cut.slope[integers] @ plan < tracker.good_enough:
            add(cost(plan).cut)
    return None


def _cheapest_production(reduced: Reduced, box: Box, settings: Settings, tracker: Tracker) -> Cut:
    """A plan costs its own maintenance, and at least what production would cost if maintenance were free."""
    maintenance_cost = reduced.objective.cost * reduced.whole[: reduced.columns]
    production = replace(reduced.objective, cost=reduced.objective.cost - maintenance_cost)
    cut = ConvexRelaxation(replace(reduced, objective=production), settings).solve(box, tracker).cut
    return Cut(cut.constant, cut.slope + maintenance_cost)
