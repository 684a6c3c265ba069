"""Draws a chart with matplotlib."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from rich.cells import cell_len

from ...components.machine.jobs import stretches
from ...result.wording import money
from ..charts.chart import (
    BLUE,
    GREY,
    INK,
    JOB_MODES,
    LOG_FROM,
    MODE_COLOURS,
    Bars,
    Chart,
    Lanes,
    Mark,
    Panel,
    shortened,
    tick_label,
)
from .canvas import LITERAL, WIDTH_INCHES, add_axes, legend, panels, time_axis


def figure_of(chart: Chart | Sequence[Bars]) -> Figure:
    if not isinstance(chart, Chart):
        return _bars(chart)
    if chart.lanes:
        figure, grid, entries = _timetable(chart, chart.lanes)
    else:
        titles, entries = [panel.title for panel in chart.panels], {}
        figure, grid = panels(titles, height=chart.inches, most_columns=chart.most_columns)
    for axes, panel in zip(grid, chart.panels, strict=True):
        entries |= _panel(axes, panel, chart)
    legend(figure, entries)
    return figure


def _panel(axes: Axes, panel: Panel, chart: Chart) -> dict[str, Artist]:
    edges = time_axis(axes, chart.horizon.edges) if chart.horizon else None
    drawn = [(mark, _mark(axes, mark, edges)) for mark in panel.marks]
    if edges is None:
        axes.set_xlim(panel.x_range())
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_formatter(FuncFormatter(tick_label))
    if panel.is_log:
        axes.set_yscale("symlog", linthresh=LOG_FROM)
        axes.yaxis.set_major_formatter(FuncFormatter(tick_label))
    axes.set_ylim(panel.y_range())
    return {mark.label: artist for mark, artist in drawn if mark.in_legend}


def _mark(axes: Axes, mark: Mark, edges: np.ndarray | None) -> Artist:
    x, top, bottom = mark.corners()
    x = x if edges is None else np.interp(x, np.arange(len(edges)), edges)
    fill = {"color": mark.colour, "alpha": mark.opacity}
    match mark.shape:
        case "shade":
            assert edges is not None
            tint = PolyCollection(_boxes(edges, mark.y, 0, 1), linewidth=0.5, zorder=0, **fill)  # type: ignore[arg-type]
            tint.set_transform(axes.get_xaxis_transform())
            return axes.add_collection(tint, autolim=False)
        case "area" | "band":
            step = "post" if mark.shape == "area" else None
            return axes.fill_between(x, top, bottom, step=step, linewidth=0, **fill)  # type: ignore[arg-type]
        case "level":
            return axes.axhline(mark.y, color=mark.colour, linestyle=mark.dashes, linewidth=1)
        case "stems":
            return axes.vlines(x, bottom, top, mark.colour, linewidth=1.5, clip_on=False)
        case "points":
            return axes.plot(
                x, top, "o", color=mark.colour, markersize=5 if len(x) == 1 else 2, clip_on=False
            )[0]
    style = "steps-post" if mark.shape == "steps" else "default"
    return axes.plot(x, top, color=mark.colour, linestyle=mark.dashes, drawstyle=style, linewidth=1.4)[0]


def _boxes(x: np.ndarray, flags: np.ndarray, low: float, high: float) -> list[list[tuple[float, float]]]:
    return [[(x[a], low), (x[a], high), (x[b], high), (x[b], low)] for a, b in stretches(flags)]


def _timetable(chart: Chart, lanes: Lanes) -> tuple[Figure, list[Axes], dict[str, Artist]]:
    """The lanes, under empty axes for the chart's one panel."""
    assert chart.horizon
    labels = [shortened(name, 28) for name in lanes.names]
    left, rows = max(0.9, 0.3 + 0.08 * max(map(cell_len, labels))), len(labels)
    height = rows * (0.3 if rows <= 16 else 0.17)
    figure = Figure(figsize=(WIDTH_INCHES, 0.55 + chart.inches + 0.3 + height + 0.35))
    above = add_axes(figure, left, 0.55, WIDTH_INCHES - left - 0.3, chart.inches)
    above.set_title(chart.panels[0].title, loc="left", y=1, fontsize=9.5, color=INK, **LITERAL)
    below = add_axes(figure, left, 0.55 + chart.inches + 0.3, WIDTH_INCHES - left - 0.3, height)
    x = time_axis(below, chart.horizon.edges)
    entries = _lanes(below, x, lanes)
    below.set_yticks(range(rows), labels, **LITERAL)
    below.hlines(np.arange(rows - 1) + 0.5, x[0], x[-1], color="white", linewidth=1.5)
    below.set(xlim=(x[0], x[-1]), ylim=(rows - 0.5, -0.5))
    below.tick_params(axis="y", length=0)
    below.grid(False)
    return figure, [above], entries


