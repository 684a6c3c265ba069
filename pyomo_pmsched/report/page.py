"""The page of a plan."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from markupsafe import Markup

from ..components.meter.daily import DailyMeter
from ..result import Result, wording
from ..result.schedule import Schedule
from ..result.wording import Rows, counted, money, number
from ..scenario import Horizon
from .markup import alert, cards, document, folded, note, picture, table, verdict
from .plots import other_components, plot
from .plots.canvas import MOST_PANELS
from .plots.costs import costs
from .plots.stocks import health_margins
from .plots.timetable import timetable

MACHINES_A_PICTURE = 64
_MOST_PICTURES = 16
_DAYS_A_CLOSE_UP = 7
_TIMETABLE = "The timetable of the machines, under the price"


def plan_page(result: Result, title: str) -> str:
    schedule, sections = result.schedule, {}
    lead = [
        alert("These limits conflict", result.conflicts),
        alert("Warning", result.warnings),
        verdict(wording.verdict(result)),
    ]
    if schedule:
        lead.insert(2, _headline(schedule))
        sections = schedule_sections(schedule, result.objective)
        sections["Health"][1:1] = map(note, wording.risk_lines(result))
    sections["Bounds"] = [note(wording.effort(result))]
    if np.isfinite(result.bounds.reindex(columns=["bound", "objective"])).any(axis=None):
        sections["Bounds"].append(picture(plot(result, "bounds"), "The best plan and the bound over time"))
    return document(title, subtitle(result.scenario.horizon), lead, sections)


def subtitle(horizon: Horizon) -> str:
    return ". ".join([wording.period(horizon), *wording.provenance(horizon)])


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


def schedule_sections(
    schedule: Schedule, objective: float | None = None, *, close_ups: bool = True
) -> dict[str, list[Markup]]:
    """Heading → content, for all that the plant has."""
    meters = ["power", *(meter.name for meter in wording.daily_meters(schedule))]
    sections = {
        "Timetable": [
            *_timetables(schedule),
            *(_close_ups(schedule) if close_ups else ()),
            *_modes(schedule),
        ],
        "Jobs": [_jobs(schedule)],
        "Health": list(_health(schedule)),
        "Buffers": list(_buffers(schedule)),
        "Shipments": list(_shipments(schedule)),
        **{
            wording.cost_label(name): [picture(plot(schedule, name), f"The {name} over time")]
            for name, component in other_components().items()
            if component in schedule.scenario.components and not isinstance(component, DailyMeter)
        },
        "Costs": [picture(costs(schedule, objective), "The costs by kind")],
        "Energy": [
            note(f"The plant uses {', '.join(wording.usage(schedule))}."),
            *(picture(plot(schedule, kind), f"{kind.capitalize()} over time") for kind in meters),
        ],
    }
    return {heading: parts for heading, parts in sections.items() if parts}


def _timetables(schedule: Schedule) -> Iterator[Markup]:
    """A large plant is cut into groups of machines."""
    names = list(schedule.scenario.plant.machines)
    yield picture(timetable(schedule, names[:MACHINES_A_PICTURE]), _TIMETABLE)
    firsts = range(MACHINES_A_PICTURE, len(names), MACHINES_A_PICTURE)[: _MOST_PICTURES - 1]
    for first in firsts:
        group = names[first : first + MACHINES_A_PICTURE]
        jobs = int(schedule.replay.job_starts[first : first + len(group)].sum())
        heading = f"Machines {first + 1} to {first + len(group)}: {group[0]} to {group[-1]}"
        yield folded(f"{heading}, {counted(jobs, 'job')}", picture(timetable(schedule, group), _TIMETABLE))
    if len(names) > _MOST_PICTURES * MACHINES_A_PICTURE:
        yield note(
            f"The first {_MOST_PICTURES * MACHINES_A_PICTURE:,} machines are drawn; CSV tables have all."
        )


def _close_ups(schedule: Schedule) -> Iterator[Markup]:
    """The timetable of a long horizon, a week at a time."""
    names, horizon = list(schedule.scenario.plant.machines), schedule.scenario.horizon
    if horizon.day[-1] > 1.5 * _DAYS_A_CLOSE_UP:
        days = _DAYS_A_CLOSE_UP * math.ceil(horizon.day[-1] / _DAYS_A_CLOSE_UP / _MOST_PICTURES)
        cuts = sorted({0, *horizon.midnights[days - 1 :: days], horizon.steps})
        whose = f", the first {MACHINES_A_PICTURE} machines" * (len(names) > MACHINES_A_PICTURE)
        for first, stop in pairwise(cuts):
            heading = f"Close-up of {horizon.edges[first]:%Y-%m-%d} to {horizon.edges[stop - 1]:%Y-%m-%d}"
            close_up = timetable(schedule, names[:MACHINES_A_PICTURE], slice(first, stop))
            yield folded(heading + whose, picture(close_up, _TIMETABLE))


def _modes(schedule: Schedule) -> Iterator[Markup]:
    run, scenario = schedule.replay, schedule.scenario
    rows: Rows = [["Machine", "Rates", "Hours running", "Hours idle", "Starts"]]
    for j, (name, machine) in enumerate(scenario.plant.machines.items()):
        if machine.has_modes:
            idle = scenario.timetable.may_run[name] * (1 - run.running[j] - run.maintenance[j])
            hours = (scenario.horizon.step_hours * flags.sum() for flags in (run.running[j], idle))
            points = " or ".join(number(point.rate) for point in machine.operating_points)
            rates = points or " to ".join(dict.fromkeys(map(number, (machine.min_rate, machine.capacity))))
            rows.append([name, rates, *map(number, (*hours, run.starts[j].sum()))])
    if len(rows) > 1:
        yield note(
            "These machines start and stop. Rates are in units an hour, and idle hours are within shifts."
        )
        yield table(rows, fold_as="Machines that start and stop")


def _jobs(schedule: Schedule) -> Markup:
    jobs = schedule.jobs
    if jobs.empty:
        return note("There is no maintenance.")
    rows = wording.job_rows(jobs, schedule.scenario.horizon)
    return table(rows, left=len(rows[0]) - 2, fold_as=f"All {len(jobs):,} jobs")


def _health(schedule: Schedule) -> Iterator[Markup]:
    run, machines = schedule.replay, schedule.scenario.plant.machines
    some = _some(len(machines), "machines that come nearest to it")
    yield note(f"The floor must hold at each midnight and at the end. {some}")
    yield picture(plot(schedule, "health"), "Health against its floor")
    rows: Rows = [["Machine", "Floor", "At the start", "Lowest", "At the end", "Maintenance hours"]]
    names, hours = list(machines), schedule.scenario.horizon.step_hours * run.maintenance.sum(axis=1)
    for j in np.argsort(health_margins(schedule), kind="stable"):
        figures = (machines[names[j]].min_health, run.health[j, 0], run.health[j].min(), run.health[j, -1])
        rows.append([names[j], *(f"{figure:.3f}" for figure in figures), number(hours[j])])
    yield folded("Table of all machines", table(rows))


def _buffers(schedule: Schedule) -> Iterator[Markup]:
    if not (buffers := schedule.scenario.plant.buffers):
        return
    yield note(_some(len(buffers), "fullest"))
    yield picture(plot(schedule, "buffers"), "Stock in the buffers")
    rows: Rows = [["Buffer", "Capacity", "At the start", "Lowest", "Highest", "At the end"]]
    for (name, buffer), level in zip(buffers.items(), schedule.replay.level, strict=True):
        capacity = "unlimited" if buffer.capacity is None else number(buffer.capacity)
        rows.append([name, capacity, *map(number, (level[0], level.min(), level.max(), level[-1]))])
    yield folded("Table of all buffers", table(rows))


def _shipments(schedule: Schedule) -> Iterator[Markup]:
    if not (products := schedule.scenario.plant.products):
        return
    yield note(_some(len(products), "with the most late units"))
    yield picture(plot(schedule, "shipments"), "Shipments against orders")
    yield table(wording.shipment_rows(schedule), fold_as="Table of all products")
    yield note(wording.orders_left_out(schedule.scenario))


def _some(count: int, which: str) -> str:
    return f"Of {count:,}, the plots show the {MOST_PANELS} {which}." if count > MOST_PANELS else ""
