"""A schedule as CSV tables that a spreadsheet opens safely."""

import csv
import io
import math
from datetime import datetime
from typing import Any

import pandas as pd

from ..components.registry import all_series
from ..files import text_cell
from ..result.schedule import Schedule

_LISTS = ("runs", "changeovers", "orders")
"""The tables of a schedule that have a file if they have a row."""


def table_files() -> list[str]:
    """The name of each file that `schedule_tables` may give."""
    names = [series.name for series in all_series().values() if series.table]
    return [f"{name}.csv" for name in (*names, "site", "costs", "jobs", *_LISTS)]


def schedule_tables(schedule: Schedule, jobs: pd.DataFrame | None = None) -> dict[str, str]:
    """File name → text: one for each series that has a column an asset, and one for all those of the site.

    `jobs` is the table of a result, which may also have their reasons.
    """
    shown = {series: getattr(schedule, series.name) for series in schedule.replay.shown()}
    power_kw = (schedule.energy_kwh / schedule.scenario.horizon.step_hours).rename("power_kw")
    site = [schedule.price.rename("price_per_mwh"), schedule.energy_kwh, power_kw]
    said = ("energy_kwh", *(() if schedule.scenario.plant.site.export_limit else ("bought_kw", "sold_kw")))
    site += [values for series, values in shown.items() if not series.table and series.name not in said]
    tables = {series.name: values for series, values in shown.items() if series.table} | {
        "site": pd.concat(site, axis=1),
        "costs": pd.DataFrame(schedule.costs.items(), columns=["item", "cost"]),
        "jobs": schedule.jobs if jobs is None else jobs,
    }
    tables |= {name: table for name in _LISTS if len(table := getattr(schedule, name))}
    clock_time = schedule.scenario.horizon.clock_time
    return {f"{name}.csv": as_csv(table, clock_time=clock_time) for name, table in tables.items()}


def as_csv(table: pd.DataFrame, *, clock_time: bool = False) -> str:
    """The table, with its index if that has a name. `clock_time` leaves the offsets off the times."""

    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return f"{value:z.12g}" if math.isfinite(value) else ""
        if value is pd.NaT:
            return ""
        if isinstance(value, datetime):
            return (value.replace(tzinfo=None) if clock_time else value).isoformat()
        return text_cell(value) if isinstance(value, str) else value

    headings, rows = list(table.columns), table.to_numpy(object).tolist()
    if table.index.name:
        apart = table.index.name  # A machine may be called time.
        while apart in headings or apart == table.index.name:
            apart += "_"
        headings = [table.index.name, *(apart if name == table.index.name else name for name in headings)]
        rows = [[label, *row] for label, row in zip(table.index, rows, strict=True)]
    stream = io.StringIO()
    csv.writer(stream).writerows(map(cell, row) for row in (headings, *rows))
    text = stream.getvalue()
    # Excel takes a file for UTF-8 only if it has the mark.
    return text if text.isascii() else "\ufeff" + text
