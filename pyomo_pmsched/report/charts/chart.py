"""The parts of a chart, its colours, and the choice of what fits in one."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, Literal, NamedTuple

import numpy as np
from rich.cells import cell_len

from ...core.errors import InputError
from ...scenario import Horizon

MOST_PANELS = 12
BLUE, ORANGE, PURPLE, RED, GREEN = "#1f6fb2", "#e8710a", "#7b4fa3", "#c62828", "#2e8b6a"
INK, GREY, FAINT = "#24292f", "#6e7781", "#e3e6ea"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, GREY)
DASHES = ("solid", "dashed", "dashdot", "dotted")
LOG_FROM = 0.01
"""A logarithmic scale is about straight below this, so that it can show 0."""


@dataclass(frozen=True, eq=False)
class Mark:
    """One series in a panel. A NaN in a line or a band breaks it.

    | Shape | Draws |
    |---|---|
    | `line`, `points` | `y` at each x |
    | `steps` | `y`, held until the next x |
    | `area` | `y` in each step, stacked on `base` |
    | `band`, `stems` | From `base` to `y`: filled, or as an upright line at each x |
    | `level` | One `y`, all the way across |
    | `shade` | A tint over the steps where `y` is true |
    """

    shape: Literal["line", "points", "steps", "area", "band", "stems", "level", "shade"]
    label: str
    colour: str
    y: Any
    x: Any = None
    """By default the edges of the horizon's steps, which count from 0."""
    base: Any = 0
    dashes: str = "solid"
    in_legend: bool = True

    @property
    def opacity(self) -> float:
        return {"area": 0.8, "band": 0.2, "shade": 0.14 if self.colour == GREEN else 0.45}.get(self.shape, 1)

    def corners(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """x, top and bottom. What is given by step has its last value again, at the last edge."""
        top, bottom = np.broadcast_arrays(np.atleast_1d(self.y).astype(float), self.base)
        if self.x is None and self.shape in ("steps", "area"):
            top = top + bottom
            top, bottom = np.r_[top, top[-1]], np.r_[bottom, bottom[-1]]
        return np.arange(len(top)) if self.x is None else np.atleast_1d(self.x), top, bottom


@dataclass(frozen=True, eq=False)
class Panel:
    """Marks on one scale."""

    title: str
    marks: Sequence[Mark]
    limits: tuple[float, float] | None = None
    """Of y. By default a little more than the marks take."""
    from_zero: bool = False
    is_log: bool = False
    inches: float | None = None
    """Its height in a page, if not that of the chart."""

    def y_range(self) -> tuple[float, float]:
        if self.limits:
            return self.limits
        tops = [mark.corners()[1] for mark in self.marks if mark.shape != "shade"]
        bottoms = [mark.base for mark in self.marks if mark.shape == "band"]
        low, high = _extent([*tops, *bottoms, *[[0]] * self.from_zero])
        is_flat = high - low <= 1e-6 * abs(high) + 1e-9
        room = 0.08 * (max(abs(high), 1) if is_flat else high - low)
        return low - room * (low < 0 or not self.from_zero), high + room

    def x_range(self) -> tuple[float, float]:
        """Where x is not time."""
        low, high = _extent([mark.corners()[0] for mark in self.marks])
        room = 0.02 * (high - low or abs(high) or 1)
        return low - room, high + room


def _extent(arrays: Sequence[Any]) -> tuple[float, float]:
    values = np.concatenate([[], *arrays])
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else (0, 1)


@dataclass(frozen=True, eq=False)
class Lanes:
    """The rows of a timetable. Each array has a row a machine, and a column a step."""

    names: Sequence[str]
    modes: Mapping[str, np.ndarray]
    """Flags, by the labels of `MODE_COLOURS`. At most one holds; where none does, the machine is idle."""
    rate: np.ndarray
    share: np.ndarray
    """The rate as a share of capacity."""
    starts: np.ndarray
    health: np.ndarray
    recipes: Mapping[str, np.ndarray]
    """Flags for the steps in which each is run, in the order of `RECIPE_COLOURS`."""

    def coloured_recipes(self) -> Iterator[tuple[str, str, np.ndarray]]:
        """The name, colour and flags of each that these machines run."""
        for (name, flags), colour in zip(self.recipes.items(), cycle(RECIPE_COLOURS)):
            if flags.any():
                yield name, colour, flags


MODE_COLOURS = {
    "Running": "#d5e6f7",
    "Standby": "#fbedc0",
    "Off shift": "#d4d4d0",
    "Out of service": "#4a4f55",
    "Changeover": "#8c959f",
    "Maintenance": ORANGE,
    "Booked": PURPLE,
}
JOB_MODES = ("Changeover", "Maintenance", "Booked")
RECIPE_COLOURS = ("#123f6d", "#2e8b6a", "#c9a100", "#c2457f", "#22a5c4", "#8a5a2b", "#84b53c", "#a12a2a")
"""None is that of a mode, or of a machine that has no recipes."""


@dataclass(frozen=True, eq=False)
class Chart:
    """Panels that share a legend."""

    description: str
    panels: Sequence[Panel]
    horizon: Horizon | None = None
    """With one, x is time. With none, each panel has a range of its own."""
    x_label: str = ""
    inches: float = 1.5
    """The height of a panel."""
    most_columns: int = 3
    """Of a figure. A page stacks all that is over time, so that it shares one axis."""
    lanes: Lanes | None = None


class Bars(NamedTuple):
    """A labelled bar for each amount."""

    title: str
    amounts: Mapping[str, float]
    colours: Sequence[str]


def tick_label(value: float, _position: object = None) -> str:
    size, suffix = next(((s, x) for s, x in ((1e9, "G"), (1e6, "M")) if abs(value) >= s), (1, ""))
    return f"{round(value / size, 9):z,.8g}{suffix}"


def shortened(name: str, most: int) -> str:
    """With its middle cut out if need be, since long names tend to differ at their ends."""
    if cell_len(name) <= most:
        return name
    half = (most - 1) * len(name) // (2 * cell_len(name))
    # A vowel sign or an accent stays with its letter.
    cuts = [at for at, letter in enumerate(name) if not unicodedata.category(letter).startswith("M")]
    head, tail = (min(cuts or [0], key=lambda at: abs(at - aim)) for aim in (half, len(name) - half))
    return f"{name[:head]}…{name[tail:]}"


def chosen(known: Iterable[str], names: Sequence[str] | None, urgency: np.ndarray) -> dict[str, int]:
    """Name → row of those asked for, or else of as many of the most urgent as a page has room for."""
    rows = {name: row for row, name in enumerate(known)}
    if names is None:
        urgent = set(np.argsort(-urgency, kind="stable")[:MOST_PANELS].tolist())
        return {name: row for name, row in rows.items() if row in urgent}
    return rows_of(rows, names)


def rows_of(known: Iterable[str], names: Sequence[str]) -> dict[str, int]:
    rows = {name: row for row, name in enumerate(known)}
    for name in names:
        if name not in rows:
            raise InputError(f"there is no {name!r} to plot; the names begin {list(rows)[:8]}")
    return {name: rows[name] for name in names}
