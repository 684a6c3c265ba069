"""The page of a plan. It opens with what is late and what is saved, and then says what to do and why."""

from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from ...result import Result, wording
from ...result.outlook import change_rows, outlook_note, outlook_rows
from ...result.saving import CENT, bill, saving_rows
from ...result.schedule import Schedule
from ...result.wording import counted, money, number
from ..charts.costs import bounds
from .markup import alert, answer, cards, columns, document, note, picture, sums_table, table
from .schedule import names_in, schedule_sections, subtitle

_TO_DO: tuple[str, ...] = ("Timetable", "Jobs", "Runs", "Orders")


def plan_page(result: Result, title: str) -> str:
    schedule, scenario, sections = result.schedule, result.scenario, {}
    late = wording.lateness(schedule) if schedule else ""
    if not late and result.outlook and result.outlook["late_units"] >= 0.005:
        late = "Later orders are expected to be late."
    lead = [
        _answer(result, is_late=bool(late)),
        alert("These limits conflict", result.conflicts),
    ]
    lead.insert(0 if late else len(lead), alert(late or "Warning", result.warnings))
    if schedule:
        status = [wording.verdict(result)] if result.saving_notes else []
        lead += [_headline(schedule), note(" ".join([*status, *wording.caveats(result)]))]
        shown = schedule_sections(schedule, result.objective, result.explained.reasons)
        shown["Health"][1:1] = map(note, wording.risk_lines(result))
        sections = {heading: shown.pop(heading) for heading in _TO_DO if heading in shown}
        sections |= dict(_routine(result)) | dict(_marginal_values(result)) | shown
    sections["Bounds"] = [note(wording.effort(result))]
    if np.isfinite(result.bounds.reindex(columns=["bound", "objective"])).any(axis=None):
        sections["Bounds"].append(picture(bounds(result.bounds)))
    horizon = scenario.horizon if schedule else None
    return document(
        title, subtitle(scenario.horizon), lead, sections, horizon=horizon, names=names_in(scenario.plant)
    )


def _answer(result: Result, *, is_late: bool) -> Markup:
    """The saving, or why none is given. A plan that was not explained opens with its status."""
    headline, *others = result.saving_notes or [wording.verdict(result)]
    first, stop, more = headline.partition(". ")
    notes, saving = Markup().join(map(note, others)), result.explained.saving
    if saving is None:
        return answer(first + stop.strip(), notes, more=more)
    sums = sums_table(saving_rows(saving.parts, result.costs or {}, ("Steady running", "This plan")))
    is_good = bill(saving.parts) >= CENT and not is_late
    return answer(first + stop.strip(), columns(notes, sums), more=more, is_good=is_good)


def _routine(result: Result) -> Iterator[tuple[str, list[Markup]]]:
    if result.changes:
        reasons = [change["reason"] for change in result.changes]
        yield "Changes", [table(change_rows(result), left=4, rest="changes", sentences=reasons)]
    elif result.changes is not None:
        yield "Changes", [note("The jobs are those of the previous plan.")]
    if result.outlook:
        jobs = [table(outlook_rows(result), left=2, rest="jobs")] if result.outlook["jobs"] else []
        yield "Outlook", [note(outlook_note(result)), *jobs]


def _marginal_values(result: Result) -> Iterator[tuple[str, list[Markup]]]:
    if (values := result.marginal_values) is not None:
        rows = wording.marginal_value_rows(values)
        yield "What more is worth", [note(wording.marginal_value_note(result)), table(rows, rest="limits")]


def _headline(schedule: Schedule) -> Markup:
    jobs, currency = schedule.jobs, schedule.scenario.horizon.currency or ""
    kwh = wording.energy_totals(schedule)
    costs, shipped = schedule.costs, schedule.replay.shipped.sum(axis=1)
    bills = {"Total cost": costs["total"]}
    if costs.get("demand_charge"):
        bills = {"Bill": bill(costs), "Demand charge": costs["demand_charge"]}
    return cards(
        {
            **{label: f"{money(cost)} {currency}" for label, cost in bills.items()},
            "Maintenance": f"{counted(len(jobs), 'job')}, {number(jobs.hours.sum())} h",
            **{word if len(kwh) > 1 else "Energy": f"{number(each, 0)} kWh" for word, each in kwh.items()},
            "Peak": f"{number(schedule.peak_kw, 1)} kW",
            # Units of different products do not add up.
            **({"Shipped": counted(shipped[0].round(2), "unit")} if len(shipped) == 1 else {}),
            "Late": counted(round(schedule.late_units, 2), "unit"),
        }
    )
