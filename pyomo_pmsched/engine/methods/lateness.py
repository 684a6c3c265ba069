"""Proves the rest of the cost of a late plan, which the penalty's size would hide within the gap."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..program import Program
from ..program.presolve import penalties
from ..tracker import Tracker, relative_gap

ROOM = 1e-9
"""The share by which a plan may be later and still count as no later, so that a solver has an interior."""


def prove_rest_of_cost(
    program: Program, tracker: Tracker, search: Callable[[Program, Tracker], object]
) -> None:
    """Search the plans that are no later than the best, without penalties. Sets `tracker.rest_is_open`."""
    if tracker.values is None or tracker.bound < tracker.good_enough:
        return
    price = np.where(penalties(program), program.objective.cost, 0)
    paid = float(price @ tracker.values)
    if (
        relative_gap(tracker.objective - paid, tracker.bound - paid) <= max(tracker.gap, 10 * ROOM)
        or paid <= tracker.tolerance
    ):
        return
    rest = replace(program, objective=replace(program.objective, cost=program.objective.cost - price))
    unit = price.max()
    rest = rest.with_more_rows(
        sparse.csr_array(price[None] / unit), np.r_[-np.inf], np.r_[(1 + ROOM) * paid / unit]
    )
    own = Tracker(tracker.gap, tracker.seconds_left, lambda _: tracker.report())
    own.most_subproblems = tracker.most_subproblems - tracker.subproblems
    own.offer(rest.objective(tracker.values), tracker.values)
    with tracker.stage("rest of the cost"):
        if not own.done:
            search(rest, own)
        tracker.count_in(own)
        assert own.values is not None
        tracker.offer(program.objective(own.values), own.values)
    tracker.rest_is_open = relative_gap(rest.objective(tracker.values), own.bound) > max(tracker.gap, 1e-6)
