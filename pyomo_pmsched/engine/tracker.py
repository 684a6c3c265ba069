"""What a method reports while it runs, and what tells it to stop."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.errors import OutOfTimeError, SolverError
from ..core.stopping import seconds_to_deadline, stopping
from ..solvers.problem import Answer, Limits

SMALLEST_GAP = 1e-7
"""A gap this small is the solvers' own tolerance, and counts as closed."""
FAIR_GAP = 0.5
"""A plan with a wider gap is likely to be late without need."""
OVERDRAFT = 4
OVERTIME_SHARE, OVERTIME_SECONDS = 0.05, 0.6
"""Past the time limit, for all that follows a search, such as a repair or a diagnosis."""


_OFFERING = threading.Lock()


class Progress(NamedTuple):
    """Where a search stands. `objective` is infinite until there is a plan."""

    seconds: float
    bound: float
    objective: float
    gap: float
    subproblems: int


class Event(NamedTuple):
    """What a `callback` is shown, with the best plan's objective and the bound as they then stand."""

    kind: Literal["plan", "bound", "cut"]
    seconds: float
    objective: float
    bound: float
    cut: Any = None
    """With its `kind`, and its `expression` as a Pyomo inequality."""


class StageRecord(NamedTuple):
    """A stage that ran, with the best plan's objective and the bound after it."""

    name: str
    seconds: float
    objective: float
    bound: float


def relative_gap(objective: float, bound: float) -> float:
    return max(0, objective - bound) / max(1, abs(objective)) if objective < np.inf else np.inf