def _lanes(axes: Axes, x: np.ndarray, lanes: Lanes) -> dict[str, Artist]:
    """One image with a pixel for each machine and step, which stays small however many there are."""
    slow, fast = np.array(to_rgb(MODE_COLOURS["Running"])), np.array(to_rgb(BLUE))
    pixels = np.where(lanes.modes["Running"][..., None], slow + lanes.share[..., None] * (fast - slow), 1)
    entries: dict[str, Artist] = {
        "Full rate": Patch(color=BLUE),
        "Low rate": Patch(color=MODE_COLOURS["Running"]),
        "Idle": Patch(facecolor="white", edgecolor=GREY, linewidth=0.5),
    }
    if recipes := list(lanes.coloured_recipes()):
        if not (lanes.modes["Running"] & ~np.any([flags for _, _, flags in recipes], axis=0)).any():
            del entries["Full rate"], entries["Low rate"]
        for name, colour, flags in recipes:
            depth = 0.35 + 0.65 * lanes.share[flags][:, None]
            pixels[flags] = 1 - depth * (1 - np.array(to_rgb(colour)))
            entries[name] = Patch(color=colour)
    for label, colour in MODE_COLOURS.items():
        if label == "Running" or not (flags := lanes.modes[label]).any():
            continue
        entries[label] = Patch(color=colour)
        if label in JOB_MODES:  # Boxes with an outline, so that an hour still shows among fifty days.
            boxes = [box for y, row in enumerate(flags) for box in _boxes(x, row, y - 0.4, y + 0.4)]
            axes.add_collection(PolyCollection(boxes, color=colour, linewidth=1.2, zorder=3, label=label))
        else:
            pixels[flags] = to_rgb(colour)
    axes.imshow(pixels, extent=(x[0], x[-1], len(pixels) - 0.5, -0.5), aspect="auto", interpolation="none")
    if lanes.starts.any():
        row, step = np.nonzero(lanes.starts)
        (entries["Start"],) = axes.plot(x[step], row, ">", color=INK, markersize=4, clip_on=False, zorder=4)
    return entries


def _bars(groups: Sequence[Bars]) -> Figure:
    height = 0.28 * max(len(group.amounts) for group in groups)
    figure, grid = panels([group.title for group in groups], height=height, most_columns=2, label_inches=1.5)
    for axes, (_, amounts, colours) in zip(grid, groups, strict=True):
        values = list(amounts.values())
        axes.barh(range(len(values)), values, 0.65, color=colours)
        axes.set_yticks(range(len(values)), [shortened(label, 18) for label in amounts], **LITERAL)
        for y, value in enumerate(values):
            place = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
            axes.annotate(money(value), (max(value, 0), y), fontsize=8.5, color=INK, **place)  # type: ignore[arg-type]
        low, high = min([0, *values]), max([0, *values])
        room = 0.04 * max((cell_len(money(value)) for value in values), default=1)
        axes.set(xlim=(low, high + room * (high - low or 1)), xticks=[])
        axes.invert_yaxis()
        axes.spines["bottom"].set_visible(False)
        axes.tick_params(length=0)
        axes.grid(False)
    return figure
