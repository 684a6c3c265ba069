"""A benchmark's two pictures: time against size, and the bounds over time."""

import io
import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

_WHO = ["method", "solver", "sub_solver", "energy"]
_SIZES = {"machines": "Machines", "due": "Machines due", "hours": "Horizon (hours)"}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vP"
_MOST_PANELS = 48


def scaling_plot(runs: pd.DataFrame, time_limit: float) -> bytes:
    """A panel for each size in which a family grows; for other plants, one panel with a place for each."""
    styles, panels = _styles(runs), _growing(runs)
    by_case = not panels
    if by_case:
        panels = {"place": runs.assign(place=pd.factorize(runs.case)[0])}
    width = min(30, max(7, 0.5 * runs.case.nunique())) if by_case else max(7, 3.8 * len(panels))
    figure = Figure(figsize=(width, 4.8), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (size, shown) in zip(row, panels.items(), strict=True):
        for who, own in shown.sort_values(size).groupby(_WHO, sort=False):
            style, at = styles[who], own[size].to_numpy(float)
            proved = own.status.isin(["optimal", "infeasible"]).to_numpy()
            broken = own.status.isin(["failed", "crashed", "hung"]).to_numpy()
            seconds = own.seconds.to_numpy()
            if not by_case:
                axes.plot(at[~broken], seconds[~broken], color=style["color"])
            axes.plot(at[proved], seconds[proved], ls="", **style)
            axes.plot(at[~proved & ~broken], seconds[~proved & ~broken], ls="", mfc="white", **style)
            axes.plot(at[broken], seconds[broken], "x", color=style["color"])
        axes.axhline(time_limit, color="grey", ls=":", lw=1)
        if by_case:
            names = shown.case.unique()
            axes.set_xticks(range(len(names)), names, rotation=35, ha="right", parse_math=False)
            axes.set_xlim(-0.5, len(names) - 0.5)
        else:
            axes.set(xlabel=_SIZES[size], xticks=shown[size].astype(float).unique())
        axes.set_yscale("log")
        _plain_numbers(axes.yaxis, (1, 2, 5))
    row[0].set_ylabel("Seconds")
    figure.suptitle("Time to a proof\nhollow: not proved; cross: broke down; dotted: the time limit", size=11)
    return _png(figure, styles)


def bounds_plot(runs: pd.DataFrame, bounds: pd.DataFrame) -> bytes:
    """A panel for each case and energy model, in which each run's plan and bound close in on each other."""
    styles, every = _styles(runs), list(runs.groupby(["case", "energy"], sort=False))
    panels = every[:_MOST_PANELS]
    across = min(3, len(panels))
    down = math.ceil(len(panels) / across)
    figure = Figure(figsize=(max(7, 4.2 * across), 3 * down + 1.4), layout="constrained")
    for place, ((case, energy), rivals) in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, place)
        history = bounds[(bounds.case == case) & (bounds.energy == energy)]
        for who, own in history.groupby(_WHO, sort=False):
            for name, line in (("objective", "-"), ("bound", "--")):
                axes.step(own.seconds, own[name], where="post", ls=line, markevery=[-1], ms=4, **styles[who])
        if rivals.objective.notna().any():
            # First plans and bounds can be a thousand times off, and would flatten the rest.
            best = rivals.objective.min()
            scale = max(1, abs(best))
            reach = np.clip(np.nan_to_num(best - history.bound.min()), 0.01 * scale, scale)
            axes.set_ylim(best - 1.1 * reach, best + 0.5 * reach)
        axes.set_title(f"{case}, {energy}", size=10, parse_math=False)
        axes.set(xlabel="Seconds", ylabel="Objective")
        if len(history):
            axes.set_xscale("log")
            _plain_numbers(axes.xaxis, (1, 3))
    part = f" (the first {len(panels)} of {len(every)})" if len(panels) < len(every) else ""
    figure.suptitle(f"Best plan (solid) and proven bound (dashed){part}", size=11)
    return _png(figure, styles)


def _growing(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each size, the runs that differ from the first in it alone. Empty unless they are of one family."""
    sizes = runs[list(_SIZES)]
    if sizes.due.isna().any() or len(sizes.drop_duplicates()) != runs.case.nunique():
        return {}
    differs = sizes != sizes.iloc[0]
    if (differs.sum(axis=1) > 1).any():
        return {}
    return {size: runs[~differs.drop(columns=size).any(axis=1)] for size in _SIZES if differs[size].any()}


def _styles(runs: pd.DataFrame) -> dict[Any, dict[str, Any]]:
    everyone = runs[_WHO].drop_duplicates()
    told = ["method", "solver", *(name for name in _WHO[2:] if everyone[name].nunique() > 1)]
    return {
        tuple(who): {
            "color": _COLOURS[at % len(_COLOURS)],
            "marker": _MARKERS[at % len(_MARKERS)],
            "label": ", ".join(who[told]),
        }
        for at, (_, who) in enumerate(everyone.iterrows())
    }


def _plain_numbers(axis: Any, steps: tuple[int, ...]) -> None:
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
    axis.grid(alpha=0.3)


def _png(figure: Figure, styles: dict[Any, Any]) -> bytes:
    handles = [Line2D([], [], **style) for style in styles.values()]
    columns = min(len(handles), int(figure.get_figwidth() // 3))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=120)
    return picture.getvalue()
