"""Ways to good plans that prove nothing: rounding, diving, and moving jobs about."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import sparse

from ...errors import SolverError
from ...reduced import Box
from ...solvers import Problem, Solver
from ..tracker import Tracker
from .branching import WHOLE, Branch, fraction
from .explorer import Explorer, Node, Visit


class Heuristics:
    def __init__(self, explorer: Explorer, solver: Solver, tracker: Tracker) -> None:
        self.explorer, self.reduced, self.solver, self.tracker = explorer, explorer.reduced, solver, tracker
        self._tried: set[bytes] = set()
        self._moves: Iterator[np.ndarray] = iter(())
        self._moved_from = np.inf

    def dive(self, node: Node, setbacks: int = 3) -> None:
        """Follow the likeliest branch down to a plan."""
        stack, tracker = [node], self.tracker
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

    def round(self, visit: Visit) -> None:
        """The cheapest plan by the visit's cut that does, each day, all the maintenance of its relaxation."""
        reduced, box, forms = self.reduced, visit.box, visit.relaxation.forms
        columns, rows, jobs = reduced.integer_columns, reduced.master_forms, reduced.jobs
        days = jobs.total[tuple(reduced.day_totals)]
        needed = np.ceil(forms[days] - 100 * WHOLE)
        # Jobs go where the relaxation has them, then where the machine is slow.
        worth = np.zeros(len(forms))
        rates = forms[reduced.slot_rate]
        worth[jobs.step] = 2 - forms[jobs.step] + rates / np.maximum(rates.max(axis=1, keepdims=True), 1)
        short, size = sparse.eye_array(len(days)), len(days)
        problem = Problem(
            cost=np.r_[(worth @ reduced.forms)[columns], 1e3 * (0.1 + forms[days] - needed + 1)],
            rows=sparse.block_array(
                [[reduced.forms[rows][:, columns], None], [reduced.forms[days][:, columns], short]]
            ),
            row_lower=np.r_[box.lower[rows] - reduced.offset[rows], needed],
            row_upper=np.r_[box.upper[rows] - reduced.offset[rows], np.full(size, np.inf)],
            lower=np.r_[box.lower[columns], np.zeros(size)],
            upper=np.r_[box.upper[columns], np.full(size, np.inf)],
            integer=np.r_[np.ones(len(columns), bool), np.zeros(size, bool)],
        )
        answer = self.solver.solve(problem, self.tracker.limits(gap=0.02, share=0.1))
        if answer.values is not None:
            self.try_plan(box, answer.values[: len(columns)])

    def try_plan(self, box: Box, plan: np.ndarray) -> None:
        """Cost the jobs of a plan that is given by its integer columns."""
        columns = np.zeros(self.reduced.columns)
        columns[self.reduced.integer_columns] = plan
        self.try_totals(box, self.reduced.form_values(columns)[self.reduced.jobs.total])

    def try_a_neighbour(self, box: Box) -> bool:
        """Cost the next plan that is one move from the best. False once there is none left."""
        tracker, reduced = self.tracker, self.reduced
        if tracker.values is None:
            return False
        taken = self._taken(tracker.values)
        for _ in range(2):
            for change in self._moves:
                moved = taken + change
                if moved.min() >= 0 and moved.max() <= 1:
                    self.try_totals(box, np.cumsum(np.c_[np.zeros(len(moved)), moved], axis=1))
                    return True
            if tracker.objective < self._moved_from:
                self._moves, self._moved_from = _moves(taken, reduced.is_slot), tracker.objective
        return False

    def _taken(self, values: np.ndarray) -> np.ndarray:
        reduced = self.reduced
        maintenance = values[reduced.program.machines.maintenance].round().astype(int)
        return np.take_along_axis(maintenance, reduced.slot_start * reduced.is_slot, axis=1) * reduced.is_slot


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
