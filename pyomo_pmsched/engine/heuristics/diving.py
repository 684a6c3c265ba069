"""Builds a plan for any program, by making the relaxation's integers whole a few at a time.

Totals of jobs come first, then the jobs themselves, then the modes, the surest first. At a dead end it steps
back, and lets the MILP solver choose the steps around that one, with the rest still relaxed: relax-and-fix.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..linear.relaxation import LinearOptimum, LinearRelaxation, Region
from ..program import ColumnRole
from ..program.box import WHOLE, fraction
from ..program.presolve import penalties
from ..retry import solve_mixed
from ..tracker import Tracker

CHEAP_JOB, CHEAP_MODE = 0.002, 0.02
"""A rounding that adds no more than this share to the objective is taken without a look at other ways. A poor
mode is soon mended by the local search, and a poor job is not."""
JOB_TIMES = 3
"""Steps that are tried for a job, where the first is not cheap."""
DEAR = 5
"""Times what is cheap: if each of those steps adds more, doing without the first is tried too."""
STEPS_BACK = (1 / 3, 1.5, np.inf)
"""Periods that are opened again at a dead end, in turn. The last opens the jobs too."""
DEAD_ENDS = 8
"""After so many the dive gives up."""
RELAXED_GAP, RELAXED_NODES, RELAXED_SHARE = 0.05, 100, 0.15
"""The limits of the MILP at a dead end, which is asked only for a way on."""


def dive(
    relaxation: LinearRelaxation, start: Region, tracker: Tracker, starts_first: bool
) -> LinearOptimum | None:
    """A point of the region with whole integers, if the dive finds one that may beat the best plan.

    With `starts_first`, starts and changeovers come before the modes, which suits plants where they are dear.
    """
    return _Dive(relaxation, start, tracker, starts_first).run()


class _Dive:
    def __init__(
        self, relaxation: LinearRelaxation, start: Region, tracker: Tracker, starts_first: bool
    ) -> None:
        self._relaxation, self._start, self._tracker = relaxation, start, tracker
        formulation = relaxation.formulation
        program = self._program = formulation.program
        self._labels, size = program.labels, len(program.lower)
        self._is_job_total = np.isin(np.arange(size), formulation.totals[formulation.counts_jobs, -1])
        self._is_job, self._is_penalty = program.having(ColumnRole.JOB), penalties(program)
        # A mode is tied to a rate, and starts and the like follow from the modes.
        is_rate = program.having(ColumnRole.DECISION) & ~program.integer
        self._on_rates = program.with_rows(abs(program.rows) @ is_rate > 0)
        self._by_column = sparse.csc_array(self._on_rates.rows)
        is_mode = (np.diff(self._by_column.indptr) > 0) & self._labels.has_step
        is_counted, is_own = np.isin(np.arange(size), formulation.series), np.arange(size) < formulation.size
        self._is_start = is_counted & ~is_mode & ~self._is_job
        of_starts = np.r_[self._is_start, False][formulation.series].any(axis=1)
        self._is_start_total = np.isin(np.arange(size), formulation.totals[of_starts])
        starts = (self._is_start_total, self._is_start) if starts_first else ()
        modes = is_mode & is_counted, is_counted, is_mode, is_own
        self._order = self._is_job_total, self._is_job, *starts, *modes

    def run(self) -> LinearOptimum | None:
        box, optimum = self._start.box.copy(), self._start.optimum
        # Lateness is a last resort, or the dive would take it for a way out of each dead end.
        spared = self._is_penalty & (optimum.values <= box.lower + WHOLE)
        box.upper[spared] = box.lower[spared]
        here: Region | None = Region(box, optimum)
        batch, dead_ends = np.inf, 0
        while here and len((next_ones := self._next_columns(here.optimum.values))[0]):
            columns, up = (each[: int(min(batch, len(each)))] for each in next_ones)
            share = CHEAP_JOB if (self._is_job | self._is_job_total)[columns[0]] else CHEAP_MODE
            cheap = here.bound + share * max(1, abs(here.bound)) * np.sqrt(len(columns))
            ways = [self._rounded(here, columns, up, cheap if len(columns) > 1 else np.inf)]
            if ways[0].bound < cheap:
                batch = 2 * len(columns)
            elif len(columns) > 1:
                batch = len(columns) // 2
                continue
            else:
                ways += self._other_ways(here, int(columns[0]), bool(up[0]), ways[0], cheap)
            if (best := min(ways, key=lambda way: way.bound)).bound < self._tracker.objective:
                here = best
            elif self._tracker.values is not None:
                return None
            else:
                dead_ends += 1
                here = self._stepped_back(here, int(columns[0])) if dead_ends <= DEAD_ENDS else None
        return here and here.optimum

    def _next_columns(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fractional ones of the first kind that has any, and whether each is to be rounded up."""
        is_open, labels = self._relaxation.integer & (fraction(values) > WHOLE), self._labels
        kind = next((kind for kind in self._order if (is_open & kind).any()), is_open)
        columns = np.flatnonzero(is_open & kind)
        share = values[columns] % 1
        if kind is self._is_job_total:  # A machine's first call-out weighs more than its hours.
            order = np.argsort(values[columns], kind="stable")
            return columns[order], share[order] >= 0.5
        if kind is self._is_start_total:
            order = np.argsort(fraction(values[columns]), kind="stable")
            return columns[order], share[order] >= 0.5
        if kind is self._is_job or kind is self._is_start:
            up, doubt, group = np.ones(len(columns), bool), 1 - share, labels.owner[columns]
        else:
            above, below = (self._strain(values, columns, move) for move in (1 - share, -share))
            above, below = np.where(above == below, [1 - share, share], [above, below])
            up, doubt = above <= below, np.minimum(above, below) / np.maximum(above, below)
            period = np.searchsorted(self._program.period_ends, labels.step[columns], "right")
            group = labels.owner[columns] * len(self._program.period_ends) + period
        # One of each group, since it often settles its neighbours; and all that leave the rates as they are.
        order = np.argsort(doubt, kind="stable")
        is_first = np.isin(np.arange(len(order)), np.unique(group[order], return_index=True)[1])
        order = order[is_first | (doubt[order] <= WHOLE)]
        return columns[order], up[order]

    def _strain(self, values: np.ndarray, columns: np.ndarray, move: np.ndarray) -> np.ndarray:
        """By how much the rows on rates are broken, if one of these columns moves and no other."""
        program, entries = self._on_rates, self._by_column[:, columns].tocoo()
        activity = (program.rows @ values)[entries.row] + entries.data * move[entries.col]
        excess = np.maximum(
            program.row_lower[entries.row] - activity, activity - program.row_upper[entries.row]
        )
        strain = np.zeros(len(columns))
        np.maximum.at(strain, entries.col, excess)
        return strain

    def _other_ways(self, here: Region, column: int, up: bool, first: Region, cheap: float) -> list[Region]:
        """For a job, its next likeliest steps: to rule out one step is always cheap, and settles nothing."""
        ways, values, labels = [first], here.optimum.values, self._labels
        if self._is_job[column]:
            own = self._is_job & (labels.owner == labels.owner[column]) & (fraction(values) > WHOLE)
            likeliest = np.flatnonzero(own)[np.argsort(-values[own], kind="stable")]
            likeliest = likeliest[np.sort(np.unique(labels.step[likeliest], return_index=True)[1])]
            for other in likeliest[likeliest != column][: JOB_TIMES - 1]:
                if min(way.bound for way in ways) >= cheap:
                    ways.append(self._rounded(here, other[None], np.ones(1, bool), first.bound))
        dear = here.bound + DEAR * (cheap - here.bound)
        if not self._is_job[column] or min(way.bound for way in ways) > dear:
            ways.append(self._rounded(here, np.array([column]), np.array([not up]), first.bound))
        return [way for way in ways[1:] if len(way.optimum.values)]

    def _rounded(self, here: Region, columns: np.ndarray, up: np.ndarray, cutoff: float) -> Region:
        box, values = here.box.copy(), here.optimum.values[columns]
        box.narrow(columns, np.where(up, np.ceil(values), -np.inf), np.where(up, np.inf, np.floor(values)))
        return Region(box, self._relaxation.solve(box, self._tracker, cutoff))

    def _stepped_back(self, here: Region, column: int) -> Region | None:
        """With the integers around this column's step chosen anew. Only the last try allows lateness."""
        relaxation, tracker, labels, ends = (
            self._relaxation,
            self._tracker,
            self._labels,
            self._program.period_ends,
        )
        is_job, period = self._is_job | self._is_job_total, ends[-1] / len(ends)
        away = np.where(labels.has_step, abs(labels.step - labels.step[column]) / period, np.inf)
        is_own = np.arange(len(away)) < relaxation.formulation.size
        whole = relaxation.integer & (is_job | (is_own & (away <= STEPS_BACK[0])))
        whole[column] = True
        for back, may_be_late in (*((back, False) for back in STEPS_BACK), (STEPS_BACK[1], True)):
            opened = relaxation.integer & (
                ((away <= back) & ~is_job) | (back == np.inf) | (~is_own & ~is_job)
            )
            if may_be_late:
                opened |= self._is_penalty
            box = here.box.copy()
            box.lower[opened], box.upper[opened] = (side[opened] for side in relaxation.box)
            problem = relaxation.linear_problem(box)
            problem = replace(problem, integer=np.pad(whole, (0, len(problem.cost) - len(whole))))
            limits = replace(tracker.limits(RELAXED_GAP, RELAXED_SHARE), nodes=RELAXED_NODES)
            answer = solve_mixed(problem, relaxation.settings.solver, limits)
            tracker.count(answer)
            if answer.values is not None:
                box.narrow(np.flatnonzero(whole), *[answer.values[: len(whole)][whole].round()] * 2)
                if (optimum := relaxation.solve(box, tracker)).bound < np.inf:
                    return Region(box, optimum)
        return None