@dataclass(eq=False)
class Tracker:
    """The best plan and bound so far, the counts, and the clock.

    A search ends with `values` for its best plan, or with an infinite `bound` where it has proved that there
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
    """Calls to the solver of continuous problems."""
    nodes: int = 0
    """Solved in our own trees, and in the MILP solver's for a master, a subproblem or the monolith."""
    cuts: int = 0
    """Given to a Benders master."""
    nodes_closed_by_cuts: int = 0
    """Regions that could not be closed before their cuts were added, and were after."""
    most_subproblems: float = np.inf
    """A stop once there is a plan. Unlike the clock, it gives the same plan on every run."""
    enough_seconds: float = np.inf
    """A stop once there is a plan within `FAIR_GAP` of the bound; with any other, `OVERDRAFT` times later."""
    windows: int = 0
    """In which a long horizon was planned."""
    notes: list[str] = field(default_factory=list)
    """For the user, on why there is no plan."""
    found_none: bool = False
    """Whether a search has ruled out every plan. That is not yet a proof."""
    interrupted: bool = False
    failure: SolverError | None = None
    """Of a solver, which has left a part of the search open."""
    history: list[Progress] = field(default_factory=list)
    rest_is_open: bool = False
    """The gap is closed only because lateness is so dear, and not on the rest of the cost."""
    on_event: Callable[[Event], object] | None = None
    """It stops the search by returning True."""
    scale: np.ndarray | float = 1
    """What `values`, and the columns of a cut, are counted in."""
    stages: list[StageRecord] = field(default_factory=list)
    _bound_elsewhere: float = np.inf
    _patience_seconds: float = np.inf
    _on_report: Callable[[], object] | None = None

    @property
    def plan(self) -> tuple[float, np.ndarray] | None:
        """The objective and the values as one, for a reader on another thread."""
        with _OFFERING:
            return None if self.values is None else (self.objective, self.values)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        has_plan = self.values is not None
        if self.interrupted or (has_plan and self.subproblems >= self.most_subproblems):
            return 0
        sooner = self._patience_seconds
        if has_plan and self.objective <= self._bound_elsewhere:
            sooner = self.enough_seconds * (1 if self.open_gap <= FAIR_GAP else OVERDRAFT)
        own = min(self.time_limit, sooner) - self.seconds
        return max(0, min(own, seconds_to_deadline(self.started)))

    @property
    def must_repeat(self) -> bool:
        """Whether the search is to end by a count, and so to give the same plan on every run."""
        return self.most_subproblems < np.inf

    @property
    def open_gap(self) -> float:
        """The relative gap now; 0 while there is no plan to measure it by."""
        return relative_gap(self.objective, self.bound) if self.values is not None else 0

    @property
    def tolerance(self) -> float:
        """The gap that counts as closed, in the objective's own units."""
        size = abs(self.objective if self.objective < np.inf else self.bound)
        return max(self.gap, SMALLEST_GAP) * max(1, size if np.isfinite(size) else 1)

    @property
    def good_enough(self) -> float:
        """The bound at which the gap is closed: just inside it, so that the replay cannot open it again."""
        return self.objective - 0.99 * self.tolerance

    @property
    def cutoff(self) -> float:
        """A solver need not look for plans that cost more than this."""
        return self.objective - 0.5 * self.tolerance

    @property
    def done(self) -> bool:
        return (
            self.found_none
            or self.bound >= min(self.good_enough, self._bound_elsewhere)
            or not self.seconds_left
        )

    def limits(
        self,
        gap: float = 0,
        share: float = 1,
        *,
        cutoff: bool = False,
        watch: Callable[[float, float], object] | None = None,
    ) -> Limits:
        """For a solver that may take a share of the time left, and is to stop when this search does.

        With `cutoff` it looks only for better plans. `watch` is told its objective and bound now and then,
        and may stop it by returning True.
        """

        def should_stop(objective: float, bound: float) -> bool:
            if watch is None:
                return not self.seconds_left
            if objective < np.inf:
                self._patience_seconds = np.inf  # The solver holds a plan, or the makings of one.
            if watch(objective, bound if bound < np.inf else -np.inf):  # The answer says if it is infeasible.
                return True
            has_enough = self.seconds > self.enough_seconds and relative_gap(objective, bound) <= FAIR_GAP
            return self.done or has_enough

        seconds = self.seconds_left and max(0, min(self.time_limit - self.seconds, seconds_to_deadline()))
        return Limits(share * seconds, gap, should_stop, cutoff=self.cutoff if cutoff else np.inf)

    def count(self, answer: Answer) -> None:
        """Take in the work of a solver's own search."""
        self.nodes += answer.nodes
        self.subproblems += answer.subproblems
        self.interrupted |= answer.interrupted

    def count_in(self, other: "Tracker") -> None:
        """Take in the work of another search, but not its plan or bound."""
        for count in ("subproblems", "nodes", "cuts", "nodes_closed_by_cuts"):
            setattr(self, count, getattr(self, count) + getattr(other, count))

    def offer(self, objective: float, values: np.ndarray) -> bool:
        """Keep a feasible plan if it is the best so far, and say whether it was."""
        with _OFFERING:
            if not objective < self.objective:
                return False
            self.objective, self.values = objective, values
        self.report(always=True)
        self.tell("plan")
        return True

    def add_cut(self, cut: Any) -> None:
        self.cuts += 1
        self.tell("cut", cut)

    def tell(self, kind: Literal["plan", "bound", "cut"], cut: Any = None) -> None:
        if (
            self.on_event
            and self.on_event(Event(kind, self.seconds, self.objective, self.bound, cut)) is True
        ):
            self.interrupted = True

    def prove(self, bound: float) -> None:
        """Take a bound on the plans that are being searched, and that beat the best so far."""
        bound = min(bound, self._bound_elsewhere, self.objective)
        if bound == np.inf:
            self.found_none = True
        else:
            has_risen, self.bound = bound > self.bound, max(self.bound, bound)
            self.report()
            if has_risen:
                self.tell("bound")

    def report(self, *, always: bool = False, objective: float = np.inf) -> None:
        """Record progress, ever more rarely. `objective` is that of a plan which a solver still holds."""
        if on_report := self._on_report:
            with self.calling(None):
                on_report()
        seconds, objective = self.seconds, min(self.objective, objective)
        if always or not self.history or seconds > 1.02 * self.history[-1].seconds:
            bound = min(self.bound, objective)
            self.history.append(
                Progress(seconds, bound, objective, relative_gap(objective, bound), self.subproblems)
            )
            if self.on_progress:
                self.on_progress(self.history[-1])

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Record what runs inside. A solver's failure ends the stage, and is kept in `failure`."""
        began = self.seconds
        try:
            yield
        except OutOfTimeError:
            pass
        except SolverError as failure:
            self.failure = failure
        seconds = self.seconds - began
        if self.stages and self.stages[-1].name == name:
            seconds += self.stages.pop().seconds
        self.stages.append(StageRecord(name, seconds, self.objective, self.bound))

    def insert_stage(self, place: int, name: str, seconds: float, objective: float) -> None:
        """Record one that ran beside those from this place on, and found a plan with this objective."""
        before = self.stages[place - 1] if place else StageRecord("", 0, np.inf, -np.inf)
        objective = min(objective, before.objective)
        later = [each._replace(objective=min(each.objective, objective)) for each in self.stages[place:]]
        self.stages[place:] = [StageRecord(name, seconds, objective, before.bound), *later]

    @contextmanager
    def searching_part(self, bound_elsewhere: float, patience: float) -> Iterator[None]:
        """For a search of only some plans. It is stopped if a share `patience` of the time finds none."""
        self._bound_elsewhere, self._patience_seconds = (
            bound_elsewhere,
            self.seconds + patience * self.seconds_left,
        )
        try:
            yield
        finally:
            self._bound_elsewhere = self._patience_seconds = np.inf

    @contextmanager
    def calling(self, function: Callable[[], object] | None) -> Iterator[None]:
        """Call this whenever the search reports, which it does at each node. It may offer plans."""
        before, self._on_report = self._on_report, function
        try:
            yield
        finally:
            self._on_report = before

    @contextmanager
    def in_units(self, scale: np.ndarray) -> Iterator[None]:
        """Hold `values` divided by `scale`, for the search of a scaled program."""
        self.values, self.scale = None if self.values is None else self.values / scale, scale
        try:
            yield
        finally:
            self.values, self.scale = None if self.values is None else self.values * scale, 1

    @contextmanager
    def stopping_on_interrupt(self) -> Iterator[None]:
        """Ctrl-C or SIGTERM asks the method to stop with what it has. A second one acts as usual.

        Whatever else runs inside, other searches included, ends with that or just after the time limit.
        """
        end = self.started + (1 + OVERTIME_SHARE) * self.time_limit + OVERTIME_SECONDS
        with stopping(end, lambda: setattr(self, "interrupted", True)):
            yield
