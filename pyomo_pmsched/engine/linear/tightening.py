"""Raises the bound of the linear relaxation before any branching."""

import numpy as np
from scipy import sparse

from ..program import Counters
from ..program.box import WHOLE, Box, activity_range
from ..program.implication import counter_claims, health_counters, implied_by_a_row
from ..tracker import Tracker
from .relaxation import MOST_PASSES, LinearOptimum, LinearRelaxation

COVER_ROUNDS = 8
VIOLATED = 0.01
"""The share of its largest job coefficient by which a cover inequality must be broken, to be worth a row."""


def bound_jobs(relaxation: LinearRelaxation, optimum: LinearOptimum, tracker: Tracker) -> bool:
    """Minimise each job total over the relaxation, and round up. False if there is no plan.

    Propagation misses these bounds where machines work side by side, or wear by the running hour. A total
    that any solve has left at its lower bound needs no solve of its own, so all are first minimised at once.
    """
    formulation, box = relaxation.formulation, relaxation.box
    totals, seen = formulation.totals[formulation.counts_jobs, -1], optimum.values
    alone = False
    while len(waiting := totals[seen[totals] > box.lower[totals] + WHOLE]):
        chosen, cost = waiting[:1] if alone else waiting, np.zeros(len(seen))
        cost[chosen] = 1
        least = relaxation.solve(box, tracker, cost=cost)
        if least.bound == np.inf:
            return False
        seen, alone = np.minimum(seen, least.values), True
        if len(chosen) == 1:
            box.narrow(chosen, np.ceil(least.bound - WHOLE), np.inf)
            seen[chosen] = -np.inf
            if not relaxation.propagate(box, 2):
                return False
    return relaxation.propagate(box, MOST_PASSES)


class CoverInequalities:
    """What a counter can take over a run of steps from s up to t, in which its level is at least l at first.

    With no job in the run, its use fits between l and the level's limit. With any, its use is still no more
    than its bounds allow, which is `excess` more than fits. So a job counts for no more than that:

        Σ use ≤ limit - l + min(excess, lowered) Σ job

    A job that resets the counter in step k wipes out at most what the run can have brought by then:

        level(t) ≥ l + Σ use - Σ (l - least level(k+1) + most use up to k) job(k)
    """

    def __init__(self, relaxation: LinearRelaxation) -> None:
        self._relaxation, program = relaxation, relaxation.formulation.program
        self._counters: list[tuple[Counters, np.ndarray]] = []
        for counters in (health_counters(program), program.counters):
            holds = implied_by_a_row(program, *counter_claims(counters)).reshape(counters.fixed_use.shape)
            for number, steps in enumerate(np.arange(holds.size).reshape(holds.shape)):
                one = Counters(
                    *(each[steps] for each in counters[:4]), *(each[number] for each in counters[4:])
                )
                if one.lowered and (abs(one.job) @ program.choices).any():
                    self._counters.append((one, holds[number]))

    def separate(self, optimum: LinearOptimum, tracker: Tracker) -> LinearOptimum:
        """Add those that the optimum breaks, and solve again, for a few rounds."""
        relaxation = self._relaxation
        for _ in range(COVER_ROUNDS):
            found = [cut for each in self._counters for cut in _broken(*each, relaxation.box, optimum.values)]
            if not found:
                break
            rows, least = zip(*found, strict=True)
            relaxation.add_rows(sparse.csr_array(sparse.vstack(rows)), np.array(least))
            if (optimum := relaxation.solve(relaxation.box, tracker)).bound == np.inf:
                break
        return optimum


def _broken(
    counter: Counters, holds: np.ndarray, box: Box, point: np.ndarray
) -> list[tuple[sparse.csr_array, float]]:
    """The most broken inequalities of each kind on runs that do not overlap, each as row x ≥ least."""

    def over_runs(series: np.ndarray) -> np.ndarray:
        """Its sum over the steps from the row's up to and with the column's."""
        so_far = series.cumsum()
        return np.asarray(so_far[None, :] - (so_far - series)[:, None])

    first, (least_after, limit) = activity_range(counter.before, box)[0], activity_range(counter.after, box)
    most_use = activity_range(counter.use, box)[1] + counter.fixed_use
    holds = holds & np.isfinite(first + least_after + limit + most_use)
    first, least_after, limit, most_use = (
        np.where(holds, x, 0) for x in (first, least_after, limit, most_use)
    )
    is_run = np.triu(over_runs(~holds) == 0)
    jobs, steps = counter.job @ point, np.arange(len(holds))
    reached = first[:, None] + over_runs(counter.use @ point + counter.fixed_use)
    most = first[:, None] + over_runs(most_use)

    per_job = np.clip(most - limit, 0, counter.lowered)
    kinds = [(False, per_job, reached - limit - per_job * over_runs(jobs))]
    if np.isinf(counter.lowered):
        wiped = np.triu(most - least_after).clip(0)
        kinds.append((True, wiped, reached - counter.after @ point - (wiped * jobs).cumsum(axis=1)))
    found = []
    for resets, weight, lack in kinds:
        share = np.where(is_run & (weight > 0), lack / np.maximum(weight, 1e-6 * weight.max() + 1e-12), 0)
        while share.max() > VIOLATED:
            s, t = np.unravel_index(share.argmax(), share.shape)
            share[: t + 1, s:] = 0
            run = ((s <= steps) & (steps <= t)).astype(float)
            row = (run * (weight[s] if resets else weight[s, t])) @ counter.job - run @ counter.use
            least = first[s] + run @ counter.fixed_use
            if resets:
                found.append((sparse.csr_array(row[None]) + counter.after[[t]], least))
            else:
                found.append((sparse.csr_array(row[None]), least - limit[t]))
    return found
