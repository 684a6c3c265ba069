"""Lays a chart out for a page: its marks as SVG paths, and its values for the script to show.

A path is stretched to the width of the page, so no text is part of it. Along a time axis, x counts steps.
"""

import base64
import gzip
import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...components.machine.jobs import stretches
from ..charts.chart import (
    BLUE,
    INK,
    JOB_MODES,
    LOG_FROM,
    MODE_COLOURS,
    Chart,
    Lanes,
    Mark,
    Panel,
    tick_label,
)
from .time_axis import Tick

SIZE = 1000
"""A panel's height, and its width where x is not time."""
LANE_HEIGHT = 20


class Stroke(NamedTuple):
    """An SVG path, and its entry in the legend."""

    style: str
    colour: str
    label: str
    path: str = ""
    opacity: float = 1


class Strip(NamedTuple):
    """A panel, laid out."""

    title: str
    inches: float
    strokes: list[Stroke]
    y_ticks: list[Tick]
    x_ticks: list[Tick]


class JobNote(NamedTuple):
    """A sentence on one job, which its box in the timetable shows."""

    machine: str
    first: int
    stop: int
    text: str


def strip(panel: Panel, chart: Chart) -> Strip:
    (low, high), (left, right) = panel.y_range(), (0, 1) if chart.horizon else panel.x_range()
    scale = (lambda y: np.arcsinh(np.asarray(y) / LOG_FROM)) if panel.is_log else np.asarray

    def down(y: Any) -> np.ndarray:
        return np.round(SIZE * (scale(high) - scale(y)) / (scale(high) - scale(low))).clip(-SIZE, 2 * SIZE)

    def across(x: Any) -> np.ndarray:
        return x if chart.horizon else np.round(SIZE * (x - left) / (right - left), 1)

    strokes, width = [], chart.horizon.steps if chart.horizon else SIZE
    for mark in sorted(panel.marks, key=lambda mark: mark.shape != "shade"):
        x, top, bottom = mark.corners()
        path = _path(mark, across(x), down(top), down(bottom), width)
        style = f"{mark.shape} {mark.dashes}" + " many" * (mark.shape == "points" and len(x) > 1)
        strokes.append(Stroke(style, mark.colour, mark.label * mark.in_legend, path, mark.opacity))
    inches = panel.inches or chart.inches
    levels = [0, 0.1, 1, 10, 100] if panel.is_log else round_values(low, high, 2 + 1.5 * inches)
    y_ticks = [Tick(float(down(y)), 100 * float(down(y)) / SIZE, tick_label(y)) for y in levels]
    x_values = () if chart.horizon else round_values(left, right, 5)
    x_ticks = [Tick(x, 100 * float(across(x)) / SIZE, tick_label(x)) for x in x_values]
    return Strip(panel.title, inches, strokes, y_ticks, [tick for tick in x_ticks if tick.share < 88])


