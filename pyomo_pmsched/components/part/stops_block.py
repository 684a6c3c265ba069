"""A machine's stops, which the jobs on its parts share."""

from collections.abc import Sequence
from typing import Any

from pyomo.core.base.block import BlockData, declare_custom_block

from ...core.affine import Affine
from ..rows import constraints

StopsBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="StopsBlock")
class StopsBlockData(BlockData):
    """Ties a machine's maintenance m(k) to its own job o(k) and to the jobs b_p(k) of parts that stop it.

    has_a_job       m(k) ≤ o(k) + Σ_p b_p(k)
    stop_in_time    m(a) + y(a+1) + … + y(e) + overdue ≥ 1, where a job must start in steps a to e
    stop_for_life   x(0) + Σ use(k) ≤ x(N) + m(0) + y(1) + … + y(N-1), for each counter x

    The last two follow from the other rows where stops y(k) are whole. Without them, a relaxation spreads
    a job thinly over a long stop, and pays as thin a share of the call-out.
    """

    def build(self, maintenance: Any, own_job: Any, parts: Sequence[Any]) -> None:
        """`parts` are the blocks of those that stop the machine."""
        steps = len(maintenance)
        jobs = Affine.total([own_job, *(part.busy for part in parts)], steps)
        free = [k for k in range(steps) if maintenance[k].ub > maintenance[k].lb]
        self.has_a_job = constraints((Affine.of(maintenance) <= jobs).at(free).relations())

    def add_callouts(self, maintenance: Any, begins: Any, parts: Sequence[Any]) -> None:
        """`begins` is y(k). `parts` are the blocks of those that cannot be renewed without a stop."""
        steps, in_time, for_life = len(maintenance), {}, {}

        def stops(first: int, last: int) -> Any:
            return maintenance[first] + sum(begins[k] for k in range(first + 1, last + 1) if k in begins)

        for n, part in enumerate(parts):
            for covers, missed in ((part.due_covers, part.late), (part.life_covers, part.overdue)):
                # Of the covers that open in one step, the first to close implies the others.
                for cover in {each.first: each for each in reversed(covers)}.values():
                    k = cover.steps[0]
                    in_time[n, missed.local_name, k] = stops(cover.first, cover.last) + missed[k] >= 1
            for kind, (used, use) in part.counters.items():
                for_life[n, kind] = used[0] + sum(use) <= used[steps] + stops(0, steps - 1)
        self.stop_in_time, self.stop_for_life = constraints(in_time), constraints(for_life)
