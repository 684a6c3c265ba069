"""Spatial branch and bound over convex relaxations, which can be searched a part at a time."""

from contextlib import suppress

import numpy as np

from ...core.errors import SolverError
from ..program import Program
from ..reduced import reduce
from ..retry import solve_mixed
from ..settings import Settings
from ..tracker import Tracker
from .completion import plan_with_jobs
from .nodes import Node, NodeSolver, SolvedNode
from .open_nodes import OpenNodes
from .rounding import ROUNDING_GAP, rounding_problem, totals_of

DIVING_SHARE = 0.3
"""About this share of the nodes is solved on the way down to a plan, and the rest lowest bound first."""
UP_FROM = (1e-3, 0.6)
"""The parts of a job from which the root's roundings count it as a whole one. A floor needs even the least;
but where health has a value, every machine gets a part of a job that it does not need."""


class Tree:
    """Every plan is in an open node, or in a closed one whose bound is kept. Plans go to the tracker."""

    def __init__(self, program: Program, settings: Settings, tracker: Tracker) -> None:
        self._node_solver, self._tracker = NodeSolver(reduce(program, settings), settings), tracker
        self._open = OpenNodes(self._node_solver.reduced)
        if box := self._node_solver.tightening.root():
            self._open.push([Node(box)], dive=True, backtrack=False)
        self._closed_bound = np.inf
        self._solved = self._dived = 0
        self._diving = True

    def search(self, nodes: float = np.inf) -> None:
        """Solve this many more nodes, or fewer if the tree or the tracker is done first."""
        tracker, last = self._tracker, self._solved + nodes
        while True:
            tracker.prove(min(self._closed_bound, self._open.bound))
            if self._open.bound >= tracker.good_enough or tracker.done or self._solved >= last:
                return
            if not self._diving:
                self._diving = self._dived <= DIVING_SHARE * self._solved
            if self._diving:
                self._dived += 1
            children = self._expand(self._open.pop())
            self._diving &= bool(children)
            # Until there is a plan nothing can be closed, so the search goes straight for one.
            self._open.push(children, dive=self._diving, backtrack=tracker.values is None)

    def _expand(self, node: Node) -> list[Node]:
        """The node's children. What they do not cover is closed."""
        tracker = self._tracker
        if node.bound >= tracker.good_enough:
            self._closed_bound = min(self._closed_bound, node.bound)
            return []
        self._solved += 1
        try:
            solved = self._node_solver.solve(node, tracker, tracker.objective)
        except SolverError as failure:
            # Nothing is pruned: the node's bound stays in the result, so the gap stays open.
            tracker.failure, self._closed_bound = failure, min(self._closed_bound, node.bound)
            return []
        if solved is None:
            return []
        if solved.plan:
            self._diving = False
            tracker.offer(*solved.plan)
        elif self._solved == 1:
            self._round(solved)
        if solved.bound < tracker.good_enough and (
            children := self._node_solver.children(solved, tracker.objective)
        ):
            return children
        self._closed_bound = min(self._closed_bound, solved.bound)
        return []

    def _round(self, root: SolvedNode) -> None:
        """Offer the plans nearest to the root, so that nodes can be closed from the start."""
        reduced, settings, tracker = self._node_solver.reduced, self._node_solver.settings, self._tracker
        days, forms = reduced.jobs.total[tuple(reduced.day_totals)], root.relaxed.forms
        counts = {
            np.ceil(forms[days] - each).clip(root.box.lower[days]).astype(int).tobytes(): each
            for each in UP_FROM
        }
        for up_from in counts.values() if settings.uses("rounding") and len(days) else ():
            with suppress(SolverError):  # The tree still holds that plan.
                problem = rounding_problem(reduced, root.box, root.relaxed, up_from)
                whole = solve_mixed(problem, settings.solver, tracker.limits(ROUNDING_GAP, 0.2)).values
                if whole is not None and not tracker.done:
                    taken = np.diff(totals_of(reduced, whole))
                    tracker.offer(
                        *plan_with_jobs(reduced, taken, forms[reduced.variable_form], settings, tracker)
                    )
