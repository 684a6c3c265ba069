"""The jobs of a previous plan, which a new one keeps unless it has good cause."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, NamedTuple

import pandas as pd
from pydantic import AfterValidator

from ..core.fields import Amount
from ..core.table import Table
from .interface import Account, Arrays, Component, Context, Ports
from .limits import Limit, LimitRecorder, Trait


def _with_offset(text: str) -> str:
    if datetime.fromisoformat(text).tzinfo is None:
        raise ValueError("it has no UTC offset")
    return text


OffsetTime = Annotated[str, AfterValidator(_with_offset)]
"""ISO 8601, with its UTC offset."""


class Promise(Table):
    """One job."""

    machine: str
    part: str | None = None
    start: OffsetTime
    end: OffsetTime
    is_firm: bool = False
    """It starts then, and lasts at least as long, whatever that costs."""
    move_cost: Amount = 0
    """What the objective gains unless the plan has the very same job."""

    @property
    def sentence(self) -> str:
        """As a limit."""
        return f"the job on {self.part or self.machine} is promised for {pd.Timestamp(self.start):%a %H:%M}"


class PlacedPromise(NamedTuple):
    promise: Promise
    first: int
    stop: int
    """The step after its last."""


class Promises(Component):
    """For a job promised from step a up to step b, with m(k) its machine's maintenance:

    promise_kept     m(k) = 1 for a ≤ k < b, and m(a-1) = 0,  if it is firm
    promise_changes  `promise_changed` ≥ 1 - m(k) for a ≤ k < b,  and ≥ m(a-1), m(b)

    For a part's job, the only flag is that it starts in step a.
    """

    name, inputs, keeps_layout = "promises", ("promises",), True

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        edges, placed = context.horizon.edges, []
        for promise in (Promise(**each) for each in given["promises"]):
            start, end = pd.Timestamp(promise.start), pd.Timestamp(promise.end)
            is_known = (
                promise.part in context.plant.parts
                if promise.part
                else promise.machine in context.plant.machines
            )
            # The state sees to the rest of a part's job that is under way.
            if edges[0] < end <= edges[-1] and is_known and not (promise.part and start < edges[0]):
                first = max(0, int(edges.searchsorted(start, side="right")) - 1)
                placed.append(PlacedPromise(promise, first, int(edges.searchsorted(end))))
        return {"promises": given["promises"], "placed_promises": placed}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .rows import constraints, variables

        placed, kept, changes = context.placed_promises, dict[Any, Any](), dict[Any, Any]()
        model.promise_changed = changed = variables(dict.fromkeys(range(len(placed)), (0, 1)))
        for p, (promise, _, stop) in enumerate(placed):
            flags = (
                model.part[promise.part].start if promise.part else model.machine[promise.machine].restoring
            )
            for k, wanted in _wanted(context, placed[p]).items():
                if k not in flags:  # No such job can start then.
                    changes[p, k] = changed[p] >= 1
                    kept |= {(p, k): changed[p] <= 0} if promise.is_firm else {}
                    continue
                off = 1 - flags[k] if wanted else flags[k]
                if promise.is_firm and k < stop:
                    kept[p, k] = off <= 0
                else:
                    changes[p, k] = changed[p] >= off
        model.promise_kept, model.promise_changes = constraints(kept), constraints(changes)
        return {"moves": sum(each.promise.move_cost * changed[p] for p, each in enumerate(placed))}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        rows = {name: row for row, name in enumerate(context.plant.machines)}
        parts, cost = {name: row for row, name in enumerate(context.plant.parts)}, 0.0
        own_jobs = series.get("own_job", series["maintenance"])
        for each in context.placed_promises:
            flags = (
                series["part_start"][parts[part]]
                if (part := each.promise.part)
                else own_jobs[rows[each.promise.machine]]
            )
            if any(flags[k] != wanted for k, wanted in _wanted(context, each).items()):
                cost += each.promise.move_cost
        return Account(terms={"moves": cost})

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for p, (promise, _, _) in enumerate(context.placed_promises):
            traits = Trait.DISCRETE | Trait.ON_ALL_MAINTENANCE
            limit = Limit("promise", promise.machine, p, promise.sentence, traits)
            if rows := [row for (own, _), row in model.promise_kept.items() if own == p]:
                limits.own(limit, rows)


def _wanted(context: Context, placed: PlacedPromise) -> dict[int, int]:
    """The flags of the very same job, by step. A booked job may border on it."""
    promise, first, stop = placed
    if promise.part:
        return {first: 1}
    booked = context.timetable.booked[promise.machine]
    borders = [k for k in (first - 1, stop) if 0 <= k < len(booked) and not booked[k]]
    return dict.fromkeys(range(first, min(stop, len(booked))), 1) | dict.fromkeys(borders, 0)
