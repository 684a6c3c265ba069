"""Lagrangian decomposition: prices stand in for the rows that join the parts of a large plant.

Without those rows the plant is a set of separate lines, which column generation searches. Their bound holds
for the plant, and their jobs are completed to a plan of it. That plan's duals correct the prices. Once the
prices gain little, the parts are made larger.
"""

import logging
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...core.errors import SolverError
from ..heuristics.linearisation import linearised
from ..heuristics.solving import solve_with_duals
from ..program import ABSENT, Program
from ..program.box import FEASIBLE
from ..program.evaluation import Evaluator
from ..program.machine_graph import MachineGraph
from ..program.parts import Split, split
from ..settings import Settings
from ..tracker import Progress, Tracker
from ..tree.completion import completed
from ..workers import Workers
from .column_generation import ColumnGeneration
from .lagrangian import lagrangian_relaxation, with_finite_bounds, with_least_totals

logger = logging.getLogger(__name__)

FIRST_JOBS, FIRST_MACHINES = 4, 9
"""The size of a part at first. A tree proves such a one in well under a second."""
LONGEST_LINE = 16
"""A line of more machines is cut up too."""
FEWEST_JOBS = 6
"""With fewer machines to maintain, one tree does better than cutting a line."""
FIRST_GAP = 2e-3
"""To which the parts are searched while the prices are a guess."""


def needs_prices(lines: Split, settings: Settings) -> bool:
    """Whether some line is too large for one tree."""
    longest = max(len(part.program.wearing.rate) for part in lines.parts)
    return settings.uses("priced rows") and longest > (
        FIRST_MACHINES if len(lines.parts) == 1 else LONGEST_LINE
    )


