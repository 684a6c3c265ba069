"""The crews, which balance the places that jobs and changeovers ask for."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...core.words import counted
from ..interface import Account, Arrays, Component, Context, Excess, Ports
from ..limits import Limit, LimitRecorder, Trait
from .duty import Skill, Work, able_crews, collect_work, crew_sizes, skill_groups, take_places, unstaffed
from .fields import CrewTables


class Crews(Component):
    name, tables = "crews", CrewTables
    balances = keeps_layout = True
    updatable = "window crews cost slot size skills hours"

    def is_used(self, plant: Any) -> bool:
        return True

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"crew_sizes": crew_sizes(context.plant, context.horizon.clock)}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .block import AssignmentBlock, CrewBlock

        plant, sizes = context.plant, context.crew_sizes
        work = _work(context, ports, [block.restoring for block in model.machine.values()])
        groups, is_complete = skill_groups(plant, work.places)
        model.crew = CrewBlock(list(groups))
        for label, skills in groups.items():
            asked = [each for skill, series in work.places.items() if skill in skills for each in series]
            model.crew[label].build(asked, _most_places(context, work, skills))
        if not is_complete:
            model.crew_assignment = AssignmentBlock()
            able = [able_crews(plant, [skill]) for skill in work.places]
            hired = unstaffed(plant, sizes, work.booked)
            model.crew_assignment.build(list(work.places.values()), able, sizes, hired)
        return {}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        plant, work = context.plant, _work(context, ports, list(series.get("own_job", series["maintenance"])))
        groups, is_complete = skill_groups(plant, work.places)
        asked = {skill: np.sum(each, axis=0) for skill, each in work.places.items()}
        beyond = [
            sum(asked.get(skill, 0) for skill in skills) - _most_places(context, work, skills)
            for skills in groups.values()
        ]
        if not is_complete:
            hired = unstaffed(plant, context.crew_sizes, work.booked)
            own = {skill: np.maximum(0, asked[skill] - row) for skill, row in zip(asked, hired, strict=True)}
            beyond[0] = np.maximum(beyond[0], unstaffed(plant, context.crew_sizes, own).sum(axis=0))
        return Account(excess={"crews": Excess(beyond, names=list(groups))})

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for label, block in model.crew.items():
            most = np.array([row.ub for row in block.limit.values()])
            says = partial(_sentence, context, label, most)
            limits.own(Limit("crews", label, None, says, Trait.ON_ALL_MAINTENANCE), block.limit.values())
        if hasattr(model, "crew_assignment"):
            shared = "a crew with several skills uses one of them at a time"
            limit = Limit("crews", "skills", None, shared, Trait.ON_ALL_MAINTENANCE)
            limits.own(limit, model.crew_assignment.staffed.values())


def _work(context: Context, ports: Ports, own_jobs: Sequence[Any]) -> Work:
    """With the machines' own jobs, which take one place each."""
    for (name, machine), flags in zip(context.plant.machines.items(), own_jobs, strict=True):
        take_places(ports, machine.skill, flags, context.timetable.booked[name])
    return collect_work(context.plant, ports, context.horizon.steps)


def _most_places(context: Context, work: Work, skills: Collection[Skill]) -> Any:
    booked = sum(work.booked.get(skill, 0) for skill in skills)
    return np.maximum(able_crews(context.plant, skills) @ context.crew_sizes, booked)


def _sentence(context: Context, label: str, most: np.ndarray, among: Sequence[Limit]) -> str:
    times, horizon = context.timetable, context.horizon
    served = times.crew_limits[label].machines if label in times.crew_limits else ()
    crews = "the crews" if label == "all" else f"the crews with the {label.replace(' + ', ' or ')}"
    floors = [each for each in among if each.kind == "floor" and each.subject in served]
    at_a_time = f"{crews} do at most {counted(most.max(), 'job')} at a time"
    if not floors:
        return at_a_time
    edge = max(int(floor.at or 0) for floor in floors)
    machines = {each.subject for each in among} & set(served)
    jobs = np.minimum(most, sum(times.may_maintain[name].astype(int) for name in machines))
    hours = counted(jobs[:edge].sum() * horizon.step_hours, "hour")
    return f"{at_a_time}, which gives these machines {hours} by {horizon.moment(edge)}"
