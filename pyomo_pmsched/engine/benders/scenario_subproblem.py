"""What one scenario works out for the master. It runs in any process, and keeps its rewriting there."""

import pickle
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..program import Program
from ..reduced import reduce
from ..settings import Settings
from ..tracker import Tracker
from ..tree.nodes import NodeSolver
from ..tree.tree import Tree

LEAF_NODES = 16
"""In the search of a scenario whose jobs are all given, where only the envelopes are left to branch on."""


class ScenarioCut(NamedTuple):
    """The scenario costs at least `constant` + Σ `slope` × total in the node.

    Arrays have a row a machine, and a column for each of its job totals, or for `rates` each of its slots.
    """

    constant: float
    slope: np.ndarray
    bound: float
    """On its cost with the prices that it was given."""
    totals: np.ndarray
    rates: np.ndarray


class ScenarioSubproblem:
    def __init__(self, program: Program, settings: Settings) -> None:
        self.program, self.settings = program, settings
        self.node_solver = NodeSolver(reduce(program, settings), settings)
        self.root = self.node_solver.tightening.root()

    def first_stage(self, _tracker: Tracker) -> tuple[np.ndarray, np.ndarray | None]:
        """The steps at which its slots start, and the bounds on its job totals; None if it has no plan."""
        reduced = self.node_solver.reduced
        return reduced.slot_start, self.root and np.array(self.root)[:, reduced.jobs.total]

    def cut(
        self,
        tracker: Tracker,
        bounds: np.ndarray,
        rates: np.ndarray | None,
        prices: np.ndarray | None,
        held: np.ndarray | None,
    ) -> ScenarioCut | None:
        """From its relaxation within these bounds on the totals, which are priced or held."""
        assert self.root is not None
        reduced, box = self.node_solver.reduced, self.root.copy()
        totals, is_free = reduced.jobs.total, np.c_[np.zeros(len(bounds[0]), bool), reduced.is_slot]
        box.narrow(totals, *bounds)
        if self.node_solver.tightening.quickly(box) is None:
            return None
        on_columns = np.zeros(reduced.columns)
        on_columns[totals[is_free]] = 0 if prices is None else prices[is_free]
        at = (
            None
            if held is None
            else (totals[is_free], held.clip(box.lower[totals], box.upper[totals])[is_free])
        )
        relaxed = self.node_solver.relaxation.solve(box, tracker, rates=rates, held=at, prices=on_columns)
        if relaxed.bound == np.inf:
            return None
        own, others = relaxed.cut.slope - on_columns, reduced.other_integers
        others = others[own[others] != 0]
        constant = relaxed.cut.constant + own[others] @ np.where(
            own[others] > 0, box.lower[others], box.upper[others]
        )
        slope = np.zeros(totals.shape)
        slope[is_free] = own[totals[is_free]]
        return ScenarioCut(
            constant, slope, relaxed.bound, relaxed.forms[totals], relaxed.forms[reduced.slot_rate]
        )

    def search(self, tracker: Tracker, taken: np.ndarray) -> tuple[float, np.ndarray | None]:
        """A bound on its cost with the jobs in these slots, and its best plan."""
        reduced = self.node_solver.reduced
        held = self.program.with_fixed(reduced.slot_columns[reduced.is_slot], taken[reduced.is_slot])
        Tree(held, self.settings, tracker).search(LEAF_NODES)
        return np.inf if tracker.found_none else tracker.bound, tracker.values


_kept: dict[str, dict[int, ScenarioSubproblem]] = {}
"""The scenarios that this process has met, for the latest search alone."""


def work_on(
    search: str,
    scenarios: dict[int, bytes],
    method: Callable[..., Any],
    arguments: dict[int, tuple[Any, ...]],
    gap: float,
    deadline: float,
) -> tuple[dict[int, Any], int]:
    """Call a method of each of these pickled scenarios.

    Also returns the count of their solves. `deadline` is by `time.time()`, which processes share.
    """
    if (kept := _kept.get(search)) is None:
        _kept.clear()
        kept = _kept.setdefault(search, {})
    answers, solves = {}, 0
    for number, pickled in scenarios.items():
        if (seconds := deadline - time.time()) <= 0:
            break
        if number not in kept:
            kept[number] = ScenarioSubproblem(*pickle.loads(pickled))
        tracker = Tracker(gap, seconds)
        answers[number] = method(kept[number], tracker, *arguments[number])
        solves += tracker.subproblems
    return answers, solves


def forget(search: str) -> None:
    _kept.pop(search, None)
