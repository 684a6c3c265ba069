"""The page of a simulation."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd
from markupsafe import Markup

from ..components.registry import all_series
from ..result import wording
from ..result.wording import Rows, money
from .markup import alert, document, folded, note, picture, table, verdict
from .page import schedule_sections, subtitle
from .plots.policies import courses, totals

if TYPE_CHECKING:
    from ..control import Outcome, Simulation

_DECIMALS = {"mean_health": 3, "cost_per_unit": 3, "floor_violations": 0}
_LABELS = {
    "peak_kw": "Peak, kW",
    "callout_cost": "Call-out cost",
    "start_up_cost": "Start-up cost",
    "adder_cost": "Energy adder",
    "demand_charge_cost": "Demand charge",
}


def simulation_page(run: "Simulation", title: str) -> str:
    horizon, figures = next(iter(run.policies.values())).scenario.horizon, run.table
    warnings = [f"{name}: {text}" for name, outcome in run.policies.items() for text in outcome.warnings]
    money_is = f"Money is in {horizon.currency}, " if horizon.currency else "Money is "
    sections = {
        "Comparison": [
            note(
                f"{money_is}at real-time prices. The adjusted objective adds what it would cost to put back "
                "the health used up, so that running the machines down does not pass for a saving."
            ),
            table(_rows(figures)),
            picture(totals(figures), "The main figures of each policy"),
            picture(courses(run.policies), "Health and cost over time, for each policy"),
        ]
    }
    sections |= {f"Policy {name}": list(_policy(outcome)) for name, outcome in run.policies.items()}
    lead = [alert("Warning", warnings), verdict(_lowest(figures))]
    return document(title, subtitle(horizon), lead, sections)


def _lowest(figures: pd.DataFrame) -> str:
    adjusted = figures.loc["adjusted_objective"]
    if len(adjusted) == 1:
        return f"The adjusted objective is {money(adjusted.min())}."
    lowest = " and ".join(map(str, adjusted.index[adjusted < adjusted.min() + 0.005]))
    return f"Lowest adjusted objective: {lowest}, with {money(adjusted.min())}."


def _rows(figures: pd.DataFrame) -> Rows:
    labels = _LABELS | {name: series.label for name, series in all_series().items()}
    rows = [["Figure", *map(str, figures.columns)]]
    for figure, values in figures.iterrows():
        cells = ("-" if math.isnan(value) else f"{value:z,.{_DECIMALS.get(figure, 2)}f}" for value in values)
        rows.append([labels.get(figure) or wording.cost_label(figure), *cells])
    return rows


def _policy(outcome: "Outcome") -> Iterator[Markup]:
    """The timetable is open, to compare by eye, and the rest is folded away."""
    sections = schedule_sections(outcome, close_ups=False)
    yield from sections.pop("Timetable")
    for heading, parts in sections.items():
        yield folded(heading, *parts)
