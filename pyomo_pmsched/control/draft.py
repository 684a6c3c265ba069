"""A good first plan for the day's search, by adding and moving one job at a time.

Once health has a value, the relaxation tops up every machine with a fraction of a job. That says little about
which whole jobs pay, and a search that may be cut short must not depend on it for its plan.
"""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..components.machine.openings import Openings
from ..engine.program import Program
from .modes import Modes
from .solving import solve_qp
from .tangent import exact_from, is_settled, linearised

TRIALS_A_MACHINE = 5
BUSY_SHARE = 1e-3
"""Of the day's cost: the guess at what it costs to move one step of full output. It only ranks the trials."""


class Costed(NamedTuple):
    objective: float
    maintenance: np.ndarray
    values: np.ndarray


class Draft:
    def __init__(
        self, program: Program, openings: Openings, min_rate: np.ndarray, *, exact: bool, seconds: float
    ) -> None:
        self._program, self._openings, self._min_rate, self._exact = program, openings, min_rate, exact
        self._curvature = program.objective.hessian.diagonal()
        self._deadline = time.perf_counter() + seconds
        self._tried: set[bytes] = set()

    @property
    def out_of_time(self) -> bool:
        return time.perf_counter() > self._deadline

    def best(self, floor: np.ndarray) -> Costed | None:
        """Jobs that the floor needs, then those that pay, then better times. None if it finds no plan."""
        program, openings, machines = self._program, self._openings, self._program.machines
        relaxed = solve_qp(linearised(program, exact_from(program, program.lower), exact=self._exact))
        if relaxed is None:
            return None
        relaxed = exact_from(program, relaxed)
        worn = (machines.wear * relaxed[machines.rate]).sum(axis=1)
        lacking = floor + worn - relaxed[machines.health[:, 0]]
        best = self._costed(self._needed(lacking, relaxed), relaxed)
        if not (best := best or self._costed(openings.top_up(openings.booked, lacking), relaxed)):
            return None
        best = self._with_jobs_that_pay(best)
        while (moved := self._with_jobs_moved(best)) is not best:
            best = moved
        return self._finished(best)

    def _needed(self, lacking: np.ndarray, relaxed: np.ndarray) -> np.ndarray:
        plan, restored = self._openings.booked, self._openings.restored
        for machine in np.argsort(-lacking, kind="stable").tolist():
            while restored[machine] and restored[machine] * plan[machine].sum() < lacking[machine] - 1e-6:
                if not (ranked := self._ranked(plan, relaxed, machine)):
                    break
                plan = ranked[0]
        return plan

    def _with_jobs_that_pay(self, best: Costed) -> Costed:
        """Machines take turns, the most worn first, until none has a job left that lowers the cost."""
        waiting = np.argsort(best.values[self._program.machines.health[:, -1]], kind="stable").tolist()
        while waiting:
            machine, before = waiting.pop(0), best
            best = self._first_better(best, self._paying(best, machine))
            waiting += [machine] * (best is not before)
        return best

    def _paying(self, best: Costed, machine: int) -> list[np.ndarray]:
        """The likeliest plans with one more job. A call-out may take a long job to pay for itself."""
        plans = self._ranked(best.maintenance, best.values, machine, must_pay=True)[:2]
        longest = plans[0] if plans else best.maintenance
        lengthened = False
        while plans and (longer := self._ranked(longest, best.values, machine, must_pay=True, joined=True)):
            longest, lengthened = longer[0], True
        return [longest] * lengthened + plans

    def _with_jobs_moved(self, best: Costed) -> Costed:
        """Each job in turn is put one slot earlier or later, or left out, while the budget lasts."""
        changes = np.diff(best.maintenance - self._openings.booked, prepend=0, append=0)
        starts, ends = np.argwhere(changes > 0).tolist(), np.nonzero(changes < 0)[1].tolist()
        for (machine, start), end in zip(starts, ends, strict=True):
            if len(self._tried) >= TRIALS_A_MACHINE * len(changes):
                break
            without = best.maintenance.copy()
            without[machine, start:end] = 0
            jobs = self._openings.of(without, machine, least_steps=end - start)
            nearest = sorted(
                (job for job in jobs if job.start != start), key=lambda job: abs(job.start - start)
            )
            best = self._first_better(best, [*(_with(without, machine, job) for job in nearest[:2]), without])
        return best

    def _ranked(
        self,
        maintenance: np.ndarray,
        values: np.ndarray,
        machine: int,
        *,
        must_pay: bool = False,
        joined: bool = False,
    ) -> list[np.ndarray]:
        """The plans with one more job on this machine, by a guess at their cost, the cheapest first."""
        program, columns, ranked = self._program, self._program.machines, []
        rate, own = values[columns.rate[machine]], np.r_[0, maintenance[machine], 0]
        # A stop with ramps on both sides costs about half of an abrupt one.
        stop = self._curvature[columns.rate[machine]] * rate**2 / 4

        def cost(plan: np.ndarray) -> float:
            """At the same rates: the jobs' price, against their health and the energy that it saves."""
            trial = values.copy()
            trial[columns.maintenance] = plan
            return float(program.objective.cost @ program.exact_values(trial))

        before = cost(maintenance)
        for job in self._openings.of(maintenance, machine):
            joins = bool(own[job.start] or own[job.stop + 1])
            if joined and not joins:
                continue
            plan = _with(maintenance, machine, job)
            if (change := cost(plan) - before) < 0 or not must_pay:
                lost_output = BUSY_SHARE * abs(before) * rate[job].sum() / columns.capacity[machine, 0]
                ranked.append((not joins, change + stop[job].max() + lost_output, plan))
        return [plan for *_, plan in sorted(ranked, key=lambda entry: entry[:2])]

    def _first_better(self, best: Costed, plans: list[np.ndarray]) -> Costed:
        for plan in plans if not self.out_of_time else []:
            trial = None if plan.tobytes() in self._tried else self._costed(plan, best.values)
            if trial and trial.objective < best.objective - 1e-7 * abs(best.objective):
                return trial
        return best

    def _costed(self, plan: np.ndarray, near: np.ndarray, modes: Modes | None = None) -> Costed | None:
        self._tried.add(plan.tobytes())
        program, jobs = self._program, self._program.machines.maintenance
        lower, upper, around = program.lower.copy(), program.upper.copy(), near.copy()
        lower[jobs] = upper[jobs] = around[jobs] = plan
        problem = linearised(
            replace(program, lower=lower, upper=upper), program.exact_values(around), exact=self._exact
        )
        values = modes.solve(replace(problem, integer=program.integer), 0) if modes else solve_qp(problem)
        if values is None:
            return None
        values = program.exact_values(values) if self._exact else values
        return Costed(program.objective(values), plan, values)

    def _finished(self, best: Costed) -> Costed | None:
        """With whole modes, and at its own tangent, so that its cost is one that can be had."""
        modes = Modes(self._program.machines.rate, self._min_rate)
        for _ in range(3):
            before, again = best, self._costed(best.maintenance, best.values, modes)
            if again is None or is_settled(self._program, before.values, again.values):
                return again
            best = again
        return best


def _with(maintenance: np.ndarray, machine: int, job: slice) -> np.ndarray:
    plan = maintenance.copy()
    plan[machine, job] = 1
    return plan
