"""What holds late orders back: duals of the least lateness name the suspects, and lifting each weighs it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..components.limits import Limit, Trait
from ..components.product.replay import overdue
from ..engine import Compiled, tangent_rows
from ..solvers import Problem
from .relaxation import LiftableModel, TimedSolver, with_rows

MOST_WEIGHED = 12
NOTICEABLE = 1e-3
"""The share of the lateness that counts as a gain."""
DESPITE_WEAR = 0.1
"""The same, for a schedule that holds only with energy taken as linear around the plan."""


@dataclass(frozen=True, eq=False)
class Lateness:
    """How late one schedule is."""

    values: np.ndarray
    unit_hours: float
    units: float


@dataclass(frozen=True, eq=False)
class LatenessCauses:
    planned: Lateness
    least: Lateness
    """The best that was found within all the limits, at any cost. It may be `planned` itself."""
    causes: dict[tuple[Limit, ...], Lateness | None]
    """Limits that hold `least` back, alone or together, with the lateness once they are lifted, if known."""


def find_causes(model: Any, compiled: Compiled, values: np.ndarray, solver: TimedSolver) -> LatenessCauses:
    search = _Search(model, compiled, compiled.program.exact_values(values), solver)
    planned = least = search.lateness(search.plan)
    # With the plan's own maintenance first, since that is quick.
    for new_maintenance in (False, True):
        if least.unit_hours > NOTICEABLE * planned.unit_hours:
            found = search.better_than(least, new_maintenance=new_maintenance, share=0.35)
            if found and (
                found.unit_hours < (1 - DESPITE_WEAR) * least.unit_hours or search.holds_exactly(found)
            ):
                least = found
    if least.unit_hours <= NOTICEABLE * planned.unit_hours:
        return LatenessCauses(planned, least, {})
    return LatenessCauses(planned, least, search.causes(least))


class _Search:
    def __init__(self, model: Any, compiled: Compiled, plan: np.ndarray, solver: TimedSolver) -> None:
        self.relaxation = relaxation = LiftableModel(model, compiled)
        self.scenario, self.plan, self.solver = model.scenario, plan, solver
        # A limit gets the credit only for a gain that other maintenance is proved not to give without it.
        self._unlifted_bound = -np.inf
        self._cost = np.zeros(len(plan))
        self._cost[np.concatenate(relaxation.late)] = self.scenario.horizon.step_hours
        # The envelope would promise energy that no worn machine gets by on. The tangent is true at the plan.
        rows, sides = tangent_rows(relaxation.program, plan)
        self._tangents = rows, sides, sides
        relaxation.lower[relaxation.program.products[:, 0]] = -np.inf

    def lateness(self, values: np.ndarray) -> Lateness:
        due = np.array(list(self.scenario.due_units.values()))
        late = overdue(self.scenario, values[self.relaxation.shipped])
        missed = np.minimum(late, np.diff(due, prepend=0))
        return Lateness(values, self.scenario.horizon.step_hours * late.sum(), missed.sum())

    def better_than(
        self, known: Lateness, *lifted: Limit, new_maintenance: bool = False, share: float = 0.3
    ) -> Lateness | None:
        if not self.solver.seconds_left:
            return None
        problem = self._problem(self._rows(lifted), None if new_maintenance else known.values)
        answer, to_beat = self.solver.solve(problem, share, NOTICEABLE / 2), known.unit_hours
        if new_maintenance and lifted:
            to_beat = min(to_beat, self._unlifted_bound)
        elif new_maintenance:
            self._unlifted_bound = answer.bound
        found = None if answer.values is None else self.lateness(answer.values)
        return found if found and found.unit_hours < (1 - NOTICEABLE) * to_beat else None

    def holds_exactly(self, found: Lateness) -> bool:
        """Whether the power limit, the caps and the added rows hold on the exact energy too."""
        relaxation = self.relaxation
        activity = relaxation.rows @ relaxation.program.exact_values(found.values)
        excess = np.maximum(relaxation.row_lower - activity, activity - relaxation.row_upper)
        size = np.maximum(1, abs(relaxation.rows) @ abs(found.values) / 100)
        return bool((excess / size)[relaxation.owner >= 0].max() <= 1e-4)

    def causes(self, least: Lateness) -> dict[tuple[Limit, ...], Lateness | None]:
        binding, bound = self._binding(least)
        suspects = binding[:MOST_WEIGHED]
        explained = bound >= (1 - DESPITE_WEAR) * least.unit_hours
        if not explained:  # Whole numbers make the difference, and they have no duals.
            suspects += [limit for limit in self.relaxation.limits if Trait.DISCRETE in limit.traits]
        gains: dict[tuple[Limit, ...], Lateness | None] = {
            (limit,): self.better_than(least, limit) for limit in dict.fromkeys(suspects)
        }
        for kind in dict.fromkeys(limit.kind for limit in binding):
            if not any(gain for group, gain in gains.items() if group[0].kind == kind):
                gains |= self._together(least, [limit for limit in binding if limit.kind == kind])
        if self._unlifted_bound > 0 and any(Trait.EASED_BY_MAINTENANCE in limit.traits for limit in binding):
            for limit in self._on_maintenance(binding):
                gains[limit,] = gains.get((limit,)) or self.better_than(least, limit, new_maintenance=True)
        weighed = [(group, gain) for group, gain in gains.items() if gain]
        weighed.sort(key=lambda pair: (round(pair[1].unit_hours, 3), Trait.OBVIOUS in pair[0][0].traits))
        # With no time to weigh them, the duals still prove that their limits together force this lateness.
        return dict(weighed) or ({tuple(binding): None} if explained and binding else {})

    def _binding(self, least: Lateness, *lifted: Limit) -> tuple[list[Limit], float]:
        """The limits that have duals, with the maintenance fixed, and the unit-hours that they force."""
        rows = self._rows(lifted)
        answer = self.solver.solve(replace(self._problem(rows, least.values), integer=None), 0.6)
        return [] if answer.duals is None else list(self.relaxation.weights(rows, answer.duals)), answer.bound

    def _together(self, least: Lateness, group: list[Limit]) -> dict[tuple[Limit, ...], Lateness | None]:
        """In a line of equal machines none matters alone, so more of the kind are lifted until they do."""
        while self.solver.seconds_left:
            binding, bound = self._binding(least, *group)
            if bound < (1 - NOTICEABLE) * least.unit_hours:
                return {tuple(group): self.better_than(least, *group)}
            if not (more := [limit for limit in binding if limit.kind == group[0].kind]):
                break
            group = group + more
        return {}

    def _rows(self, lifted: tuple[Limit, ...]) -> np.ndarray:
        return self.relaxation.rows_of(set(self.relaxation.limits) - set(lifted))

    def _on_maintenance(self, binding: list[Limit]) -> list[Limit]:
        """The limits that may keep these machines from more maintenance, or from a better time for it."""
        machines = {limit.subject for limit in binding}
        return [
            limit
            for limit in self.relaxation.limits
            if Trait.ON_ALL_MAINTENANCE in limit.traits
            or (Trait.ON_MAINTENANCE in limit.traits and limit.subject in machines)
        ]

    def _problem(self, rows: np.ndarray, maintained_as: np.ndarray | None) -> Problem:
        problem = replace(with_rows(self.relaxation.problem(rows), *self._tangents), cost=self._cost)
        if maintained_as is None:
            return problem
        lower, upper, jobs = (
            problem.lower.copy(),
            problem.upper.copy(),
            self.relaxation.maintenance,
        )
        lower[jobs] = upper[jobs] = maintained_as[jobs].round()
        return replace(problem, lower=lower, upper=upper)
