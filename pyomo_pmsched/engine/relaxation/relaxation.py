"""The convex QP of a box, and the bound and cut that its duals prove."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.errors import InputError, OutOfTimeError, SolverError
from ..program.box import Box
from ..program.duality import NO_SLOPE
from ..reduced import Reduced
from ..retry import UNBOUNDED, continuous_attempts
from ..settings import Settings
from ..strengthening.convex_reformulation import ConvexReformulation
from ..strengthening.envelopes import add_envelopes
from ..strengthening.terms import Terms
from ..strengthening.variable_bounds import VariableUpperBounds
from ..tracker import Tracker
from .cuts import Cut
from .node_qp import NodeQP

VIOLATED = 1e-7
UNPROVED = 1e-5
"""The share of a QP's value that its duals may leave unproved before it is tried another way."""


@dataclass(frozen=True, eq=False)
class RelaxedBox:
    """What a relaxation showed. With an infinite bound the box holds no plan, and there is only a cut."""

    bound: float
    cut: Cut
    forms: np.ndarray
    """The value of each form."""
    duals: np.ndarray
    """The least that the objective rises per unit that a form leaves its lower (+) or upper (-) bound."""
    product_error: np.ndarray
    """How much of the objective each product's envelope hides."""
    reformulated: bool = False


