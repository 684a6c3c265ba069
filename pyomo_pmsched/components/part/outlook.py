"""How much work the parts call for, and when each next falls due."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..crew.duty import Skill
from ..interface import Arrays, Context
from ..machine.tasks import machines_as_run
from ..machine.throughput import nominal_units
from .life import counters_of
from .replay import lives
from .timing import local
from .words import amount_of

MOST_HOURS_AHEAD = 1e6
"""A later date would mean nothing."""


class NextJob(NamedTuple):
    """What calls for a part's next job, after a schedule."""

    time: pd.Timestamp | None
    left: str
    """Of the counter that fills first."""
    is_estimate: bool
    """The time rests on the machine's use going on as in the schedule."""


def crew_hours_a_day(plant: Any) -> dict[Skill, float]:
    """By skill, at the nominal demand and the top rates, with each job done as its part falls due."""
    units, machines, found = (
        nominal_units(plant) if plant.parts else {},
        machines_as_run(plant),
        dict[Skill, float](),
    )
    for part in plant.parts.values():
        daily = units[part.machine]
        use = {"hours": 24, "running_hours": daily / machines[part.machine].capacity}
        use |= {"units": daily, "wear": part.wear * daily}
        jobs = max((use[counter.kind] / counter.limit for counter in counters_of(part)), default=0)
        found[part.skill] = found.get(part.skill, 0) + jobs * part.job_hours * part.crew_size
    return found


def next_jobs(context: Context, series: Arrays) -> dict[str, NextJob]:
    """For each part that will need one."""
    plant, horizon, found = context.plant, context.horizon, {}
    rows = {name: j for j, name in enumerate(plant.machines)}
    for (name, life), starts in zip(
        lives(context, series, series["part_busy"]).items(), series["part_start"], strict=True
    ):
        part, ahead = plant.parts[name], []
        rate, running = (float(series[each][rows[part.machine]].mean()) for each in ("rate", "running"))
        hourly = {"hours": 1, "running_hours": running, "units": rate, "wear": part.wear * rate}
        for counter, values in zip(life.counters, life.values, strict=True):
            left = counter.limit - values[-1]
            hours = left / hourly[counter.kind] if hourly[counter.kind] else np.inf if left > 0 else 0
            time = (
                horizon.edges[-1] + pd.Timedelta(minutes=round(60 * hours))
                if abs(hours) < MOST_HOURS_AHEAD
                else None
            )
            ahead.append(
                (hours, NextJob(time, amount_of(counter.kind, max(0, left)), counter.kind != "hours"))
            )
        if part.due and not (context.state.part_done[name] or starts.any()):
            time = local(part.due, horizon, f"a time of {name}", is_end=True)
            ahead.append(((time - horizon.edges[-1]).total_seconds() / 3600, NextJob(time, "", False)))
        if ahead:
            found[name] = min(ahead, key=lambda pair: pair[0])[1]
    return found
