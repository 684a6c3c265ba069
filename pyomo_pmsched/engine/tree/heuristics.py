"""Ways to good plans that prove nothing: rounding, diving, and moving jobs about."""

from collections.abc import Iterator

import numpy as np

from ...core.errors import SolverError
from ...solvers import Solver
from ..reduced import Box
from ..tracker import Tracker
from .branching import Branch, fraction
from .explorer import Explorer, Node, Visit
from .moves import moves
from .rounding import ROUNDING_GAP, rounding_problem, slot_costs, totals_of


class Heuristics:
    def __init__(self, explorer: Explorer, solver: Solver, tracker: Tracker) -> None:
        self.explorer, self.reduced, self.solver, self.tracker = explorer, explorer.reduced, solver, tracker
        self._tried: set[bytes] = set()
        self._rounded_to: set[bytes] = set()
        self._costs = np.zeros(self.reduced.is_slot.shape)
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

    def round(self, visit: Visit, up_from: float = 1e-3) -> None:
        """Cost the plan nearest to the visit's relaxation, where a part of a job counts from `up_from`."""
        reduced, relaxation = self.reduced, visit.relaxation
        days = reduced.jobs.total[tuple(reduced.day_totals)]
        needed = (
            np.maximum(np.ceil(relaxation.forms[days] - up_from), visit.box.lower[days]).astype(int).tobytes()
        )
        if len(days) and needed not in self._rounded_to:
            self._rounded_to.add(needed)
            self._costs = slot_costs(reduced, relaxation)
            problem = rounding_problem(reduced, visit.box, relaxation, up_from)
            answer = self.solver.solve(problem, self.tracker.limits(ROUNDING_GAP, share=0.2))
            if answer.values is not None:
                self.try_totals(visit.box, totals_of(reduced, answer.values))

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
                self._moves, self._moved_from = moves(taken, reduced.is_slot, self._costs), tracker.objective
        return False
