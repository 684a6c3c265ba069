"""The chart of a component that has none of its own: a panel for each of its series."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from ...components.interface import Component
from ...components.registry import registered
from ...result.schedule import Schedule
from .chart import COLOURS, DASHES, Chart, Mark, Panel, rows_of

_DRAWN_ELSEWHERE = ("machines", "buffers", "products", "electricity", "recipes", "late_costs")


def other_components() -> dict[str, Component]:
    """By name, those that are plotted from what they declare."""
    return {each.name: each for each in registered() if each.series and each.name not in _DRAWN_ELSEWHERE}


def series_chart(schedule: Schedule, component: Component, names: Sequence[str] | None = None) -> Chart:
    """By default, of as many of its first assets as there are colours."""
    run, plant, horizon, panels = schedule.replay, schedule.scenario.plant, schedule.scenario.horizon, []
    # The timetable and the list of jobs show when parts are maintained.
    drawn = component.series[:1] if component.name == "parts" else component.series
    for series in (each for each in run.shown() if each in drawn):
        values = np.atleast_2d(run.series[series.name])
        known = list(getattr(plant, series.table)) if series.table else ["Site"]
        rows = rows_of(known, names if names and series.table else known[: len(COLOURS)])
        having = series.names(plant) if series.table else known
        is_state = values.shape[1] > horizon.steps
        marks = [
            Mark("line" if is_state else "steps", name, colour, values[row], dashes=dashes)
            for (name, row), colour, dashes in zip(rows.items(), cycle(COLOURS), cycle(DASHES))
            if name in having
        ]
        panels.append(Panel(series.label, marks, from_zero=True))
    return Chart(f"The {component.name} over time", panels, horizon, inches=1.1)
