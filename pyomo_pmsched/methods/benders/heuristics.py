"""Ways to good plans that prove nothing: rounding, diving, and moving jobs about."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...errors import SolverError
from ...reduced import Box
from ...solvers import Solver
from ..tracker import Tracker
from .branching import Branch, fraction
from .explorer import Explorer, Node, Visit
from .rounding import ROUNDING_GAP, rounding_problem, totals_of


class Heuristics:
    def __init__(self, explorer: Explorer, solver: Solver, tracker: Tracker) -> None:
        self.explorer, self.reduced, self.solver, self.tracker = explorer, explorer.reduced, solver, tracker
        self._tried: set[bytes] = set()
        self._moves: Iterator[np.ndarray] = iter(())
        self._moved_from = np.inf

    def dive(self, node: Node, setbacks: int = 3) -> None:
        """Follow the likeliest branch down to a plan."""
        stack, tracker = [node], self.tracker
        self.explorer.subproblem.stop_in(tracker.seconds_left)
        while stack and setbacks >= 0 and tracker.seconds_left:
            try:
                visit = self.explorer.visit(stack.pop(), tracker.good_enough)
            except SolverError:
                return  # The tree still holds this box.
            if visit is None or visit.bound >= tracker.good_enough:
                setbacks -= 1
            elif visit.objective < np.inf and visit.values is not None:
                tracker.offer(visit.objective, visit.values)
                return
            else:
                stack += reversed(self.explorer.children(visit)[:2])
                if len(visit.conflicts) > 3:
                    stack.append(self._with_clearest_held(visit))

    def _with_clearest_held(self, visit: Visit) -> Node:
        """Settle a third of the open modes at once, or a long horizon would take a subproblem for each."""
        forms, conflicts = visit.relaxation.forms, visit.conflicts
        clearest = conflicts[np.argsort(fraction(forms[conflicts]))[: len(conflicts) // 3]]
        values = forms[clearest].round()
        return Node(visit.box, Branch(clearest, values, values), visit.bound)

    def try_totals(self, box: Box, totals: np.ndarray) -> None:
        """Cost one maintenance plan, given as its job totals."""
        totals = totals.round().astype(np.int16)
        if (key := totals.tobytes()) not in self._tried:
            self._tried.add(key)
            self.dive(Node(box, Branch(self.reduced.jobs.total, totals, totals)))

    def try_slots(self, box: Box, taken: np.ndarray) -> None:
        """The same, for a plan given as m in each slot."""
        self.try_totals(box, np.cumsum(np.c_[np.zeros(len(taken)), taken], axis=1))

    def round(self, visit: Visit) -> None:
        if self.reduced.is_slot.any():
            problem = rounding_problem(self.reduced, visit.box, visit.relaxation.forms)
            answer = self.solver.solve(problem, self.tracker.limits(ROUNDING_GAP, share=0.2))
            if answer.values is not None:
                self.try_totals(visit.box, totals_of(self.reduced, answer.values))

    def try_a_neighbour(self, box: Box) -> bool:
        """Cost the next plan that is one move from the best. False once there is none left."""
        tracker, reduced = self.tracker, self.reduced
        if tracker.values is None:
            return False
        taken = reduced.slots_taken(tracker.values)
        for _ in range(2):
            for change in self._moves:
                moved = taken + change
                if moved.min() >= 0 and moved.max() <= 1:
                    self.try_slots(box, moved)
                    return True
            if tracker.objective < self._moved_from:
                self._moves, self._moved_from = _moves(taken, reduced.is_slot), tracker.objective
        return False


def _moves(taken: np.ndarray, is_slot: np.ndarray) -> Iterator[np.ndarray]:
    """Changes to a plan, the small ones first: drop a job, shift one, swap two, shift further, add one."""
    jobs = np.argwhere(taken).tolist()

    def change(*steps: tuple[int, int, int]) -> Iterator[np.ndarray]:
        if all(0 <= slot < taken.shape[1] and is_slot[machine, slot] for machine, slot, _ in steps):
            difference = np.zeros_like(taken)
            for machine, slot, by in steps:
                difference[machine, slot] += by
            yield difference

    def shifts(*distances: int) -> Iterator[np.ndarray]:
        for machine, slot in jobs:
            for distance in distances:
                yield from change((machine, slot, -1), (machine, slot + distance, 1))

    for machine, slot in jobs:
        yield from change((machine, slot, -1))
    yield from shifts(1, -1)
    pairs = [(a, b) for a, b in combinations(jobs, 2) if a[0] != b[0] and 0 < abs(a[1] - b[1]) < 9]
    for (first, early), (second, late) in sorted(pairs, key=lambda pair: abs(pair[0][1] - pair[1][1])):
        yield from change((first, early, -1), (first, late, 1), (second, late, -1), (second, early, 1))
    yield from shifts(*(sign * distance for distance in range(2, 13) for sign in (1, -1)))
    for machine, slot in np.argwhere(is_slot & (taken == 0)).tolist():
        yield from change((machine, slot, 1))
