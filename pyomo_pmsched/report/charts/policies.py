"""Simulated policies side by side."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd

from ...result.schedule import Schedule
from ...scenario import Horizon
from .chart import COLOURS, DASHES, GREEN, RED, Bars, Chart, Mark, Panel

_COMPARED = {
    "adjusted_objective": "Adjusted objective",
    "total_cost": "Total cost",
    "energy_cost": "Energy cost",
    "maintenance_hours": "Maintenance hours",
}


def totals(table: pd.DataFrame) -> list[Bars]:
    """The main rows of a simulation's table, with a bar for each policy."""
    colours = [colour for colour, _ in zip(cycle(COLOURS), table.columns)]
    return [Bars(title, table.loc[row].rename(str).to_dict(), colours) for row, title in _COMPARED.items()]


def saved_by_day(policy: str, against: str, saved: pd.Series, horizon: Horizon) -> Chart:
    """A bar as wide as each day, below the axis where the policy's bill is the higher."""
    by_step = np.repeat(saved.to_numpy(), np.diff([0, *horizon.period_ends]))
    marks = [
        Mark("area", "Saved", GREEN, by_step.clip(min=0)),
        Mark("area", "Lost", RED, by_step.clip(max=0)),
    ]
    panel = Panel(f"Saved on the day against {against}", marks, from_zero=True)
    return Chart(f"What {policy} saves on each day", [panel], horizon)


def distributions(runs: pd.DataFrame) -> Chart:
    """The share of runs that cost no more than each amount, with a line for each policy."""
    panels = []
    for cost in ("adjusted_objective", "total_cost"):
        marks = []
        by_policy = runs.groupby("policy", sort=False)[cost]
        for (name, own), colour, dashes in zip(by_policy, cycle(COLOURS), cycle(DASHES)):
            amounts, shares = np.r_[own.min(), np.sort(own)], np.linspace(0, 100, len(own) + 1)
            marks.append(Mark("steps", str(name), colour, shares, amounts, dashes=dashes))
        panels.append(Panel(f"{_COMPARED[cost]}: % of runs at or below", marks))
    return Chart("The share of runs that cost no more than each amount", panels, x_label="Cost")


def courses(policies: Mapping[str, Schedule]) -> Chart:
    """Health and money over time, with a line for each policy."""
    titles = ["Mean health", "Least health above the floor", "Energy cost so far", "Maintenance hours so far"]
    marks: dict[str, list[Mark]] = {title: [] for title in titles}
    for (name, schedule), colour, dashes in zip(policies.items(), cycle(COLOURS), cycle(DASHES)):
        run, horizon = schedule.replay, schedule.scenario.horizon
        floors = [[machine.min_health] for machine in schedule.scenario.plant.machines.values()]
        lines = (
            run.health.mean(axis=0),
            (run.health - floors).min(axis=0),
            np.r_[0, np.cumsum(horizon.price_per_kwh * run.energy_kwh)],
            np.r_[0, np.cumsum(horizon.step_hours * run.maintenance.sum(axis=0))],
        )
        for title, line in zip(titles, lines, strict=True):
            marks[title].append(Mark("line", name, colour, line, dashes=dashes))
    panels = [Panel(title, own) for title, own in marks.items()]
    return Chart("Health and cost over time, for each policy", panels, horizon, most_columns=2)
