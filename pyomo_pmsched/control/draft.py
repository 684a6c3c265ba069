"""A good first plan for the day's search, by adding and moving one job at a time.

Once health has a value, the relaxation tops up every machine with a fraction of a job. That says little about
which whole jobs pay, and a search that may be cut short must not depend on it for its plan.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..program import Program
from .diary import Diary
from .modes import Modes
from .solving import solve_qp
from .tangent import exact_from, is_settled, linearised


class Costed(NamedTuple):
    objective: float
    maintenance: np.ndarray
    values: np.ndarray


class Draft:
    def __init__(self, program: Program, diary: Diary, min_rate: np.ndarray, *, exact: bool) -> None:
        self._program, self._diary, self._min_rate, self._exact = program, diary, min_rate, exact
        self._tried: set[bytes] = set()

    def best(self, floor: np.ndarray, budget: float) -> Costed | None:
        """Jobs that the floor needs, then those that pay, then better times while `budget` problems last."""
        program, diary, machines = self._program, self._diary, self._program.machines
        relaxed = solve_qp(linearised(program, exact_from(program, program.lower), exact=self._exact))
        if relaxed is None:
            return None
        relaxed = exact_from(program, relaxed)
        worn = (machines.wear * relaxed[machines.rate]).sum(axis=1)
        lacking = floor + worn - relaxed[machines.health[:, 0]]
        needed = diary.booked.copy()
        for machine in np.argsort(-lacking, kind="stable").tolist():
            while (
                diary.restored[machine] > 0
                and diary.restored[machine] * needed[machine].sum() < lacking[machine] - 1e-6
            ):
                if not (ranked := self._ranked(needed, relaxed, machine)):
                    break
                needed = ranked[0][1]
        best = self._costed(needed, relaxed) or self._costed(diary.top_up(diary.booked, lacking), relaxed)
        if best is None:
            return None
        best = self._with_jobs_that_pay(best)
        while len(self._tried) < budget and (moved := self._with_jobs_moved(best, budget)) is not best:
            best = moved
        return self._finished(best)

    def _with_jobs_that_pay(self, best: Costed) -> Costed:
        waiting = set(range(len(best.maintenance)))
        while True:
            offers = {
                machine: ranked
                for machine in sorted(waiting)
                if (ranked := self._ranked(best.maintenance, best.values, machine, must_pay=True))
            }
            if not offers:
                return best
            for machine in sorted(offers, key=lambda machine: offers[machine][0][0]):
                before = best
                for _, plan in self._ranked(best.maintenance, best.values, machine, must_pay=True)[:2]:
                    best = self._better(best, plan)
                    if best is not before:
                        break
                else:
                    waiting.remove(machine)

    def _with_jobs_moved(self, best: Costed, budget: float) -> Costed:
        """For each machine's job: leave it out, or put it at a neighbouring or a likelier opening."""
        changes = np.diff(best.maintenance - self._diary.booked, prepend=0, append=0)
        for (machine, start), end in zip(
            np.argwhere(changes > 0).tolist(), np.nonzero(changes < 0)[1].tolist(), strict=True
        ):
            without = best.maintenance.copy()
            without[machine, start:end] = 0
            if (
                end - start > self._diary.job_steps[machine]
                or best.maintenance[machine, start:end].min() == 0
            ):
                continue  # A longer job is left to the search.
            plans = [plan for _, plan in self._ranked(without, best.values, machine)]
            distance = [abs((plan - without)[machine].argmax() - start) for plan in plans]
            nearest = [plans[at] for at in np.argsort(distance, kind="stable")[1:3]]
            before = best
            for plan in [*nearest, without]:
                if best is before and len(self._tried) < budget:
                    best = self._better(best, plan)
        return best

    def _ranked(
        self, maintenance: np.ndarray, values: np.ndarray, machine: int, *, must_pay: bool = False
    ) -> list[tuple[float, np.ndarray]]:
        """The plans with one more job on this machine, each with a guess at its change of cost, best first."""
        program, columns, ranked = self._program, self._program.machines, []
        curvature, rate = (
            program.objective.hessian.diagonal()[columns.rate[machine]],
            values[columns.rate[machine]],
        )

        def cost(plan: np.ndarray) -> float:
            """With the rates as they are: the job's price, against its health and the energy that it saves."""
            trial = values.copy()
            trial[columns.maintenance] = plan
            return float(program.objective.cost @ program.exact_values(trial))

        before = cost(maintenance)
        for job in self._diary.openings(maintenance, machine):
            plan = maintenance.copy()
            plan[machine, job] = 1
            if (change := cost(plan) - before) < 0 or not must_pay:
                # A stop with ramps on both sides costs about half of an abrupt one.
                stop = (
                    max(curvature[job] * rate[job] ** 2) / 4
                    + 1e-3 * abs(before) * rate[job].sum() / columns.capacity[machine, 0]
                )
                ranked.append((change + stop, plan))
        return sorted(ranked, key=lambda pair: pair[0])

    def _better(self, best: Costed, plan: np.ndarray) -> Costed:
        trial = None if plan.tobytes() in self._tried else self._costed(plan, best.values)
        return trial if trial and trial.objective < best.objective - 1e-7 * abs(best.objective) else best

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
