"""The policies that optimise, and policies by name."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import ClassVar, NamedTuple

import numpy as np

from ..components.interface import field_of
from ..core.errors import InputError
from ..engine import Method, Program, Progress, Settings, Tracker, relative_gap
from .day import Day, Policy
from .foresight import Foresight, check_search
from .production import Production
from .rules import Calendar, Steady, Threshold
from .window import Situation

LEAST_PATIENCE = 24
"""Subproblems that a day's search is allowed for its next gain, however small the plant."""
LEAST_MACHINES = 4
"""A smaller plant has the subproblems of one this size: the search's first plans take as many."""


class Planned(NamedTuple):
    maintenance: np.ndarray
    gap: float
    out_of_time: bool


@dataclass(frozen=True)
class Optimal:
    """Each day's best maintenance on the exact energy, with an `auto` value on health where none is set.

    Args:
        gap: The search of a day stops at this relative gap,
        subproblems: or, once it has a plan, after this many subproblems for each machine, counting at
            least 4 machines, or a quarter of them, and at least 24, in which the plan has gained less
            than the gap,
        time_limit: or after this many seconds. Only this last stop makes a run depend on the computer.
    """

    gap: float = 1e-3
    subproblems: int | None = 8
    time_limit: float = 60
    energy: ClassVar[str] = "exact"

    def __post_init__(self) -> None:
        check_search(self.gap, self.time_limit)
        if not (
            self.subproblems is None or (isinstance(self.subproblems, Integral) and self.subproblems > 0)
        ):
            raise InputError(f"`subproblems` is a whole number above 0, or None; it is {self.subproblems!r}")

    def plan(self, day: Day, now: Situation, settings: Settings) -> Planned | None:
        """The day's maintenance, or None if no plan keeps the plant's limits.

        A day planned alone would drain the line, and leave a machine at its floor before days without
        maintenance. So the plan is first asked for more, and then for less until there is one.
        """
        production, floor = Production(day.scenario, settings, steady=False), _raised_floors(day)
        wishes = [replace(now, floor=floor)] * (floor is not None) + [now]
        for wish in [*wishes, replace(now, handover=None)] if now.handover else wishes:
            if planned := self._search(production.with_whole_jobs(wish), settings):
                return planned._replace(maintenance=planned.maintenance[: len(day.plant.machines)])
        return None

    def _search(self, program: Program, settings: Settings) -> Planned | None:
        most = (self.subproblems or np.inf) * max(len(program.wearing.rate), LEAST_MACHINES)
        patience, gained_at = max(LEAST_PATIENCE, most / 4), np.inf

        def stop_without_gain(_: Progress) -> None:
            # Only the tracker's own plans count: those that a solver still holds are reported by the clock.
            nonlocal gained_at
            if tracker.values is not None and relative_gap(gained_at, tracker.objective) > self.gap:
                gained_at = tracker.objective
                tracker.most_subproblems = min(most, tracker.subproblems + patience)

        tracker = Tracker(self.gap, self.time_limit, stop_without_gain, most_subproblems=most)
        Method("benders", self.energy, settings.solver, settings.sub_solver).run(program, tracker)
        if tracker.values is None:
            return None
        maintenance = tracker.values[program.wearing.maintenance].round()
        gap = relative_gap(tracker.objective, tracker.bound)
        return Planned(maintenance, gap, gap > self.gap and tracker.seconds >= self.time_limit)


@dataclass(frozen=True)
class Paper(Optimal):
    """The paper's framework: the `mccormick` energy, and no value on health. It takes `Optimal`'s options."""

    energy: ClassVar[str] = "mccormick"


POLICIES = {
    "optimal": Optimal,
    "paper": Paper,
    "calendar": Calendar,
    "threshold": Threshold,
    "steady": Steady,
    "foresight": Foresight,
}


def policy_of(policy: str | Optimal | Foresight | Policy) -> Optimal | Foresight | Policy:
    """The policy of this name, or a copy of this one that remembers nothing."""
    if isinstance(policy, str) and policy in POLICIES:
        return POLICIES[policy]()
    if isinstance(policy, Calendar):
        return replace(policy)
    if isinstance(policy, Optimal | Foresight) or (callable(policy) and not isinstance(policy, type)):
        return policy
    raise InputError(f"policy {policy!r} is neither one of {', '.join(POLICIES)} nor a function of a day")


def _raised_floors(day: Day) -> np.ndarray | None:
    """By the nominal wear of the days without maintenance that follow. None if no floor is raised."""
    floors = [
        min(machine.min_health + day.daily_wear[name] * day.closed_days[name], 1 - day.daily_wear[name])
        * bool(machine.restore)
        for name, machine in day.plant.machines.items()
    ]
    own = field_of(day.plant.machines, "min_health")[:, 0]
    return np.maximum(floors, own) if (floors > own).any() else None
