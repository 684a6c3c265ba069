"""A part whose life is used up by time or by use, and whose job renews it."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.core.base.block import declare_custom_block

from ...core.affine import Affine, LinearRows
from ...core.deferred import DeferringBlockData
from ...core.errors import InputError
from ...core.horizon import steps_of
from ...core.structure import Counter, Label, RunningTotal, declare
from ..rows import constraints, variables
from .fields import Part
from .life import LifeCounter, counters_of

PartBlock: Any  # Pyomo makes this class from the next.


class Cover(NamedTuple):
    """Some job must start in these steps, or the part is overdue at the end of each of `steps`."""

    starts: list[Any]
    first: int
    last: int
    steps: list[int]


@declare_custom_block(name="PartBlock")
class PartBlockData(DeferringBlockData):
    """A job of L steps begins where `start` s(k) is 1, and lasts where b(k) = s(k-L+1) + … + s(k) is 1.

    lasts                   b(k) ≤ m(k), or b(k) ≤ 1 for a job that is done while the machine runs
    once                    Σ s(k) ≤ 1, for a single job
    by_due                  s(0) + … + s(k) + `late`(k) ≥ 1, from the step in which it is due
    in_time                 Σ s(t) + `overdue`(k) ≥ 1, over the jobs that keep its clock interval in step k
    units_rise              x(k+1) ≥ x(k) + use(k) - M(k) s(k),   where `units_used` x ≤ 1 is a share of
                            the limit. Likewise for `running_hours_used` and `wear_used`
    capacity                u(k) / C ≤ 1 - capacity_loss (1 - min_health) x(k), for the counter of wear
    unrenewed_since         z(k) ≥ z(k+1) - the jobs that end in step k: 1 if none lasts from k on
    at_the_end              `life_used` ≥ x(N) for each counter, and ≥ the share of hours that z counts

    The s of the last five rows add up the jobs of all parts that renew this one. M(k) is the most that x(k)
    can be. A counter is reset as a job starts, which is tighter than while it lasts: a stopped machine adds
    no use, and what a running one adds is taken off again in each step of the job.

    `overdue_hours` needs a penalty, and leaves out the hours that no job could have spared.
    """

    def build(
        self,
        part: Part,
        rate: Any,
        maintenance: Any,
        *,
        step_hours: float = 1,
        running: Any = None,
        load: Any = None,
        included_in: Iterable[Any] = (),
        job_steps: int | None = None,
        may_start: ArrayLike = True,
        under_way: ArrayLike = False,
        is_past_due: ArrayLike = False,
        owner: Any = None,
    ) -> None:
        """`rate`, `maintenance` and `running` are the machine's variables. Flags may be given by step.

        Args:
            running: Needed for an interval in running hours.
            load: The share of the machine's capacity in use; by default the rate over its upper bound.
            included_in: The built blocks of the parts that include this one.
            under_way: The steps that are left of a job which began earlier.
            is_past_due: The steps by whose end a single job is to have started.
            owner: The machine's block, for the engine's heuristics.
        """
        steps, counters = len(maintenance), counters_of(part)
        self.part, self.job_steps = part, job_steps or max(1, steps_of(part.job_hours, step_hours))
        self.under_way = np.broadcast_to(under_way, steps)
        if np.ndim(may_start) == 0:
            may_start = np.logical_and(may_start, np.arange(steps) <= steps - self.job_steps)
        self.start = variables(dict.fromkeys(np.flatnonzero(may_start).tolist(), (0, 1)), pyo.Binary)
        self.count = pyo.Expression(expr=sum(self.start.values()))
        room = 1 if part.while_running else Affine.of(maintenance)
        rows = {"lasts": (self.busy <= room).at(self.busy_steps)}
        if part.due and not counters and len(self.start) > 1:
            self.once = pyo.Constraint(expr=self.count <= 1)
        declare(self, Label(self.start, "job", owner), RunningTotal(self.start))

        renewing = [self, *included_in]
        due = dict.fromkeys(np.flatnonzero(np.broadcast_to(is_past_due, steps)).tolist(), 0)
        self.due_covers = _covers([self], due)
        self.life_covers = _covers(renewing, _earliest_renewals(counters, steps, step_hours))
        self.overdue_hours = pyo.Expression(
            expr=step_hours * self._add_covers("by_due", "late", self.due_covers, owner)
            + step_hours * self._add_covers("in_time", "overdue", self.life_covers, owner)
        )

        units = step_hours * Affine.of(rate)
        use = {"units": units, "wear": part.wear * units}
        if part.interval_running_hours:
            if running is None:
                raise InputError("a part with an interval in running hours needs the machine's `running`")
            use["running_hours"] = step_hours * Affine.of(running, steps)
        self.counters: dict[str, tuple[Any, Affine]] = {}
        at_the_end: dict[str, Any] = {}
        for each in counters:
            if each.kind != "hours":
                rows[f"{each.kind}_rise"] = self._add_counter(each, use[each.kind], renewing, owner)
                at_the_end[each.kind] = self.counters[each.kind][0][steps]
            elif part.life_value != 0:
                at_the_end[each.kind] = self._hours_at_end(each, renewing, step_hours, owner) / each.limit
        if part.wear and part.capacity_loss:
            load = Affine.of(rate) * (1 / max(_most(Affine.of(rate)).max(), 1e-9)) if load is None else load
            lost = part.capacity_loss * (1 - part.min_health) * Affine.of(self.wear_used)[:-1]
            rows["capacity"] = Affine.of(load) + lost <= 1

        first = max(
            (each.share if each.kind == "hours" else min(1, each.share) for each in counters), default=0
        )
        most = max(1, first + steps * step_hours / (part.interval_hours or np.inf))
        self.life_used = pyo.Var(bounds=(0, most if counters else 0))
        self.at_the_end = constraints({kind: self.life_used >= share for kind, share in at_the_end.items()})
        self.life_lost = pyo.Expression(expr=self.life_used - first)
        declare(self, Label({steps: self.life_used}, "state", owner))
        self.defer(**rows)

    @property
    def starts(self) -> Affine:
        """s(k) in every step."""
        return Affine.of(self.start, len(self.under_way))

    @property
    def busy(self) -> Affine:
        """b(k) in every step."""
        starts, steps = self.starts, len(self.under_way)
        earlier = [starts.earlier(ago) for ago in range(min(self.job_steps, steps))]
        return Affine.total(earlier, steps) + self.under_way.astype(float)

    @property
    def busy_steps(self) -> list[int]:
        """Those in which a job that starts in the horizon could last."""
        steps = len(self.under_way)
        return sorted({t for k in self.start for t in range(k, min(k + self.job_steps, steps))})

    def _add_covers(self, rows: str, slack: str, covers: list[Cover], owner: Any) -> Any:
        """Returns the steps at whose end the part is overdue."""
        missed = variables({cover.steps[0]: (0, 1) for cover in covers})
        self.add_component(slack, missed)
        kept = {cover.steps[0]: sum(cover.starts) + missed[cover.steps[0]] >= 1 for cover in covers}
        self.add_component(rows, constraints(kept))
        declare(self, Label(missed, "penalty", owner))
        return sum(len(cover.steps) * missed[cover.steps[0]] for cover in covers)

    def _add_counter(self, counter: LifeCounter, use: Affine, renewing: list[Any], owner: Any) -> LinearRows:
        """One that starts past its limit starts full, which stops the machine just as well."""
        steps, first, use = len(use), min(1, counter.share), use * (1 / counter.limit)
        used, most_use = pyo.Var(range(steps + 1), bounds=(0, 1)), _most(use)
        self.add_component(f"{counter.kind}_used", used)
        used[0].bounds, self.counters[counter.kind] = (first, first), (used, use)
        highest = np.minimum(1, first + most_use.cumsum() - most_use)
        resets = [highest * each.starts for each in renewing]
        resets += [most_use * each.busy for each in renewing if each.part.while_running]
        is_under_way = np.any([each.under_way for each in renewing], axis=0)
        declare(self, Label(used, "state", owner))
        if not is_under_way.any():
            jobs = [each.busy if each.part.while_running else each.starts for each in renewing]
            declare(self, Counter(used, list(use), list(Affine.total(jobs, steps))))
        level, reset = Affine.of(used), Affine.total(resets, steps) + np.where(is_under_way, 1 + most_use, 0)
        return level[1:] >= level[:-1] + use - reset

    def _hours_at_end(self, counter: LifeCounter, renewing: list[Any], step_hours: float, owner: Any) -> Any:
        """z changes only where a job could end, so it has a variable in those steps alone."""
        steps, settled = len(self.under_way), max(int(each.under_way.sum()) for each in renewing)
        ending: dict[int, list[Any]] = {}
        for block in renewing:
            for k, start in block.start.items():
                if (last := min(k + block.job_steps, steps) - 1) >= settled:
                    ending.setdefault(last, []).append(start)
        ends = sorted(ending)
        self.unrenewed = variables(dict.fromkeys(ends, (0, 1)))
        declare(self, Label(self.unrenewed, "state", owner))
        z = [*self.unrenewed.values(), 1]
        self.unrenewed_since = constraints({k: z[n] >= z[n + 1] - sum(ending[k]) for n, k in enumerate(ends)})
        hours = step_hours * np.diff([settled - 1, *ends, steps - 1])
        if not settled:
            hours[0] += counter.value
        return sum(length * flag for length, flag in zip(hours.tolist(), z, strict=True))


def _earliest_renewals(counters: list[LifeCounter], steps: int, step_hours: float) -> dict[int, int]:
    """For each step that the part needs a job to end in time, the earliest step in which that job may last.

    A counter of use that is already past its limit calls for a job at once.
    """
    is_past = any(each.is_past_limit for each in counters if each.kind != "hours")
    earliest = dict.fromkeys(range(steps), 0) if is_past else {}
    for clock in (each for each in counters if each.kind == "hours"):
        left, interval = (
            int(np.floor(h / step_hours + 1e-9)) for h in (clock.limit - clock.value, clock.limit)
        )
        earliest |= {k: max(0, k - interval) for k in range(max(0, left), steps)}
    return earliest


def _covers(jobs: Sequence[Any], earliest: dict[int, int]) -> list[Cover]:
    """Steps that the same starts would serve share one. Those that no start would serve have none."""
    settled, opens = max(int(each.under_way.sum()) for each in jobs), [list(each.start) for each in jobs]

    def serving(k: int) -> list[slice]:
        return [
            slice(bisect_left(times, earliest[k] - job.job_steps + 1), bisect_left(times, k + 1))
            for job, times in zip(jobs, opens, strict=True)
        ]

    covers = []
    for among, steps in groupby((k for k in sorted(earliest) if earliest[k] >= settled), serving):
        found = [
            (k, job.start[k]) for job, times, at in zip(jobs, opens, among, strict=True) for k in times[at]
        ]
        if found:
            when, starts = zip(*found, strict=True)
            covers.append(Cover(list(starts), min(when), max(when), list(steps)))
    return covers


def _most(amounts: Affine) -> np.ndarray:
    try:
        return amounts.extreme(upper=True)
    except (TypeError, AttributeError):
        raise InputError("a part's counter needs the machine's variables, each with an upper bound") from None
