"""What is done at one node: relax its box, look for a plan in it, and split it."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ..heuristics.successive import best_schedule
from ..program.box import WHOLE, Box, fraction
from ..program.evaluation import Evaluator, Plan
from ..reduced import Reduced
from ..relaxation.cuts import CutInBox
from ..relaxation.relaxation import ConvexRelaxation, RelaxedBox
from ..settings import Settings
from ..strengthening.bound_tightening import BoundTightening
from ..strengthening.range_reduction import RangeReduction
from ..tracker import Tracker
from . import branching
from .branching import SAME_BOX, Branch
from .job_branching import JobBrancher


@dataclass(frozen=True, eq=False)
class Node:
    """A part of the search space. Siblings share their parent's box, and differ in their `branch`."""

    box: Box
    branch: Branch = SAME_BOX
    bound: float = -np.inf
    """Its parent's."""
    rates: np.ndarray | None = None
    """In each slot, as the parent had them."""


@dataclass(eq=False)
class SolvedNode:
    """A node with its relaxation solved."""

    box: Box
    bound: float
    relaxed: RelaxedBox
    rates: np.ndarray
    """The relaxation's, in each slot."""
    plan: Plan | None = None
    """One that was found here."""
    hidden: float = np.inf
    """How much more that costs than the relaxation showed."""
    conflicts: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    """Integers besides the jobs that no rounding can fit to this point."""


