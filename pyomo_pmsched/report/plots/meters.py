"""Power and the other meters, against their limits."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...components.meter.daily import DailyMeter
from ...result.schedule import Schedule
from ...result.wording import energy_totals, number
from ...scenario import Horizon
from .canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, legend, level_line, panels, time_axis


def power(schedule: Schedule) -> Figure:
    """What is bought. On a site that makes, stores or sells, also where the rest comes from and goes."""
    scenario, run = schedule.scenario, schedule.replay
    has_supply = len(energy_totals(schedule)) > 1
    figure, (axes,) = panels(["Power, kW"], height=2.6 if has_supply else 1.7)
    x, kw = time_axis(axes, scenario.horizon.edges), run.energy_kwh / scenario.horizon.step_hours
    entries = _flows(axes, x, schedule) if has_supply else {"Machines": _area(axes, x, kw, BLUE)}
    if scenario.base_load_kw.any() and not has_supply:
        entries["Base load"] = _area(axes, x, scenario.base_load_kw, GREY)
    middle = x[kw.argmax() : kw.argmax() + 2].mean()
    (entries[f"Peak, {number(run.peak_kw, 1)} kW"],) = axes.plot(middle, run.peak_kw, "o", color=ORANGE)
    if reached := scenario.state.peak_kw * (not scenario.starts_bill[0]):
        entries[f"Earlier peak, {number(reached, 1)} kW"] = level_line(axes, reached, PURPLE, ":")
    if (limit := scenario.plant.site.power_limit) is not None:
        entries[f"Limit, {number(limit, 1)} kW"] = level_line(axes, limit)
    least, most = axes.dataLim.intervaly
    axes.set_ylim(1.1 * min(0, least), 1.1 * max(most, reached or 0, limit or 0) or 1)
    legend(figure, entries)
    return figure


def _flows(axes: Axes, x: np.ndarray, schedule: Schedule) -> dict[str, Artist]:
    """Stacked: the sources above the axis, and what is not used at once below it."""
    series, entries = schedule.replay.series, dict[str, Artist]()
    sides = {
        1: {
            "Bought": ("bought_kw", BLUE),
            "Made": ("generated_kw", GREEN),
            "Storage": ("discharging_kw", PURPLE),
        },
        -1: {"Sold": ("sold_kw", GREY), "Storage": ("charging_kw", PURPLE)},
    }
    for sign, flows in sides.items():
        below = np.zeros(len(x) - 1)
        for label, (name, colour) in flows.items():
            if name in series:
                top = below + sign * np.atleast_2d(series[name]).sum(axis=0)
                entries[label], below = _area(axes, x, top, colour, below), top
    axes.axhline(0, color=INK, linewidth=0.6)
    return entries


def daily(schedule: Schedule, meter: DailyMeter) -> Figure:
    """What is used each day against the cap, beside any series that the meter was given."""
    scenario = schedule.scenario
    figure, grid = panels([*meter.input_labels, meter.title], height=1.5)
    for axes, name in zip(grid, meter.inputs, strict=False):
        _area(axes, time_axis(axes, scenario.horizon.edges), scenario.data[name], GREY)
        axes.set_ylim(bottom=0)
    amounts, used = schedule.replay.series[meter.series[0].name], meter.used_today(scenario.state)
    legend(figure, _daily(grid[-1], scenario.horizon, amounts, used, meter.cap(scenario.plant)))
    return figure


def _daily(
    axes: Axes, horizon: Horizon, amounts: np.ndarray, used_today: float, cap: float | None
) -> dict[str, Artist]:
    """The running total of each day, which is what a daily cap holds down."""
    day = horizon.day[:-1]
    so_far = pd.Series(amounts).groupby(day).cumsum().to_numpy() + used_today * (day == 0)
    entries: dict[str, Artist] = {"Used": _area(axes, time_axis(axes, horizon.edges), so_far, BLUE)}
    if cap is not None:
        entries[f"Daily cap, {number(cap)}"] = level_line(axes, cap)
    axes.set_ylim(0, 1.1 * max(so_far.max(), cap or 0) or 1)
    return entries


def _area(
    axes: Axes, x: np.ndarray, values: np.ndarray, colour: str, below: np.ndarray | None = None
) -> Artist:
    top, bottom = np.r_[values, values[-1]], 0 if below is None else np.r_[below, below[-1]]
    return axes.fill_between(x, top, bottom, step="post", color=colour, alpha=0.75, linewidth=0)
