"""The plot of a component that has none of its own: a panel for each of its series."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from ...components.interface import Component
from ...result.schedule import Schedule
from .canvas import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, legend, panels, rows_of, time_axis

COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, GREY)
"""As many assets are drawn as there are colours."""


def series_plot(schedule: Schedule, component: Component, names: Sequence[str] | None = None) -> Figure:
    """By default, of its first assets."""
    run, horizon = schedule.replay, schedule.scenario.horizon
    shown = [series for series in run.shown() if series in component.series]
    figure, grid = panels([series.label for series in shown], height=1.5)
    entries: dict[str, Artist] = {}
    for axes, series in zip(grid, shown, strict=True):
        x, values = time_axis(axes, horizon.edges), np.atleast_2d(run.series[series.name])
        known = list(getattr(schedule.scenario.plant, series.table)) if series.table else ["Site"]
        rows = rows_of(known, names if names and series.table else known[: len(COLOURS)])
        for place, (name, row) in enumerate(rows.items()):
            is_state, y = len(values[row]) == len(x), np.r_[values[row], values[row][-1]][: len(x)]
            style = "default" if is_state else "steps-post"
            (entries[name],) = axes.plot(
                x, y, color=COLOURS[place % len(COLOURS)], drawstyle=style, linewidth=1.4
            )
    legend(figure, entries)
    return figure
