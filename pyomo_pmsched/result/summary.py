"""A result as text for a terminal."""

import math
import textwrap
from collections.abc import Iterator
from itertools import count, zip_longest
from string import ascii_lowercase
from typing import Any

import numpy as np
from rich.cells import cell_len

from ..components.machine.tasks import machines_as_run
from ..scenario import Horizon
from . import wording
from .outlook import change_rows, outlook_note, outlook_rows
from .run_lists import order_rows
from .schedule import Schedule
from .wording import Rows, counted, money, number

_MOST_ROWS = 20
_MOST_COLUMNS = 56
_WIDTH = 100
_LEGEND = "M maintenance, = over half of capacity, - running, . idle"


def summary(result: Any) -> str:
    """Lateness, saving, timetable, jobs, shipments, costs and status. Warnings come last, to be seen."""
    horizon = result.scenario.horizon
    parts = [[f"Plan for {wording.period(horizon)}", *wording.provenance(horizon)]]
    if schedule := result.schedule:
        parts.append(wrapped("", wording.lateness(schedule)))
        parts.append([line for text in result.saving_notes for line in wrapped("", text)])
        parts += map(list, (_timetable(schedule), _jobs(result), _changes(result), _outlook(result)))
        parts += map(list, (_runs(schedule), _orders(schedule)))
        parts += map(list, (_shipments(schedule), _costs(schedule)))
        parts.append(list(_marginal_values(result)))
        parts.append([line for text in wording.risk_lines(result) for line in textwrap.wrap(text, _WIDTH)])
    caveats = [line for text in wording.caveats(result) for line in wrapped("", text)]
    parts += [[wording.verdict(result), *caveats, wording.effort(result)], alerts(result)]
    return paragraphs(parts)


def evaluation_summary(schedule: Any) -> str:
    """As `summary`, with the broken rules in place of the status."""
    horizon, broken = schedule.scenario.horizon, schedule.broken_rules
    parts = [[f"Schedule for {wording.period(horizon)}", *wording.provenance(horizon)]]
    parts += [list(part(schedule)) for part in (_timetable, _jobs, _runs, _orders, _shipments, _costs)]
    verdict = "It breaks these rules:" if broken else "It keeps every rule."
    rules = [line for text in broken for line in wrapped("  - ", text)]
    return paragraphs([*parts, [f"Objective {money(schedule.objective)}. {verdict}", *rules]])


def paragraphs(parts: list[list[str]]) -> str:
    return "\n\n".join("\n".join(line.rstrip() for line in part) for part in parts if part)


def alerts(result: Any) -> list[str]:
    """The lines that give the conflicts and the warnings."""
    lines = ["These limits conflict:"] if result.conflicts else []
    lines += [line for text in result.conflicts for line in wrapped("  - ", text)]
    return lines + [line for text in result.warnings for line in wrapped("WARNING: ", text)]


def wrapped(lead: str, text: str) -> list[str]:
    indent = " " * len(lead)
    return textwrap.wrap(text, _WIDTH, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False)


def _timetable(schedule: Schedule) -> Iterator[str]:
    run, machines, horizon = (
        schedule.replay,
        machines_as_run(schedule.scenario.plant),
        schedule.scenario.horizon,
    )
    pooled = math.ceil(horizon.steps / _MOST_COLUMNS)
    a_day = round(24 / horizon.step_hours)
    # Columns that divide a day line up with its midnights.
    pooled = next(steps for steps in count(pooled) if a_day % steps == 0 or steps % a_day == 0)
    firsts = np.arange(0, horizon.steps, pooled)
    width = 2 if 2 * len(firsts) <= _MOST_COLUMNS else 1

    def means(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.add.reduceat(values, firsts) / np.diff(firsts, append=horizon.steps))

    price = means(horizon.price_per_mwh)
    digits = np.round(9 * (price - price.min()) / (np.ptp(price) or 1)).astype(int)
    rows = [
        ["", _ruler(horizon, firsts, width), "health (floor)"],
        ["price", "".join(str(digit).ljust(width) for digit in digits), ""],
    ]
    shown = np.sort(np.argsort(~run.maintenance.any(axis=1), kind="stable")[:_MOST_ROWS])
    names, letters = list(machines), dict(zip(schedule.scenario.plant.recipes, ascii_lowercase, strict=False))
    by_recipe = {letter: 1.0 * (run.recipe == at) for at, letter in enumerate(letters.values(), 1)}
    if letters:
        by_recipe[">"] = 1.0 * (run.changing_to > 0)
    most = {j: np.max([means(flags[j]) for flags in by_recipe.values()], axis=0) for j in shown if letters}
    for j in shown:
        machine, rate = machines[names[j]], means(run.rate[j])
        is_running = (rate > 1e-3 * machine.capacity) | (means(run.running[j]) > 0)
        modes = [means(run.maintenance[j]) > 0, rate > machine.capacity / 2, is_running]
        symbols = np.select(modes, list("M=-"), ".")
        for mark, flags in by_recipe.items():
            # In a column of several steps, the recipe that has the most of them.
            share = means(flags[j])
            symbols = np.where(~modes[0] & (share > 0) & (share >= most[j]), mark, symbols)
        marks = "".join(mark * width for mark in symbols)
        health = f"{run.health[j, 0]:.2f} > {run.health[j, -1]:.2f} ({machine.min_health:.2f})"
        rows.append([names[j], marks, health])
    yield from aligned(rows, left=3)
    if len(shown) < len(names):
        yield f"  ... and {len(names) - len(shown):,} more machines"
    yield f"  {_LEGEND}" + (f"; a column is {number(pooled * horizon.step_hours)} h" if pooled > 1 else "")
    if letters:
        keys = [f"{letter} {name}" for name, letter in letters.items()]
        yield from wrapped("  ", ", ".join([*keys, *(["> changeover"] if run.changing_to.any() else [])]))
    yield f"  price: 0 is {money(price.min())} and 9 is {money(price.max())} {_currency(horizon)}per MWh"


