"""Takes out of a plan the jobs that gain nothing."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...core.errors import SolverError
from ..program import Program, Quadratic
from ..program.box import FIXED, Box
from ..program.evaluation import Evaluator
from ..program.propagation import Propagator
from ..settings import Settings
from ..tracker import SMALLEST_GAP, Tracker
from .linearisation import linearised
from .solving import solve_whole
from .successive import best_schedule

LEAST_SECONDS, MOST_SECONDS = 1, 10
TIE = 1e-5
"""The share of the objective within which two plans tie, as far as the subproblems can tell."""


def drop_needless_jobs(program: Program, settings: Settings, tracker: Tracker) -> None:
    """Keep the fewest of the plan's jobs that do as well. Nobody wants to send a crew out for nothing."""
    if tracker.values is None or tracker.interrupted:
        return
    jobs, values = program.wearing.maintenance, tracker.values
    chosen = (values[jobs] > 0.5) & (program.lower[jobs] == 0)
    # The bound proves that a job which costs more than the gap gains something.
    in_doubt = chosen & (program.objective.cost[jobs] <= max(tracker.objective - tracker.bound, 0))
    # A free job can tie with other rates too, where the objective is linear in them.
    has_free = (program.objective.cost[jobs[chosen]] <= 0).any()
    if not in_doubt.any() or not (has_free or _floors_can_spare_one(program, values, in_doubt)):
        return
    # The allowance for a tie must not open a closed gap.
    size = max(1, abs(tracker.objective))
    most = tracker.objective + min(max(tracker.bound - tracker.good_enough, SMALLEST_GAP * size), TIE * size)
    clock = Tracker(0, np.clip(tracker.seconds_left, LEAST_SECONDS, MOST_SECONDS))
    held = program.with_fixed(jobs[~chosen], values[jobs[~chosen]])
    curved = np.flatnonzero(program.objective.hessian.diagonal() * ~program.integer)
    same_rates = np.r_[curved, program.wearing.rate.ravel()]
    for fixed in (curved, same_rates) if has_free else (same_rates,):
        with suppress(SolverError):
            linear = linearised(held, values) if settings.exact else held
            fewest = _fewest_jobs(linear.with_fixed(fixed, values[fixed], FIXED), values, most)
            found = solve_whole(fewest, values, settings, clock, gap=0, share=0.5)
            if found is None or found[jobs].sum() > values[jobs].sum() - 0.5:
                continue
            plan = Evaluator(program, settings.exact)(found)
            if plan.objective > tracker.objective:
                plan = best_schedule(program, found, settings, clock)
            if plan.objective <= most:
                tracker.objective, tracker.values = plan
                break
    tracker.subproblems += clock.subproblems


def _floors_can_spare_one(program: Program, values: np.ndarray, steps: np.ndarray) -> bool:
    """Whether any of these steps of maintenance could go, at the same rates. It saves most plans a MILP."""
    wearing, alone = program.wearing, np.diff(program.rows.indptr) == 1
    floors = Propagator(program.rows[alone], program.row_lower[alone], program.row_upper[alone])
    least = floors.implied(Box(program.lower, program.upper)).lower[wearing.health]
    order = steps * steps.cumsum(axis=1)
    for place in range(1, order.max() + 1):
        without = values.copy()
        without[wearing.maintenance[order == place]] = 0
        holds = (program.exact_values(without)[wearing.health] >= least - TIE).all(axis=1)
        if (order[holds] == place).any():
            return True
    return False


def _fewest_jobs(program: Program, values: np.ndarray, most: float) -> Program:
    """Minimise the steps of maintenance, with the objective's tangent at `values` held to `most`."""
    objective, count = program.objective, np.zeros(len(values))
    count[program.wearing.maintenance] = 1
    slope = objective.cost + objective.hessian @ values
    row_size = max(1, abs(slope[program.lower < program.upper]).mean())
    return replace(
        program,
        objective=Quadratic(sparse.csr_array(objective.hessian.shape), count, 0),
        rows=sparse.vstack([program.rows, sparse.csr_array(slope[None] / row_size)], format="csr"),
        row_lower=np.r_[program.row_lower, -np.inf],
        row_upper=np.r_[program.row_upper, (most - objective(values) + slope @ values) / row_size],
        envelope=np.r_[program.envelope, False],
    )