class LagrangianDecomposition:
    def __init__(self, program: Program, settings: Settings, tracker: Tracker, workers: Workers) -> None:
        graph = MachineGraph(program)
        self.graph, self.settings, self.tracker, self._workers = graph, settings, tracker, workers
        self.program = with_finite_bounds(graph.program, graph.links)
        self._evaluate = Evaluator(graph.program, settings.exact)
        unbounded = np.isinf(self.program.lower) | np.isinf(self.program.upper)
        self._unpriced = abs(self.program.rows) @ unbounded > 0
        """Rows with an unbounded variable. At a wrong price the relaxation would have no bound."""
        self._duals, self._learnt = np.zeros(len(self.program.row_lower)), 0
        self._crew_prices = np.empty(0)
        self._completed: dict[bytes, np.ndarray | None] = {}
        """The duals of each choice of integers so far."""

    def search(self) -> None:
        """Until the gap is closed, or pricing can do no more."""
        tracker, graph = self.tracker, self.graph
        shared, longest = graph.between_lines(self._unpriced)
        has_lines = len(shared) > 0 and longest <= LONGEST_LINE
        if has_lines:
            self._search_parts(shared, tracker.gap, while_free=True)
        if tracker.done or (jobs := self._price_by_relaxation(cuts_lines=not has_lines)) is None:
            return
        size, gap = 1.0, FIRST_GAP
        while not tracker.done and (has_lines or jobs.sum() >= FEWEST_JOBS):
            limits = FIRST_JOBS * size, FIRST_MACHINES * size
            rows = shared if has_lines else graph.cut(jobs, *limits, self._unpriced)
            before = tracker.objective - tracker.bound
            if (point := self._search_parts(rows, max(gap, tracker.gap / 2))) is None or tracker.done:
                return
            if (duals := self._complete(point)) is not None:
                self._learn(duals)
            gap = min(gap, tracker.open_gap / 5 or gap)
            left = tracker.objective - tracker.bound
            if has_lines and not left < 0.9 * before:
                return
            size *= 1 if left < 0.7 * before else 1.25

    @cached_property
    def _with_totals(self) -> tuple[Program, Program]:
        return with_least_totals(self.program, self.settings)

    def _price_by_relaxation(self, cuts_lines: bool) -> np.ndarray | None:
        """Take first prices from the plant with its integers relaxed. Returns which machines have jobs."""
        program, optimum = self._with_totals[0] if cuts_lines else self.program, None
        if self.settings.exact:
            idle, known = np.zeros(len(program.lower)).clip(program.lower, program.upper), self.tracker.values
            tangent = linearised(program, program.exact_values(idle) if known is None else known)
            optimum = solve_with_duals(tangent, self.settings, self.tracker)
        # The envelopes give worse prices than the tangents, but never overstate the energy.
        if (optimum := optimum or solve_with_duals(program, self.settings, self.tracker)) is None:
            return None
        self._learn(optimum.duals[: len(self._duals)])
        return optimum.values[program.wearing.maintenance].sum(axis=1) > 1e-3

    def _learn(self, duals: np.ndarray) -> None:
        """The prices are the mean of all the duals so far, since each one alone invites the opposite jobs."""
        self._learnt += 1
        self._duals += (duals - self._duals) / self._learnt

    def _search_parts(self, rows: np.ndarray, gap: float, *, while_free: bool = False) -> np.ndarray | None:
        """The parts' best choice with these rows priced. None if they part nothing, or there is no choice.

        With `while_free` it stops as soon as the rows turn out to cost something.
        """
        tracker, program = self.tracker, self.program
        cuts_flows = (program.row_lower == program.row_upper)[rows].any()
        relaxed = lagrangian_relaxation(
            self._with_totals[1] if cuts_flows else program, rows, self._duals[rows]
        )
        if not len(rows) or len((lines := split(relaxed)).parts) < 2:
            return None
        checked = np.inf

        def pass_on(*_: Progress) -> None:
            nonlocal checked
            if parts.values is not None and parts.objective < checked:
                checked, plan = parts.objective, self._evaluate(parts.values)
                tracker.offer(*plan)
                if tracker.values is None:
                    self._complete(parts.values)
                parts.interrupted |= while_free and plan.objective > checked + 0.1 * parts.tolerance
            tracker.prove(parts.bound)
            parts.interrupted |= tracker.done
            parts.time_limit = share * (parts.seconds + tracker.seconds_left)  # A first plan wins more time.

        share = 1 if while_free else 0.9  # A little time is kept back, to complete the last choice.
        parts = Tracker(gap, share * tracker.seconds_left, pass_on)
        parts.most_subproblems = tracker.most_subproblems - tracker.subproblems
        search = ColumnGeneration(relaxed, lines, self.settings, parts)
        if len(self._crew_prices) == len(search.prices):
            search.prices = self._crew_prices
        roots = search.begin(self._workers)
        if roots is not None and not (while_free and self._are_broken(rows, roots)):
            search.search(self._workers)
        pass_on()
        self._crew_prices = search.prices
        tracker.subproblems += parts.subproblems
        tracker.nodes += parts.nodes
        logger.debug("%d parts cost %g, with a bound of %g", len(lines.parts), parts.objective, parts.bound)
        return parts.values

    def _are_broken(self, rows: np.ndarray, point: np.ndarray) -> bool:
        program, activity = self.program, self.program.rows[rows] @ point
        excess = np.maximum(program.row_lower[rows] - activity, activity - program.row_upper[rows])
        return bool(excess.max() > FEASIBLE)

    def _complete(self, point: np.ndarray) -> np.ndarray | None:
        """Plan the plant with the parts' jobs and modes, or else with their jobs alone. Returns the duals."""
        own = np.flatnonzero(self.graph.program.integer & (self.graph.owner != ABSENT))
        if (key := point[own].round().astype(int).tobytes()) not in self._completed:
            self._completed[key] = self._duals_of_completion(point, own)
        return self._completed[key]

    def _duals_of_completion(self, point: np.ndarray, own: np.ndarray) -> np.ndarray | None:
        program = self.graph.program
        for kept in (own, program.wearing.maintenance):
            with suppress(SolverError):
                plan, duals = completed(
                    program, kept, point.clip(program.lower, program.upper), self.settings, self.tracker
                )
                self.tracker.offer(*plan)
                # Where these jobs make orders late, the duals are those of the penalty, and mislead.
                if duals is not None and plan.objective <= 2 * self.tracker.objective - self.tracker.bound:
                    return duals
        return None
