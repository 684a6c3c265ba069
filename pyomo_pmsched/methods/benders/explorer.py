"""What is done at one node: relax its box, look for a plan in it, and split it."""

from dataclasses import dataclass, field

import numpy as np

from ...errors import SolverError
from ...reduced import Box, Reduced
from ...solvers import Solver
from . import branching
from .branching import SAME_BOX, WHOLE, Branch, fraction
from .cuts import CutInBox, Pool
from .polish import polish
from .ranges import Ranges
from .subproblem import Relaxation, Subproblem
from .tighten import Tightener


@dataclass(frozen=True, eq=False)
class Node:
    """A part of the search space. Siblings share their parent's box, and differ in their `branch`."""

    box: Box
    branch: Branch = SAME_BOX
    bound: float = -np.inf
    parent_bound: float = -np.inf
    """`bound` is higher where the parent's cut proves more for this branch."""
    pool: Pool | None = None
    rates: np.ndarray | None = None
    """In each slot, as the parent had them."""


@dataclass(eq=False)
class Visit:
    """A node with its subproblem solved."""

    box: Box
    bound: float
    relaxation: Relaxation
    pool: Pool
    objective: float = np.inf
    """Of the plan that was found here, if any."""
    values: np.ndarray | None = None
    conflicts: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    """Integers besides the jobs that no rounding can fit to this point."""


class Explorer:
    def __init__(self, reduced: Reduced, sub_solver: Solver) -> None:
        self.reduced = reduced
        self.tightener, self.ranges = Tightener(reduced), Ranges(reduced)
        self.subproblem = Subproblem(reduced, sub_solver)
        self.cuts = 0
        places = np.argwhere(reduced.is_slot)
        self._place_of = {int(reduced.jobs.total[j, slot + 1]): (j, slot + 1) for j, slot in places.tolist()}

    def box_of(self, node: Node) -> Box | None:
        box = node.box.copy()
        box.narrow(*node.branch)
        return self.tightener.quickly(box)

    def visit(self, node: Node, cutoff: float = np.inf) -> Visit | None:
        """None if the node holds no plan. Plans that cannot beat `cutoff` are not looked for."""
        box = self.box_of(node)
        if box is None:
            return None
        relaxation = self.subproblem.solve(box, rates=node.rates)
        if relaxation.bound == np.inf:
            return None
        self.cuts += 1
        visit = Visit(box, max(node.bound, relaxation.bound), relaxation, Pool(relaxation.cut, node.pool))
        if visit.bound < cutoff and fraction(relaxation.forms[self.reduced.jobs.total]).max() <= WHOLE:
            self._look_for_plan(visit, cutoff)
        return visit

    def _look_for_plan(self, visit: Visit, cutoff: float) -> None:
        reduced, relaxation = self.reduced, visit.relaxation
        forms, visit.conflicts = branching.rounded(
            reduced, self.tightener.integer_rows, visit.box, relaxation.forms
        )
        if len(visit.conflicts):
            return
        visit.objective, visit.values = reduced.settle(forms)
        hidden = visit.objective - relaxation.bound
        # Polishing wins back only a small part of what the envelopes hide.
        promising = visit.objective - 0.2 * hidden < cutoff and hidden > 1e-6 * max(1, abs(relaxation.bound))
        if reduced.exact and (visit.objective == np.inf or promising):
            try:
                objective, values = polish(self.subproblem, self.tightener, visit.box, forms)
            except SolverError:
                return  # Only a better plan is missed; the node stays open.
            if objective < visit.objective:
                visit.objective, visit.values = objective, values

    def children(
        self, visit: Visit, cutoff: float = np.inf, branches: list[Branch] | None = None
    ) -> list[Node]:
        """Nodes that cover every plan of the visit's box below `cutoff`, the likeliest first."""
        reduced, relaxation, box = self.reduced, visit.relaxation, visit.box
        reach = CutInBox(relaxation.cut, box, reduced)
        if cutoff < np.inf and np.isfinite(relaxation.bound):
            if reach.least >= cutoff:
                return [Node(box, SAME_BOX, reach.least, visit.bound, visit.pool)]
            if self._narrowing_pays(visit, reach, cutoff):
                branches = [SAME_BOX]
        rates = relaxation.forms[reduced.slot_rate]
        return [
            Node(
                box, branch, max(visit.bound, self._least(reach, box, branch)), visit.bound, visit.pool, rates
            )
            for branch in branches or self._branches(visit)
        ]

    def _narrowing_pays(self, visit: Visit, reach: CutInBox, cutoff: float) -> bool:
        """Narrow the visit's box, and say whether that alone makes it worth solving again."""
        box, relaxation, products = visit.box, visit.relaxation, self.reduced.products
        room, error = cutoff - relaxation.bound, relaxation.product_error
        areas = box.width(products.left) * box.width(products.right)
        self.ranges.by_duals(box, relaxation, room)
        reach.narrow(box, cutoff)
        if error.sum() > 0.1 * room:
            self.ranges.by_curvature(box, relaxation, room)
            if self.tightener.thoroughly(box) is None:
                box.lower[:] = np.inf
                return True
            shrunk = box.width(products.left) * box.width(products.right) / np.maximum(areas, 1e-12)
            if error @ (1 - shrunk) > max(0.1 * room, 0.2 * error.sum()):
                return True
        whole = self.reduced.whole
        box.lower[whole], box.upper[whole] = (
            np.ceil(box.lower[whole] - WHOLE),
            np.floor(box.upper[whole] + WHOLE),
        )
        forms = relaxation.forms[whole]
        return bool(((forms < box.lower[whole] - 0.01) | (forms > box.upper[whole] + 0.01)).any())

    def _branches(self, visit: Visit) -> list[Branch]:
        reduced, box, relaxation, forms = self.reduced, visit.box, visit.relaxation, visit.relaxation.forms
        return (
            branching.on_day_totals(reduced, box, forms)
            or branching.on_timing(reduced, relaxation)
            or branching.on_fraction(visit.conflicts, forms)
            or branching.on_saturation(reduced, box, forms)
            or (self._envelopes_matter(visit) and branching.on_product(reduced, box, relaxation))
            or branching.on_fraction(reduced.other_integers, forms)
            or branching.on_product(reduced, box, relaxation)
            or branching.on_open_integer(reduced.integer_columns, box, forms)
        )

    @staticmethod
    def _envelopes_matter(visit: Visit) -> bool:
        return visit.relaxation.product_error.sum() > 0.5 * (visit.objective - visit.relaxation.bound)

    def _least(self, reach: CutInBox, box: Box, branch: Branch) -> float:
        """What the cut proves for a branch, by the last form that the branch bounds."""
        forms, lower, upper = map(np.atleast_1d, branch)
        if not len(forms) or (form := int(forms[-1])) not in self._place_of:
            return reach.least
        return reach.least_with(
            *self._place_of[form], max(lower[-1], box.lower[form]), min(upper[-1], box.upper[form])
        )
