"""One line's search tree, kept from round to round and explored in the order that the crews' prices give."""

import copy
import heapq
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.errors import SolverError
from ...solvers import Problem
from ..local_search.rounding import rounding_problem
from ..local_search.search import plan_with_jobs
from ..program.box import Box
from ..program.evaluation import Plan
from ..program.parts import Part
from ..reduced import reduce
from ..settings import Settings
from ..tracker import Tracker
from ..tree.branching import Branch
from ..tree.nodes import Node, NodeSolver, SolvedNode


class LinePlan(NamedTuple):
    objective: float
    values: np.ndarray
    use: np.ndarray
    """Of each linking row."""


class PricingRound(NamedTuple):
    """What a line is asked to do."""

    prices: np.ndarray
    """Of a unit of each linking row."""
    margin: float
    """Find every plan whose priced cost is within this of the line's best."""
    tolerance: float
    """How closely each plan's cost is to be proved."""
    subproblems: int
    deadline: float
    """By `time.time()`, which processes share."""
    memory_bytes: float


@dataclass(frozen=True, eq=False)
class _Open:
    """A node with the bounds that it puts on the jobs, from which the least it can pay for crews follows."""

    node: Node
    fewest: np.ndarray
    """For each machine."""
    forced: np.ndarray
    """For each machine and slot, as is `free`."""
    free: np.ndarray
    stuck: bool = False
    """It cannot be explored, so it only holds the bound down."""