class ConvexRelaxation:
    """Solves boxes one after another. Only the rows that have mattered so far are sent to the solver."""

    def __init__(self, reduced: Reduced, settings: Settings) -> None:
        self.reduced, self.settings = reduced, settings
        self._stopping = VariableUpperBounds(reduced) if settings.uses("variable upper bounds") else None
        self._reformulation = ConvexReformulation(reduced) if settings.uses("convex reformulation") else None
        self._is_job = np.isin(np.arange(len(reduced.offset)), reduced.jobs.step)
        self._working: np.ndarray | None = None

    def solve(
        self,
        box: Box,
        tracker: Tracker,
        *,
        rates: np.ndarray | None = None,
        held: tuple[np.ndarray, np.ndarray] | None = None,
        prices: np.ndarray | None = None,
    ) -> RelaxedBox:
        """Relax the box. The cut holds in all of it. Raises `SolverError` if every solver fails.

        Args:
            rates: A guess at the rate in each slot; with it, fractional jobs pay for their stop.
            held: Integer columns, and values at which to hold them. The bound is then for those values alone.
            prices: On the columns, added to the objective.
        """
        reduced = self.reduced
        columns = Box(box.lower[: reduced.columns].copy(), box.upper[: reduced.columns].copy())
        if held is not None:
            columns.lower[held[0]] = columns.upper[held[0]] = held[1]
        terms = Terms(np.zeros(len(reduced.offset)))
        if prices is not None:
            terms.cost[: reduced.columns] += prices
        gone = add_envelopes(terms, reduced, box, columns)
        if self._stopping:
            self._stopping.add(terms, box)
        if rates is not None and self._reformulation:
            self._reformulation.add(terms, box, rates)

        qp, values, duals = self._solve_with_rows_as_needed(terms, columns, box, tracker)
        bound, cut, form_duals = self._proof(qp, values, duals)
        if values is None:
            return RelaxedBox(np.inf, cut, forms=np.empty(0), duals=np.empty(0), product_error=np.empty(0))
        forms = reduced.form_values(values)
        if self._stopping:
            self._stopping.learn(box, forms)
        column, left, right = reduced.products[:3]
        worth = reduced.objective.cost[column]
        if reduced.products.in_rows.any():
            worth = worth - (reduced.forms_transposed @ (form_duals * self.reduced.is_row))[column]
        error = np.where(gone, 0, abs(worth * (values[column] - forms[left] * forms[right])))
        form_duals[column] = 0  # A product's range follows from its factors', and is not kept in the box.
        return RelaxedBox(bound, cut, forms, form_duals, error, terms.quadratic is not None)

    def _solve_with_rows_as_needed(
        self, terms: Terms, columns: Box, box: Box, tracker: Tracker
    ) -> tuple[NodeQP, np.ndarray | None, np.ndarray]:
        limited = self.reduced.is_row & (np.isfinite(box.lower) | np.isfinite(box.upper))
        reach = 0
        while True:
            working = np.flatnonzero(limited if self._working is None else limited & self._working)
            qp = NodeQP(self.reduced, terms, columns, box, working)
            try:
                values, duals = self._solve(qp, tracker)
            except SolverError:
                if self._working is None or not tracker.seconds_left:
                    raise
                self._working = None  # A row that was left out may be what keeps the problem bounded.
                continue
            if values is None:
                return qp, None, duals
            if self._working is None:
                self._working = self._always_working.copy()
                self._working[working[abs(duals[: len(working)]) > 1e-5]] = True
                self._working &= ~self._spill_limits
                return qp, values, duals
            forms = self.reduced.form_values(values)
            missing = limited & ~self._working & (np.maximum(box.lower - forms, forms - box.upper) > VIOLATED)
            if not missing.any():
                return qp, values, duals
            # Neighbouring forms are one limit at neighbouring steps, to which a violation tends to move on.
            nearby = np.flatnonzero(missing)[:, None] + np.arange(-reach, reach + 1)
            self._working[nearby.clip(0, len(missing) - 1)] = True
            reach = min(4 * reach + 2, 200)

    @cached_property
    def _always_working(self) -> np.ndarray:
        """Equations, and bounds on jobs and rates: nearly every one of them binds in some node."""
        limits = self.reduced.limits
        equation = (limits.lower == limits.upper) & (np.diff(self.reduced.forms.indptr) > 0)
        return equation | self._is_job | np.isin(np.arange(len(self._is_job)), self.reduced.units.step)

    @cached_property
    def _spill_limits(self) -> np.ndarray:
        """Rows on spills and jobs alone. They bind without mattering, and their duals blunt the cut."""
        reduced, columns = self.reduced, np.arange(self.reduced.columns)
        spills, jobs = np.isin(columns, reduced.overflow.total), np.isin(columns, reduced.jobs.total)
        has = [abs(reduced.forms) @ kind > 0 for kind in (spills, jobs, ~spills & ~jobs)]
        return has[0] & has[1] & ~has[2]

    def _solve(self, qp: NodeQP, tracker: Tracker) -> tuple[np.ndarray | None, np.ndarray]:
        """Values and duals, or None and a ray that is checked to prove infeasibility."""
        if (ray := qp.broken_constant_row()) is not None:
            return None, ray
        if not qp.free.any():
            return qp.columns.lower, np.zeros(len(qp.lower))
        problem, failures = qp.problem(), []
        loose: list[tuple[float, np.ndarray, np.ndarray]] = []
        attempts = continuous_attempts(
            problem, self.settings.sub_solver, lambda: 1 if loose else tracker.seconds_left
        )
        for name, answer in attempts:
            tracker.subproblems += 1
            duals = np.zeros(len(qp.lower))
            if answer.duals is not None and np.isfinite(answer.duals).all():
                duals[qp.live] = answer.duals
                duals[np.isinf(np.where(duals > 0, qp.lower, qp.upper))] = 0
            if answer.values is not None and answer.duals is not None:
                values = qp.columns.lower.copy()
                values[qp.free] = np.clip(answer.values, problem.lower, problem.upper)
                # The status settles nothing: one that gave up on its last digits may have all that is needed.
                unproved = self._unproved(qp, values, duals)
                if answer.status == "optimal" or qp.violation(values) <= VIOLATED:
                    loose.append((unproved, values, duals))
                    # While the search's own gap is wide, the last digits of a bound are of no use.
                    if unproved <= max(UNPROVED, 0.01 * min(tracker.open_gap, 0.1)):
                        return values, duals
                    if not tracker.seconds_left or len(loose) > 2:
                        break
                    continue
            duals /= abs(duals).max(initial=1e-300)
            if self._proof(qp, None, duals)[0] > 1e-9:
                return None, duals
            if answer.status == "unbounded" and self._working is None:
                raise InputError(UNBOUNDED)
            failures.append(f"{name}: {answer.status} {answer.message}".strip())
        if loose:
            return min(loose, key=lambda each: each[0])[1:]
        kind = SolverError if tracker.seconds_left else OutOfTimeError
        raise kind(f"no solver could solve a subproblem ({'; '.join(dict.fromkeys(failures))})")

    def _unproved(self, qp: NodeQP, values: np.ndarray, duals: np.ndarray) -> float:
        """The share of the objective at `values` by which the proven bound falls short of it."""
        objective = qp.objective(values)
        return (objective - self._proof(qp, values, duals)[0]) / max(1, abs(objective))

    def _proof(
        self, qp: NodeQP, values: np.ndarray | None, duals: np.ndarray
    ) -> tuple[float, Cut, np.ndarray]:
        """The bound, the cut and the forms' duals, from the least that the QP's tangent reaches."""
        reduced, working = self.reduced, qp.working
        constant, slope = qp.tangent(values, duals)
        at = np.where(slope > 0, *qp.columns)
        if np.isinf(at).any():
            flat = np.isinf(at) & (abs(slope) <= (1e-12 if values is None else NO_SLOPE))
            constant += 0 if values is None else slope[flat] @ values[flat]
            at[flat] = slope[flat] = 0
        least, integer = slope * at, reduced.whole[: reduced.columns]

        form_duals = np.zeros(len(reduced.offset))
        form_duals[: reduced.columns], form_duals[working] = slope, duals[: len(working)]
        # Whoever uses the cut keeps each m within its bounds, so their multipliers go back into the slope.
        on_jobs = np.zeros(len(duals))
        on_jobs[: len(working)] = duals[: len(working)] * self._is_job[working]
        cut = Cut(
            float(constant + least[~integer].sum() - qp.pushed(on_jobs)),
            (slope + qp.rows.weighted_by(on_jobs, reduced.columns)) * integer,
            feasibility=values is None,
        )
        return float(constant + least.sum()), cut, form_duals
