"""What is said of a part: its intervals, when it is overdue, and when it next falls due."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...core.words import counted, number
from ..interface import Arrays, Context
from .fields import Part
from .life import Kind, LifeCounter, counters_of, in_state, renewing
from .timing import local

_NOUNS: dict[Kind, str] = {"hours": "hour", "running_hours": "running hour", "units": "unit"}


def amount_of(kind: Kind, amount: float) -> str:
    """Such as `30 running hours`."""
    if kind == "wear":
        return f"{number(amount, 3)} of health"
    return counted(round(amount, 0 if amount > 100 else 1), _NOUNS[kind])


def life_left(name: str, counter: LifeCounter) -> str:
    """The limit that a counter of use puts on its machine."""
    left = amount_of(counter.kind, max(0, counter.limit - counter.value))
    return f"{name} needs its job after each {amount_of(counter.kind, counter.limit)}, and has {left} left"


def job_needed(name: str, part: Part) -> str:
    """The limit that the clock puts on its machine."""
    when = f"at least every {counted(part.interval_hours, 'hour')}" if part.interval_hours else "at once"
    return f"{name} needs a job of {counted(part.job_hours, 'hour')} {f'by {part.due}' if part.due else when}"


def due_time(context: Context, name: str) -> pd.Timestamp | None:
    """When the clock first calls for its job, if it does."""
    part, horizon, times = in_state(context.plant, context.state, name), context.horizon, []
    if part.interval_hours and abs(left := part.interval_hours - part.hours_since) < 1e6:
        times.append(horizon.edges[0] + pd.Timedelta(hours=left).round("s"))
    if part.due and not context.state.part_done[name]:
        times.append(local(part.due, horizon, f"a time of {name}", is_end=True))
    return min(times, default=None)


def overdue_parts(context: Context, series: Arrays) -> Iterator[str]:
    """A sentence for each part that is overdue at the start, or comes to be."""
    plant, horizon, renewed_by = context.plant, context.horizon, renewing(context.plant)
    busy = dict(zip(plant.parts, series["part_busy"] > 0.5, strict=True))
    for name, overdue, late in zip(plant.parts, series["part_overdue"], series["part_late"], strict=True):
        part, due = in_state(plant, context.state, name), due_time(context, name)
        missed, past = overdue | late, [each for each in counters_of(part) if each.is_past_limit]
        if past:
            by = amount_of(past[0].kind, past[0].value - past[0].limit)
            first, lead = 0, f"{name} is overdue by {by} at the start"
        elif due is not None and due < horizon.edges[0]:
            first, lead = 0, f"{name} was due on {due:%Y-%m-%d %H:%M}, before the start"
        elif missed.any():
            first = int(missed.argmax())
            lead = (
                f"{name} falls due at {horizon.moment(first)}, and is overdue for {_hours(context, missed)}"
            )
        else:
            continue
        jobs = renewed_by[name] if past or overdue.any() else [name]
        later = np.flatnonzero(np.any([busy[job][first:] for job in jobs], axis=0))
        start = first + int(later[0]) if len(later) else None
        if start == 0:
            yield f"{lead}. Its job is planned at once."
        else:
            when = (
                "No job renews it in this plan"
                if start is None
                else f"Its job starts at {horizon.moment(start)}"
            )
            cause = _hindrance(context, series, name, first, start)
            yield f"{lead}. {when}, since {cause}." if cause else f"{lead}. {when}."


def _hindrance(context: Context, series: Arrays, name: str, due: int, start: int | None) -> str:
    """What keeps the job from the steps between the one in which it is due and its start, if plain."""
    part, horizon = context.plant.parts[name], context.horizon
    chances = due + np.flatnonzero(context.job_times[name].may_start[due:start])
    if not len(chances):
        hours = counted(part.job_hours, "hour")
        room = "the plan" if start is None else "the time before that"
        return f"{room} has no {hours} in the window with a crew on duty for it"
    if part.spare:
        stock = series["level"][list(context.plant.buffers).index(part.spare)]
        is_in_stock = stock >= context.plant.buffers[part.spare].minimum + 1 - 1e-6
        if not is_in_stock[chances].any():
            arrives = chances[0] + np.flatnonzero(is_in_stock[chances[0] :])
            until = f" until {horizon.moment(int(arrives[0]))}" if len(arrives) else ""
            return f"there is no spare in {part.spare}{until}"
    return ""


def _hours(context: Context, steps: np.ndarray) -> str:
    return counted(steps.sum() * context.horizon.step_hours, "hour")