class PricingTree:
    """Every plan of the line is in an open node, or costs at most `slack` less than its entry in `plans`.

    No node is pruned, since other prices may make any plan the one that is wanted.
    """

    def __init__(self, part: Part, settings: Settings) -> None:
        self.node_solver = NodeSolver(reduce(part.program, settings, split_wear=True), settings)
        self.work = Tracker()
        """Its counts so far."""
        self.plans: dict[bytes, LinePlan] = {}
        self.slack = 0.0
        self.failure: SolverError | None = None
        self.rounding: Problem | None = None
        self._open: list[_Open] = []
        self._numbered = 0
        self._links = part.links

        reduced = self.node_solver.reduced
        self._job_forms = np.concatenate([*map(np.ravel, reduced.jobs), reduced.count_totals.ravel()])
        on_forms = reduced.variable_form
        self.column_use = sparse.csr_array(part.links @ reduced.forms[on_forms])
        """Of each linking row by each column, on top of `fixed_use`."""
        self.fixed_use = part.links @ reduced.offset[on_forms]
        self._root = self.node_solver.tightening.root()
        if self._root is not None and (solved := self.node_solver.solve(Node(self._root), self.work)):
            self.rounding = rounding_problem(reduced, solved.box, solved.relaxed)
            self._relaxed_point = solved.relaxed.forms[on_forms]
            self._open = self._children(solved, 0)

    def priced(self, prices: np.ndarray) -> tuple[float, float]:
        """With the crews paid for: the least cost of a known plan, and the least bound of an open node."""
        best = min((plan.objective + prices @ plan.use for plan in self.plans.values()), default=np.inf)
        return best, self._priced_bounds(self._open, prices).min(initial=np.inf)

    def has_work(self, task: PricingRound) -> bool:
        best, movable = self.priced(task.prices)[0], [each for each in self._open if not each.stuck]
        wanted = self._priced_bounds(movable, task.prices) < best + task.margin - task.tolerance
        return bool(wanted.any()) and self._bytes(self._open) < task.memory_bytes

    def advanced(self, task: PricingRound, requests: list[np.ndarray]) -> "PricingTree":
        """A copy that has costed the requested job totals and searched on. This one is left as it was."""
        after = copy.copy(self)
        after.plans, after._open = dict(self.plans), list(self._open)
        after.work = Tracker(
            time_limit=task.deadline - time.time(), subproblems=self.work.subproblems, nodes=self.work.nodes
        )
        for totals in requests:
            with suppress(SolverError):  # The open nodes still hold that plan.
                node_solver, point = self.node_solver, self._relaxed_point
                after._keep(
                    plan_with_jobs(
                        node_solver.reduced, np.diff(totals), point, node_solver.settings, after.work
                    )
                )
        after._search(task)
        return after

    def _search(self, task: PricingRound) -> None:
        work, prices = self.work, task.prices
        last, best = work.subproblems + task.subproblems, self.priced(prices)[0]
        kept = [each for each in self._open if each.stuck]
        queue = self._entries([each for each in self._open if not each.stuck], prices)
        heapq.heapify(queue)
        memory, diving = self._bytes(self._open), True
        entry = heapq.heappop(queue) if queue else None
        while entry:
            if (
                entry[0] >= best + task.margin - task.tolerance
                or (work.subproblems >= last and not diving)
                or memory >= task.memory_bytes
                or time.time() >= task.deadline
            ):
                queue.append(entry)
                break
            known = len(self.plans)
            children = self._expand(entry[2], task.tolerance)
            memory += self._bytes(children) - self._bytes([entry[2]])
            kept += [each for each in children if each.stuck]
            entries = sorted(self._entries([each for each in children if not each.stuck], prices))
            if len(self.plans) > known or not entries:
                diving = False
            best = min((plan.objective + prices @ plan.use for plan in self.plans.values()), default=np.inf)
            # Each round first goes straight down to a plan that suits its prices.
            diving = diving and entries[0][0] < best + task.margin - task.tolerance
            following = entries.pop(0) if diving else None
            for each in entries:
                heapq.heappush(queue, each)
            entry = following or (heapq.heappop(queue) if queue else None)
        self._open = kept + [each for _, _, each in queue]

    def _expand(self, opened: _Open, tolerance: float) -> list[_Open]:
        known = np.inf if opened.free.any() else self._objective_of(opened.forced)
        if opened.node.bound >= known - tolerance:
            self.slack = max(self.slack, known - opened.node.bound)
            return []
        try:
            solved = self.node_solver.solve(opened.node, self.work, known)
        except SolverError as failure:
            self.failure = failure
            return [replace(opened, stuck=True)]
        return self._children(solved, tolerance) if solved else []

    def _children(self, solved: SolvedNode, tolerance: float) -> list[_Open]:
        node_solver, jobs, box = self.node_solver, self.node_solver.reduced.jobs, solved.box
        self._keep(solved.plan)
        if box.width(jobs.total).any():
            best = min((plan.objective for plan in self.plans.values()), default=np.inf)
            nodes = node_solver.children_by_jobs(solved, best - solved.bound)
            return [opened for node in nodes if (opened := self._by_its_jobs(node))]

        # One maintenance plan is left, so its own best cost is a cutoff.
        known = self._objective_of(box.lower[jobs.step] > 0)
        if solved.bound >= known - tolerance:
            self.slack = max(self.slack, known - solved.bound)
            return []
        nodes = node_solver.children(solved, known)
        outline = self._outline(Node(box, bound=solved.bound), box)
        return [replace(outline, node=node) for node in nodes] or [replace(outline, stuck=True)]

    def _by_its_jobs(self, node: Node) -> _Open | None:
        """With no cutoff to narrow it, a box follows from its jobs' bounds, which are far smaller to keep."""
        assert self._root is not None
        box, forms = node.branch.applied_to(node.box), self._job_forms
        self.node_solver.reduced.jobs.narrow(box)
        if node.bound == np.inf or (box.width(forms) < 0).any():
            return None
        branch = Branch(forms, box.lower[forms].astype(np.int16), box.upper[forms].astype(np.int16))
        return self._outline(replace(node, box=self._root, branch=branch), box)

    def _outline(self, node: Node, box: Box) -> _Open:
        jobs = self.node_solver.reduced.jobs
        return _Open(node, box.lower[jobs.total[:, -1]], box.lower[jobs.step] > 0, box.width(jobs.step) > 0)

    def _keep(self, plan: Plan | None) -> None:
        if plan and plan.objective < np.inf:
            objective, values = plan
            taken = self.node_solver.reduced.slots_taken(values) > 0
            if objective < self._objective_of(taken):
                self.plans[taken.tobytes()] = LinePlan(objective, values, self._links @ values)

    def _objective_of(self, taken: np.ndarray) -> float:
        plan = self.plans.get(taken.tobytes())
        return plan.objective if plan else np.inf

    def _entries(self, nodes: list[_Open], prices: np.ndarray) -> list[tuple[float, int, _Open]]:
        bounds = self._priced_bounds(nodes, prices).tolist()
        self._numbered += len(nodes)
        return [
            (bound, place - self._numbered, each)
            for place, (bound, each) in enumerate(zip(bounds, nodes, strict=True))
        ]

    def _priced_bounds(self, nodes: list[_Open], prices: np.ndarray) -> np.ndarray:
        """Each machine pays for its forced slots, and for the cheapest free ones that its total needs."""
        if not nodes:
            return np.empty(0)
        reduced = self.node_solver.reduced
        on_totals = np.r_[prices @ self.column_use, 0][
            np.where(reduced.is_slot, reduced.jobs.total[:, 1:], -1)
        ]
        slot_price = on_totals[:, ::-1].cumsum(axis=1)[:, ::-1]
        forced, free = np.array([each.forced for each in nodes]), np.array([each.free for each in nodes])
        still_needed = np.array([each.fewest for each in nodes]) - forced.sum(axis=2)
        cheapest = np.sort(np.where(free, slot_price, np.inf), axis=2)
        chosen = (np.arange(free.shape[2]) < still_needed[..., None]) | (cheapest < 0)
        paid = (forced * slot_price + np.where(chosen, cheapest, 0)).sum(axis=(1, 2))
        return np.array([each.node.bound for each in nodes]) + paid + prices @ self.fixed_use

    def _bytes(self, nodes: list[_Open]) -> float:
        own_boxes = sum(each.node.box is not self._root for each in nodes)
        return len(nodes) * (1500 + 10 * self._job_forms.size) + own_boxes * 20 * len(
            self.node_solver.reduced.offset
        )
