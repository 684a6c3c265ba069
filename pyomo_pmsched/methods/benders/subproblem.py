"""The Benders subproblem: the convex QP of a box, and the bound and cut that its duals prove."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...errors import InputError, SolverError
from ...program import Quadratic
from ...reduced import Box, Reduced
from ...reduced.reduced import FIXED
from ...solvers import Limits, Problem, Solver, solver_for
from .cuts import Cut
from .notch import Notch
from .terms import Rows, Terms, add_products, add_stops

STAND_INS = ("piqp", "clarabel", "highs")
VIOLATED = 1e-7
NO_SLOPE = 1e-7
"""Along a column with no bound, a smaller slope is the solver's own tolerance."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """What a subproblem showed. With an infinite bound the box holds no plan, and there is only a cut."""

    bound: float
    cut: Cut
    forms: np.ndarray
    """The value of each form."""
    duals: np.ndarray
    """The least that the objective rises per unit that a form leaves its lower (+) or upper (-) bound."""
    product_error: np.ndarray
    """How much of the objective each product's envelope hides."""
    notched: bool = False


class Subproblem:
    """Solves boxes one after another. Only the rows that have mattered so far are sent to the solver."""

    def __init__(self, reduced: Reduced, solver: Solver) -> None:
        self.reduced = reduced
        self.solvers = [solver, *(solver_for(name, "qp") for name in STAND_INS if name != solver.name)]
        self.solved = 0
        self.seconds_left = np.inf
        self._transposed = sparse.csr_array(reduced.forms.T)
        self._is_row = np.arange(len(reduced.offset)) >= reduced.columns
        self._working: np.ndarray | None = None

    @cached_property
    def notch(self) -> Notch:
        return Notch(self.reduced)

    def solve(
        self,
        box: Box,
        *,
        rates: np.ndarray | None = None,
        plan: np.ndarray | None = None,
        around: np.ndarray | None = None,
    ) -> Relaxation:
        """Relax the box. The cut holds in all of it.

        Args:
            rates: A guess at the rate in each slot; with it, fractional jobs pay for their notch.
            plan: Values at which to hold the integer columns. The bound is then for that plan alone.
            around: Form values at which to linearise the products. The bound then proves nothing.
        """
        reduced = self.reduced
        columns = Box(box.lower[: reduced.columns].copy(), box.upper[: reduced.columns].copy())
        if plan is not None:
            columns.lower[reduced.integer_columns] = columns.upper[reduced.integer_columns] = plan
        terms = Terms(np.zeros(len(reduced.offset)))
        add_stops(terms, reduced, box)
        gone = add_products(terms, reduced, box, columns, around)
        if rates is not None:
            self.notch.add(terms, box, rates)
        objective = self._objective(terms)
        limited = self._is_row & (np.isfinite(box.lower) | np.isfinite(box.upper))
        # What is left of h u is wrong while its products are out of the problem, and no row reads it.
        limited &= ~self._reads_products
        while True:
            working = np.flatnonzero(limited if self._working is None else limited & self._working)
            node = _Node(reduced, objective, columns, box, working, terms.rows)
            try:
                values, duals = self._solve(node)
            except SolverError:
                if len(working) == limited.sum():
                    raise
                self._working = None  # A row that was left out may be what keeps it bounded.
                continue
            if values is None:
                empty = np.empty(0)
                return Relaxation(np.inf, self._cut(node, None, duals)[1], empty, empty, empty)
            forms = reduced.form_values(values)
            slack = np.minimum(forms - box.lower, box.upper - forms)
            if self._working is None:
                self._working = np.zeros(len(forms), bool)
                self._working[working[abs(duals[: len(working)]) > 1e-5]] = True
                break
            missing = limited & ~self._working & (slack < -VIOLATED)
            if not missing.any():
                break
            self._working |= missing

        bound, cut, form_duals = self._cut(node, values, duals)
        column, left, right = reduced.products[:3]
        worth = (
            reduced.objective.cost[column] - node.rows[: len(working)].T.dot(duals[: len(working)])[column]
            if reduced.products.in_rows.any()
            else reduced.objective.cost[column]
        )
        error = np.where(gone, 0, abs(worth * (values[column] - forms[left] * forms[right])))
        form_duals[column] = 0
        return Relaxation(bound, cut, forms, form_duals, error, terms.quadratic is not None)

    @cached_property
    def _reads_products(self) -> np.ndarray:
        products, cost_only = self.reduced.products, np.zeros(self.reduced.columns)
        cost_only[products.column[~products.in_rows]] = 1
        return abs(self.reduced.forms) @ cost_only > 0

    def _objective(self, terms: Terms) -> Quadratic:
        reduced, cost, constant = self.reduced, terms.cost, terms.constant + terms.cost @ self.reduced.offset
        hessian = reduced.objective.hessian
        if terms.quadratic:
            weight, left, right = terms.quadratic
            size, offset = len(cost), reduced.offset
            both = np.concatenate([left, right]), np.concatenate([right, left])
            added = sparse.csr_array((np.concatenate([weight, weight]), both), (size, size))
            hessian = hessian + self._transposed @ (added @ reduced.forms)
            cost, constant = cost + added @ offset, constant + weight @ (offset[left] * offset[right])
        return Quadratic(
            hessian, reduced.objective.cost + self._transposed @ cost, reduced.objective.constant + constant
        )

    def _solve(self, node: "_Node") -> tuple[np.ndarray | None, np.ndarray]:
        """Values and duals, or None and a ray that is checked to prove infeasibility."""
        if (ray := node.broken_constant_row()) is not None:
            return None, ray
        if not node.free.any():
            return node.columns.lower, np.zeros(len(node.lower))
        problem, failures = node.problem(), []
        for solver in self.solvers:
            self.solved += 1
            answer = solver.solve(problem, Limits(max(self.seconds_left, 1)))
            duals = np.zeros(len(node.lower))
            if answer.duals is not None and np.isfinite(answer.duals).all():
                duals[node.live] = answer.duals
                duals[((duals > 0) & np.isinf(node.lower)) | ((duals < 0) & np.isinf(node.upper))] = 0
            if answer.status == "optimal" and answer.values is not None and answer.duals is not None:
                values = node.columns.lower.copy()
                values[node.free] = np.clip(answer.values, problem.lower, problem.upper)
                return values, duals
            if duals.any() and self._cut(node, None, ray := duals / abs(duals).max())[0] > 1e-10:
                return None, ray
            if answer.status == "unbounded" and self._working is None:
                raise InputError(
                    "the objective has no lower limit: give bounds to the variables that were added"
                )
            failures.append(f"{solver.name}: {answer.status} {answer.message}".strip())
        raise SolverError(f"no solver could solve a subproblem ({'; '.join(failures)})")

    def _cut(
        self, node: "_Node", values: np.ndarray | None, duals: np.ndarray
    ) -> tuple[float, Cut, np.ndarray]:
        """The bound, the cut and the forms' duals. These hold for any multipliers, however inexact.

        The Lagrangian is convex, so it lies above its tangent at `values`; the tangent's least value over the
        columns' bounds is the bound. Without `values` the objective is left out, as Farkas's lemma has it.
        """
        reduced, integers, used = self.reduced, self.reduced.integer_columns, duals != 0
        pushed = duals[used] * (np.where(duals > 0, node.lower, node.upper) - node.offset)[used]
        slope, constant = -(duals @ node.rows), pushed.sum()
        if values is not None:
            curved = node.objective.hessian @ values
            slope += curved + node.objective.cost
            constant += node.objective.constant - 0.5 * values @ curved
        at = np.where(slope > 0, *node.columns)
        if np.isinf(at).any():
            flat = np.isinf(at) & (abs(slope) <= (NO_SLOPE if values is not None else FIXED))
            at[flat] = 0 if values is None else values[flat]
        least = slope * at
        bound = float(constant + least.sum())

        form_duals = np.zeros(len(reduced.offset))
        form_duals[: reduced.columns], form_duals[node.working] = slope, duals[: len(node.working)]
        # Whoever uses the cut keeps each m within its bounds, so their multipliers go back into the slope.
        on_jobs = np.zeros(len(duals))
        on_jobs[: len(node.working)] = duals[: len(node.working)] * self._is_job[node.working]
        least[integers] = 0
        cut_slope = (slope + on_jobs @ node.rows) * reduced.whole[: reduced.columns]
        cut_constant = constant + least.sum() - pushed[on_jobs[used] != 0].sum()
        return bound, Cut(float(cut_constant), cut_slope, feasibility=values is None), form_duals

    @cached_property
    def _is_job(self) -> np.ndarray:
        return np.isin(np.arange(len(self.reduced.offset)), self.reduced.jobs.step)


