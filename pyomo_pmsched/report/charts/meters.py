"""Power and the other meters, against their limits."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...components.meter.daily import DailyMeter
from ...result.schedule import Schedule
from ...result.wording import energy_totals, number
from .chart import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, Chart, Mark, Panel

_SOURCES = {
    "Bought": ("bought_kw", BLUE),
    "Generated": ("generated_kw", GREEN),
    "From storage": ("discharging_kw", PURPLE),
}
_EVENT = "#f3c9c9"
_OUTLETS = {"Into storage": ("charging_kw", "#b79ad3"), "Sold": ("sold_kw", "#d9a514")}


def power(schedule: Schedule) -> Chart:
    """What is bought. On a site that makes, stores or sells, also where the rest comes from and goes."""
    scenario, run = schedule.scenario, schedule.replay
    has_supply, kw = len(energy_totals(schedule)) > 1, run.energy_kwh / scenario.horizon.step_hours
    if has_supply:
        marks = list(_flows(schedule))
    elif (base := scenario.base_load_kw).any():
        marks = [Mark("area", "Base load", GREY, base), Mark("area", "Machines", BLUE, kw - base, base=base)]
    else:
        marks = [Mark("area", "Machines", BLUE, kw)]
    marks.append(Mark("points", f"Peak, {number(run.peak_kw, 1)} kW", ORANGE, run.peak_kw, kw.argmax() + 0.5))
    if (reached := scenario.state.peak_kw) and not scenario.starts_bill[0]:
        marks.append(
            Mark("level", f"Earlier peak, {number(reached, 1)} kW", PURPLE, reached, dashes="dotted")
        )
    if (limit := scenario.plant.site.power_limit) is not None:
        label = f"{'Limit on buying' if has_supply else 'Limit'}, {number(limit, 1)} kW"
        marks.append(Mark("level", label, RED, limit, dashes="dashed"))
    if (in_event := scenario.event_steps.any(axis=0)).any():
        marks.insert(0, Mark("shade", "Event", _EVENT, in_event))
    if (is_tighter := scenario.power_limit_kw < (np.inf if limit is None else limit)).any():
        tighter = np.where(is_tighter, scenario.power_limit_kw, np.nan)
        ends = np.repeat(np.arange(len(tighter) + 1), 2)[1:-1]
        marks.append(Mark("line", "Limit in an event", RED, np.repeat(tighter, 2), ends))
    panel = Panel("Power, kW", marks, from_zero=True)
    return Chart("Power over time", [panel], scenario.horizon, inches=2.6 if has_supply else 1.7)


def _flows(schedule: Schedule) -> Iterator[Mark]:
    """Stacked: the sources above the axis, and what is not used at once below it. The site uses the rest."""
    series, used = schedule.replay.series, np.zeros(schedule.scenario.horizon.steps)
    for sign, flows in ((1, _SOURCES), (-1, _OUTLETS)):
        below = np.zeros_like(used)
        for label, (name, colour) in flows.items():
            if name in series and (kw := sign * np.atleast_2d(series[name]).sum(axis=0)).any():
                yield Mark("area", label, colour, kw, base=below)
                below = below + kw
        used += below
    yield Mark("steps", "Used on site", INK, used)


def daily(schedule: Schedule, meter: DailyMeter) -> Chart:
    """Each day's running total, which a daily cap holds down, and any series that the meter was given."""
    scenario, day = schedule.scenario, schedule.scenario.horizon.day[:-1]
    panels = [
        Panel(label, [Mark("area", label, GREY, scenario.data[name], in_legend=False)], from_zero=True)
        for label, name in zip(meter.input_labels, meter.inputs, strict=False)
    ]
    so_far = pd.Series(schedule.replay.series[meter.series[0].name]).groupby(day).cumsum().to_numpy()
    marks = [Mark("area", "Used", BLUE, so_far + meter.used_today(scenario.state) * (day == 0))]
    if (cap := meter.cap(scenario.plant)) is not None:
        marks.append(Mark("level", f"Daily cap, {number(cap)}", RED, cap, dashes="dashed"))
    panels.append(Panel(meter.title, marks, from_zero=True))
    return Chart(f"{meter.name.capitalize()} over time", panels, scenario.horizon, inches=1.1)
