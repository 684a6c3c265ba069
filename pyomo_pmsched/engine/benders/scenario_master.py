"""Branch and Benders cut over the jobs that scenarios share. docs/cuts.md proves each cut valid.

At a node each scenario is relaxed alone, and returns a cut on its cost. The master finds the least sum of
those cuts over the node's whole-numbered plans, which is the node's bound. Prices on the jobs, which sum
to 0, draw the scenarios to the same point, so that their cuts are taken where they matter.
"""

import heapq
import itertools
import pickle
import time
import uuid
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import OutOfTimeError, SolverError
from ..heuristics.linearisation import linearised
from ..heuristics.solving import solve_with_duals
from ..heuristics.successive import best_schedule
from ..program.box import WHOLE, Box, fraction
from ..program.evaluation import Evaluator
from ..relaxation.cuts import Cut, CutInBox
from ..settings import Settings
from ..tracker import Tracker
from ..tree.branching import on_open_integer
from ..workers import POOL_FROM_SECONDS, Workers
from .inequality import Inequality
from .scenario_subproblem import ScenarioCut, ScenarioSubproblem, forget, work_on
from .scenarios import ScenarioSplit

POOL_FROM_SCENARIOS = 40
"""With more, the first round alone takes longer than starting other processes does."""


class SharedNode(NamedTuple):
    bound: float
    bounds: np.ndarray
    """The least and the most of each job total."""
    depth: int = 0
    rates: list[np.ndarray] | None = None
    prices: np.ndarray | None = None
    """These two are by scenario, as the parent left them."""


def solve_scenarios(split: ScenarioSplit, settings: Settings, tracker: Tracker, workers: Workers) -> None:
    """Rows that join the scenarios are priced at the relaxation first, and then at the first plan's jobs."""
    for is_guess in (True, False) if len(split.links) else (False,):
        master = _ScenarioMaster(split, _link_duals(split, settings, tracker), settings, tracker, workers)
        try:
            master.search(until_a_plan=is_guess)
        finally:
            forget(master.name)
        if tracker.done:
            return


def _link_duals(split: ScenarioSplit, settings: Settings, tracker: Tracker) -> np.ndarray:
    """A CVaR weighs the dearest scenarios. Production is left free, or one would get all the weight."""
    program, values = split.program, tracker.values
    if not len(split.links):
        return np.zeros(0)
    if values is not None:
        integers = np.flatnonzero(program.integer)
        program = program.with_fixed(integers, values[integers])
        program = linearised(program, values) if settings.exact else program
    optimum = solve_with_duals(program, settings, tracker)
    return optimum.duals[split.links] if optimum else np.zeros(len(split.links))


