"""Which named crews do each job."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..interface import Context
from .duty import Skill


class Need(NamedTuple):
    """The people that one job takes, from its `first` step to the one before `stop`."""

    first: int
    stop: int
    skill: Skill
    people: int = 1
    is_booked: bool = False


def crews_for(context: Context, needs: Sequence[Need]) -> list[str]:
    """Such as "days, then nights", or "fitters and floater". Empty for a booked job that no crew is free for.

    The model makes sure only that the jobs of each step can be matched to crews. Here they are matched, and
    a job stays with its crew where it can.
    """
    from scipy.optimize import linear_sum_assignment

    crews = context.plant.crews
    on_duty = dict(zip(crews, context.crew_sizes > 0, strict=True))
    done_by: list[list[list[str]]] = [[] for _ in needs]

    def merit(job: int, crew: str, k: int) -> float:
        need, skills = needs[job], crews[crew].skills
        if not on_duty[crew][k] or (need.skill and need.skill not in skills):
            return 0
        # In falling order: staff the job, keep its crew, see it through, and leave versatile crews free.
        staffing = 1e6 if need.is_booked else 1e9
        keeping = 1e3 if done_by[job] and crew in done_by[job][-1] else 0
        return staffing + keeping + 10 * float(on_duty[crew][k : need.stop].mean()) + 0.01 / (1 + len(skills))

    under_way: dict[int, list[int]] = {}
    for job, need in enumerate(needs):
        for k in range(need.first, need.stop):
            under_way.setdefault(k, []).extend([job] * need.people)
    for k, places in sorted(under_way.items()):
        seats = [name for name, crew in crews.items() for _ in range(min(crew.size, len(places)))]
        by_crew = {crew: [merit(job, crew, k) for job in places] for crew in set(seats)}
        merits = np.array([by_crew[crew] for crew in seats]).reshape(len(seats), len(places))
        now: dict[int, list[str]] = {}
        for seat, place in zip(*linear_sum_assignment(merits, maximize=True), strict=True):
            if merits[seat, place]:
                now.setdefault(places[place], []).append(seats[seat])
        for job, names in now.items():
            done_by[job].append(list(dict.fromkeys(names)))
    return [", then ".join(" and ".join(names) for names, _ in groupby(each)) for each in done_by]