class NodeSolver:
    def __init__(self, reduced: Reduced, settings: Settings) -> None:
        self.reduced, self.settings = reduced, settings
        self.tightening, self.ranges = BoundTightening(reduced, settings), RangeReduction(reduced, settings)
        self.relaxation = ConvexRelaxation(reduced, settings)
        self.brancher = JobBrancher(reduced)
        self._evaluate = Evaluator(reduced.program, reduced.exact)
        self._gains: list[deque[float]] = [deque(maxlen=16), deque(maxlen=16)]
        """The latest rises in the bound from branching on anything else, and on a mode."""
        self._polished: dict[int, float] = {}
        """For each choice of integers, what the envelopes hid when its schedule was last polished."""

    def solve(
        self, node: Node, tracker: Tracker, cutoff: float = np.inf, prices: np.ndarray | None = None
    ) -> SolvedNode | None:
        """None if the node holds no plan. Plans that cannot beat `cutoff` are not looked for.

        `prices` on the job totals count in the bounds and the cutoff, and not in a plan's own objective.
        Raises `SolverError` if every solver fails.
        """
        box = self.tightening.quickly(node.branch.applied_to(node.box))
        if box is None:
            return None
        tracker.nodes += 1
        relaxed = self.relaxation.solve(box, tracker, rates=node.rates, prices=prices)
        if relaxed.bound == np.inf:
            return None
        solved = SolvedNode(
            box, max(node.bound, relaxed.bound), relaxed, relaxed.forms[self.reduced.slot_rate]
        )
        if np.isfinite(gain := min(solved.bound, cutoff) - node.bound) and np.size(node.branch.forms):
            self.brancher.learn(node.branch, gain)
            self._gains[int(node.branch.is_on_mode)].append(gain)
        if solved.bound < cutoff and fraction(relaxed.forms[self.reduced.jobs.total]).max() <= WHOLE:
            paid = 0 if prices is None else prices @ relaxed.forms[: len(prices)]
            self._look_for_plan(solved, tracker, relaxed.bound - paid, cutoff - paid)
        return solved

    def _look_for_plan(self, solved: SolvedNode, tracker: Tracker, bound: float, cutoff: float) -> None:
        reduced, relaxed = self.reduced, solved.relaxed
        forms, solved.conflicts = branching.rounded(
            reduced, self.tightening.integer_rows, solved.box, relaxed.forms
        )
        if len(solved.conflicts):
            return
        plan = self._evaluate(forms[reduced.variable_form])
        hidden = plan.objective - bound
        # Polishing wins back only a small part of what the envelopes hide.
        promising = (
            plan.objective - 0.2 * hidden < cutoff and hidden > 0.1 * tracker.gap * max(1, abs(bound))
            if plan.objective < np.inf
            else True
        )
        key, error = (
            hash(plan.values[reduced.program.integer].astype(int).tobytes()),
            relaxed.product_error.sum(),
        )
        if reduced.exact and promising and error <= 0.1 * self._polished.get(key, np.inf):
            self._polished[key] = error or -1
            plan = best_schedule(reduced.program, plan.values, self.settings, tracker, cutoff=cutoff)
        solved.plan, solved.hidden = plan if plan.objective < np.inf else None, plan.objective - bound

    def children(self, solved: SolvedNode, cutoff: float = np.inf) -> list[Node]:
        """Nodes that cover every plan of the node's box below `cutoff`, the likeliest first."""
        had_choices = solved.box.width(self.reduced.integer_columns).any()
        can_narrow = np.isfinite(cutoff - solved.relaxed.bound)
        if can_narrow and self._narrowing_pays(solved, cutoff):
            return self._nodes(solved, [SAME_BOX])
        if on_mode := self._on_mode_if_better(solved):
            return self._nodes(solved, on_mode)
        reach = CutInBox(solved.relaxed.cut, solved.box, self.reduced)
        on_jobs = self.brancher.branches(solved.box, solved.relaxed.forms, reach, cutoff - solved.bound)
        # Narrowing may have left a single plan, which the wider box's relaxation does not bound tightly.
        last_plan = [SAME_BOX] if had_choices else []
        return self._nodes(solved, on_jobs or self._other_branches(solved) or last_plan)

    def children_by_jobs(self, solved: SolvedNode, gap: float) -> list[Node]:
        """Nodes that cover the node's whole box, and differ in their jobs. It must hold several plans."""
        box, forms, totals = solved.box, solved.relaxed.forms, np.unique(self.reduced.jobs.total)
        reach = CutInBox(solved.relaxed.cut, box, self.reduced)
        branches = self.brancher.branches(box, forms, reach, gap) or self.brancher.branches(
            box, forms, reach, np.inf
        )
        return self._nodes(solved, branches or branching.on_open_integer(totals, box, forms))

    def _on_mode_if_better(self, solved: SolvedNode) -> list[Branch]:
        """Jobs are settled before modes, unless branching on modes has lately raised the bound more."""
        others, modes = self._gains
        if (
            not len(self.reduced.mode_columns)
            or len(others) < 2
            or (len(modes) >= 4 and np.mean(modes) <= np.mean(others))
        ):
            return []
        return branching.on_mode(self.reduced, self.tightening.integer_rows, solved.box, solved.relaxed.forms)

    @staticmethod
    def _nodes(solved: SolvedNode, branches: list[Branch]) -> list[Node]:
        return [Node(solved.box, branch, solved.bound, solved.rates) for branch in branches]

    def _narrowing_pays(self, solved: SolvedNode, cutoff: float) -> bool:
        """Narrow the node's box, and say whether that alone makes it worth solving again."""
        box, relaxed, products = solved.box, solved.relaxed, self.reduced.products
        room, error = cutoff - relaxed.bound, relaxed.product_error
        areas = box.width(products.left) * box.width(products.right)
        self.ranges.by_duals(box, relaxed, room)
        if error.sum() > 0.1 * room:
            self.ranges.by_curvature(box, relaxed, room)
            if self.tightening.thoroughly(box, passes=1) is None:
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
        forms = relaxed.forms[whole]
        return bool(((forms < box.lower[whole] - 0.01) | (forms > box.upper[whole] + 0.01)).any())

    def _other_branches(self, solved: SolvedNode) -> list[Branch]:
        reduced, box, relaxed, forms = self.reduced, solved.box, solved.relaxed, solved.relaxed.forms
        return (
            branching.on_mode(reduced, self.tightening.integer_rows, box, forms)
            or branching.on_fraction(solved.conflicts, forms)
            or branching.on_saturation(reduced, box, forms)
            or (self._envelopes_matter(solved) and branching.on_product(reduced, box, relaxed))
            or branching.on_fraction(reduced.other_integers, forms)
            or branching.on_product(reduced, box, relaxed)
            or branching.on_open_integer(reduced.integer_columns, box, forms)
        )

    @staticmethod
    def _envelopes_matter(solved: SolvedNode) -> bool:
        return bool(solved.relaxed.product_error.sum() > 0.5 * solved.hidden)
