"""What all the figures share: the layout of panels, a time axis and a legend.

Figures are made without pyplot, and laid out in fixed inches, which is several times quicker than measuring.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from ..charts.chart import FAINT, GREY, INK, shortened, tick_label

WIDTH_INCHES = 11.0
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For text that holds a user's name, in which `$` is a dollar sign."""

_LEGEND_INCHES, _GAP_INCHES, _TITLE_INCHES, _TICKS_INCHES = 0.3, 0.7, 0.3, 0.42
_DATE_INCHES = 0.56
"""The widest label of a time axis, with a space."""


def panels(
    titles: Sequence[str], *, height: float = 1.25, most_columns: int = 3, label_inches: float = _GAP_INCHES
) -> tuple[Figure, list[Axes]]:
    """A grid with a titled panel for each of `titles`, under room for a legend."""
    rows = max(1, math.ceil(len(titles) / most_columns))
    columns = max(1, math.ceil(len(titles) / rows))
    cell_width, cell_height = (WIDTH_INCHES - 0.25) / columns, _TITLE_INCHES + height + _TICKS_INCHES
    figure = Figure(figsize=(WIDTH_INCHES, _LEGEND_INCHES + rows * cell_height))
    made = []
    for place, title in enumerate(titles):
        row, column = divmod(place, columns)
        left, top = column * cell_width + label_inches, _LEGEND_INCHES + row * cell_height + _TITLE_INCHES
        axes = add_axes(figure, left, top, cell_width - label_inches, height)
        # With `y` given, matplotlib does not measure the ticks to place the title.
        title = shortened(title, int(12 * (cell_width - label_inches)))
        axes.set_title(title, loc="left", y=1, fontsize=9.5, color=INK, **LITERAL)
        made.append(axes)
    return figure, made


def add_axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Axes placed in inches from the top left."""
    across, down = figure.get_size_inches()
    axes = figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(labelsize=8.5, color=GREY, labelcolor=INK, length=3)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(tick_label))
    axes.grid(axis="y", color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def time_axis(axes: Axes, edges: pd.DatetimeIndex) -> np.ndarray:
    """Make x local time from the first edge to the last. Returns the edges as x values."""
    inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
    locator = dates.AutoDateLocator(
        edges.tz, minticks=2 if inches < 4 else 4, maxticks=max(6, int(1.4 * inches))
    )
    formats = ["%Y", "%b", "%b %d", "%H:%M", "%H:%M", "%S"]
    at_zero = ["", "%Y", "%b %d", "%b %d", "%H:%M", "%H:%M"]
    locator.intervald[dates.DAILY] = [1, 2, 4, 7, 14]
    axes.xaxis.set_major_formatter(
        dates.ConciseDateFormatter(locator, edges.tz, formats, zero_formats=at_zero, show_offset=False)
    )
    x = np.asarray(dates.date2num(edges.tz_convert(None).to_numpy()))
    axes.set_xlim(x[0], x[-1])
    locator.set_axis(axes.xaxis)
    axes.xaxis.set_major_locator(FixedLocator(_spaced(locator(), x, inches)))
    return x


def _spaced(ticks: Sequence[float], x: np.ndarray, inches: float) -> list[float]:
    """Every so many ticks, as their labels need. Those at a month's end also crowd the next month's first."""
    inside, room = [tick for tick in ticks if x[0] <= tick <= x[-1]], _DATE_INCHES / inches * (x[-1] - x[0])
    every = math.ceil(room / np.median(np.diff(inside))) if len(inside) > 1 else 1
    kept: list[float] = []
    for tick in inside[::every]:
        if not kept or tick - kept[-1] >= room:
            kept.append(tick)
    return kept


def legend(figure: Figure, entries: dict[str, Artist]) -> None:
    """One row along the top."""
    made = figure.legend(
        entries.values(), ["-"] * len(entries), loc="upper right", ncols=10, frameon=False, fontsize=8.5,
        borderaxespad=0.2, columnspacing=1.4, handlelength=1.6,
    )  # fmt: skip
    # Set afterwards, since matplotlib skips a label that starts with an underscore.
    for text, label in zip(made.get_texts(), entries, strict=True):
        text.set(text=shortened(label, 30), **LITERAL)
