"""Health, buffers and shipments: a small panel for each name, against its limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...components.machine.risk_replay import UncertainHealth, uncertain
from ...components.product.demand import ordered_units
from ...replay import TOLERANCE
from ...result.schedule import Schedule
from .chart import BLUE, GREEN, GREY, INK, ORANGE, RED, Chart, Mark, Panel, chosen


def health_margins(schedule: Schedule) -> np.ndarray:
    """For each machine, the least by which its health stands above its floor."""
    floors = [machine.min_health for machine in schedule.scenario.plant.machines.values()]
    return np.asarray(schedule.replay.health.min(axis=1) - floors)


def health(schedule: Schedule, names: Sequence[str] | None = None) -> Chart:
    """By default, of the machines that come nearest to their floor."""
    run, machines = schedule.replay, schedule.scenario.plant.machines
    rows = chosen(machines, names, -health_margins(schedule))
    bands, panels = _health_bands(schedule, rows), []
    for name, j in rows.items():
        marks = [*bands.get(name, ()), Mark("line", "Health", BLUE, run.health[j])]
        if floor := machines[name].min_health:  # One of 0 would flatten all the lines.
            marks.append(Mark("level", "Floor", RED, floor, dashes="dashed"))
        if (maintained := run.maintenance[j] > 0.5).any():
            marks.append(Mark("shade", "Maintenance", ORANGE, maintained))
        panels.append(Panel(name, marks))
    one_scale = Panel("", [mark for panel in panels for mark in panel.marks]).y_range()
    panels = [replace(panel, limits=one_scale) for panel in panels]
    return Chart("Health against its floor", panels, schedule.scenario.horizon, inches=0.9, most_columns=4)


def _health_bands(schedule: Schedule, rows: dict[str, int]) -> dict[str, list[Mark]]:
    """The band of each machine whose wear is uncertain. It starts at the plant's risk."""
    scenario, risk = schedule.scenario, schedule.scenario.plant.maintenance.risk or 0.05
    # A closed loop's outcome is a kind of schedule too, but its health was measured.
    names = uncertain(scenario.plant).keys() & rows if type(schedule) is Schedule else ()
    paths = {name: UncertainHealth(scenario, schedule.replay.series, name, rows[name]) for name in names}
    label = f"{100 * risk:g}% to {100 * (1 - risk):g}% of outcomes"
    return {
        name: [Mark("band", label, BLUE, path.quantile(1 - risk), base=path.quantile(risk))]
        for name, path in paths.items()
    }


def buffers(schedule: Schedule, names: Sequence[str] | None = None) -> Chart:
    """By default, the fullest buffers."""
    run, scenario, panels = schedule.replay, schedule.scenario, []
    known = scenario.plant.buffers
    room = np.array([buffer.capacity or 1e15 for buffer in known.values()])
    for name, i in chosen(known, names, run.level.max(axis=1) / room).items():
        buffer, end_level = known[name], scenario.end_level[name][-1]
        marks = [Mark("line", "Units in stock", BLUE, run.level[i])]
        top = max(run.level[i].max(), buffer.target, end_level, 1)
        if end_level:
            marks.append(Mark("points", "Least at the end", INK, end_level, scenario.horizon.steps))
        # A capacity far overhead would flatten the line.
        if buffer.capacity is not None and buffer.capacity <= 4 * top:
            marks.append(Mark("level", "Capacity", RED, buffer.capacity, dashes="dashed"))
            top = max(top, buffer.capacity)
        if buffer.minimum:
            marks.append(Mark("level", "Minimum", GREY, buffer.minimum, dashes="dashed"))
        if buffer.target:
            marks.append(Mark("level", "Target", GREEN, buffer.target, dashes="dotted"))
        panels.append(Panel(name, marks, (min(0, run.level[i].min()) - 0.05 * top, 1.08 * top)))
    return Chart("Stock in the buffers", panels, scenario.horizon, inches=0.9, most_columns=4)


def shipments(schedule: Schedule, names: Sequence[str] | None = None) -> Chart:
    """Running totals; by default, of the products with the most late units."""
    run, scenario, panels = schedule.replay, schedule.scenario, []
    for name, p in chosen(scenario.plant.products, names, run.all_missed).items():
        shipped, due = np.r_[0, run.shipped[p].cumsum()], np.r_[0, ordered_units(scenario)[p]]
        marks = [
            Mark("line", "Units shipped so far", BLUE, shipped),
            Mark("steps", "Units due", INK, due, np.arange(len(due)), dashes="dashed"),
        ]
        if len(late := 1 + np.flatnonzero(run.late[p] > TOLERANCE * run.shipped_size[p])):
            marks.append(Mark("stems", "Late", RED, due[late], late, shipped[late]))
        top = max(due[-1], shipped[-1], 1)
        panels.append(Panel(name, marks, (-0.05 * top, 1.08 * top)))
    return Chart("Shipments against orders", panels, scenario.horizon, inches=1.1)
