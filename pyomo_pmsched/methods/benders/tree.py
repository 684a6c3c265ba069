"""One branch-and-bound tree whose nodes are bounded by Benders subproblems and their cuts."""

import heapq
import itertools

import numpy as np

from ...errors import SolverError
from ...solvers import Solver
from ..tracker import Tracker
from .explorer import Explorer, Node, Visit
from .heuristics import Heuristics
from .master import Master
from .rounding import totals_of

QUEUE_BYTES = 200e6
"""Past this the search goes depth first, which needs no more memory however long it runs."""
import os

BUD = float(os.environ.get("BUD", 0.25))
FIRST_REVIEW = int(os.environ.get("FR", 64))
"""Nodes before the master and the heuristics are next consulted. The wait doubles each time."""


class Tree:
    """Best bound first. Every part of the space is open, or closed with a bound that is kept."""

    def __init__(self, explorer: Explorer, solver: Solver, tracker: Tracker) -> None:
        self.explorer, self.tracker = explorer, tracker
        self.master, self.heuristics = Master(explorer.reduced, solver), Heuristics(explorer, solver, tracker)
        self.nodes = self.closed_by_cuts = 0
        self.failure: SolverError | None = None
        self._queue: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        self._order = itertools.count()
        self._closed_bound = np.inf
        self._diving = True
        node_bytes = 16 * len(explorer.reduced.offset) + 16 * explorer.reduced.columns + 3000
        self._queue_limit = max(20, QUEUE_BYTES // node_bytes)

    @property
    def bound(self) -> float:
        open_bounds = [node.bound for node in self._stack] + [entry[0] for entry in self._queue[:1]]
        return min(self._closed_bound, self.tracker.objective, *open_bounds)

    def search(self, root: Node) -> None:
        """Search the root's box until the tracker is done. `root.box` must be tightened."""
        tracker, next_review = self.tracker, FIRST_REVIEW
        self._open([self._after_first_plan(root)])
        while (self._queue or self._stack) and not tracker.done:
            node = self._stack.pop() if self._stack else heapq.heappop(self._queue)[2]
            if review := self.nodes >= next_review:
                next_review *= 2
                self._improve_plan(root, budget=int(self.nodes * BUD))
                self._diving = True
            self._open(self._expand(node, consult_master=review))
            self._report()
        self._report()
        if self.failure and tracker.values is None:
            raise self.failure

    def _after_first_plan(self, root: Node) -> Node:
        """Find a good plan first; knowing its cost, most of the root's box can be ruled out."""
        explorer, tracker = self.explorer, self.tracker
        visit = explorer.visit(root)
        if visit is None:
            return Node(root.box, bound=np.inf)
        self.nodes += 1
        self._take_plan(visit)
        tracker.prove(visit.bound)
        if not tracker.done:
            self.heuristics.round(visit)
        if tracker.objective < np.inf:
            explorer.ranges.by_duals(
                visit.box, visit.relaxation, max(0, tracker.objective - visit.relaxation.bound)
            )
            if explorer.tightener.thoroughly(visit.box) is None:
                return Node(root.box, bound=tracker.objective)
        rates = visit.relaxation.forms[explorer.reduced.slot_rate]
        return Node(visit.box, bound=visit.bound, parent_bound=visit.bound, pool=visit.pool, rates=rates)

    def _expand(self, node: Node, *, consult_master: bool) -> list[Node]:
        """The node's children. What they do not cover is closed."""
        tracker = self.tracker
        if node.bound >= tracker.good_enough:
            self._close(node)
            return []
        self.explorer.subproblem.seconds_left = tracker.seconds_left
        try:
            visit = self.explorer.visit(node, tracker.objective)
        except SolverError as failure:
            # Nothing is pruned: the node's bound stays in the result, so the gap stays open.
            self.failure, self._closed_bound = failure, min(self._closed_bound, node.bound)
            return []
        self.nodes += 1
        if visit is None:
            return []
        self._take_plan(visit)
        if consult_master and visit.bound < tracker.good_enough:
            self._consult_master(visit)
        children = (
            [] if visit.bound >= tracker.good_enough else self.explorer.children(visit, tracker.objective)
        )
        if not children:
            self._closed_bound = min(self._closed_bound, visit.bound)
        return children

    def _consult_master(self, visit: Visit) -> None:
        """The master bounds the node by its whole pool at once, and proposes the plan that the pool favours."""
        plan, bound = self.master.solve(
            visit.box, visit.pool, self.tracker.limits(self.tracker.gap, share=0.05)
        )
        self.closed_by_cuts += bound >= self.tracker.good_enough
        visit.bound = max(visit.bound, bound)
        if plan is not None and visit.bound < self.tracker.good_enough:
            self.heuristics.try_totals(visit.box, totals_of(self.explorer.reduced, plan))

    def _improve_plan(self, root: Node, budget: int) -> None:
        subproblem = self.explorer.subproblem
        limit = subproblem.solved + budget
        while (
            subproblem.solved < limit and not self.tracker.done and self.heuristics.try_a_neighbour(root.box)
        ):
            pass

    def _take_plan(self, visit: Visit) -> None:
        if visit.values is not None:
            self.tracker.offer(visit.objective, visit.values)
        self._diving &= visit.objective == np.inf

    def _open(self, nodes: list[Node]) -> None:
        wanted = []
        for node in nodes:
            if node.bound >= self.tracker.good_enough:
                self._close(node)
            else:
                wanted.append(node)
        self._diving &= bool(wanted)
        for node in reversed(wanted):
            # Until there is a plan nothing can be closed, so the search goes straight for one.
            if (
                len(self._queue) >= self._queue_limit
                or (self._diving and node is wanted[0])
                or self.tracker.values is None
            ):
                self._stack.append(node)
            else:
                heapq.heappush(self._queue, (node.bound, -next(self._order), node))
        while (
            self.tracker.values is not None
            and len(self._stack) > self._diving
            and len(self._queue) < self._queue_limit
        ):
            node = self._stack.pop(0)
            heapq.heappush(self._queue, (node.bound, -next(self._order), node))

    def _close(self, node: Node) -> None:
        self._closed_bound = min(self._closed_bound, node.bound)
        self.closed_by_cuts += -np.inf < node.parent_bound < self.tracker.good_enough

    def _report(self) -> None:
        tracker = self.tracker
        tracker.subproblems, tracker.cuts = self.explorer.subproblem.solved, self.explorer.cuts
        tracker.nodes, tracker.nodes_closed_by_cuts = self.nodes, int(self.closed_by_cuts)
        tracker.prove(self.bound)
