"""Asks the diagnosis about each of a model's plants, in a time of its own."""

import numpy as np

from ..diagnosis import TimedSolver, dates_left_out, why_infeasible, why_late
from ..diagnosis.added_limits import OTHER_PLANT
from ..engine import Compiled, Tracker
from ..replay import Replay
from .search import Search

LATENESS_SECONDS, CONFLICT_SECONDS = 5, 15


def warnings_by_plant(
    compiled: Compiled,
    values: np.ndarray | None,
    runs: list[Replay],
    open_gap: float | None,
    search: Search,
) -> list[list[str]]:
    """For each plant, the orders that its horizon misses, and those that are late with the cause."""
    plants = compiled.contents.plants
    warnings = [list(dates_left_out(plant.scenario, plant.with_backlog)) for plant in plants]
    if values is not None:
        seconds = _patience(search.tracker, LATENESS_SECONDS) / len(plants)
        caveat = " Helping this plant may make another one late." if len(plants) > 1 else ""
        for plant, run, own in zip(plants, runs, warnings, strict=True):
            own += run.cautions()
            solver = TimedSolver(compiled.program, search.method, seconds)
            own += [late + caveat for late in why_late(plant, compiled, values, run, open_gap, solver)]
    return warnings


def conflicts(compiled: Compiled, search: Search) -> list[str]:
    """The limits that cannot all hold. A diagnosis has words for one plant, so each gives its own part."""
    contents = compiled.contents
    seconds, lines = _patience(search.tracker, CONFLICT_SECONDS) / len(contents.plants), []
    for plant in contents.plants:
        name = contents.name_of(plant) if len(contents.plants) > 1 else ""
        for line in why_infeasible(plant, compiled, TimedSolver(compiled.program, search.method, seconds)):
            if not line.startswith(OTHER_PLANT):
                lines.append(f"{name}: {line}" if name and not line.startswith("the added") else line)
    return list(dict.fromkeys(lines))


def _patience(tracker: Tracker, most_seconds: float) -> float:
    """The time for a diagnosis. A search that used all its own still gets a little to say why."""
    return min(most_seconds, max(tracker.seconds_left, 0.1 * tracker.seconds, 1))
