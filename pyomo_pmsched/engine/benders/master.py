"""The Benders master: a MILP that chooses the job totals, over a relaxation of the rest and the cuts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...solvers import Limits, Problem, Solver
from ..program.box import Box
from ..reduced import Reduced
from ..relaxation.cuts import Cut
from ..retry import solve_mixed

Coefficients = dict[int, float]


class Proposal(NamedTuple):
    """The master's point in the reduced columns, or None, and the bound that it proved."""

    columns: np.ndarray | None
    bound: float
    nodes: int = 0


class Region(NamedTuple):
    """The plans in which each of these integer columns lies between its `least` and its `most`."""

    columns: tuple[int, ...] = ()
    least: tuple[int, ...] = ()
    most: tuple[int, ...] = ()

    @classmethod
    def at(cls, columns: np.ndarray, point: np.ndarray, growth: float = 1) -> "Region":
        """With the point's values, or up to `growth` times as much."""
        values = point[columns].round().astype(int)
        return cls(
            tuple(columns.tolist()), tuple(values.tolist()), tuple((growth * values).astype(int).tolist())
        )

    def within(self, box: Box) -> Box:
        box = box.copy()
        box.narrow(np.array(self.columns, int), np.array(self.least), np.array(self.most))
        return box


class Master:
    """It minimises θ, which is the relaxation's own cost and a last column that cuts push up."""

    def __init__(self, reduced: Reduced, relaxation: Problem, columns: np.ndarray, solver: Solver) -> None:
        """`relaxation` is over these reduced `columns`, and then that last one."""
        self._relaxation, self._columns, self._solver = relaxation, columns, solver
        self._size, self._place = reduced.columns, {column: at for at, column in enumerate(columns.tolist())}
        self._cuts: list[Cut] = []
        self._region_bounds: dict[Region, float] = {}

    @classmethod
    def of_integers(cls, reduced: Reduced, box: Box, whole: np.ndarray, solver: Solver) -> "Master":
        """It keeps the rows on integers alone, and knows production by its cuts, of which it needs one."""
        columns, forms = reduced.integer_columns, reduced.integer_forms
        problem = Problem(
            np.zeros(len(columns)),
            reduced.forms[forms][:, columns],
            box.lower[forms] - reduced.offset[forms],
            box.upper[forms] - reduced.offset[forms],
            box.lower[columns],
            box.upper[columns],
            integer=np.isin(columns, whole),
        )
        return cls(reduced, _with_columns(problem, [1], [-np.inf], [np.inf], False), columns, solver)

    @classmethod
    def of_relaxation(cls, reduced: Reduced, problem: Problem, whole: np.ndarray, solver: Solver) -> "Master":
        """It keeps a linear relaxation of the whole program."""
        columns = np.arange(reduced.columns)
        problem = replace(problem, integer=np.isin(columns, whole), hessian=None)
        return cls(reduced, _with_columns(problem, [1], [0], [np.inf], False), columns, solver)

    def make_whole(self, columns: np.ndarray) -> None:
        """Tighten the relaxation: these reduced columns are to be whole."""
        whole = np.r_[np.isin(self._columns, columns), False]
        self._relaxation = replace(self._relaxation, integer=whole)

    def add_cut(self, cut: Cut) -> None:
        """A cut from duals, which holds for every plan."""
        if np.isfinite(cut.constant):
            self._cuts.append(cut)

    def bound_region(self, region: Region, bound: float) -> None:
        """A logic-based cut: θ ≥ `bound` in the region. An infinite bound rules the region out."""
        self._region_bounds[region] = bound

    def solve(self, limits: Limits, least: float = -np.inf) -> Proposal:
        """`least` is a bound on every plan, which a finite `bound_region` needs. Raises `SolverError`."""
        answer = solve_mixed(self._problem(least), self._solver, limits)
        columns = None
        if answer.values is not None:
            columns = np.zeros(self._size)
            columns[self._columns] = answer.values[: len(self._columns)]
        return Proposal(columns, answer.bound, answer.nodes)

    def _problem(self, least: float) -> Problem:
        problem = self._relaxation
        theta = {int(at): float(problem.cost[at]) for at in np.flatnonzero(problem.cost)}
        rows: list[tuple[Coefficients, float]] = []
        indicators: dict[tuple[int, int], int] = {}

        def at_least(at: int, value: int) -> int:
            """The column of a binary that is 1 just where this total is `value` or more."""
            if (at, value) not in indicators:
                flag = indicators[at, value] = len(problem.cost) + len(indicators)
                rows.append(({at: 1, flag: problem.lower[at] - value}, problem.lower[at]))
                rows.append(({at: -1, flag: problem.upper[at] - value + 1}, 1 - value))
            return indicators[at, value]

        for cut in self._cuts:
            slope = cut.slope[self._columns]
            terms = {} if cut.feasibility else dict(theta)
            for at in np.flatnonzero(slope).tolist():
                terms[at] = terms.get(at, 0) - slope[at]
            rows.append((terms, cut.constant - (0 if cut.feasibility else problem.constant)))
        for region, bound in self._region_bounds.items():
            # The distance is 0 in the region, and at least 1 outside it.
            distance: Coefficients = {}
            constant = 0
            for column, fewest, most in zip(*region, strict=True):
                at = self._place[column]
                if fewest > problem.lower[at]:
                    distance[at_least(at, fewest)], constant = -1, constant + 1
                if most < problem.upper[at]:
                    distance[at_least(at, most + 1)] = 1
            if bound == np.inf:
                rows.append((distance, 1 - constant))
            elif bound > least > -np.inf:
                terms = theta | {flag: (bound - least) * sign for flag, sign in distance.items()}
                rows.append((terms, bound - (bound - least) * constant - problem.constant))
        count = len(indicators)
        return _with_rows(_with_columns(problem, [0] * count, [0] * count, [1] * count, True), rows)


def _with_columns(problem: Problem, cost: list[int], lower: list, upper: list, whole: bool) -> Problem:
    assert problem.integer is not None
    return replace(
        problem,
        cost=np.r_[problem.cost, cost],
        rows=sparse.hstack(
            [problem.rows, sparse.csr_array((problem.rows.shape[0], len(cost)))], format="csr"
        ),
        lower=np.r_[problem.lower, lower],
        upper=np.r_[problem.upper, upper],
        integer=np.r_[problem.integer, np.full(len(cost), whole)],
    )


def _with_rows(problem: Problem, rows: list[tuple[Coefficients, float]]) -> Problem:
    """Each row says that its terms add up to at least its number. A row with huge terms is scaled down."""
    sizes = [max(1, max(map(abs, terms.values()), default=1) / 1e6) for terms, _ in rows]
    values = [value / size for (terms, _), size in zip(rows, sizes, strict=True) for value in terms.values()]
    columns = np.array([column for terms, _ in rows for column in terms], int)
    starts = np.cumsum([0] + [len(terms) for terms, _ in rows])
    added = sparse.csr_array((np.array(values, float), columns, starts), (len(rows), len(problem.cost)))
    return replace(
        problem,
        rows=sparse.vstack([problem.rows, added], format="csr"),
        row_lower=np.r_[problem.row_lower, np.array([least for _, least in rows]) / sizes],
        row_upper=np.r_[problem.row_upper, np.full(len(rows), np.inf)],
    )
