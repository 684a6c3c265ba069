"""One line's search tree, kept from round to round and explored in the order that the crews' prices give."""

import copy
import heapq
import time
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.errors import SolverError
from ...solvers import Problem
from ..program.evaluation import Plan
from ..program.parts import Line
from ..reduced import reduce
from ..settings import Settings
from ..tracker import Tracker
from ..tree.branching import Branch
from ..tree.completion import plan_with_jobs
from ..tree.nodes import Node, NodeSolver, SolvedNode
from ..tree.rounding import rounding_problem
from .open_node import OpenNode, Planes, priced_bounds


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


class PricingTree:
    """Every plan of the line is in an open node, or costs at most `slack` less than its entry in `plans`.

    No node is pruned, since other prices may make any plan the one that is wanted.
    """

    def __init__(self, part: Line, settings: Settings) -> None:
        self.node_solver = NodeSolver(reduce(part.program, settings), settings)
        self.work = Tracker()
        """Its counts so far."""
        self.plans: dict[bytes, LinePlan] = {}
        self.slack = 0.0
        self.failure: SolverError | None = None
        self.rounding: Problem | None = None
        self.relaxed_point: np.ndarray | None = None
        """The program's variables at the root, unless that is infeasible."""
        self._open: list[OpenNode] = []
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
            self.relaxed_point = solved.relaxed.forms[on_forms]
            self._open = self._children(solved, np.zeros(part.links.shape[0]), 0)

    def priced(self, prices: np.ndarray) -> tuple[float, float]:
        """With the crews paid for: the least cost of a known plan, and the least bound of an open node."""
        return self._best(prices), self._priced_bounds(self._open, prices).min(initial=np.inf)

    def has_work(self, task: PricingRound) -> bool:
        best, movable = self._best(task.prices), [each for each in self._open if not each.stuck]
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
                node_solver, point = self.node_solver, self.relaxed_point
                assert point is not None
                after._keep(
                    plan_with_jobs(
                        node_solver.reduced, np.diff(totals), point, node_solver.settings, after.work
                    )
                )
        after._search(task)
        return after

    def _search(self, task: PricingRound) -> None:
        work, prices = self.work, task.prices
        last, best = work.subproblems + task.subproblems, self._best(prices)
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
            children = self._expand(entry[2], entry[0], task)
            memory += self._bytes(children) - self._bytes([entry[2]])
            kept += [each for each in children if each.stuck]
            entries = sorted(self._entries([each for each in children if not each.stuck], prices))
            if len(self.plans) > known or not entries:
                diving = False
            best = self._best(prices)
            # Each round first goes straight down to a plan that suits its prices.
            diving = diving and entries[0][0] < best + task.margin - task.tolerance
            following = entries.pop(0) if diving else None
            for each in entries:
                heapq.heappush(queue, each)
            entry = following or (heapq.heappop(queue) if queue else None)
        self._open = kept + [each for _, _, each in queue]

    def _expand(self, opened: OpenNode, bound: float, task: PricingRound) -> list[OpenNode]:
        """`bound` is the node's at the round's prices."""
        prices = task.prices
        known = np.inf if opened.free.any() else self._priced_plan(opened.forced, prices)
        if bound >= known - task.tolerance:
            self.slack = max(self.slack, known - bound)
            return []
        # The node solver knows the prices on its columns, and not those of the jobs that are fixed.
        fixed = prices @ self.fixed_use
        node = replace(opened.node, bound=bound - fixed)
        try:
            solved = self.node_solver.solve(node, self.work, known - fixed, prices @ self.column_use)
        except SolverError as failure:
            self.failure = failure
            return [replace(opened, stuck=True)]
        return self._children(solved, prices, task.tolerance) if solved else []

    def _children(self, solved: SolvedNode, prices: np.ndarray, tolerance: float) -> list[OpenNode]:
        node_solver, reduced, box = self.node_solver, self.node_solver.reduced, solved.box
        planes, fixed = Planes.of(solved, prices @ self.column_use, reduced), prices @ self.fixed_use
        self._keep(solved.plan)
        if box.width(reduced.jobs.total).any():
            nodes = node_solver.children_by_jobs(solved, self._best(prices) - fixed - solved.bound)
            return [opened for node in nodes if (opened := self._by_its_jobs(node, planes))]

        # One maintenance plan is left, so its own best cost is a cutoff.
        known = self._priced_plan(box.lower[reduced.jobs.step] > 0, prices) - fixed
        if solved.bound >= known - tolerance:
            self.slack = max(self.slack, known - solved.bound)
            return []
        outline = OpenNode.in_box(Node(box), planes, box, reduced)
        nodes = node_solver.children(solved, known)
        return [replace(outline, node=node) for node in nodes] or [replace(outline, stuck=True)]

    def _by_its_jobs(self, node: Node, planes: Planes) -> OpenNode | None:
        """With no cutoff to narrow it, a box follows from its jobs' bounds, which are far smaller to keep."""
        assert self._root is not None
        box, forms, reduced = node.branch.applied_to(node.box), self._job_forms, self.node_solver.reduced
        reduced.jobs.narrow(box)
        if node.bound == np.inf or (box.width(forms) < 0).any():
            return None
        branch = Branch(forms, box.lower[forms].astype(np.int16), box.upper[forms].astype(np.int16))
        return OpenNode.in_box(replace(node, box=self._root, branch=branch), planes, box, reduced)

    def _keep(self, plan: Plan | None) -> None:
        if plan and plan.objective < np.inf:
            objective, values = plan
            key = (self.node_solver.reduced.slots_taken(values) > 0).tobytes()
            if key not in self.plans or objective < self.plans[key].objective:
                self.plans[key] = LinePlan(objective, values, self._links @ values)

    def _best(self, prices: np.ndarray) -> float:
        return min((plan.objective + prices @ plan.use for plan in self.plans.values()), default=np.inf)

    def _priced_plan(self, taken: np.ndarray, prices: np.ndarray) -> float:
        plan = self.plans.get(taken.tobytes())
        return plan.objective + prices @ plan.use if plan else np.inf

    def _entries(self, nodes: list[OpenNode], prices: np.ndarray) -> list[tuple[float, int, OpenNode]]:
        bounds = self._priced_bounds(nodes, prices).tolist()
        self._numbered += len(nodes)
        return [
            (bound, place - self._numbered, each)
            for place, (bound, each) in enumerate(zip(bounds, nodes, strict=True))
        ]

    def _priced_bounds(self, nodes: list[OpenNode], prices: np.ndarray) -> np.ndarray:
        slot_prices = self.node_solver.reduced.by_slot(prices @ self.column_use)
        return priced_bounds(nodes, slot_prices) + prices @ self.fixed_use

    def _bytes(self, nodes: list[OpenNode]) -> float:
        own_boxes = sum(each.node.box is not self._root for each in nodes)
        return len(nodes) * (1500 + 16 * self._job_forms.size) + own_boxes * 20 * len(
            self.node_solver.reduced.offset
        )
