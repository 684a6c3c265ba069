"""The page of a plan. It opens with what the plan saves, and then says what to do and why."""

from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from ...result import Result, wording
from ...result.explanation import Saving
from ...result.schedule import Schedule
from ...result.wording import counted, money, number
from ..charts.chart import GREEN, RED, Bars
from ..charts.costs import bounds
from .markup import alert, answer, bars, cards, columns, document, note, picture, table
from .schedule import names_in, schedule_sections, subtitle


def plan_page(result: Result, title: str) -> str:
    schedule, scenario, sections = result.schedule, result.scenario, {}
    lead = [
        _answer(result),
        alert("These limits conflict", result.conflicts),
        alert("Warning", result.warnings),
    ]
    if schedule:
        lead += [_headline(schedule), note(wording.verdict(result) * bool(result.saving_notes))]
        shown = schedule_sections(schedule, result.objective, result.explained.reasons)
        shown["Health"][1:1] = map(note, wording.risk_lines(result))
        sections = {heading: shown.pop(heading) for heading in ("Timetable", "Jobs")}
        sections |= dict(_marginal_values(result)) | shown
    sections["Bounds"] = [note(wording.effort(result))]
    if np.isfinite(result.bounds.reindex(columns=["bound", "objective"])).any(axis=None):
        sections["Bounds"].append(picture(bounds(result.bounds)))
    horizon = scenario.horizon if schedule else None
    return document(
        title, subtitle(scenario.horizon), lead, sections, horizon=horizon, names=names_in(scenario.plant)
    )


def _answer(result: Result) -> Markup:
    """The saving, or why none is given. A plan that was not explained opens with its status."""
    headline, *others = result.saving_notes or [wording.verdict(result)]
    first, stop, more = headline.partition(". ")
    notes, saving = Markup().join(map(note, others)), result.explained.saving
    parts = _parts(saving, result.scenario.horizon.currency) if saving else ""
    is_good = saving is not None and saving.money >= 0.005
    return answer(first + stop.strip(), columns(notes, parts), more=more, is_good=is_good)


def _parts(saving: Saving, currency: str | None) -> Markup:
    parts = {wording.cost_label(name): part for name, part in saving.parts.items() if abs(part) >= 0.005}
    colours = [GREEN if part > 0 else RED for part in parts.values()]
    title = "Saved on each cost" + f", {currency}" * bool(currency)
    return bars([Bars(title, parts, colours)]) if len(parts) > 1 else Markup()


def _marginal_values(result: Result) -> Iterator[tuple[str, list[Markup]]]:
    if (values := result.marginal_values) is not None:
        rows = wording.marginal_value_rows(values)
        yield "What more is worth", [note(wording.marginal_value_note(result)), table(rows, rest="limits")]


def _headline(schedule: Schedule) -> Markup:
    jobs, currency = schedule.jobs, schedule.scenario.horizon.currency or ""
    kwh = wording.energy_totals(schedule)
    return cards(
        {
            "Total cost": f"{money(schedule.costs['total'])} {currency}",
            "Maintenance": f"{counted(len(jobs), 'job')}, {number(jobs.hours.sum())} h",
            **{word if len(kwh) > 1 else "Energy": f"{number(each, 0)} kWh" for word, each in kwh.items()},
            "Peak": f"{number(schedule.peak_kw, 1)} kW",
            "Shipped": counted(schedule.replay.shipped.sum().round(2), "unit"),
            "Late": counted(round(schedule.late_units, 2), "unit"),
        }
    )
