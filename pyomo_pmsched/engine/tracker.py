"""What a method reports while it runs, and what tells it to stop."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core.errors import SolverError
from ..solvers.problem import Limits

SMALLEST_GAP = 1e-7
"""A gap this small is the solvers' own tolerance, and counts as closed."""


class Progress(NamedTuple):
    """Where a search stands. `objective` is infinite until there is a plan."""

    seconds: float
    bound: float
    objective: float
    gap: float
    subproblems: int


def relative_gap(objective: float, bound: float) -> float:
    return max(0, objective - bound) / max(1, abs(objective)) if objective < np.inf else np.inf


@dataclass(eq=False)
class Tracker:
    """The best plan and bound so far, the counts, and the clock.

    A method ends with `values` for its best plan, or with an infinite `bound` where it has proved that there
    is none.
    """

    gap: float = 1e-4
    time_limit: float = np.inf
    on_progress: Callable[[Progress], object] | None = None
    started: float = field(default_factory=time.perf_counter)

    values: np.ndarray | None = None
    objective: float = np.inf
    bound: float = -np.inf
    subproblems: int = 0
    nodes: int | None = None
    cuts: int | None = None
    nodes_closed_by_cuts: int | None = None
    interrupted: bool = False
    failure: SolverError | None = None
    """Of a subproblem whose node is therefore still open."""
    history: list[Progress] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        return 0 if self.interrupted else max(0, self.time_limit - self.seconds)

    @property
    def good_enough(self) -> float:
        """The bound at which the gap is closed."""
        if self.objective == np.inf:
            return np.inf
        # Just inside the gap, so that rounding in the replay cannot open it again.
        return self.objective - 0.99 * max(self.gap, SMALLEST_GAP) * max(1, abs(self.objective))

    @property
    def done(self) -> bool:
        return self.bound >= self.good_enough or not self.seconds_left

    def limits(self, gap: float = 0, share: float = 1) -> Limits:
        """For a solver that may take a share of the time left, and is to stop when this search does."""
        return Limits(share * self.seconds_left, gap, lambda *_: not self.seconds_left)

    def offer(self, objective: float, values: np.ndarray) -> bool:
        """Keep a feasible plan if it is the best so far, and say whether it was."""
        if not objective < self.objective:
            return False
        self.objective, self.values = objective, values
        self.report(always=True)
        return True

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.report()

    def report(self, *, always: bool = False, objective: float = np.inf) -> None:
        """Record progress, ever more rarely. `objective` is that of a plan which a solver still holds."""
        seconds, objective = self.seconds, min(self.objective, objective)
        if always or not self.history or seconds > 1.02 * self.history[-1].seconds:
            bound = min(self.bound, objective)
            self.history.append(
                Progress(seconds, bound, objective, relative_gap(objective, bound), self.subproblems)
            )
            if self.on_progress:
                self.on_progress(self.history[-1])

    @contextmanager
    def stopping_on_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C asks the method to stop with what it has; a second one is raised as usual."""
        before = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or before in (None, signal.SIG_IGN):
            yield
            return

        def stop(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, before)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)
