"""One branch-and-bound tree, which can be searched a part at a time."""

from collections.abc import Callable

import numpy as np

from ...core.errors import SolverError
from ..local_search.search import LocalSearch
from ..program.box import Box
from ..tracker import Tracker
from .nodes import Node, NodeSolver, SolvedNode
from .open_nodes import OpenNodes

DIVING_SHARE = 0.3
"""About this share of the nodes is solved on the way down to a plan, and the rest lowest bound first."""


class Tree:
    """Every part of its box is open, or closed with a bound that is kept. Plans go to the tracker."""

    def __init__(
        self, root: Node, node_solver: NodeSolver, local_search: LocalSearch, tracker: Tracker
    ) -> None:
        self._node_solver, self._local_search, self._tracker = node_solver, local_search, tracker
        self._open = OpenNodes(node_solver.reduced)
        self._open.push([root], dive=True, backtrack=False)
        self._closed_bound = np.inf
        self._solved = self._dived = 0
        self._diving, self._has_plan = True, False

    @property
    def bound(self) -> float:
        """On the plans in the box that beat the best so far. It is infinite if no plan exists at all."""
        return min(self._closed_bound, self._open.bound, self._tracker.objective)

    @property
    def is_empty(self) -> bool:
        return min(self._closed_bound, self._open.bound) == np.inf and not self._has_plan

    @property
    def is_finished(self) -> bool:
        return self._open.bound >= self._tracker.good_enough

    def search(self, nodes: float = np.inf, on_bound: Callable[[float], object] | None = None) -> None:
        """Solve this many more nodes, or fewer if the tree or the tracker is done first."""
        tracker, last = self._tracker, self._solved + nodes
        while not self.is_finished and not tracker.done and self._solved < last:
            self._local_search.take_turn()
            if not self._diving:
                self._diving = self._dived <= DIVING_SHARE * self._solved
            self._dived += self._diving
            self._add(self._expand(self._open.pop()))
            if on_bound:
                on_bound(self.bound)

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
            self._diving, self._has_plan = False, True
            tracker.offer(*solved.plan)
        if solved.bound < tracker.good_enough and (
            children := self._node_solver.children(solved, tracker.objective)
        ):
            return children
        self._closed_bound = min(self._closed_bound, solved.bound)
        return []

    def _add(self, nodes: list[Node]) -> None:
        self._diving &= bool(nodes)
        # Until there is a plan nothing can be closed, so the search goes straight for one.
        self._open.push(nodes, dive=self._diving, backtrack=self._tracker.values is None)


def solve_root(
    box: Box, node_solver: NodeSolver, local_search: LocalSearch, tracker: Tracker, *, again: bool
) -> SolvedNode | None:
    """Relax the whole box, prove its bound, and round it to a first plan. None if it holds no better plan.

    Knowing a plan's cost, most of the box can be ruled out. What is left is then relaxed `again`.
    """
    node: Node | None = Node(box)
    # Where health has a value, every machine gets a part of a job that it does not need.
    for up_from in (1e-3, 0.6):
        root = node_solver.solve(node, tracker, tracker.objective) if node else None
        tracker.prove(root.bound if root else np.inf)
        if not root:
            return None
        if root.plan:
            tracker.offer(*root.plan)
        if not tracker.done:
            local_search.round(root.box, root.relaxed, up_from)
        if tracker.done or not again or up_from > 0.5:
            break
        node = below_root(root, node_solver, tracker.objective)
    return root


def below_root(
    root: SolvedNode, node_solver: NodeSolver, cutoff: float, box: Box | None = None
) -> Node | None:
    """A node for the root's box, or a part of it, without what its duals rule out. None if that is all."""
    narrowed = root.box.copy()
    if np.isfinite(cutoff - root.relaxed.bound):
        node_solver.ranges.by_duals(narrowed, root.relaxed, cutoff - root.relaxed.bound)
    if box is not None:
        narrowed = Box(np.maximum(narrowed.lower, box.lower), np.minimum(narrowed.upper, box.upper))
    return (
        Node(narrowed, bound=root.bound, rates=root.rates)
        if node_solver.tightening.thoroughly(narrowed, passes=3)
        else None
    )