class _Node:
    """One QP as matrices: the working forms, then the box's own rows."""

    def __init__(
        self,
        reduced: Reduced,
        objective: Quadratic,
        columns: Box,
        box: Box,
        working: np.ndarray,
        added: list[Rows],
    ) -> None:
        self.objective, self.columns, self.working = objective, columns, working
        blocks = [
            Rows(working[:, None], np.ones((len(working), 1)), box.lower[working], box.upper[working]),
            *added,
        ]
        forms, coefficients, self.lower, self.upper = (
            np.concatenate([part.ravel() for part in parts]) for parts in zip(*blocks, strict=True)
        )
        lengths = np.repeat(
            [block.forms.shape[1] for block in blocks], [len(block.forms) for block in blocks]
        )
        starts = np.concatenate([[0], lengths.cumsum()]).astype(np.int32)
        on_forms = sparse.csr_array(
            (coefficients, forms.astype(np.int32), starts), (len(lengths), len(reduced.offset))
        )
        self.rows, self.offset = on_forms @ reduced.forms, on_forms @ reduced.offset

        self.free = columns.upper - columns.lower > FIXED
        self._held = np.where(self.free, 0, columns.lower)
        self._shift = self.rows @ self._held + self.offset
        self._free_rows = self.rows[:, self.free]
        self.live = np.diff(self._free_rows.indptr) > 0

    def broken_constant_row(self) -> np.ndarray | None:
        """A ray from a row that the fixed columns break on their own, if there is one."""
        excess = np.where(self.live, 0, np.maximum(self.lower - self._shift, self._shift - self.upper))
        if not (excess > 1e-6).any():
            return None
        ray, row = np.zeros(len(excess)), excess.argmax()
        ray[row] = 1 if self._shift[row] < self.lower[row] else -1
        return ray

    def problem(self) -> Problem:
        free, live, hessian = self.free, self.live, self.objective.hessian
        return Problem(
            (hessian @ self._held + self.objective.cost)[free],
            self._free_rows[live],
            (self.lower - self._shift)[live],
            (self.upper - self._shift)[live],
            self.columns.lower[free],
            self.columns.upper[free],
            hessian[free][:, free],
        )
