"""A benchmark's pictures of its median runs: a performance profile, time against size, and convergence."""

import io
import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from .contenders import WHO
from .statistics import BROKEN

_SIZES = {"machines": "Machines", "due": "Machines due", "hours": "Horizon (hours)"}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vP"
_MOST_PANELS = 48


def profile_plot(runs: pd.DataFrame, ratios: pd.DataFrame) -> bytes:
    """Dolan and Moré's profile: the share of cases that each solves within a factor of the quickest."""
    styles, figure = _styles(runs), Figure(figsize=(7, 4.8), layout="constrained")
    axes, widest = figure.subplots(), 2 * ratios.to_numpy()[np.isfinite(ratios)].max(initial=1)
    for who, style in styles.items():
        factors = np.sort(ratios[who][np.isfinite(ratios[who])])
        edges = np.array([1, *factors, widest])
        shares = np.searchsorted(factors, edges, side="right") / len(ratios)
        axes.step(edges, shares, where="post", markevery=[-1], clip_on=False, **style)
    axes.set(xscale="log", xlim=(1, widest), ylim=(-0.02, 1.02))
    axes.set(xlabel="Time to a proof, over that of the quickest", ylabel=f"Share of {len(ratios)} cases")
    _plain_numbers(axes.xaxis, (1, 2, 5) if widest < 1000 else (1,))
    axes.yaxis.set_major_formatter("{x:.0%}")
    figure.suptitle("Performance profile", size=11)
    return _png(figure, styles)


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
        for who, own in shown.groupby("contender"):
            style, at, seconds = styles[who], own[size].to_numpy(float), own.seconds.to_numpy()
            proved, broken = own.solved.to_numpy(), own.status.isin(BROKEN).to_numpy()
            if not by_case:
                axes.plot(own.charged.groupby(at).median(), color=style["color"])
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


def bounds_plot(runs: pd.DataFrame, bounds: pd.DataFrame, gap: float) -> bytes:
    """A panel for each case and energy model, in which each run's plan and bound close in on the best plan.

    First plans can be a thousand times off, and the end turns on hundredths of a percent, so the distance is
    on a logarithmic scale down to the gap that was asked for.
    """
    finest = 10 ** math.floor(math.log10(max(gap, 1e-6)))
    styles, every = _styles(runs), list(runs.groupby(["case", "energy"], sort=False))
    panels = every[:_MOST_PANELS]
    across = min(3, len(panels))
    down = math.ceil(len(panels) / across)
    figure = Figure(figsize=(max(7, 4.2 * across), 3 * down + 1.4), layout="constrained")
    for place, ((case, energy), rivals) in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, place)
        history = bounds.merge(rivals[["case", *WHO, "repeat", "contender"]])
        best = rivals.objective.min() if rivals.objective.notna().any() else history.bound.max()
        for who, own in history.groupby("contender"):
            for name, line in (("objective", "-"), ("bound", "--")):
                distance = (own[name] - best) / max(1, abs(best))
                axes.step(own.seconds, distance, where="post", ls=line, markevery=[-1], ms=4, **styles[who])
        axes.set_yscale("symlog", linthresh=finest, linscale=0.7)
        distances = (history[["objective", "bound"]].stack() - best) / max(1, abs(best))
        below, above = np.clip(np.nan_to_num([-2 * distances.min(), 2 * distances.max()]), 2 * finest, 1.5)
        axes.set(ylim=(-below, above), xlabel="Seconds", ylabel="From the best plan")
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        axes.yaxis.grid(alpha=0.3)
        axes.set_title(f"{case}, {energy}", size=10, parse_math=False)
        if len(history):
            first, last = max(history.seconds.min(), 1e-3), history.seconds.max()
            axes.set(xscale="log", xlim=(min(first / 1.2, last / 8), 1.2 * last))
            _plain_numbers(axes.xaxis, (1, 3) if last < 1000 * first else (1,))
    part = f" (the first {len(panels)} of {len(every)})" if len(panels) < len(every) else ""
    figure.suptitle(f"Best plan (solid) and proven bound (dashed){part}", size=11)
    return _png(figure, styles)


def _growing(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each size, the runs that differ from the first in it alone. Empty unless they are of one family."""
    sizes = runs[list(_SIZES)]
    if sizes.due.isna().any() or len(runs[[*_SIZES, "seed"]].drop_duplicates()) != runs.case.nunique():
        return {}
    differs = sizes != sizes.iloc[0]
    if (differs.sum(axis=1) > 1).any():
        return {}
    return {size: runs[~differs.drop(columns=size).any(axis=1)] for size in _SIZES if differs[size].any()}


def _styles(runs: pd.DataFrame) -> dict[Any, dict[str, Any]]:
    return {
        who: {"color": _COLOURS[at % len(_COLOURS)], "marker": _MARKERS[at % len(_MARKERS)], "label": who}
        for at, who in enumerate(runs.contender.unique())
    }


def _plain_numbers(axis: Any, steps: tuple[int, ...]) -> None:
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
    axis.grid(alpha=0.3)


def _png(figure: Figure, styles: dict[Any, Any]) -> bytes:
    handles = [Line2D([], [], **style) for style in styles.values()]
    columns = min(len(handles), int(figure.get_figwidth() // 3))
    figure.set_figheight(figure.get_figheight() + 0.2 * (len(handles) // columns))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=120)
    return picture.getvalue()
