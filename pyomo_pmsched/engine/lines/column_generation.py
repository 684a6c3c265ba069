"""Column generation over the lines' own trees.

Each round prices the linking rows by the master's duals, and lets every line search for its cheapest plans
at those prices. The sum of the lines' priced bounds is a Lagrangian bound on the plant. A choice that uses a
plan still hidden in an open node costs at least that bound plus the node's excess over its line's best; every
other choice is covered by the master's own bound. So searching each line to a margin closes the gap.
"""

import time

import numpy as np

from ...solvers import Solver
from ..program import Program
from ..program.parts import Line, Split
from ..retry import solve_mixed
from ..settings import Settings
from ..tracker import SMALLEST_GAP, Tracker
from ..tree.rounding import ROUNDING_GAP, totals_of
from ..workers import POOL_FROM_SECONDS, Workers
from .master import choice_problem, joint_rounding, pricing_problem
from .pricing import PricingRound, PricingTree

MEMORY_BYTES = 400e6
"""For the open nodes of all the lines together."""
POOL_FROM_MACHINE_STEPS = 1500
"""A plant of this size gets worker processes at once."""


class ColumnGeneration:
    def __init__(self, program: Program, lines: Split, settings: Settings, tracker: Tracker) -> None:
        self.program, self.lines, self.settings, self.tracker = program, lines, settings, tracker
        self._work_before = tracker.subproblems, tracker.nodes
        kinds: dict[bytes, list[Line]] = {}
        for part in lines.parts:
            kinds.setdefault(part.fingerprint, []).append(part)
        self.kinds = list(kinds.values())
        self.copies = np.array([len(kind) for kind in self.kinds])
        self.trees: list[PricingTree] = []
        self._chosen_among = (0, 0.0)
        self._choice_bound = -np.inf
        self.prices = np.zeros(len(lines.link_lower))
        """Of the linking rows, as they stand."""
        self._step = 0.0
        """The most that a price may move in a round."""
        self._held_back = np.zeros_like(self.prices)
        """Which way each price would have moved further."""

    def begin(self, workers: Workers) -> np.ndarray | None:
        """Relax each line. Returns the program's variables there; None if stopped, or if there is no plan."""
        if sum(kind[0].program.wearing.rate.size for kind in self.kinds) >= POOL_FROM_MACHINE_STEPS:
            workers.use_cores(len(self.kinds))
        if not self.trees:
            begun = workers.map(PricingTree, [(kind[0], self.settings) for kind in self.kinds])
            if len(begun) < len(self.kinds):
                return None
            self.trees = [begun[place] for place in range(len(begun))]
            self._prove(self.prices)
        values = np.zeros(len(self.program.lower))
        for parts, tree in zip(self.kinds, self.trees, strict=True):
            if tree.relaxed_point is None:
                return None
            values[np.array([part.columns for part in parts])] = tree.relaxed_point
        return values

    def search(self, workers: Workers) -> None:
        tracker, prices = self.tracker, self.prices
        if self.begin(workers) is None or tracker.done:
            return
        self._choose(prices)
        requests = [] if tracker.done else self._first_plans()
        margin, subproblems = 0.0, 0
        while not tracker.done:
            task = self._round(prices, margin, subproblems)
            if workers.seconds > POOL_FROM_SECONDS:
                workers.use_cores(len(self.kinds))
            if not self._advance(workers, task, requests):
                if margin == (margin := self._wider(margin, prices)):
                    break
                continue
            self._prove(prices)
            self._choose(prices)
            if not margin:
                self.prices = prices = self._prices(prices)
            self._prove(prices)
            requests, subproblems = [], min(max(20, subproblems * 3 // 2), 300)
        tracker.failure = next((each.failure for each in self.trees if each.failure), None)

    def _round(self, prices: np.ndarray, margin: float, subproblems: int) -> PricingRound:
        tracker, lines = self.tracker, self.copies.sum()
        scale = max(1, min(abs(tracker.objective), abs(tracker.bound)))
        tolerance = 0.3 * max(tracker.gap, SMALLEST_GAP) * scale / lines
        # A little time is kept back, to choose among the plans of the last round.
        deadline = time.time() + 0.9 * tracker.seconds_left
        return PricingRound(prices, margin, tolerance, subproblems, deadline, MEMORY_BYTES / len(self.kinds))

    def _advance(self, workers: Workers, task: PricingRound, requests: list[list[np.ndarray]]) -> bool:
        """Let the lines search. False if none has anything to do."""
        requests = requests or [[] for _ in self.kinds]
        busy = [kind for kind, tree in enumerate(self.trees) if requests[kind] or tree.has_work(task)]
        calls = [(self.trees[kind], task, requests[kind]) for kind in busy]
        for place, tree in workers.map(PricingTree.advanced, calls).items():
            self.trees[busy[place]] = tree
        return bool(busy)

    def _wider(self, margin: float, prices: np.ndarray) -> float:
        """The prices have settled, and what is left of the gap is closed by knowing more plans."""
        lagrangian = self._lagrangian(prices)[0]
        needed = self.tracker.objective - lagrangian
        if needed == np.inf:
            return (
                np.inf
                if margin > 1e6 * max(1, abs(lagrangian))
                else max(4 * margin, 0.01 * max(1, abs(lagrangian)))
            )
        return max(margin, min(needed, max(2 * margin, needed / 4)))

    def _first_plans(self) -> list[list[np.ndarray]]:
        """For each kind of line, job totals that fit the crews together."""
        kind_of = np.repeat(np.arange(len(self.kinds)), self.copies)
        problem, starts = joint_rounding([self.trees[kind] for kind in kind_of], self.lines)
        requests: list[list[np.ndarray]] = [[] for _ in self.kinds]
        if len(problem.cost):
            answer = solve_mixed(problem, self.settings.solver, self.tracker.limits(ROUNDING_GAP, share=0.2))
            if answer.status == "infeasible":
                self.tracker.prove(np.inf)
            if answer.values is not None:
                for kind, start in zip(kind_of, starts, strict=False):
                    requests[kind].append(
                        totals_of(self.trees[kind].node_solver.reduced, answer.values[start:])
                    )
        return requests

    def _prices(self, before: np.ndarray) -> np.ndarray:
        plans = [list(tree.plans.values()) for tree in self.trees]
        if not len(before) or not all(plans):
            return before
        choice = choice_problem(plans, self.copies, self.lines)
        # While few plans are known the duals swing wildly, so they move in steps: the box-step method.
        # The first is what would explain the gap, if it were all owed to the linking rows.
        use = self.copies @ [abs(each[0].use).sum() for each in plans]
        gap = self.tracker.objective - self.tracker.bound
        gap = gap if gap < np.inf else max(1, abs(choice.constant))
        self._step = self._step or max(gap / max(1, use), self.tracker.tolerance)
        problem = pricing_problem(choice, before - self._step, before + self._step)
        answer = Solver("highs").solve(problem, self.tracker.limits())
        if answer.status != "optimal" or answer.duals is None:
            return before
        prices = -answer.duals[: len(before)]
        held_back = np.sign(prices - before) * (abs(prices - before) > 0.99 * self._step)
        self._step *= 2 if (held_back * self._held_back > 0).any() else 1
        self._held_back = held_back
        return np.where(
            np.isfinite(np.where(prices > 0, self.lines.link_upper, self.lines.link_lower)), prices, 0
        )

    def _choose(self, prices: np.ndarray) -> None:
        """Solve the master, over the known plans that could be part of a better choice."""
        tracker = self.tracker
        known = [plan.objective for tree in self.trees for plan in tree.plans.values()]
        if (len(known), sum(known)) == self._chosen_among or not all(each.plans for each in self.trees):
            return
        self._chosen_among = (len(known), sum(known))
        lagrangian, least, _ = self._lagrangian(prices)
        room = tracker.objective - lagrangian + 1e-6 * max(1, abs(lagrangian))
        plans = [
            [plan for plan in tree.plans.values() if plan.objective + prices @ plan.use <= floor + room]
            for tree, floor in zip(self.trees, least, strict=True)
        ]
        if not all(plans):  # No known plan of some line can be part of a choice that beats the best.
            self._choice_bound = tracker.objective
            return
        limits = tracker.limits(tracker.gap / 4, share=0.25)
        answer = solve_mixed(choice_problem(plans, self.copies, self.lines), self.settings.solver, limits)
        constant = self.program.objective.constant
        self._choice_bound = np.inf if answer.status == "infeasible" else answer.bound + constant
        if answer.values is not None:
            values, counts = np.zeros(len(self.program.lower)), iter(answer.values.round().astype(int))
            for parts, each in zip(self.kinds, plans, strict=True):
                followed = [plan for plan in each for _ in range(next(counts))]
                for part, plan in zip(parts, followed, strict=True):
                    values[part.columns] = plan.values
            tracker.offer(self.program.objective(values), values)

    def _lagrangian(self, prices: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The bound, each line's share of it, and the least priced bound of its open nodes."""
        best, open_bounds = np.array([tree.priced(prices) for tree in self.trees]).T
        least = np.minimum(best - [tree.slack for tree in self.trees], open_bounds)
        limit = np.where(prices > 0, self.lines.link_upper, self.lines.link_lower)
        paid_back = prices[prices != 0] @ limit[prices != 0]
        return float(self.copies @ least - paid_back + self.program.objective.constant), least, open_bounds

    def _prove(self, prices: np.ndarray) -> None:
        tracker, trees = self.tracker, self.trees
        tracker.subproblems = self._work_before[0] + sum(tree.work.subproblems for tree in trees)
        tracker.nodes = self._work_before[1] + sum(tree.work.nodes for tree in trees)
        bound, least, open_bounds = self._lagrangian(prices)
        known = [plan.objective for tree in trees for plan in tree.plans.values()]
        if np.isfinite(bound) and (len(known), sum(known)) == self._chosen_among:
            slack = self.copies @ [tree.slack for tree in trees]
            bound = max(bound, min(bound + (open_bounds - least).min(), self._choice_bound - slack))
        tracker.prove(min(bound, tracker.objective))
