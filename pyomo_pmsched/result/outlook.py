"""The outlook and the changes of a result, in words and tables."""

from typing import Any

import pandas as pd

from ..core.words import counted, listed, number
from .wording import Rows


def outlook_note(result: Any) -> str:
    """What is expected after the horizon, and how far that can be trusted."""
    outlook = result.outlook
    late = counted(round(outlook["late_units"], 2), "unit") if outlook["late_units"] >= 0.005 else "nothing"
    jobs = counted(len(outlook["jobs"]), "more job") if outlook["jobs"] else "no more jobs"
    told = f"Up to {_time(outlook['end'])}, the look-ahead expects {jobs}, and {late} late."
    if outlook["forecast_from"]:
        told += f" Prices from {_time(outlook['forecast_from'])} are a forecast."
    if ahead := list(result.scenario.data.get("handover", {}).get("shipped", ())):
        told += f" To be on time then, this plan ships some {listed(ahead)} ahead of later orders."
    return f"{told} A later plan may move those jobs." if outlook["jobs"] else told


def outlook_rows(result: Any) -> Rows:
    jobs = result.outlook["jobs"]
    rows = [[_subject(job), _span(job["start"], job["end"]), number(job["hours"])] for job in jobs]
    return [["Machine", "When", "Hours"], *rows]


def change_rows(result: Any) -> Rows:
    """Each has its `reason` in the result's `changes`."""
    rows = [
        [
            change["change"].capitalize(),
            _subject(change),
            _span(change["previous_start"], change["previous_end"]),
            _span(change["start"], change["end"]),
        ]
        for change in result.changes
    ]
    return [["Job", "Machine", "Was", "Now"], *rows]


def _subject(job: dict[str, Any]) -> str:
    return f"{job['machine']}: {job['part']}" if job.get("part") else str(job["machine"])


def _time(text: str) -> str:
    return f"{pd.Timestamp(text):%a %Y-%m-%d %H:%M}"


def _span(start: str | None, end: str | None) -> str:
    if start is None or end is None:
        return "-"
    return f"{_time(start)} to {pd.Timestamp(end):%H:%M}"
