"""A machine's stops, which the jobs on its parts share."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.core.base.block import BlockData, declare_custom_block

from ...core.affine import Affine
from ..machine.jobs import stretches
from ..rows import constraints

StopsBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="StopsBlock")
class StopsBlockData(BlockData):
    """Ties a machine's maintenance m(k) to its own job o(k) and to the jobs b_p(k) of parts that stop it.

    has_a_job       m(k) ≤ o(k) + Σ_p b_p(k)
    stop_in_time    m(a) + y(a+1) + … + y(e) + overdue ≥ 1, where a job must start in steps a to e
    stop_for_life   x(a) + use(a) + … + use(e) ≤ x(e+1) + M (m(a) + y(a+1) + … + y(e)), for each counter x
                    z(a) ≥ z(e+1) - (m(a) + y(a+1) + … + y(e)), for each clock's z of `PartBlock`

    The last are for steps a to e of each day's opening, and for the whole horizon: a stop renews a part only
    once. All but the first follow from the other rows where the starts of stops y(k) are whole. Without them,
    a relaxation spreads jobs thinly over a long stop, and pays as thin a share of the call-out.
    """

    def build(self, maintenance: Any, own_job: Any, parts: Sequence[Any]) -> None:
        """`parts` are the blocks of those that stop the machine."""
        steps = len(maintenance)
        jobs = Affine.total([own_job, *(part.busy for part in parts)], steps)
        free = [k for k in range(steps) if maintenance[k].ub > maintenance[k].lb]
        self.has_a_job = constraints((Affine.of(maintenance) <= jobs).at(free).relations())

    def add_callouts(
        self, maintenance: Any, begins: Any, parts: Sequence[Any], day_ends: Sequence[int]
    ) -> None:
        """`begins` is y(k). `parts` are the blocks of those that cannot be renewed without a stop."""
        steps, in_time, for_life = len(maintenance), {}, {}
        is_open = np.array([flag.ub > 0 for flag in maintenance.values()])
        openings = [
            (day + first, day + stop)
            for day, end in pairwise([0, *day_ends])
            for first, stop in stretches(is_open[day:end])
        ]

        def stops(first: int, stop: int) -> Any:
            return maintenance[first] + sum(begins[k] for k in range(first + 1, stop) if k in begins)

        for n, part in enumerate(parts):
            for covers, missed in ((part.due_covers, part.late), (part.life_covers, part.overdue)):
                # Of the covers that open in one step, the first to close implies the others.
                for cover in {each.first: each for each in reversed(covers)}.values():
                    k = cover.steps[0]
                    in_time[n, missed.local_name, k] = stops(cover.first, cover.last + 1) + missed[k] >= 1
            for kind, (used, use) in part.counters.items():
                highest = np.minimum(1, used[0].lb + use.extreme(upper=True).cumsum()).tolist()
                for a, e in (*openings, (0, steps)):
                    for_life[n, kind, a, e] = used[a] + sum(use[a:e]) <= used[e] + highest[e - 1] * stops(
                        a, e
                    )
            unrenewed = dict(getattr(part, "unrenewed", {}).items())
            ends, z = list(unrenewed), [*unrenewed.values(), 1]
            for a, e in openings:
                if (at := bisect_left(ends, a)) < (after := bisect_left(ends, e)):
                    for_life[n, "hours", a, e] = z[at] >= z[after] - stops(a, e)
        self.stop_in_time, self.stop_for_life = constraints(in_time), constraints(for_life)
