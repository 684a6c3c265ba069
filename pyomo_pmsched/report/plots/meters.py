"""Power and the other meters, against their limits."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...components.meter.daily import DailyMeter
from ...result.schedule import Schedule
from ...result.wording import number
from ...scenario import Horizon
from .canvas import BLUE, GREY, ORANGE, PURPLE, legend, level_line, panels, time_axis


def power(schedule: Schedule) -> Figure:
    scenario, run = schedule.scenario, schedule.replay
    figure, (axes,) = panels(["Power, kW"], height=1.7)
    x, kw = time_axis(axes, scenario.horizon.edges), run.energy_kwh / scenario.horizon.step_hours
    entries: dict[str, Artist] = {"Machines": _area(axes, x, kw, BLUE)}
    if scenario.base_load_kw.any():
        entries["Base load"] = _area(axes, x, scenario.base_load_kw, GREY)
    middle = x[kw.argmax() : kw.argmax() + 2].mean()
    (entries[f"Peak, {number(run.peak_kw, 1)} kW"],) = axes.plot(middle, run.peak_kw, "o", color=ORANGE)
    if reached := scenario.state.peak_kw:
        entries[f"Earlier peak, {number(reached, 1)} kW"] = level_line(axes, reached, PURPLE, ":")
    if (limit := scenario.plant.site.power_limit) is not None:
        entries[f"Limit, {number(limit, 1)} kW"] = level_line(axes, limit)
    axes.set_ylim(0, 1.1 * max(run.peak_kw, reached or 0, limit or 0) or 1)
    legend(figure, entries)
    return figure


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


def _area(axes: Axes, x: np.ndarray, values: np.ndarray, colour: str) -> Artist:
    return axes.fill_between(x, np.r_[values, values[-1]], step="post", color=colour, alpha=0.75, linewidth=0)
