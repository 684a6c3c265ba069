"""Simulated policies side by side."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from ...result.schedule import Schedule
from .canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, legend, panels, time_axis
from .costs import bars

_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, GREY, RED, INK)
_STYLES = ("-", "--", "-.", ":")
_COMPARED = {
    "adjusted_objective": "Adjusted objective",
    "total_cost": "Total cost",
    "energy_cost": "Energy cost",
    "maintenance_hours": "Maintenance hours",
}


def totals(table: pd.DataFrame) -> Figure:
    """The main rows of a simulation's table, with a bar for each policy."""
    names = [str(name) for name in table.columns]
    colours = [colour for colour, _ in zip(cycle(_COLOURS), names)]
    figure, grid = panels(
        list(_COMPARED.values()), height=0.25 * len(names), most_columns=2, label_inches=1.5
    )
    for axes, row in zip(grid, _COMPARED, strict=True):
        bars(axes, names, table.loc[row].tolist(), colours)
    return figure


def distributions(runs: pd.DataFrame) -> Figure:
    """The share of runs that cost no more than each amount, with a line for each policy."""
    costs = ["adjusted_objective", "total_cost"]
    figure, grid = panels(
        [f"{_COMPARED[cost]}: share of runs at or below" for cost in costs], height=1.5, most_columns=2
    )
    entries: dict[str, Artist] = {}
    for (name, own), colour, style in zip(
        runs.groupby("policy", sort=False), cycle(_COLOURS), cycle(_STYLES)
    ):
        for axes, cost in zip(grid, costs, strict=True):
            entries[str(name)] = axes.ecdf(own[cost], linestyle=style, color=colour, linewidth=1.4)
    legend(figure, entries)
    return figure


def courses(policies: Mapping[str, Schedule]) -> Figure:
    """Health and money over time, with a line for each policy."""
    titles = ["Mean health", "Least health above the floor", "Energy cost so far", "Maintenance hours so far"]
    figure, grid = panels(titles, height=1.5, most_columns=2)
    entries: dict[str, Artist] = {}
    for (name, schedule), colour, style in zip(policies.items(), cycle(_COLOURS), cycle(_STYLES)):
        run, horizon = schedule.replay, schedule.scenario.horizon
        floors = [[machine.min_health] for machine in schedule.scenario.plant.machines.values()]
        lines = (
            run.health.mean(axis=0),
            (run.health - floors).min(axis=0),
            np.r_[0, np.cumsum(horizon.price_per_kwh * run.energy_kwh)],
            np.r_[0, np.cumsum(horizon.step_hours * run.maintenance.sum(axis=0))],
        )
        for axes, line in zip(grid, lines, strict=True):
            (entries[name],) = axes.plot(
                time_axis(axes, horizon.edges), line, style, color=colour, linewidth=1.4
            )
    legend(figure, entries)
    return figure
