"""The Benders loop. docs/methods.md proves each cut valid."""

import logging

import numpy as np

from ...core.errors import SolverError
from ..local_search.search import LocalSearch
from ..program.box import Box
from ..relaxation.cuts import CutInBox
from ..relaxation.mixed import mixed_problem
from ..tracker import Tracker
from ..tree.nodes import Node, NodeSolver, SolvedNode
from ..tree.tree import below_root, solve_root
from .master import Master, Proposal, Region
from .subproblem import Subproblem

logger = logging.getLogger(__name__)

EVERYTHING = Region()
PATIENCE = 16
"""If this many rounds do not halve the gap, the cuts prove too little, and one search takes the rest."""
MOST_OPEN_REGIONS = 4
"""So it does once more regions than this are under search, since their trees repeat each other;"""
MOST_LINEAR_REGIONS = 3
"""and after this many of a linear program, each of which is nearly as much work as the whole."""


class Benders:
    """The master chooses each machine's jobs by day, the subproblem costs that choice, and cuts go back."""

    def __init__(self, node_solver: NodeSolver, box: Box, linear: bool, tracker: Tracker) -> None:
        """A `linear` program, whose products stay in their envelopes, is the MILP solver's."""
        reduced, settings = node_solver.reduced, node_solver.settings
        self.reduced, self.box, self.linear = reduced, box, linear
        self.settings, self.tracker = settings, tracker
        self._node_solver = node_solver
        self._local_search = LocalSearch(reduced, settings, tracker)
        self._root: SolvedNode | None = None
        by_day = np.unique(reduced.jobs.total[tuple(reduced.day_totals)])
        self._by_day = by_day[box.width(by_day) > 0]
        self._in_all = np.intersect1d(self._by_day, reduced.jobs.total[:, -1])
        self._switches, self._turns = linear and len(reduced.mode_columns) > 0, 0
        self._proposed: set[Region] = set()
        self._relaxed: set[Region] = set()
        self._subproblems: dict[Region, Subproblem] = {}
        self._finished: dict[Region, float] = {}
        """The bound of each region in which nothing more can be learnt."""

    def search(self) -> None:
        """Until the bounds meet, or the tracker stops it."""
        tracker = self.tracker
        try:
            if (master := self._first_master()) and self._iterate(master):
                return
            if master and self.linear:
                self._time_jobs_in(master)
        except SolverError as failure:
            tracker.failure = failure
        if not tracker.done:
            rest = self._subproblem(EVERYTHING)
            while not (tracker.done or rest.is_finished):
                rest.advance(tracker.prove)
            tracker.prove(rest.bound)

    def _time_jobs_in(self, master: Master) -> None:
        """With every integer whole, the master is the program itself, less the regions that are finished."""
        master.make_whole(self.reduced.integer_columns)
        has_products = len(self.reduced.products.column) > 0
        proposal = self._propose(master, *((0.25, 0.6) if has_products else (0.9, 1)))
        if proposal.columns is not None:
            self._local_search.adopt(self.reduced.variables_at(proposal.columns))
        self.linear = False  # What is still open lies in the envelopes, and is the tree's.

    def _iterate(self, master: Master) -> bool:
        """False if the loop gives up with a part of the search still open."""
        tracker, gaps = self.tracker, []
        while not tracker.done:
            gaps.append(tracker.objective - tracker.bound)
            if len(gaps) > PATIENCE and gaps[-1] >= gaps[-1 - PATIENCE] / 2:
                return False
            if len(self._subproblems) - len(self._finished) > MOST_OPEN_REGIONS:
                return False
            if not self.linear:
                self._local_search.take_turn()
            # A first choice for machines that switch is a rough one anyway.
            gap = 2 if self._switches and tracker.values is None else 0.25
            # A master that is cut short starts again with less time, so with a plan in hand it may take most.
            share = 0.8 if self._turns and tracker.values is not None else 0.5
            proposal = self._propose(master, gap, share)
            if tracker.done or proposal.bound >= tracker.good_enough:
                break
            if proposal.columns is None or (self.linear and self._turns >= MOST_LINEAR_REGIONS):
                return False
            by_day, in_all = (
                self._region(totals, proposal.columns) for totals in (self._by_day, self._in_all)
            )
            if any(
                self._is_cut_off_by_duals(master, totals, proposal.columns, proposal.bound)
                for totals in (self._in_all, self._by_day)
            ):
                continue
            # Where only the days differ from an earlier choice, every way to spread those jobs is searched.
            # So it is where machines switch, as the master sees too little of them to choose the days.
            region = in_all if in_all in self._proposed or self._switches else by_day
            self._proposed |= {by_day, in_all}
            if region in self._finished:
                break  # The master has learnt nothing from it.
            subproblem = self._subproblem(region)
            subproblem.advance()
            self._turns += 1
            self._add_logic_cut(master, region, subproblem)
            logger.debug("master %g, jobs %s, subproblem %g", proposal.bound, region.least, subproblem.bound)
        return True

    def _first_master(self) -> Master | None:
        """None where there is nothing for a master to decide."""
        reduced, box, solver = self.reduced, self.box, self.settings.solver
        # Rounding finds a first plan at once, unless machines switch: their modes are the MILP solver's work.
        if not self.linear or (len(self._by_day) and not self._switches):
            self._root = solve_root(
                box, self._node_solver, self._local_search, self.tracker, again=not self.linear
            )
        if self.tracker.done or not len(self._by_day):
            return None
        if self.linear:
            whole = np.r_[self._by_day, reduced.priced_counts]
            return Master.of_relaxation(reduced, mixed_problem(reduced, box, self.settings), whole, solver)
        if self._root is None or not np.isfinite(self._root.relaxed.cut.constant):
            return None
        master = Master.of_integers(reduced, self._root.box, self._by_day, solver)
        master.add_cut(self._root.relaxed.cut)
        self.tracker.cuts += 1
        return master

    def _propose(self, master: Master, gap: float, share: float) -> Proposal:
        """It is solved to this part of the search's own `gap`, in this `share` of the time left."""
        tracker, elsewhere = self.tracker, min(self._finished.values(), default=np.inf)

        def prove(bound: float) -> None:
            tracker.prove(min(bound, elsewhere, tracker.cutoff))

        limits = tracker.limits(gap * tracker.gap, share, cutoff=True, watch=lambda _, bound: prove(bound))
        proposal = master.solve(limits, least=tracker.bound)
        tracker.nodes += proposal.nodes
        prove(proposal.bound)
        return proposal

    def _region(self, totals: np.ndarray, point: np.ndarray) -> Region:
        """The plans with the point's totals. A total that hardly moves the root's cut is left open.

        Every value of such a total would need the same proof over again.
        """
        root, gap = self._root, self.tracker.objective - self.tracker.bound
        if root and not self.linear and gap < np.inf:
            reach = CutInBox(root.relaxed.cut, root.box, self.reduced)
            matters = [
                abs(root.relaxed.forms[total] - point[total]) > 0.01
                or self._node_solver.brancher.is_worth_holding(
                    total, point[total].round(), root.box, reach, gap
                )
                for total in totals.tolist()
            ]
            totals = totals[np.array(matters, bool)]
        # Where machines switch, the master sees too little of them to tell a job from a slightly longer one.
        return Region.at(totals, point, growth=1.5 if self._switches else 1)

    def _subproblem(self, region: Region) -> Subproblem:
        if region not in self._subproblems:
            box, node_solver = region.within(self.box), self._node_solver
            if self._root:
                node = below_root(self._root, node_solver, self.tracker.objective, box)
            else:
                node = Node(box) if node_solver.tightening.thoroughly(box) else None
            self._subproblems[region] = Subproblem(
                node, self.linear, node_solver, self._local_search, self.tracker
            )
        return self._subproblems[region]

    def _add_logic_cut(self, master: Master, region: Region, subproblem: Subproblem) -> None:
        if subproblem.is_finished:
            self._finished[region] = subproblem.bound
        if self.settings.uses("feasibility cuts" if subproblem.is_empty else "optimality cuts"):
            # A finished region is left out of the master, and its bound is kept beside it.
            master.bound_region(region, np.inf if subproblem.is_finished else subproblem.bound)
            self.tracker.cuts += 1

    def _is_cut_off_by_duals(
        self, master: Master, totals: np.ndarray, point: np.ndarray, hoped: float
    ) -> bool:
        """Add the classic cut, from the relaxation with these totals held, and say whether to choose again.

        That is so if they cost much more than the master `hoped`. A total as at the root is left free,
        since its dual would say little. A master that holds the relaxation itself needs no such cut.
        """
        if (root := self._root) is None or self.linear:
            return False
        totals = totals[abs(root.relaxed.forms[totals] - point[totals]) > 0.01]
        if (region := Region.at(totals, point)) in self._relaxed or not len(totals):
            return False
        self._relaxed.add(region)
        try:
            held = totals, point[totals].round()
            relaxed = self._node_solver.relaxation.solve(root.box, self.tracker, held=held, rates=root.rates)
        except SolverError:
            return False  # The logic-based cut is enough to go on.
        logger.debug("jobs %s, relaxation %g", region.least, relaxed.bound)
        if not self.settings.uses("feasibility cuts" if relaxed.cut.feasibility else "optimality cuts"):
            return False
        master.add_cut(relaxed.cut)
        self.tracker.cuts += 1
        self.tracker.nodes_closed_by_cuts += relaxed.bound >= self.tracker.good_enough
        return relaxed.bound >= hoped + 0.1 * min(self.tracker.objective - hoped, abs(hoped))
