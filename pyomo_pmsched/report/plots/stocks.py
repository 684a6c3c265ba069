"""Health, buffers and shipments: a small panel for each name, against its limits."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from ...components.machine.risk_replay import UncertainHealth, uncertain
from ...replay import TOLERANCE
from ...result.schedule import Schedule
from .canvas import BLUE, GREEN, GREY, INK, ORANGE, RED, chosen, legend, level_line, panels, shade, time_axis


def health_margins(schedule: Schedule) -> np.ndarray:
    """For each machine, the least by which its health stands above its floor."""
    floors = [machine.min_health for machine in schedule.scenario.plant.machines.values()]
    return np.asarray(schedule.replay.health.min(axis=1) - floors)


def health(schedule: Schedule, names: Sequence[str] | None = None) -> Figure:
    """By default, of the machines that come nearest to their floor."""
    run, machines = schedule.replay, schedule.scenario.plant.machines
    rows = chosen(machines, names, -health_margins(schedule))
    label, bands = _health_bands(schedule, rows)
    lowest = min(
        min(machines[name].min_health, np.min(bands.get(name, run.health[j]))) for name, j in rows.items()
    )
    figure, grid = panels(list(rows), height=1.05, most_columns=4)
    entries: dict[str, Artist] = {}
    for axes, (name, j) in zip(grid, rows.items(), strict=True):
        x = time_axis(axes, schedule.scenario.horizon.edges)
        (entries["Health"],) = axes.plot(x, run.health[j], color=BLUE, linewidth=1.4)
        if name in bands:
            low, high = bands[name]
            entries[label] = axes.fill_between(x, low, high, color=BLUE, alpha=0.2, linewidth=0)
        entries["Floor"] = level_line(axes, machines[name].min_health)
        entries["Maintenance"] = shade(axes, x, run.maintenance[j] > 0.5, ORANGE, 0.45)
        axes.set_ylim(lowest - 0.04, 1.02)
    legend(figure, entries)
    return figure


def _health_bands(schedule: Schedule, rows: dict[str, int]) -> tuple[str, dict[str, list[np.ndarray]]]:
    """The label, and the band of each machine whose wear is uncertain. It starts at the plant's risk."""
    scenario, risk = schedule.scenario, schedule.scenario.plant.maintenance.risk or 0.05
    # A closed loop's outcome is a kind of schedule too, but its health was measured.
    names = uncertain(scenario.plant).keys() & rows if type(schedule) is Schedule else ()
    paths = {name: UncertainHealth(scenario, schedule.replay.series, name, rows[name]) for name in names}
    label = f"{100 * risk:g}% to {100 * (1 - risk):g}% of outcomes"
    return label, {name: [path.quantile(risk), path.quantile(1 - risk)] for name, path in paths.items()}


def buffers(schedule: Schedule, names: Sequence[str] | None = None) -> Figure:
    """By default, the fullest buffers."""
    run, known = schedule.replay, schedule.scenario.plant.buffers
    room = np.array([buffer.capacity or 1e15 for buffer in known.values()])
    rows = chosen(known, names, run.level.max(axis=1) / room)
    figure, grid = panels(list(rows), height=1.05, most_columns=4)
    entries: dict[str, Artist] = {}
    for axes, (name, i) in zip(grid, rows.items(), strict=True):
        x, buffer = time_axis(axes, schedule.scenario.horizon.edges), known[name]
        (entries["Units in stock"],) = axes.plot(x, run.level[i], color=BLUE, linewidth=1.4)
        end_level = schedule.scenario.end_level[name][-1]
        top = max(run.level[i].max(), buffer.target, end_level, 1)
        if end_level:
            (entries["Least at the end"],) = axes.plot(
                x[-1], end_level, "^", color=INK, markersize=5, clip_on=False
            )
        # A capacity far overhead would flatten the line.
        if buffer.capacity is not None and buffer.capacity <= 4 * top:
            entries["Capacity"], top = level_line(axes, buffer.capacity), max(top, buffer.capacity)
        if buffer.minimum:
            entries["Minimum"] = level_line(axes, buffer.minimum, GREY)
        if buffer.target:
            entries["Target"] = level_line(axes, buffer.target, GREEN, ":")
        axes.set_ylim(-0.03 * top, 1.08 * top)
    legend(figure, entries)
    return figure


def shipments(schedule: Schedule, names: Sequence[str] | None = None) -> Figure:
    """Running totals; by default, of the products with the most late units."""
    run, scenario = schedule.replay, schedule.scenario
    rows = chosen(scenario.plant.products, names, run.missed)
    figure, grid = panels(list(rows), height=1.5)
    entries: dict[str, Artist] = {}
    for axes, (name, p) in zip(grid, rows.items(), strict=True):
        x = time_axis(axes, scenario.horizon.edges)
        shipped, due = np.r_[0, run.shipped[p].cumsum()], np.r_[0, scenario.due_units[name]]
        (entries["Units shipped so far"],) = axes.plot(x, shipped, color=BLUE, linewidth=1.6)
        (entries["Units due"],) = axes.step(
            x, due, where="post", color=INK, linewidth=1, linestyle="--", clip_on=False
        )
        if (late := np.r_[False, run.late[p] > TOLERANCE * run.shipped_size[p]]).any():
            entries["Late"] = axes.vlines(x[late], shipped[late], due[late], RED, linewidth=3, clip_on=False)
        axes.set_ylim(0, 1.08 * max(due[-1], shipped[-1], 1))
    legend(figure, entries)
    return figure