def _ruler(horizon: Horizon, firsts: np.ndarray, width: int) -> str:
    """Hours over the columns, or dates for more than two days."""
    form = "%m-%d" if horizon.steps * horizon.step_hours > 50 else "%H:%M"
    labels, ruler = horizon.edges[firsts].strftime(form), ""
    for column, label in enumerate(labels):
        is_new = column == 0 or label != labels[column - 1]
        if is_new and len(ruler) <= column * width <= len(firsts) * width - len(label):
            ruler = ruler.ljust(column * width) + label + " "
    return ruler.rstrip() or labels[0]


def _jobs(result: Any) -> Iterator[str]:
    jobs = result.jobs
    if jobs.empty:
        yield "Maintenance: none"
        return
    yield f"Maintenance: {counted(len(jobs), 'job')}, {counted(jobs.hours.sum(), 'hour')}"
    rows, reasons = wording.job_rows(jobs, result.scenario.horizon), jobs.get("reason", [])
    for line, reason in zip_longest(first_rows(rows, left=len(rows[0]) - 2), ["", *reasons[:_MOST_ROWS]]):
        yield line
        yield from wrapped("      ", reason or "")


def _changes(result: Any) -> Iterator[str]:
    if result.changes is None:
        return
    yield "Changes to the previous plan's jobs" + ("" if result.changes else ": none")
    if result.changes:
        reasons = [change["reason"] for change in result.changes[:_MOST_ROWS]]
        for line, reason in zip_longest(first_rows(change_rows(result), left=4), ["", *reasons]):
            yield line
            yield from wrapped("      ", reason or "")


def _outlook(result: Any) -> Iterator[str]:
    if result.outlook:
        yield "Outlook"
        yield from wrapped("  ", outlook_note(result))
        if result.outlook["jobs"]:
            yield from first_rows(outlook_rows(result), left=2)


def _marginal_values(result: Any) -> Iterator[str]:
    if (values := result.marginal_values) is not None:
        yield "What more would be worth"
        yield from first_rows(wording.marginal_value_rows(values), left=1)
        yield from wrapped("  ", wording.marginal_value_note(result))


def _runs(schedule: Schedule) -> Iterator[str]:
    """The report and runs.csv have them in full."""
    if schedule.scenario.plant.recipes:
        runs, changeovers = len(schedule.runs), len(schedule.changeovers)
        yield f"Production: {counted(runs, 'run')}, {counted(changeovers, 'changeover')}"
        made = schedule.runs.groupby(["machine", "recipe"], sort=False)[["hours", "units"]].sum()
        rows = [[*names, number(hours), number(units)] for names, hours, units in made.itertuples()]
        yield from first_rows([["Machine", "Recipe", "Hours", "Units"], *rows], left=2)


def _orders(schedule: Schedule) -> Iterator[str]:
    """The late ones, where orders have names."""
    orders = schedule.orders
    if orders.id.notna().any() and (late := int((orders.late_units > 0).sum())):
        yield f"Late orders: {late:,} of {len(orders):,}"
        yield from aligned(order_rows(schedule, min(late, _MOST_ROWS)), left=4)


def _shipments(schedule: Schedule) -> Iterator[str]:
    if schedule.scenario.plant.products:
        yield "Shipments"
        yield from first_rows(wording.shipment_rows(schedule), left=1)
    if left_out := wording.orders_left_out(schedule.scenario):
        yield f"  {left_out}"


def _costs(schedule: Schedule) -> Iterator[str]:
    currency = schedule.scenario.horizon.currency
    yield f"Costs in {currency}" if currency else "Costs"
    yield from aligned([[wording.cost_label(name), money(cost)] for name, cost in schedule.costs.items()], 1)
    yield f"  Uses {', '.join(wording.usage(schedule))}"


def _currency(horizon: Horizon) -> str:
    return f"{horizon.currency} " if horizon.currency else ""


def first_rows(rows: Rows, left: int) -> Iterator[str]:
    yield from aligned(rows[: _MOST_ROWS + 1], left)
    if len(rows) > _MOST_ROWS + 1:
        yield f"  ... and {len(rows) - _MOST_ROWS - 1:,} more"


def aligned(rows: Rows, left: int) -> Iterator[str]:
    """The first `left` columns are set flush left, and the rest flush right."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        yield "".join(
            f"  {cell}{pads[i]}" if i < left else f"  {pads[i]}{cell}" for i, cell in enumerate(row)
        )
