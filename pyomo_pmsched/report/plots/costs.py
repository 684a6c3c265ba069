"""Where the money goes, and how the search closed in on it."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from rich.cells import cell_len

from ...result.schedule import Schedule
from ...result.wording import cost_label, money
from .canvas import BLUE, GREY, INK, LITERAL, ORANGE, legend, panels, shortened


def costs(schedule: Schedule, objective: float | None = None) -> Figure:
    """The bill, and beside it the objective's terms where they are not the same thing."""
    bill, terms = dict(schedule.costs), dict(schedule.terms)
    total, currency = bill.pop("total"), schedule.scenario.horizon.currency or ""
    if objective is not None:
        terms["added to the model"] = objective - sum(terms.values())
    tables = {f"Money: {money(total)} {currency}": bill}
    if abs(sum(terms.values()) - total) >= 0.005:
        shown = {name: value for name, value in terms.items() if abs(value) >= 0.005}
        tables[f"Objective, with its weights: {money(sum(terms.values()))}"] = shown
    figure, grid = panels(list(tables), height=0.28 * max(map(len, tables.values())), label_inches=1.5)
    for axes, table, colour in zip(grid, tables.values(), (BLUE, GREY), strict=False):
        bars(axes, [cost_label(name) for name in table], list(table.values()), colour)
    return figure


def bars(axes: Axes, labels: list[str], values: list[float], colour: str | list[str]) -> None:
    """A labelled bar for each value, from the top down."""
    axes.barh(range(len(values)), values, 0.65, color=colour)
    axes.set_yticks(range(len(values)), [shortened(label, 18) for label in labels], **LITERAL)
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


def bounds(history: pd.DataFrame) -> Figure:
    """The best plan and the proven bound over time, and the gap between them."""
    figure, (left, right) = panels(["Objective, over seconds", "Gap in %, over seconds"], label_inches=0.95)
    history = history.reindex(columns=["seconds", "bound", "objective", "gap"])
    history = history.where(np.isfinite(history))
    entries: dict[str, Artist] = {}
    for label, column, colour in (("Best plan", "objective", ORANGE), ("Proven bound", "bound", BLUE)):
        entries[label] = _steps(left, history.seconds, history[column], colour)
    _steps(right, history.seconds, 100 * history.gap, GREY)
    right.set_yscale("symlog", linthresh=0.01)
    right.set_yticks([0, 0.01, 0.1, 1, 10, 100], ["0", "0.01", "0.1", "1", "10", "100"])
    right.set_ylim(-0.002, 150)
    for axes in (left, right):
        axes.set_xlim(0, 1.03 * history.seconds.max() if len(history) else 1)
    if len(last := history[["bound", "objective"]].tail(1).stack().dropna()):
        # A first plan with late orders costs thousands of times the last, and would flatten the rest.
        reach, (low, high) = 0.25 * max(1, last.abs().max()), left.get_ylim()
        seen = history[["bound", "objective"]].stack().dropna().clip(last.min() - reach, last.max() + reach)
        margin = 0.08 * max(np.ptp(seen), reach / 500)
        left.set_ylim(max(low, seen.min() - margin), min(high, seen.max() + margin))
    legend(figure, entries)
    return figure


def _steps(axes: Axes, seconds: pd.Series, values: pd.Series, colour: str) -> Artist:
    marker = {"marker": "o", "markersize": 4, "markevery": [-1] if len(values) else None}
    return axes.step(seconds.to_numpy(), values.to_numpy(), where="post", color=colour, **marker)[0]  # type: ignore[arg-type]
