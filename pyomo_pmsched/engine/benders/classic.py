"""The paper's Algorithm 1, with valid cuts: its master, its subproblem, and the loop over the two."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...solvers import Problem
from ..heuristics.successive import best_schedule
from ..program import Program
from ..program.evaluation import Evaluator, Plan
from ..reduced import reduce
from ..relaxation.cuts import Cut
from ..relaxation.relaxation import ConvexRelaxation, RelaxedBox
from ..retry import solve_mixed
from ..settings import Settings
from ..strengthening.bound_tightening import BoundTightening
from ..tracker import Tracker
from ..tree.tree import Tree
from .inequality import Inequality

NUDGE = 1e-4
"""A stopped machine's duals are not unique. This far off the plan they are, and give its strongest cut."""
STEEPEST = 1e6
"""A cut with larger coefficients is scaled down, for the master's solver."""


class Proposal(NamedTuple):
    """The master's values of the program's columns, or None, and the bound that it proved."""

    values: np.ndarray | None
    bound: float


class MasterAndSubproblem:
    """The master [21] chooses the integers, and the subproblem [18] costs them and gives cuts [22]."""

    def __init__(self, program: Program, settings: Settings, tracker: Tracker) -> None:
        self.program, self.settings, self.tracker = program, settings, tracker
        self.integers = np.flatnonzero(program.integer)
        self.cuts: list[Inequality] = []
        reduced = self._reduced = reduce(program, settings)
        self._relaxation, self._box = (
            ConvexRelaxation(reduced, settings),
            BoundTightening(reduced, settings).root(),
        )
        self._root = self._box and self._relaxation.solve(self._box, tracker)
        if not (self._box and self._root and self._root.bound < np.inf):
            self._root = None
            return
        # The subproblem counts jobs in running totals. These of the program's variables determine those.
        columns, whole = reduced.integer_columns, reduced.forms[reduced.variable_form[self.integers]]
        alone = np.flatnonzero((np.diff(whole.indptr) == 1) & (whole.sum(axis=1) == 1))
        others = alone[np.isin(whole[alone].indices, reduced.other_integers)]
        others = self.integers[others[np.unique(whole[others].indices, return_index=True)[1]]]
        self._shown = np.r_[reduced.slot_columns[reduced.is_slot], others]
        definitions = np.intersect1d(
            reduced.integer_forms, np.flatnonzero(reduced.limits.lower == reduced.limits.upper)
        )
        totals = np.setdiff1d(columns, reduced.forms[reduced.variable_form[self._shown]].indices)
        definitions = definitions[abs(reduced.forms[definitions][:, totals]).sum(axis=1) > 0]
        self._forms = np.r_[reduced.variable_form[self._shown], definitions]
        self._basis = splu(sparse.csc_array(reduced.forms[self._forms][:, columns]))
        # Costs can be negative, so θ is first bounded by cuts with the integers relaxed, and not by 0.
        for cut in (self._root.cut, self._cheapest_production()):
            self.add(self._in_variables(cut))

    def add(self, cut: Inequality) -> None:
        if np.isfinite(cut.least):
            self.cuts.append(cut)
            self.tracker.add_cut(cut)

    def solve_master(self) -> Proposal:
        """It has the rows on integers alone, the bounds that other rows imply for them, and the cuts."""
        if self._root is None or self._box is None:
            return Proposal(None, np.inf)
        program, reduced, box, integers = self.program, self._reduced, self._box, self.integers
        own = program.with_rows(abs(program.rows) @ ~program.integer == 0)
        machine, slots = reduced.day_totals
        is_before = np.arange(reduced.is_slot.shape[1]) < slots[:, None]
        places = np.nonzero(is_before)[0], reduced.slot_columns[machine][is_before]
        so_far = sparse.csr_array((np.ones(is_before.sum()), places), (len(slots), len(program.lower)))
        own = own.with_more_rows(so_far, *(side[reduced.jobs.total[machine, slots]] for side in box))

        cuts = sparse.vstack([each.row for each in self.cuts], format="csr")[:, integers]
        cuts = sparse.hstack([cuts, [[float(each.cost is not None)] for each in self.cuts]], format="csr")
        sizes = np.maximum(1, abs(cuts).max(axis=1).toarray() / STEEPEST)
        rows = sparse.hstack([own.rows[:, integers], sparse.csr_array((len(own.row_lower), 1))])
        master = Problem(
            np.r_[np.zeros(len(integers)), 1],
            sparse.vstack([rows, sparse.diags_array(1 / sizes) @ cuts], format="csr"),
            np.r_[own.row_lower, [each.least for each in self.cuts] / sizes],
            np.r_[own.row_upper, np.full(len(sizes), np.inf)],
            np.r_[box.lower[reduced.variable_form[integers]], self._root.bound],
            np.r_[box.upper[reduced.variable_form[integers]], np.inf],
            integer=np.r_[np.ones(len(integers), bool), False],
        )
        answer = solve_mixed(master, self.settings.solver, self.tracker.limits(self.tracker.gap / 10))
        self.tracker.count(answer)
        if answer.values is None:
            return Proposal(None, answer.bound)
        values = np.zeros(len(program.lower))
        values[integers] = answer.values[:-1].round()
        return Proposal(values, answer.bound)

    def solve_subproblem(self, values: np.ndarray) -> tuple[Plan, float, list[Inequality]]:
        """With these integers: the best plan, a bound on its cost, and the cuts."""
        assert self._root is not None
        reduced, program, settings = self._reduced, self.program, self.settings
        wanted = np.r_[values[self._shown], np.zeros(len(self._forms) - len(self._shown))]
        held = self._basis.solve(wanted - reduced.offset[self._forms]).round()
        near = self._held_at(held + NUDGE * (self._root.forms[reduced.integer_columns] - held))
        at = near if near.bound == np.inf else self._held_at(held)
        cuts = [self._in_variables(each.cut) for each in ((near,) if at is near else (near, at))]
        if at.bound == np.inf:
            return Plan(np.inf, values), np.inf, cuts
        point = at.forms[reduced.variable_form]
        if not settings.exact:
            return Evaluator(program, exact=False)(point), at.bound, cuts
        # The envelopes hide a part of the exact cost, which only a search of these integers' plans proves.
        plan, search = (
            best_schedule(program, point, settings, self.tracker),
            Tracker(self.tracker.gap / 2, self.tracker.seconds_left),
        )
        search.offer(*plan)
        Tree(program.with_fixed(self.integers, values[self.integers]), settings, search).search()
        self.tracker.count_in(search)
        bound = np.inf if search.found_none else max(at.bound, search.bound)
        cuts += filter(None, [self.logic_cut(values, bound)])
        return Plan(*search.plan or plan), bound, cuts

    def logic_cut(self, values: np.ndarray, bound: float) -> Inequality | None:
        """θ ≥ `bound` with just these integers, or that they are not chosen. None unless they are binary."""
        assert self._root is not None
        program, shown = self.program, self._shown
        if (program.lower[shown] < 0).any() or (program.upper[shown] > 1).any():
            return None
        away, ones = 1 - 2 * values[shown], values[shown].sum()  # They differ in `ones` + `away` x places.
        if bound == np.inf:
            return Inequality.of("feasibility", len(values), shown, -away, 1 - ones, None)
        above = max(bound - self._root.bound, 0)
        return Inequality.of("integer optimality", len(values), shown, -above * away, bound - above * ones, 0)

    def _held_at(self, integers: np.ndarray) -> RelaxedBox:
        assert self._box is not None
        return self._relaxation.solve(self._box, self.tracker, held=(self._reduced.integer_columns, integers))

    def _in_variables(self, cut: Cut) -> Inequality:
        slope = self._basis.solve(cut.slope[self._reduced.integer_columns], "T")
        least = cut.constant - slope @ self._reduced.offset[self._forms]
        kind, cost = ("feasibility", None) if cut.feasibility else ("optimality", 0)
        return Inequality.of(
            kind, len(self.program.lower), self._shown, slope[: len(self._shown)], least, cost
        )

    def _cheapest_production(self) -> Cut:
        """A plan costs its own maintenance, and at least what production would if maintenance were free."""
        reduced = self._reduced
        assert self._box is not None
        maintenance_cost = np.where(reduced.whole[: reduced.columns], reduced.objective.cost, 0)
        production = replace(reduced.objective, cost=reduced.objective.cost - maintenance_cost)
        relaxation = ConvexRelaxation(replace(reduced, objective=production), self.settings)
        cut = relaxation.solve(self._box, self.tracker).cut
        return Cut(cut.constant, cut.slope + maintenance_cost)


def solve_classic(program: Program, settings: Settings, tracker: Tracker) -> None:
    """Until the bounds meet, or the tracker stops it."""
    steps, costed, left_out = MasterAndSubproblem(program, settings, tracker), dict[bytes, float](), np.inf
    while not tracker.done:
        values, bound = steps.solve_master()
        tracker.prove(min(bound, left_out))
        if values is None or tracker.done:
            return
        if (key := values.astype(int).tobytes()) not in costed:
            plan, costed[key], cuts = steps.solve_subproblem(values)
            tracker.offer(*plan)
        elif no_good := steps.logic_cut(values, np.inf):
            # The master's tolerances hide this plan's cut, which is steep, so it is left out by name.
            cuts, left_out = [no_good], min(left_out, costed[key])
        else:
            return
        for cut in cuts:
            steps.add(cut)
