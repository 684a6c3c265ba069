"""The sections that show a schedule, in the page of a plan or of a simulation."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress, islice

import numpy as np
from markupsafe import Markup

from ...components.machine.tasks import machines_as_run
from ...components.meter.daily import DailyMeter
from ...components.part.life import counters_of
from ...components.part.outlook import next_jobs
from ...plant import Plant
from ...result import wording
from ...result.run_lists import order_rows, run_rows
from ...result.schedule import Schedule
from ...result.wording import Rows, counted, number
from ...scenario import Horizon
from ..charts import meters, stocks
from ..charts.chart import COLOURS, MOST_PANELS, chosen
from ..charts.costs import costs
from ..charts.series import other_components, series_chart
from ..charts.timetable import overview, price, timetable
from .markup import MOST_ROWS, bars, folded, note, picture, table
from .svg import JobNote

MACHINES_A_PICTURE = 50
"""As many as a sheet of paper holds."""
MOST_MACHINES, MOST_CELLS = 1_000, 500_000
"""Of a page's timetables. A cell is one machine in one step."""
_MOST_OPEN_LISTS = 4
_DATE_LETTERS = len("Mon 2024-05-06 ")


def subtitle(horizon: Horizon) -> str:
    return ". ".join([wording.period(horizon), *wording.provenance(horizon)])


def names_in(plant: Plant) -> list[str]:
    """Of all its assets, in any table."""
    return [name for _, entries in plant if isinstance(entries, Mapping) for name in entries]


