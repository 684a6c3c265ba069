"""What each machine does in each step, under the price."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from rich.cells import cell_len

from ...components.machine.jobs import stretches
from ...core.clock import Clock
from ...result.schedule import Schedule
from .canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    LITERAL,
    ORANGE,
    PURPLE,
    WIDTH_INCHES,
    add_axes,
    legend,
    rows_of,
    shade,
    shortened,
    time_axis,
)

_SLOW, _STANDBY, _OFF_SHIFT, _OUT_OF_SERVICE = "#dbeafa", "#fbf0cf", "#d4d4d0", "#4a4f55"
_PRICE_INCHES = 1.15
_MOST_STARTS = 1000
"""More marks than this would hide the rates."""
_IDLE_SHARE = 1e-3
"""A rate under this share of capacity is drawn as idle, unless the machine has modes and runs."""


def timetable(schedule: Schedule, names: Sequence[str] | None = None, steps: slice = slice(None)) -> Figure:
    """All the machines, or those named, over all the steps or some."""
    machines, horizon = schedule.scenario.plant.machines, schedule.scenario.horizon
    rows = rows_of(machines, list(machines) if names is None else names)
    first, stop, _ = steps.indices(horizon.steps)
    labels = [shortened(name, 28) for name in rows]
    left = max(0.9, 0.3 + 0.08 * max(map(cell_len, labels)))
    height = len(rows) * (0.3 if len(rows) <= 16 else 0.17)
    figure = Figure(figsize=(WIDTH_INCHES, 0.55 + _PRICE_INCHES + 0.3 + height + 0.35))
    above = add_axes(figure, left, 0.55, WIDTH_INCHES - left - 0.3, _PRICE_INCHES)
    below = add_axes(figure, left, 0.55 + _PRICE_INCHES + 0.3, WIDTH_INCHES - left - 0.3, height)
    time_axis(above, horizon.edges[first : stop + 1])
    x = time_axis(below, horizon.edges[first : stop + 1])

    entries = _draw_jobs(below, x, schedule, rows, steps) | _draw_modes(below, x, schedule, rows, steps)
    entries |= _draw_price(above, x, schedule, steps)
    below.set_yticks(range(len(rows)), labels, **LITERAL)
    below.hlines(np.arange(len(rows) - 1) + 0.5, x[0], x[-1], color="white", linewidth=1.5)
    below.set(xlim=(x[0], x[-1]), ylim=(len(rows) - 0.5, -0.5))
    below.tick_params(axis="y", length=0)
    below.grid(False)
    legend(figure, entries)
    return figure


def _draw_price(axes: Axes, x: np.ndarray, schedule: Schedule, steps: slice) -> dict[str, Artist]:
    horizon, times = schedule.scenario.horizon, schedule.scenario.timetable
    price = horizon.price_per_mwh[steps]
    axes.step(x, np.r_[price, price[-1]], where="post", color=INK, linewidth=1.2)
    title = f"Price, {horizon.currency} per MWh" if horizon.currency else "Price per MWh"
    axes.set_title(title, loc="left", y=1, fontsize=9.5, color=INK, **LITERAL)
    window = np.any([may & ~times.booked[name] for name, may in times.may_maintain.items()], axis=0)
    return {} if window.all() else {"Maintenance window": shade(axes, x, window[steps], GREEN, 0.12)}


def _draw_modes(
    axes: Axes, x: np.ndarray, schedule: Schedule, rows: dict[str, int], steps: slice
) -> dict[str, Artist]:
    """One image with a pixel for each machine and step, which stays small however many there are."""
    scenario, clock = schedule.scenario, Clock(schedule.scenario.horizon.edges)
    machines, times = [scenario.plant.machines[name] for name in rows], scenario.timetable
    share = schedule.replay.rate[list(rows.values()), steps] / [[machine.capacity] for machine in machines]
    slow, fast = np.array(to_rgb(_SLOW)), np.array(to_rgb(BLUE))
    pixels = slow + share.clip(0, 1)[..., None] * (fast - slow)
    running = schedule.replay.running[list(rows.values()), steps] > 0
    pixels[(share < _IDLE_SHARE) & ~running] = 1
    entries: dict[str, Artist] = {
        "Full rate": Patch(color=BLUE),
        "Low rate": Patch(color=_SLOW),
        "Idle": Patch(facecolor="white", edgecolor=GREY, linewidth=0.5),
    }
    standby = np.array(
        [times.may_run[name][steps] & bool(m.standby_power) for name, m in zip(rows, machines, strict=True)]
    )
    standby &= ~running & (schedule.replay.maintenance[list(rows.values()), steps] < 0.5)
    out = np.array([clock.during(machine.out_of_service)[steps] for machine in machines])
    off = np.array([~(times.may_run[name] | times.booked[name])[steps] for name in rows]) & ~out
    for label, flags, colour in (
        ("Standby", standby, _STANDBY),
        ("Off shift", off, _OFF_SHIFT),
        ("Out of service", out, _OUT_OF_SERVICE),
    ):
        if flags.any():
            pixels[flags] = to_rgb(colour)
            entries[label] = Patch(color=colour)
    axes.imshow(pixels, extent=(x[0], x[-1], len(rows) - 0.5, -0.5), aspect="auto", interpolation="none")
    row, step = np.nonzero(schedule.replay.starts[list(rows.values()), steps])
    if 0 < len(row) <= _MOST_STARTS:
        (entries["Start"],) = axes.plot(x[step], row, ">", color=INK, markersize=4, clip_on=False, zorder=4)
    return entries


def _draw_jobs(
    axes: Axes, x: np.ndarray, schedule: Schedule, rows: dict[str, int], steps: slice
) -> dict[str, Artist]:
    """Boxes with an outline, so that an hour still shows among fifty days."""
    maintained = schedule.replay.maintenance[list(rows.values()), steps] > 0.5
    booked = np.array([schedule.scenario.timetable.booked[name][steps] for name in rows]) & maintained
    entries: dict[str, Artist] = {"Maintenance": Patch(color=ORANGE)}
    for label, flags, colour in (("Maintenance", maintained & ~booked, ORANGE), ("Booked", booked, PURPLE)):
        boxes = [
            [(x[a], y - 0.4), (x[a], y + 0.4), (x[b], y + 0.4), (x[b], y - 0.4)]
            for y, row in enumerate(flags)
            for a, b in stretches(row)
        ]
        if boxes:
            axes.add_collection(PolyCollection(boxes, color=colour, linewidth=1.2, zorder=3, label=label))
            entries[label] = Patch(color=colour)
    return entries
