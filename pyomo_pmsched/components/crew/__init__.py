"""The crews that do the maintenance."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...core.words import counted
from ..interface import Account, Arrays, Component, Context, Excess, Ports
from ..limits import Limit, LimitRecorder, Trait
from .fields import CrewTables


class Crews(Component):
    name, tables = "crews", CrewTables
    updatable = "window crews cost slot size skills hours"

    def is_used(self, plant: Any) -> bool:
        return True

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .block import CrewBlock

        groups = context.timetable.crew_limits
        model.crew = CrewBlock(list(groups))
        for label, group in groups.items():
            model.crew[label].build([model.machine[name].maintenance for name in group.machines], group.jobs)
        return {}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        maintained = dict(zip(context.plant.machines, series["maintenance"], strict=True))
        groups = context.timetable.crew_limits.values()
        beyond = [sum(maintained[name] for name in group.machines) - group.jobs for group in groups]
        return Account(excess={"crews": Excess(beyond, names=list(context.timetable.crew_limits))})

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for label, block in model.crew.items():
            limit = Limit("crews", label, None, partial(_sentence, context, label), Trait.ON_ALL_MAINTENANCE)
            limits.own(limit, block.limit.values())


def _sentence(context: Context, label: str, among: Sequence[Limit]) -> str:
    group, times, horizon = context.timetable.crew_limits[label], context.timetable, context.horizon
    crews = "the crews" if label == "all" else f"the crews with the {label.replace(' + ', ' or ')}"
    floors = [each for each in among if each.kind == "floor" and each.subject in group.machines]
    at_a_time = f"{crews} do at most {counted(group.jobs.max(), 'job')} at a time"
    if not floors:
        return at_a_time
    edge = max(int(floor.at or 0) for floor in floors)
    machines = {each.subject for each in among} & set(group.machines)
    jobs = np.minimum(group.jobs, sum(times.may_maintain[name].astype(int) for name in machines))
    hours = counted(jobs[:edge].sum() * horizon.step_hours, "hour")
    return f"{at_a_time}, which gives these machines {hours} by {horizon.moment(edge)}"
