"""Where the money goes, and how the search closed in on it."""

import numpy as np
import pandas as pd

from ...result.schedule import Schedule
from ...result.wording import cost_label, money
from .chart import BLUE, GREY, ORANGE, Bars, Chart, Mark, Panel


def costs(schedule: Schedule, objective: float | None = None) -> list[Bars]:
    """The bill, and beside it the objective's terms where they are not the same thing."""
    bill, terms = dict(schedule.costs), dict(schedule.terms)
    total, currency = bill.pop("total"), schedule.scenario.horizon.currency or ""
    if objective is not None:
        terms["added to the model"] = objective - sum(terms.values())
    tables = {f"Money: {money(total)} {currency}": bill}
    if abs(sum(terms.values()) - total) >= 0.005:
        shown = {name: value for name, value in terms.items() if abs(value) >= 0.005}
        tables[f"Objective, with its weights and penalties: {money(sum(terms.values()))}"] = shown
    return [
        Bars(title, {cost_label(name): value for name, value in table.items()}, [colour] * len(table))
        for (title, table), colour in zip(tables.items(), (BLUE, GREY), strict=False)
    ]


def bounds(history: pd.DataFrame) -> Chart:
    """The best plan and the proven bound over time, and the gap between them."""
    history = history.reindex(columns=["seconds", "bound", "objective", "gap"]).astype(float)
    history = history.where(np.isfinite(history))

    def steps(label: str, colour: str, values: pd.Series, in_legend: bool = True) -> list[Mark]:
        x, y = history.seconds.to_numpy(), values.to_numpy()
        last = Mark("points", "", colour, y[-1:], x[-1:], in_legend=False)
        return [Mark("steps", label, colour, y, x, in_legend=in_legend), last]

    both, limits = history[["bound", "objective"]], None
    if len(last := both.tail(1).stack().dropna()):
        # A first plan with late orders costs thousands of times the last, and would flatten the rest.
        reach = 0.25 * max(1, last.abs().max())
        seen = both.stack().dropna().clip(last.min() - reach, last.max() + reach)
        margin = 0.08 * max(np.ptp(seen), reach / 50)
        limits = (seen.min() - margin, seen.max() + margin)
    marks = [*steps("Best plan", ORANGE, history.objective), *steps("Proven bound", BLUE, history.bound)]
    gap = steps("Gap in %", GREY, 100 * history.gap, in_legend=False)
    panels = [
        Panel("Objective, over seconds", marks, limits),
        Panel("Gap in %, over seconds", gap, (-0.002, 150), is_log=True),
    ]
    return Chart("The best plan and the bound over time", panels, x_label="Seconds", inches=1.25)
