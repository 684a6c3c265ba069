"""A schedule's runs and changeovers, as lists that a planner can hand out."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..interface import TOLERANCE, Arrays, Context
from .sequence import MachineSequence, sequences


def run_table(context: Context, series: Arrays) -> pd.DataFrame:
    """By machine and then in order. A run that makes nothing is left out."""
    rows = [
        (each.machine, run.recipe, task.setup, run.steps[0], run.steps[-1] + 1, run.units)
        for each in _sequences(context, series)
        for run in each.runs
        if run.steps and run.units > TOLERANCE * (task := each.tasks[run.recipe]).top_rate
    ]
    return _timed(context, rows, ["machine", "recipe", "setup", "start", "end", "units"])


def changeover_table(context: Context, series: Arrays) -> pd.DataFrame:
    """In order of their start. One that is under way at the start has been paid for."""
    rows = [
        (
            each.machine,
            c.old,
            c.new,
            c.first,
            c.end,
            0.0 if c.began_earlier else c.change.cost,
            c.change.skill,
        )
        for each in _sequences(context, series)
        for c in each.changeovers
    ]
    rows.sort(key=lambda row: row[3])
    return _timed(context, rows, ["machine", "from", "to", "start", "end", "cost", "skill"])


def _sequences(context: Context, series: Arrays) -> Iterator[MachineSequence]:
    return sequences(context, series) if context.plant.recipes else iter(())


def _timed(context: Context, rows: list[Any], columns: list[str]) -> pd.DataFrame:
    """`start` and `end` come as edges. They become times, with the `hours` after them."""
    table, horizon = pd.DataFrame(rows, columns=columns), context.horizon
    first, end = (table[name].to_numpy(int) for name in ("start", "end"))
    table.insert(columns.index("end") + 1, "hours", horizon.step_hours * (end - first))
    return table.assign(start=horizon.edges[first], end=horizon.edges[end])