class _ScenarioMaster:
    def __init__(
        self, split: ScenarioSplit, duals: np.ndarray, settings: Settings, tracker: Tracker, workers: Workers
    ) -> None:
        self._split, self._settings, self._tracker, self._workers = split, settings, tracker, workers
        programs, self._constant = split.subproblems(duals)
        self._pickled = [pickle.dumps((program, settings)) for program in programs]
        self.name = uuid.uuid4().hex
        self._first = ScenarioSubproblem(programs[0], settings)
        """Its jobs stand for the shared ones."""
        self._reduced = self._first.node_solver.reduced
        self._costed: dict[bytes, float] = {}

    def search(self, until_a_plan: bool) -> None:
        tracker, order, closed = self._tracker, itertools.count(), np.inf
        starts, bounds = zip(*self._each(ScenarioSubproblem.first_stage), strict=True)
        if any(each is None for each in bounds):
            return tracker.prove(np.inf)
        if not all(np.array_equal(each, starts[0]) for each in starts) or not np.isfinite(self._constant):
            return None
        least, most = np.swapaxes(bounds, 0, 1)
        node: SharedNode | None = SharedNode(-np.inf, np.array([least.max(axis=0), most.min(axis=0)]))
        queue: list[tuple[float, int, SharedNode]] = []
        while node and not tracker.done:
            bound, children = self._expand(node) if node.bound < tracker.good_enough else (node.bound, [])
            if until_a_plan and tracker.values is not None:
                return None
            closed = closed if children else min(closed, bound)
            # Until there is a plan nothing can be closed, so the search goes straight for one.
            node = children.pop(0) if children and not self._costed else None
            for child in children:
                heapq.heappush(queue, (child.bound, -next(order), child))
            tracker.prove(min(closed, node.bound if node else np.inf, queue[0][0] if queue else np.inf))
            node = node or (heapq.heappop(queue)[2] if queue else None)
        return None

    def _expand(self, node: SharedNode) -> tuple[float, list[SharedNode]]:
        """The node's bound, and its children."""
        tracker, reduced, first = self._tracker, self._reduced, self._first
        assert first.root is not None
        box, totals = first.root.copy(), reduced.jobs.total
        box.narrow(totals, *node.bounds)
        if first.node_solver.tightening.quickly(box) is None:
            return np.inf, []
        if not box.width(totals).any():
            return max(node.bound, self._cost_of(box.lower[totals])), []
        tracker.nodes += 1
        if (cuts := self._cuts(node, node.prices, None)) is None:
            return np.inf, []
        reach, shared = self._master(cuts, box), np.mean([each.totals for each in cuts], axis=0)
        bound = max(node.bound, reach.least, self._constant + sum(each.bound for each in cuts))
        node = node._replace(rates=[each.rates for each in cuts])
        if bound < tracker.good_enough and fraction(shared).max() <= WHOLE:
            self._cost_of(shared.round())
        if bound >= tracker.good_enough:
            tracker.nodes_closed_by_cuts += 1
            return bound, []
        # Scenarios differ in their slopes by much the same at every node, so those are renewed rarely.
        if node.depth.bit_count() == 1 and (at_one_point := self._cuts(node, None, shared)):
            slopes = np.array([each.slope for each in at_one_point])
            node = node._replace(prices=slopes.mean(axis=0) - slopes)

        forms = np.zeros(len(reduced.offset))
        forms[totals], forms[reduced.jobs.step] = shared, np.diff(shared)
        forms[reduced.slot_rate] = np.mean([each.rates for each in cuts], axis=0)
        branches = first.node_solver.brancher.branches(box, forms, reach, tracker.objective - bound)
        children = []
        for branch in branches or on_open_integer(np.unique(totals), box, forms):
            bounds = np.array(branch.applied_to(box))[:, totals]
            children.append(node._replace(bound=bound, bounds=bounds, depth=node.depth + 1))
        return bound, children

    def _cuts(
        self, node: SharedNode, prices: np.ndarray | None, held: np.ndarray | None
    ) -> list[ScenarioCut] | None:
        """One from each scenario. None if one of them has no plan."""
        count, tracker, reduced = len(self._pickled), self._tracker, self._reduced
        none: Any = [None] * count
        own = zip(node.rates or none, none if prices is None else prices, strict=True)
        cuts = self._each(ScenarioSubproblem.cut, [(node.bounds, *each, held) for each in own])
        if any(each is None for each in cuts):
            return None
        for number, cut in enumerate(cuts):
            if tracker.on_event:
                by_slot = cut.slope[:, :0:-1].cumsum(axis=1)[:, ::-1][reduced.is_slot]
                jobs = self._split.columns[0][reduced.slot_columns[reduced.is_slot]]
                size = len(self._split.program.lower)
                tracker.add_cut(Inequality.of("scenario", size, jobs, by_slot, cut.constant, number + 1))
            else:
                tracker.cuts += 1
        return cuts

    def _master(self, cuts: list[ScenarioCut], box: Box) -> CutInBox:
        reduced, slope = self._reduced, np.zeros(self._reduced.columns)
        slope[reduced.jobs.total[:, 1:][reduced.is_slot]] = np.sum([each.slope for each in cuts], axis=0)[
            :, 1:
        ][reduced.is_slot]
        return CutInBox(Cut(self._constant + sum(each.constant for each in cuts), slope), box, reduced)

    def _cost_of(self, totals: np.ndarray) -> float:
        """A bound on the plans with these jobs. The best that is found is offered."""
        split, tracker, taken = self._split, self._tracker, np.diff(totals)
        if (key := taken.astype(int).tobytes()) not in self._costed:
            bounds, plans = zip(
                *self._each(ScenarioSubproblem.search, [(taken,)] * len(self._pickled)), strict=True
            )
            self._costed[key] = bound = np.inf if np.inf in bounds else self._constant + sum(bounds)
            if bound < tracker.objective and all(plan is not None for plan in plans):
                values = np.clip(0, split.program.lower, split.program.upper)
                values[np.concatenate(split.columns)] = np.concatenate(plans)
                if len(split.links):
                    tracker.offer(*best_schedule(split.program, values, self._settings, tracker))
                else:
                    tracker.offer(*Evaluator(split.program, self._settings.exact)(values))
        return self._costed[key]

    def _each(self, method: Callable[..., Any], arguments: list[tuple[Any, ...]] | None = None) -> list[Any]:
        """Call it for every scenario, on the workers. Raises `SolverError`, or `OutOfTimeError`."""
        tracker, workers, count = self._tracker, self._workers, len(self._pickled)
        if workers.seconds > POOL_FROM_SECONDS or count > POOL_FROM_SCENARIOS:
            workers.use_cores(count)
        deadline, given = time.time() + tracker.seconds_left, arguments or [()] * count
        calls = [
            (
                self.name,
                {at: self._pickled[at] for at in some},
                method,
                {at: given[at] for at in some},
                tracker.gap / 4,
                deadline,
            )
            for some in (each.tolist() for each in np.array_split(range(count), min(count, workers.count)))
        ]
        answers: dict[int, Any] = {}
        for found, solves in workers.map(work_on, calls).values():
            answers |= found
            tracker.subproblems += solves
        if len(answers) < count:
            raise (
                SolverError("a scenario was not solved")
                if tracker.seconds_left > 0.1
                else OutOfTimeError("the time ran out")
            )
        return [answers[at] for at in range(count)]
