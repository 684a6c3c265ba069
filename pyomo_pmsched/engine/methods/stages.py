"""The stages of a search, and the one function that chooses them. docs/methods.md explains each."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from ...core.errors import SolverError
from ..benders.scenario_master import solve_scenarios
from ..benders.scenarios import ScenarioSplit, scenarios_of
from ..benders.wear_cuts import WearCuts
from ..heuristics.diving import dive
from ..heuristics.fix_and_optimise import FixAndOptimise
from ..heuristics.solving import solve_continuous
from ..heuristics.successive import polished
from ..linear.milp import solve_regions
from ..linear.relaxation import LinearOptimum, LinearRelaxation, Region
from ..linear.tightening import CoverInequalities, bound_jobs
from ..linear.tree import TotalsTree
from ..lines.column_generation import ColumnGeneration
from ..lines.decomposition import LagrangianDecomposition, needs_prices
from ..program import ABSENT, ColumnRole, Program
from ..program.box import Box
from ..program.parts import Split, split
from ..reduced.products import SHORT_HORIZON
from ..settings import Settings
from ..tracker import Tracker
from ..tree.tree import Tree
from ..workers import Workers, has_spare_core

Stage = tuple[str, Callable[[], object]]

FIRST_NODES = 64
"""The convex tree proves most days of one line within these, and then needs no heuristic."""
PATIENCE = 4
"""Neighbourhoods without a gain, one of each kind, that end a local search which has no core of its own."""
WIDE_GAP = 5e-3
"""A user may accept a wider gap from the proof, and still wants the plan to be improved."""
QUICK_SECONDS, QUICK_SHARE = 2, 0.1
"""A search that ends within the lesser of these, the second a share of its limit, stays on one core."""
TOTALS_SHARE = 0.35
"""Of the time left, the most for branching on totals, so that the MILP solver has time for its root."""
WEAR_SHARE = 0.6
"""Likewise for the wear cuts."""
CUT_ROUNDS = 3
"""Of wear cuts, which must together close a share of the gap if more are to be made in that region."""
CUT_GAIN = 0.03
IDLE_SOLVES = 12
"""A cut that has not bound in so many solves is dropped."""


def choose(search: "StagedSearch") -> Iterator[Stage]:
    """Tighten, find a plan, improve it, and prove. The caller stops once the gap is closed."""
    if search.scenarios:
        yield "scenario cuts", search.cut_by_scenarios
    if search.suits_linear_relaxation:
        yield "tightening", search.tighten
        yield "diving", search.dive
        with search.improving():
            yield "branching on totals", search.branch_on_totals
            if search.tracker.values is None:
                yield "diving", lambda: search.dive(starts_first=True)
            if search.owes_gap_to_wear:
                yield "wear cuts", search.cut_by_wear
            if not search.owes_gap_to_squares:
                yield "MILP", search.solve_milp
    if search.is_curved and needs_prices(search.lines, search.settings):
        yield "Lagrangian relaxation", search.price_shared_rows
    if search.is_curved and len(search.lines.parts) > 1:
        yield "column generation", search.generate_columns
        return
    yield "convex tree", lambda: search.branch_on_curves(FIRST_NODES)
    if search.tracker.values is None and search.totals is None:
        yield "tightening", search.tighten
        yield "diving", search.dive
    with search.improving():
        yield "convex tree", search.branch_on_curves


@dataclass(eq=False)
class StagedSearch:
    """The stages of one scaled program, and what each leaves to the next."""

    program: Program
    settings: Settings
    tracker: Tracker
    workers: Workers
    totals: TotalsTree | None = field(default=None, init=False)
    """Once the linear relaxation is solved, its regions hold every plan that is still looked for."""

    def run(self, stages: Iterator[Stage]) -> None:
        """A solver's failure ends only its own stage."""
        tracker = self.tracker
        for name, stage in stages:
            if not tracker.done:
                with tracker.stage(name):
                    stage()
            if tracker.done:
                break
        stages.close()  # type: ignore[attr-defined]
        if tracker.open_gap > WIDE_GAP and tracker.seconds_left and self._can_improve:
            with self._for_as_long_again():
                self._improve()

    # What the choice of stages rests on.

    @cached_property
    def switches(self) -> bool:
        """Whether there are modes to choose, or integers of a user's own, besides the jobs."""
        program, counted = self.program, np.zeros(len(self.program.lower) + 1, bool)
        counted[program.counts] = True
        others = (counted[:ABSENT] & ~program.having(ColumnRole.JOB)) | program.having(ColumnRole.UNLABELLED)
        return bool((others & program.choices).any())

    @cached_property
    def is_curved(self) -> bool:
        """Whether it has squares, or products over few days: there the convex tree is the stronger."""
        program = self.program
        has_products = self.settings.exact and len(program.products) > 0
        is_short = len(program.period_ends) <= SHORT_HORIZON and not len(program.counts)
        return program.has_squares or (has_products and is_short)

    @property
    def suits_linear_relaxation(self) -> bool:
        """It does, unless curves are all that is hard, on a horizon that the convex tree can prove."""
        return not self.is_curved or self.switches or len(self.program.period_ends) > SHORT_HORIZON

    @property
    def owes_gap_to_wear(self) -> bool:
        """Whether the envelopes may hide a part of the cost of wear that matters to the gap."""
        if not (self.settings.exact and self.settings.uses("wear cuts") and (region := self._lowest)):
            return False
        return self._wear_cuts.hidden_cost(region.optimum.values) > self.tracker.tolerance / 2

    @property
    def owes_gap_to_squares(self) -> bool:
        """Whether most of the gap is the curvature between the plan and the relaxation."""
        tracker = self.tracker
        if not (region := self._lowest) or tracker.values is None:
            return False
        apart = tracker.values - region.optimum.values[: len(tracker.values)]
        return bool(apart @ (self.program.objective.hessian @ apart) > tracker.objective - tracker.bound)

    @cached_property
    def scenarios(self) -> ScenarioSplit | None:
        """A scenario's relaxation sees little of its modes, so a plant that switches stays in one piece."""
        return (
            scenarios_of(self.program) if self.settings.uses("scenario cuts") and not self.switches else None
        )

    @cached_property
    def lines(self) -> Split:
        return split(self.program)

    # The stages.

    def tighten(self) -> None:
        relaxation, tracker, uses = self.relaxation, self.tracker, self.settings.uses
        root = LinearOptimum(np.inf) if relaxation.is_empty else relaxation.solve(relaxation.box, tracker)
        if root.bound < np.inf and uses("job bounds") and not bound_jobs(relaxation, root, tracker):
            root = LinearOptimum(np.inf)
        if root.bound < np.inf:
            relaxation.add_envelopes()
            root = relaxation.solve(relaxation.box, tracker)
        if root.bound < np.inf and uses("cover inequalities"):
            root = CoverInequalities(relaxation).separate(root, tracker)
        tracker.prove(root.bound)
        if root.bound < np.inf:
            self.totals = TotalsTree(relaxation, root, tracker)

    def dive(self, starts_first: bool = False) -> None:
        region = self._lowest if self.settings.uses("diving") else None
        if region and (found := dive(self.relaxation, region, self.tracker, starts_first)):
            self.adopt(found.values, found.bound)

    def cut_by_scenarios(self) -> None:
        assert self.scenarios is not None
        solve_scenarios(self.scenarios, self.settings, self.tracker, self.workers)

    def branch_on_totals(self) -> None:
        self._grow(TOTALS_SHARE)

    def cut_by_wear(self) -> None:
        relaxation, tracker = self.relaxation, self.tracker

        def refine(region: Region) -> Region:
            gap, optimum = min(tracker.good_enough - region.bound, abs(region.bound)), region.optimum
            for _ in range(CUT_ROUNDS):
                if not (cuts := self._wear_cuts.separate(optimum.values, CUT_GAIN * gap / CUT_ROUNDS)):
                    continue
                relaxation.drop_idle_cuts(IDLE_SOLVES)
                rows = sparse.vstack([cut.row for cut in cuts], format="csr")
                relaxation.add_rows(rows, np.array([cut.least for cut in cuts]))
                for cut in cuts:
                    tracker.add_cut(cut)
                if (optimum := relaxation.solve(region.box, tracker)).bound >= tracker.good_enough:
                    tracker.nodes_closed_by_cuts += 1
                    return Region(region.box, optimum)
            return Region(region.box, optimum) if optimum.bound > region.bound + CUT_GAIN * gap else region

        self._grow(WEAR_SHARE, refine)

    def solve_milp(self) -> None:
        if self.totals:
            solve_regions(self.relaxation, self.totals, self.tracker, self.adopt)

    def price_shared_rows(self) -> None:
        LagrangianDecomposition(self.program, self.settings, self.tracker, self.workers).search()

    def generate_columns(self) -> None:
        ColumnGeneration(self.program, self.lines, self.settings, self.tracker).search(self.workers)

    def branch_on_curves(self, nodes: float = np.inf) -> None:
        self._tree.search(nodes)

    @contextmanager
    def improving(self) -> Iterator[None]:
        """The local search: on a spare core beside the stages inside, or else before them."""
        tracker = self.tracker
        if not self._can_improve or tracker.done:
            yield
        elif has_spare_core() and not tracker.must_repeat:
            wait = min(QUICK_SECONDS, QUICK_SHARE * tracker.time_limit) - tracker.seconds
            with self._improver.alongside(tracker, wait):
                yield
        else:
            self._improve()
            yield

    # What they share.

    def _grow(self, share: float, refine: Callable[[Region], Region] | None = None) -> None:
        tracker = self.tracker
        end = tracker.seconds + share * tracker.seconds_left

        def goes_on() -> bool:
            if region := self._lowest:
                self._improver.relaxed = region.optimum.values
            return tracker.seconds < end

        if self.totals:
            self.totals.grow(goes_on, refine)

    def adopt(self, point: np.ndarray, hoped: float) -> None:
        """Offer the plan at a point of the linear relaxation whose integers are whole."""
        with suppress(SolverError):
            point = point[: len(self.program.lower)]
            self.tracker.offer(*polished(self.program, point, hoped, self.settings, self.tracker))

    @cached_property
    def relaxation(self) -> LinearRelaxation:
        program, centre = self.program, None
        if program.has_squares:
            centre = solve_continuous(program, self.settings, self.tracker)
        return LinearRelaxation(program, self.settings, centre)

    @property
    def _can_improve(self) -> bool:
        return self.settings.uses("local search") and bool(self.program.choices.any())

    def _improve(self) -> None:
        with self.tracker.stage("local search"):
            self._improver.improve(self.tracker, PATIENCE)

    @contextmanager
    def _for_as_long_again(self) -> Iterator[None]:
        """A user who accepts a wide gap wants to save time."""
        tracker, limit = self.tracker, self.tracker.time_limit
        if not tracker.must_repeat:
            tracker.time_limit = min(limit, tracker.seconds + max(tracker.seconds, QUICK_SECONDS))
        try:
            yield
        finally:
            tracker.time_limit = limit

    @cached_property
    def _improver(self) -> FixAndOptimise:
        box: Box | None = None if self.totals is None else self.relaxation.box
        return FixAndOptimise(self.program, self.settings, box)

    @cached_property
    def _wear_cuts(self) -> WearCuts:
        return WearCuts(self.relaxation.formulation.program, self.relaxation.box)

    @property
    def _lowest(self) -> Region | None:
        """The open region with the lowest bound."""
        return next(iter(self.totals.regions), None) if self.totals else None

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self.program, self.settings, self.tracker)