def schedule_sections(
    schedule: Schedule, objective: float | None = None, reasons: Sequence[str] = (), *, pages: int = 1
) -> dict[str, list[Markup]]:
    """Heading → content, for all that the plant has. `pages` is how many schedules share the page."""
    first, *by_machine = _timetables(schedule, reasons, MOST_CELLS // pages)
    sections = {
        "Timetable": [first],
        "Jobs": [_jobs(schedule, reasons)],
        "Runs": list(_runs(schedule)),
        "Orders": list(_orders(schedule)),
        "Machines": [*by_machine, *_modes(schedule)],
        "Energy": list(_energy(schedule)),
        **dict(_other_components(schedule)),
        "Health": list(_health(schedule)),
        "Buffers": list(_buffers(schedule)),
        "Shipments": list(_shipments(schedule)),
        "Costs": [bars(costs(schedule, objective))],
    }
    return {heading: parts for heading, parts in sections.items() if parts}


def _timetables(schedule: Schedule, reasons: Sequence[str], most_cells: int) -> Iterator[Markup]:
    """One, or for a large plant an overview and then one for each group of machines."""
    known, horizon, jobs = list(schedule.scenario.plant.machines), schedule.scenario.horizon, schedule.jobs
    steps = (horizon.edges.searchsorted(jobs[end]).tolist() for end in ("start", "end"))
    notes = list(map(JobNote, jobs.machine, *steps, reasons))
    room = min(MOST_MACHINES, max(MOST_PANELS, most_cells // horizon.steps))
    with_jobs_first = np.argsort(~schedule.replay.maintenance.any(axis=1), kind="stable")
    names = [known[j] for j in np.sort(with_jobs_first[:room])]
    if len(known) <= min(room, MACHINES_A_PICTURE):
        yield picture(timetable(schedule), notes)
        return
    yield picture(overview(schedule))
    if len(names) < len(known):
        yield note(
            f"Of {len(known):,} machines, the timetables show {len(names):,}, taking first those with jobs. "
            "The CSV tables have all."
        )
    size = math.ceil(len(names) / math.ceil(len(names) / MACHINES_A_PICTURE))
    for group in (names[first : first + size] for first in range(0, len(names), size)):
        counts = f"{counted(len(group), 'machine')}, {counted(int(jobs.machine.isin(group).sum()), 'job')}"
        part = picture(timetable(schedule, group), notes)
        yield folded(f"{group[0]} to {group[-1]}: {counts}", part, is_open=group[0] == names[0])


def _modes(schedule: Schedule) -> Iterator[Markup]:
    run, scenario = schedule.replay, schedule.scenario
    rows: Rows = [["Machine", "Rates", "Hours running", "Hours idle", "Starts"]]
    for j, (name, machine) in enumerate(machines_as_run(scenario.plant).items()):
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
        yield table(rows, rest="machines")


def _jobs(schedule: Schedule, reasons: Sequence[str]) -> Markup:
    jobs = schedule.jobs
    if jobs.empty:
        return note("There is no maintenance.")
    headings, *rows = wording.job_rows(jobs, schedule.scenario.horizon)
    # An end on the day of its start needs no date.
    rows = [
        [name, f"{start} to {end.removeprefix(start[:_DATE_LETTERS])}", *more]
        for name, start, end, *more in rows
    ]
    rows.insert(0, ["Machine", "When", *headings[3:]])
    return table(rows, left=len(rows[0]) - 2, rest="jobs", sentences=reasons or [""] * len(jobs))


def _runs(schedule: Schedule) -> Iterator[Markup]:
    lists = run_rows(schedule)
    for name, rows in islice(lists.items(), MOST_MACHINES):
        yield folded(name, table(rows, left=3), is_open=len(lists) <= _MOST_OPEN_LISTS)
    if len(lists) > MOST_MACHINES:
        yield note(f"These are the first {MOST_MACHINES:,} machines; runs.csv has all.")


def _orders(schedule: Schedule) -> Iterator[Markup]:
    if rows := order_rows(schedule, MOST_ROWS + 1):
        yield table(rows, left=4, rest="orders")


def _energy(schedule: Schedule) -> Iterator[Markup]:
    yield note(f"The plant uses {', '.join(wording.usage(schedule))}.")
    power = meters.power(schedule)
    yield picture(replace(power, panels=[replace(price(schedule), inches=0.8), *power.panels]))
    yield from (picture(meters.daily(schedule, meter)) for meter in wording.daily_meters(schedule))


def _other_components(schedule: Schedule) -> Iterator[tuple[str, list[Markup]]]:
    plant = schedule.scenario.plant
    for name, component in other_components().items():
        if component in schedule.scenario.components and not isinstance(component, DailyMeter):
            count = max(len(series.names(plant)) for series in component.series)
            some = f"Of {count:,}, the plots show the first {len(COLOURS)}. The CSV tables have all."
            parts = [note(some * (count > len(COLOURS))), picture(series_chart(schedule, component))]
            yield wording.cost_label(name), [*parts, *(_parts(schedule) if name == "parts" else ())]


def _parts(schedule: Schedule) -> Iterator[Markup]:
    run, plant = schedule.replay, schedule.scenario.plant
    ahead, rows = next_jobs(schedule.scenario, run.series), []
    for (name, part), used, starts in zip(plant.parts.items(), run.life_used, run.part_start, strict=True):
        due, left, is_estimate = ahead.get(name, (None, "", False))
        when = (
            "" if due is None else f"about {due:%a %Y-%m-%d}" if is_estimate else f"{due:%a %Y-%m-%d %H:%M}"
        )
        shares = [f"{share:.0%}" if counters_of(part) else "" for share in used[[0, -1]]]
        row = [name, part.machine, when, left, number(starts.sum()), *shares]
        rows.append((math.inf if due is None else due.timestamp(), row))
    headings = ["Part", "Machine", "Next due", "Left at the end", "Jobs", "Used at the start", "At the end"]
    yield note("Where a date is only about right, it takes the machine's use to go on as it does here.")
    yield table([headings, *(row for _, row in sorted(rows))], left=4, rest="parts")


def _health(schedule: Schedule) -> Iterator[Markup]:
    run, machines = schedule.replay, schedule.scenario.plant.machines
    margins, changes = stocks.health_margins(schedule), np.ptp(run.health, axis=1) > 0
    if not (changing := list(compress(machines, changes))):
        yield note("No machine's health changes.")
        return
    others = "Machines whose health does not change are not plotted." * (len(changing) < len(machines))
    some = _some(len(changing), "machines that come nearest to it")
    yield note(f"The floor must hold at each midnight and at the end. {some} {others}")
    yield picture(stocks.health(schedule, list(chosen(changing, None, -margins[changes]))))
    rows: Rows = [["Machine", "Floor", "At the start", "Lowest", "At the end", "Maintenance hours"]]
    names, hours = list(machines), schedule.scenario.horizon.step_hours * run.maintenance.sum(axis=1)
    for j in np.argsort(margins, kind="stable"):
        figures = (machines[names[j]].min_health, run.health[j, 0], run.health[j].min(), run.health[j, -1])
        rows.append([names[j], *(f"{figure:.3f}" for figure in figures), number(hours[j])])
    yield folded("Table of all machines", table(rows))


def _buffers(schedule: Schedule) -> Iterator[Markup]:
    if not (buffers := schedule.scenario.plant.buffers):
        return
    yield note(_some(len(buffers), "fullest"))
    yield picture(stocks.buffers(schedule))
    rows: Rows = [["Buffer", "Capacity", "At the start", "Lowest", "Highest", "At the end"]]
    for (name, buffer), level in zip(buffers.items(), schedule.replay.level, strict=True):
        capacity = "unlimited" if buffer.capacity is None else number(buffer.capacity)
        rows.append([name, capacity, *map(number, (level[0], level.min(), level.max(), level[-1]))])
    yield folded("Table of all buffers", table(rows))


def _shipments(schedule: Schedule) -> Iterator[Markup]:
    if not (products := schedule.scenario.plant.products):
        return
    yield note(_some(len(products), "with the most late units"))
    yield picture(stocks.shipments(schedule))
    yield table(wording.shipment_rows(schedule), rest="products")
    yield note(wording.orders_left_out(schedule.scenario))


def _some(count: int, which: str) -> str:
    return f"Of {count:,}, the plots show the {MOST_PANELS} {which}." if count > MOST_PANELS else ""