def round_values(low: float, high: float, most: float) -> list[float]:
    """About `most` or fewer between the two, but at least two, 1, 2 or 5 times a power of ten apart."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    choices = [
        [apart * k for k in range(math.ceil(low / apart), math.floor(high / apart) + 1)]
        for apart in (power * factor for factor in (1, 2, 5, 10))
    ]
    enough = [values for values in choices if len(values) >= 2]
    return next((values for values in enough if len(values) <= most), enough[-1])


def _path(mark: Mark, x: np.ndarray, top: np.ndarray, bottom: np.ndarray, width: int) -> str:
    is_known = np.isfinite(x) & np.isfinite(top)
    match mark.shape:
        case "shade":
            return _boxes(mark.y, SIZE)
        case "level":
            return f"M0 {top[0]:g}H{width}"
        case "points":
            places = dict.fromkeys(zip(x[is_known], top[is_known], strict=True))
            return "".join(f"M{a:g} {b:g}v.1" for a, b in places)
        case "stems":
            return "".join(f"M{a:g} {b:g}V{c:g}" for a, b, c in zip(x, bottom, top, strict=True))
    pieces = []
    for first, stop in stretches(is_known):
        sides = [np.c_[x, y][first:stop] for y in (top, bottom)]
        if mark.shape in ("steps", "area"):
            sides = [_held(side) for side in sides]
        pieces.append(
            _through(np.r_[sides[0], sides[1][::-1]] if mark.shape in ("area", "band") else sides[0])
        )
    return "".join(pieces)


def _held(points: np.ndarray) -> np.ndarray:
    """The corners of a line that keeps each y until the next x."""
    return np.c_[points[:, 0].repeat(2)[1:], points[:, 1].repeat(2)[:-1]]


def _through(points: np.ndarray) -> str:
    """A path with no point that a straight piece would pass through anyway."""
    points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
    moves = np.diff(points, axis=0)
    before, after = moves[:-1], moves[1:]
    turns = (before[:, 0] * after[:, 1] != before[:, 1] * after[:, 0]) | ((before * after).sum(axis=1) < 0)
    moves = np.diff(points[np.r_[True, turns, True][: len(points)]], axis=0).round(1).tolist()
    return f"M{points[0, 0]:g} {points[0, 1]:g}" + "".join(
        f"h{dx:g}" if not dy else f"v{dy:g}" if not dx else f"l{dx:g} {dy:g}" for dx, dy in moves
    )


def _boxes(flags: np.ndarray, height: int) -> str:
    return "".join(f"M{first} 0H{stop}v{height}H{first}z" for first, stop in stretches(flags))


def lane_strokes(lanes: Lanes, row: int) -> list[Stroke]:
    """A box for each stretch in one mode, and over those a bar as high as the rate."""
    strokes = [
        Stroke(
            "job" if label in JOB_MODES else "mode",
            colour,
            label,
            _boxes(lanes.modes[label][row], LANE_HEIGHT),
        )
        for label, colour in MODE_COLOURS.items()
    ]
    bars = [
        (name, colour, flags[row]) for name, colour, flags in lanes.coloured_recipes() if flags[row].any()
    ]
    for label, colour, flags in reversed(
        bars or [("Rate, up to capacity", BLUE, lanes.modes["Running"][row])]
    ):
        if (heights := np.ceil(LANE_HEIGHT * lanes.share[row] - 0.2).clip(0) * flags).any():
            outline = _held(np.c_[np.r_[0, 0 : len(heights) + 1], LANE_HEIGHT - np.r_[0, heights, 0]])
            strokes.insert(1, Stroke("rate", colour, label, _through(outline)))
    starts = "".join(f"M{step} 0v{LANE_HEIGHT}" for step in np.flatnonzero(lanes.starts[row]))
    return [stroke for stroke in (*strokes, Stroke("stems", INK, "Start", starts)) if stroke.path]


def values(chart: Chart, notes: Sequence[JobNote]) -> str:
    """For each panel and then each lane, what the script shows."""
    rows: list[dict[str, Any]] = [_panel_values(panel, chart) for panel in chart.panels]
    if lanes := chart.lanes:
        shown = [(label, MODE_COLOURS[label], flags) for label, flags in lanes.modes.items() if flags.any()]
        shown += lanes.coloured_recipes()
        mode = np.zeros(lanes.starts.shape, int)
        for place, (_, _, flags) in enumerate(shown, 1):
            mode[flags] = place
        rows += [
            {
                "title": name,
                "modes": [("Idle", "#fff"), *((label, colour) for label, colour, _ in shown)],
                "mode": mode[row].tolist(),
                "rate": _rounded(lanes.rate[row]),
                "health": _rounded(lanes.health[row]),
                "notes": [note[1:] for note in notes if note.machine == name],
            }
            for row, name in enumerate(lanes.names)
        ]
    return packed(rows)


def _panel_values(panel: Panel, chart: Chart) -> dict[str, Any]:
    marks = [
        {"shape": mark.shape, "label": mark.label, "colour": mark.colour, "y": _rounded(mark.y)}
        | ({"base": _rounded(mark.base)} if mark.shape in ("band", "stems") else {})
        | ({} if mark.x is None else {"x": _rounded(mark.x)})
        for mark in panel.marks
        if mark.label and (chart.horizon or mark.shape != "stems")
    ]
    over = {} if chart.horizon else {"range": panel.x_range(), "xLabel": chart.x_label}
    return {"title": panel.title, "marks": marks, **over}


def _rounded(numbers: Any) -> list[float | None]:
    """To two decimals, or more where the numbers are small. JSON has no NaN."""
    array = np.atleast_1d(numbers).astype(float)
    largest = np.abs(array[np.isfinite(array)]).max(initial=0)
    rounded = array.round(min(6, max(2, 3 - math.ceil(math.log10(largest or 1) - 1e-6)))) + 0.0
    return [value if math.isfinite(value) else None for value in rounded.tolist()]


def packed(data: Any) -> str:
    """JSON, compressed, in letters that are safe in an attribute."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 5, mtime=0)).decode()
