"""A first guess at the jobs, for a search that has no time to find them from the relaxation."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..crew.duty import places_on_duty
from ..interface import Context
from ..machine.tasks import as_run
from .fields import Part
from .life import counters_of, in_state


def latest_jobs(model: Any, context: Context) -> Iterator[tuple[Any, float]]:
    """Each as late as its counters allow if its machine never rests, and as the crews are free."""
    plant, horizon = context.plant, context.horizon
    free = {part.skill: places_on_duty(plant, horizon.clock, part.skill) for part in plant.parts.values()}
    chosen: dict[str, list[int]] = defaultdict(list)
    queue: list[tuple[int, str, int]] = []
    for name in plant.parts:
        part, times = in_state(plant, context.state, name), context.job_times[name]
        first = int(times.under_way.sum())
        deadline = min(
            _full_at(context, part, first, is_new=first > 0), int(np.r_[times.is_past_due, True].argmax())
        )
        heapq.heappush(queue, (deadline, name, first))
    while queue and queue[0][0] < horizon.steps:
        deadline, name, first = heapq.heappop(queue)
        part, length = plant.parts[name], context.job_times[name].steps
        places = free[part.skill]
        starts = [
            k for k in model.part[name].start if k >= first and places[k : k + length].min() >= part.crew_size
        ]
        if starts:
            start = max((k for k in starts if k <= deadline), default=starts[0])
            chosen[name].append(start)
            places[start : start + length] -= part.crew_size
            heapq.heappush(
                queue, (_full_at(context, part, start + length, is_new=True), name, start + length)
            )
    for name, block in model.part.items():
        yield from ((start, float(k in chosen[name])) for k, start in block.start.items())


def _full_at(context: Context, part: Part, first: int, *, is_new: bool) -> int:
    """The step, from `first` on, in which a counter could pass its limit; or else the number of steps."""
    hours = np.full(context.horizon.steps - first, context.horizon.step_hours)
    running = hours * context.timetable.may_run[part.machine][first:]
    units = running * as_run(context.plant, part.machine).capacity
    use = {"hours": hours, "running_hours": running, "units": units, "wear": part.wear * units}
    left = [(each.kind, each.limit - (0 if is_new else each.value)) for each in counters_of(part)]
    return first + min(
        (int(use[kind].cumsum().searchsorted(room, "right")) for kind, room in left), default=len(hours)
    )
