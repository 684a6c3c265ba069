"""One line's search tree, kept from round to round and explored in the order that the crews' prices give."""

import copy
import heapq
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.errors import SolverError
from ...solvers import Problem, Solver
from ..program.parts import Part
from ..reduced import Box, reduce
from ..reduced.propagate import narrow_chains
from ..tracker import Tracker
from ..tree.branching import Branch
from ..tree.explorer import Explorer, Node, Visit
from ..tree.heuristics import Heuristics
from ..tree.rounding import rounding_problem


class Plan(NamedTuple):
    objective: float
    values: np.ndarray
    use: np.ndarray
    """Of each linking row."""


class Round(NamedTuple):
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


class Frontier:
    """Every plan of the line is in an open node, or costs at most `slack` less than its entry in `plans`.

    No node is pruned, since other prices may make any plan the one that is wanted.
    """

    def __init__(self, part: Part, exact: bool, solver: Solver, sub_solver: Solver) -> None:
        self.explorer = Explorer(reduce(part.program, exact=exact), sub_solver)
        self.plans: dict[bytes, Plan] = {}
        self.slack, self.visited = 0.0, 0
        self.failure: SolverError | None = None
        self.rounding: Problem | None = None
        self._open: list[_Open] = []
        self._numbered = 0
        self._links, self._solver = part.links, solver

        reduced = self.explorer.reduced
        self._job_forms = np.concatenate([*map(np.ravel, reduced.jobs), reduced.call_outs])
        on_forms = reduced.variable_form
        self.column_use = sparse.csr_array(part.links @ reduced.forms[on_forms])
        """Of each linking row by each column, on top of `fixed_use`."""
        self.fixed_use = part.links @ reduced.offset[on_forms]
        self._root = self.explorer.tightener.root()
        if self._root is not None and (visit := self.explorer.visit(Node(self._root))):
            self.rounding = rounding_problem(reduced, visit.box, visit.relaxation)
            self._open = self._children(visit, 0)

    def priced(self, prices: np.ndarray) -> tuple[float, float]:
        """With the crews paid for: the least cost of a known plan, and the least bound of an open node."""
        best = min((plan.objective + prices @ plan.use for plan in self.plans.values()), default=np.inf)
        return best, self._priced_bounds(self._open, prices).min(initial=np.inf)

    @property
    def unvisited(self) -> int:
        return len(self._open)

    def has_work(self, task: Round) -> bool:
        best, movable = self.priced(task.prices)[0], [each for each in self._open if not each.stuck]
        wanted = self._priced_bounds(movable, task.prices) < best + task.margin - task.tolerance
        return bool(wanted.any()) and self._bytes(self._open) < task.memory_bytes

    def advanced(self, task: Round, requests: list[np.ndarray]) -> "Frontier":
        """A copy that has costed the requested job totals and searched on. This one is left as it was."""
        after = copy.copy(self)
        after.plans, after._open = dict(self.plans), list(self._open)
        for totals in requests:
            after._cost(totals, task.deadline)
        after._search(task)
        return after

    def _cost(self, totals: np.ndarray, deadline: float) -> None:
        assert self._root is not None
        tracker = Tracker(time_limit=deadline - time.time())
        Heuristics(self.explorer, self._solver, tracker).try_totals(self._root, totals)
        self._keep(tracker.objective, tracker.values)

    def _search(self, task: Round) -> None:
        subproblem, prices = self.explorer.subproblem, task.prices
        last, best = subproblem.solved + task.subproblems, self.priced(prices)[0]
        kept = [each for each in self._open if each.stuck]
        subproblem.stop_in(task.deadline - time.time())
        queue = self._entries([each for each in self._open if not each.stuck], prices)
        heapq.heapify(queue)
        memory, diving = self._bytes(self._open), True
        entry = heapq.heappop(queue) if queue else None
        while entry:
            if (
                entry[0] >= best + task.margin - task.tolerance
                or (subproblem.solved >= last and not diving)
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
            visit = self.explorer.visit(opened.node, known)
        except SolverError as failure:
            self.failure = failure
            return [replace(opened, stuck=True)]
        return self._children(visit, tolerance) if visit else []

    def _children(self, visit: Visit, tolerance: float) -> list[_Open]:
        explorer, jobs, box = self.explorer, self.explorer.reduced.jobs, visit.box
        self.visited += 1
        self._keep(visit.objective, visit.values)
        if box.width(jobs.total).any():
            best = min((plan.objective for plan in self.plans.values()), default=np.inf)
            nodes = explorer.children_by_jobs(visit, best - visit.bound)
            return [opened for node in nodes if (opened := self._by_its_jobs(node))]

        # One maintenance plan is left, so its own best cost is a cutoff.
        known = self._objective_of(box.lower[jobs.step] > 0)
        if visit.bound >= known - tolerance:
            self.slack = max(self.slack, known - visit.bound)
            return []
        nodes = explorer.children(visit, known)
        outline = self._outline(Node(box, bound=visit.bound), box)
        return [replace(outline, node=node) for node in nodes] or [replace(outline, stuck=True)]

    def _by_its_jobs(self, node: Node) -> _Open | None:
        """With no cutoff to narrow it, a box follows from its jobs' bounds, which are far smaller to keep."""
        assert self._root is not None
        box, forms = node.branch.applied_to(node.box), self._job_forms
        narrow_chains(box, self.explorer.reduced.jobs)
        if node.bound == np.inf or (box.width(forms) < 0).any():
            return None
        branch = Branch(forms, box.lower[forms].astype(np.int16), box.upper[forms].astype(np.int16))
        return self._outline(replace(node, box=self._root, branch=branch, pool=None), box)

    def _outline(self, node: Node, box: Box) -> _Open:
        jobs = self.explorer.reduced.jobs
        return _Open(node, box.lower[jobs.total[:, -1]], box.lower[jobs.step] > 0, box.width(jobs.step) > 0)

    def _keep(self, objective: float, values: np.ndarray | None) -> None:
        if values is not None and objective < np.inf:
            taken = self.explorer.reduced.slots_taken(values) > 0
            if objective < self._objective_of(taken):
                self.plans[taken.tobytes()] = Plan(objective, values, self._links @ values)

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
        reduced = self.explorer.reduced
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
            self.explorer.reduced.offset
        )
