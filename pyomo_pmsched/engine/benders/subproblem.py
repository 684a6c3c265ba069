"""The Benders subproblem: it times the jobs that the master chose, and plans production."""

from collections.abc import Callable

import numpy as np

from ..local_search.search import LocalSearch
from ..program.box import Box
from ..relaxation.mixed import mixed_problem
from ..retry import solve_mixed
from ..tracker import Tracker
from ..tree.nodes import Node, NodeSolver
from ..tree.tree import Tree

FIRST_NODES = 64
"""In a tree's first turn on one day. A longer horizon has more regions and slower nodes, so it gets fewer.
Each turn has twice as many as the one before."""


class Subproblem:
    """The search of one region. Each `advance` raises its bound, until it `is_finished`.

    A linear program goes to the MILP solver. The tree takes a quadratic one, and what envelopes leave open.
    """

    def __init__(
        self,
        node: Node | None,
        linear: bool,
        node_solver: NodeSolver,
        local_search: LocalSearch,
        tracker: Tracker,
    ) -> None:
        """`node` is None for a region that is known to hold no better plan."""
        self._node, self._wants_milp = node, linear
        self._node_solver, self._local_search, self._tracker = node_solver, local_search, tracker
        self._bound = np.inf if node is None else node.bound
        self._tree: Tree | None = None
        self._nodes = max(2, FIRST_NODES // len(node_solver.reduced.program.period_ends) ** 2)

    @property
    def bound(self) -> float:
        """On the region's plans. It is infinite only while there is no plan anywhere."""
        return min(max(self._bound, self._tree.bound if self._tree else -np.inf), self._tracker.objective)

    @property
    def is_empty(self) -> bool:
        """Whether the region holds no plan, or none within the bounds that the best plan implies."""
        return self._bound == np.inf or bool(self._tree and self._tree.is_empty)

    @property
    def is_finished(self) -> bool:
        return self.bound >= self._tracker.good_enough or bool(self._tree and self._tree.is_finished)

    def advance(self, on_bound: Callable[[float], object] | None = None) -> None:
        """Take one turn. With `on_bound` the region is all that is left, and it may take all the time."""
        if self._node is None or self.is_finished:
            return
        if self._wants_milp:
            self._solve_milp(self._node.box, on_bound)
        else:
            self._tree = self._tree or Tree(self._node, self._node_solver, self._local_search, self._tracker)
            self._tree.search(self._nodes, on_bound and (lambda _: on_bound(self.bound)))
            self._nodes *= 2

    def _solve_milp(self, box: Box, on_bound: Callable[[float], object] | None) -> None:
        reduced, settings, tracker = self._node_solver.reduced, self._node_solver.settings, self._tracker
        has_products = len(reduced.products.column) > 0

        def watch(objective: float, bound: float) -> None:
            if on_bound:
                on_bound(min(max(self._bound, bound), tracker.cutoff))
            if not has_products:
                tracker.report(objective=objective)

        gap, share = (0.25, 0.6) if has_products else (0.9, 1 if on_bound else 0.8)
        limits = tracker.limits(gap * tracker.gap, share, cutoff=True, watch=watch)
        answer = solve_mixed(mixed_problem(reduced, box, settings), settings.solver, limits)
        tracker.count(answer)
        self._bound = max(self._bound, answer.bound)
        # What a time limit cut short is the MILP solver's to finish, and not the tree's.
        self._wants_milp = answer.status == "stopped" and not has_products
        if answer.values is not None:
            self._local_search.adopt(reduced.variables_at(answer.values))
