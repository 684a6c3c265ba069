"""What is done at one node: relax its box, look for a plan in it, and split it."""

from dataclasses import dataclass, field

import numpy as np

from ...core.errors import SolverError
from ...solvers import Solver
from ..reduced import Box, Reduced
from . import branching
from .branching import SAME_BOX, WHOLE, Branch, fraction
from .cuts import CutInBox, Pool
from .job_branching import JobBrancher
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
        self.ruled_out = 0
        """Branches that were never made, because a cut had ruled out those slots of a machine."""
        self.brancher = JobBrancher(reduced)

    def visit(self, node: Node, cutoff: float = np.inf) -> Visit | None:
        """None if the node holds no plan. Plans that cannot beat `cutoff` are not looked for."""
        box = self.tightener.quickly(node.branch.applied_to(node.box))
        if box is None:
            return None
        relaxation = self.subproblem.solve(box, rates=node.rates)
        if relaxation.bound == np.inf:
            return None
        self.cuts += 1
        visit = Visit(box, max(node.bound, relaxation.bound), relaxation, Pool(relaxation.cut, node.pool))
        self.brancher.learn(node.branch, min(visit.bound, cutoff) - node.parent_bound)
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

    def children(self, visit: Visit, cutoff: float = np.inf) -> list[Node]:
        """Nodes that cover every plan of the visit's box below `cutoff`, the likeliest first."""
        reach = CutInBox(visit.relaxation.cut, visit.box, self.reduced)
        had_choices = visit.box.width(self.reduced.integer_columns).any()
        can_narrow = np.isfinite(cutoff - visit.relaxation.bound)
        if can_narrow and (reach.least >= cutoff or self._narrowing_pays(visit, reach, cutoff)):
            return self._nodes(visit, reach, [SAME_BOX])
        on_jobs = self.brancher.branches(visit.box, visit.relaxation.forms, reach, cutoff - visit.bound)
        # Narrowing may have left a single plan, which the wider box's relaxation does not bound tightly.
        last_plan = [SAME_BOX] if had_choices else []
        return self._nodes(visit, reach, on_jobs or self._other_branches(visit) or last_plan)

    def children_by_jobs(self, visit: Visit, gap: float) -> list[Node]:
        """Nodes that cover the visit's whole box, and differ in their jobs. It must hold several plans."""
        box, forms, totals = visit.box, visit.relaxation.forms, np.unique(self.reduced.jobs.total)
        reach = CutInBox(visit.relaxation.cut, box, self.reduced)
        branches = self.brancher.branches(box, forms, reach, gap) or self.brancher.branches(
            box, forms, reach, np.inf
        )
        return self._nodes(visit, reach, branches or branching.on_open_integer(totals, box, forms))

    def _nodes(self, visit: Visit, reach: CutInBox, branches: list[Branch]) -> list[Node]:
        rates = visit.relaxation.forms[self.reduced.slot_rate]
        bounds = [max(visit.bound, self.brancher.least(reach, visit.box, branch)) for branch in branches]
        return [
            Node(visit.box, branch, bound, visit.bound, visit.pool, rates)
            for branch, bound in zip(branches, bounds, strict=True)
        ]

    def _narrowing_pays(self, visit: Visit, reach: CutInBox, cutoff: float) -> bool:
        """Narrow the visit's box, and say whether that alone makes it worth solving again."""
        box, relaxation, products = visit.box, visit.relaxation, self.reduced.products
        room, error = cutoff - relaxation.bound, relaxation.product_error
        areas = box.width(products.left) * box.width(products.right)
        totals = self.reduced.jobs.total
        choices = box.width(totals)
        self.ranges.by_duals(box, relaxation, room)
        reach.narrow(box, cutoff)
        self.ruled_out += int((box.width(totals) < choices - WHOLE).any(axis=1).sum())
        if error.sum() > 0.1 * room:
            self.ranges.by_curvature(box, relaxation, room)
            if self.tightener.thoroughly(box, passes=1) is None:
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

    def _other_branches(self, visit: Visit) -> list[Branch]:
        reduced, box, relaxation, forms = self.reduced, visit.box, visit.relaxation, visit.relaxation.forms
        return (
            branching.on_fraction(visit.conflicts, forms)
            or branching.on_saturation(reduced, box, forms)
            or (self._envelopes_matter(visit) and branching.on_product(reduced, box, relaxation))
            or branching.on_fraction(reduced.other_integers, forms)
            or branching.on_product(reduced, box, relaxation)
            or branching.on_open_integer(reduced.integer_columns, box, forms)
        )

    @staticmethod
    def _envelopes_matter(visit: Visit) -> bool:
        return visit.relaxation.product_error.sum() > 0.5 * (visit.objective - visit.relaxation.bound)
