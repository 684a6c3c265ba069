"""Large neighbourhood search: a few machines are planned anew for a few hours, and the rest is held."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from ...core.errors import SolverError
from ..program import ABSENT, Program
from ..program.evaluation import Evaluator
from ..program.machine_graph import MachineGraph
from ..program.parts import joined_columns, subprogram
from ..settings import Settings
from ..tracker import Tracker

Search: TypeAlias = Callable[[Program, Settings, Tracker], object]

FIRST_MACHINE_STEPS = 220
"""The size of a neighbourhood. It grows while they are proved to gain nothing, and shrinks while too hard."""
GAP, SECONDS = 1e-3, 2


class Neighbourhood(NamedTuple):
    program: Program
    columns: np.ndarray
    """Its columns in the whole."""
    start: np.ndarray


class Change(NamedTuple):
    """What the search of a neighbourhood found."""

    columns: np.ndarray
    by: np.ndarray
    is_proved: bool
    subproblems: int
    nodes: int


def searched(neighbourhood: Neighbourhood, search: Search, settings: Settings, deadline: float) -> Change:
    """It runs in any process. `deadline` is by `time.time()`, which processes share."""
    program, columns, start = neighbourhood
    tracker = Tracker(GAP, min(SECONDS, deadline - time.time()))
    tracker.offer(program.objective(start), start)
    try:
        search(program, settings, tracker)
    except SolverError as failure:
        tracker.failure = failure
    assert tracker.values is not None
    return Change(
        columns, tracker.values - start, tracker.open_gap <= GAP, tracker.subproblems, tracker.nodes
    )


class Neighbourhoods:
    """Chooses them, in an order that is the same on every run, and takes in what they gain."""

    def __init__(self, graph: MachineGraph, settings: Settings, tracker: Tracker) -> None:
        self.graph, self.program, self.tracker = graph, graph.program, tracker
        self._evaluate, self._draw = Evaluator(graph.program, settings.exact), np.random.default_rng(0)
        self._machine_steps: float = FIRST_MACHINE_STEPS
        self._centres: list[int] = []
        program, self._entries = graph.program, sparse.csr_array(graph.program.rows != 0, dtype=float)
        self._follows = ~np.isin(np.arange(len(program.lower)), program.machines.columns) & (
            ~program.integer | (graph.owner == ABSENT)
        )
        """Stocks, peaks and the like, which may change wherever a free machine meets them."""
        self._group = joined_columns(self._entries * self._follows)

    @classmethod
    def suit(cls, program: Program) -> bool:
        """Whether the program is well above the size of one."""
        return program.machines.rate.size > 1.5 * FIRST_MACHINE_STEPS

    def next(self) -> Neighbourhood:
        """One around the best plan, which there must be."""
        values, (count, steps) = self.tracker.values, self.program.machines.rate.shape
        assert values is not None
        size = min(self._machine_steps, count * steps / 1.5)
        fewest, most = min(count, max(3, size / steps)), min(count, max(3, size / min(steps, 24)))
        free = self._machines(values, round(self._draw.uniform(fewest, most)))
        length = min(steps, round(size / free.sum() * 1.1))
        first = int(np.clip(self._draw.integers(-length // 2, steps - length // 2), 0, steps - length))
        return self._around(values, free, first, first + length)

    def take(self, change: Change) -> None:
        """Make the change to the best plan, which may have moved since, if that gains."""
        tracker = self.tracker
        assert tracker.values is not None
        tracker.subproblems += change.subproblems
        tracker.nodes += change.nodes
        gained = False
        if change.by.any():
            values = tracker.values.copy()
            values[change.columns] += change.by
            gained = tracker.offer(*self._evaluate(values))
        self._machine_steps *= 0.93 if not change.is_proved else 1 if gained else 1.04
        self._machine_steps = max(self._machine_steps, FIRST_MACHINE_STEPS / 3)

    def _machines(self, values: np.ndarray, count: int) -> np.ndarray:
        """Those nearest to a machine that has a choice; or to two, which may then swap a crew's hours."""
        graph, program = self.graph, self.program
        weights = np.zeros(graph.machines)
        for _ in range(1 + (self._draw.random() < 0.4)):
            if not self._centres:
                decides = values[program.machines.maintenance].any(axis=1)
                decides[graph.owner[program.counts[program.counts != ABSENT]].clip(0)] = True
                self._centres = self._draw.permutation(np.flatnonzero(decides | ~decides.any())).tolist()
            weights[self._centres.pop()] = 1
        nearness = graph.spread(weights, count) * self._draw.uniform(0.7, 1.3, graph.machines) + weights
        return np.isin(np.arange(graph.machines), np.argsort(-nearness)[:count])

    def _around(self, values: np.ndarray, machines: np.ndarray, first: int, end: int) -> Neighbourhood:
        program, owner = self.program, self.graph.owner
        free = np.r_[machines, False][owner]
        met = self._follows & (self._entries.T @ (self._entries @ free > 0) > 0)
        free |= self._follows & np.isin(self._group, self._group[met])
        # A product needs all of its factors, and a machine all of its columns, if only as constants.
        present = free.copy()
        present[program.products[free[program.products].any(axis=1)]] = True
        own = program.machines.columns
        own = own[np.r_[present, False][own].any(axis=1)]
        present[own[own != ABSENT]] = True
        tables = program.machines
        decisions = np.r_[tables.rate, tables.maintenance, tables.other_wear, program.counts, program.flows]
        past = np.c_[tables.health[:, : first + 1], tables.overflow[:, :first], tables.health_rate[:, :first]]
        for outside in (decisions[:, :first], decisions[:, end:], past):
            free[outside[outside != ABSENT]] = False

        rows, held = self._entries @ free > 0, np.flatnonzero(~free)
        # The plan passes a limit by a solver's tolerance, and must stay a plan of its own neighbourhood.
        activity, equation = program.rows @ values, program.row_lower == program.row_upper
        eased = replace(
            program.with_fixed(held, values[held]),
            row_lower=np.where(equation, activity, np.minimum(program.row_lower, activity)),
            row_upper=np.where(equation, activity, np.maximum(program.row_upper, activity)),
        )
        columns = np.flatnonzero(present)
        return Neighbourhood(
            subprogram(eased, columns, rows, values).from_step(first, end), columns, values[columns]
        )
