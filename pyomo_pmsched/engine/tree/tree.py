"""One branch-and-bound tree whose nodes are bounded by Benders subproblems and their cuts."""

import numpy as np

from ...core.errors import SolverError
from ...solvers import Solver
from ..reduced import Box
from ..tracker import Tracker
from .explorer import Explorer, Node, Visit
from .heuristics import Heuristics
from .master import Master
from .open_nodes import OpenNodes
from .rounding import totals_of

FIRST_MASTER = 8
"""Nodes before the master is first consulted. The wait grows fourfold each time."""
FIRST_MOVES = 128
"""Subproblems before jobs are first moved about. The wait doubles each time."""
DIVING_SHARE = 0.3
"""About this share of the nodes is visited on the way down to a plan, and the rest lowest bound first."""


class Tree:
    """Every part of the space is open, or closed with a bound that is kept."""

    def __init__(self, explorer: Explorer, solver: Solver, tracker: Tracker) -> None:
        self.explorer, self.tracker = explorer, tracker
        self.master, self.heuristics = Master(explorer.reduced, solver), Heuristics(explorer, solver, tracker)
        self.visited = self.closed_by_cuts = 0
        self._open = OpenNodes(explorer.reduced)
        self._closed_bound = np.inf
        self._diving = True

    def search(self, box: Box) -> None:
        """Search a tightened box until the tracker is done."""
        tracker, subproblem = self.tracker, self.explorer.subproblem
        next_master, next_moves, dived = FIRST_MASTER, FIRST_MOVES, 0
        root = self._root_after_first_plan(box)
        self._add(root)
        while self._open and not tracker.done:
            # Where subproblems are slow, the time would run out before their count came round.
            if subproblem.solved >= next_moves or (
                next_moves == FIRST_MOVES and tracker.seconds > tracker.seconds_left
            ):
                self._move_jobs(root[0].box, until=subproblem.solved + next_moves // 4)
                next_moves *= 2
            if not self._diving:
                self._diving = dived <= DIVING_SHARE * self.visited
            dived += self._diving
            if consult_master := self.visited >= next_master:
                next_master *= 4
            self._add(self._expand(self._open.pop(), consult_master=consult_master))
        self.closed_by_cuts += sum(node.bound >= tracker.good_enough for node in self._open)
        self._report()

    def _root_after_first_plan(self, box: Box) -> list[Node]:
        """Find a plan first; knowing its cost, most of the root's box can be ruled out."""
        explorer, tracker = self.explorer, self.tracker
        visit = self._visit(Node(box))
        if visit is None:
            return []
        tracker.prove(visit.bound)
        if not tracker.done:
            self.heuristics.round(visit)
        if tracker.done:
            self._closed_bound = visit.bound
            return []
        if tracker.objective < np.inf:
            explorer.ranges.by_duals(visit.box, visit.relaxation, tracker.objective - visit.relaxation.bound)
            if explorer.tightener.thoroughly(visit.box) is None:
                return []
            # Where health has a value, every machine gets a part of a job that it does not need.
            self.heuristics.round(visit, up_from=0.6)
        rates = visit.relaxation.forms[explorer.reduced.slot_rate]
        return [Node(visit.box, bound=visit.bound, pool=visit.pool, rates=rates)]

    def _expand(self, node: Node, *, consult_master: bool) -> list[Node]:
        """The node's children. What they do not cover is closed."""
        tracker = self.tracker
        if node.bound >= tracker.good_enough:
            return [node]
        visit = self._visit(node)
        if visit is None:
            return []
        if consult_master and visit.bound < tracker.good_enough:
            self._consult_master(visit)
        if visit.bound < tracker.good_enough and (
            children := self.explorer.children(visit, tracker.objective)
        ):
            return children
        self._closed_bound = min(self._closed_bound, visit.bound)
        return []

    def _visit(self, node: Node) -> Visit | None:
        self.visited += 1
        self.explorer.subproblem.stop_in(self.tracker.seconds_left)
        try:
            visit = self.explorer.visit(node, self.tracker.objective)
        except SolverError as failure:
            # Nothing is pruned: the node's bound stays in the result, so the gap stays open.
            self.tracker.failure, self._closed_bound = failure, min(self._closed_bound, node.bound)
            return None
        if visit and visit.values is not None and visit.objective < np.inf:
            self._diving = False
            self._report()
            self.tracker.offer(visit.objective, visit.values)
        return visit

    def _consult_master(self, visit: Visit) -> None:
        """The master bounds the node by its whole pool at once, and proposes the pool's best plan."""
        tracker = self.tracker
        plan, bound = self.master.solve(visit.box, visit.pool, tracker.limits(tracker.gap, share=0.02))
        visit.bound = max(visit.bound, bound)
        if plan is not None and visit.bound < tracker.good_enough:
            self.heuristics.try_totals(visit.box, totals_of(self.explorer.reduced, plan))

    def _move_jobs(self, box: Box, until: int) -> None:
        subproblem = self.explorer.subproblem
        while subproblem.solved < until and not self.tracker.done and self.heuristics.try_a_neighbour(box):
            self._report()

    def _add(self, nodes: list[Node]) -> None:
        """Open the nodes, but for those that their parent's cut closes without a subproblem."""
        tracker = self.tracker
        closed = [node.bound for node in nodes if node.bound >= tracker.good_enough]
        self._closed_bound = min([self._closed_bound, *closed])
        self.closed_by_cuts += len(closed)
        wanted = [node for node in nodes if node.bound < tracker.good_enough]
        self._diving &= bool(wanted)
        # Until there is a plan nothing can be closed, so the search goes straight for one.
        self._open.push(wanted, dive=self._diving, backtrack=tracker.values is None)
        self._report()
        tracker.prove(min(self._closed_bound, self._open.bound, tracker.objective))

    def _report(self) -> None:
        tracker = self.tracker
        tracker.subproblems, tracker.cuts = self.explorer.subproblem.solved, self.explorer.cuts
        closed = self.closed_by_cuts + self.explorer.ruled_out
        tracker.nodes, tracker.nodes_closed_by_cuts = self.visited + closed, closed
