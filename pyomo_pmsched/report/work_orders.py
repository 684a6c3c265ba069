"""Maintenance jobs as work orders, under the headings of the import template of Atlas CMMS."""

from typing import Any

import pandas as pd

from ..result import Result
from .tables import as_csv

HEADINGS = (
    *(
        "ID",
        "Title",
        "Status",
        "Priority",
        "Description",
        "Due Date",
        "Estimated Hours",
        "Requires Signature",
    ),
    *("Category", "Location Name", "Team Name", "Primary User", "Assigned To", "Asset Name", "Completed By"),
    *("Completed On", "Archived", "Feedback", "Contractors"),
)


def work_orders(result: Result) -> str:
    """A row for each job that is neither booked nor under way. With no ID, each makes a new work order."""
    assert result.jobs is not None
    clock_time = result.scenario.horizon.clock_time
    rows = [_row(job, clock_time) for job in result.jobs.to_dict("records") if not job["booked"]]
    return as_csv(
        pd.DataFrame([[row.get(heading, "") for heading in HEADINGS] for row in rows], columns=HEADINGS)
    )


def _row(job: dict[str, Any], clock_time: bool) -> dict[str, Any]:
    crew = job.get("crew", "")
    zone = "" if clock_time else f" {job['end']:%Z}"
    details = [f"Planned from {job['start']:%a %Y-%m-%d %H:%M} to {job['end']:%a %H:%M}{zone}."]
    details += [f"{key.title()}: {job[key]}." for key in ("people", "crew", "spare") if job.get(key)]
    return {
        "Title": job["part"] or f"Maintenance of {job['machine']}",
        "Status": "Open",
        "Priority": "None",
        "Description": " ".join([*details, job.get("reason", "")]).strip(),
        # Atlas takes a time in a file to be UTC.
        "Due Date": f"{job['end'].tz_convert('UTC'):%Y-%m-%d %H:%M:%S}",
        "Estimated Hours": job["hours"],
        "Requires Signature": "No",
        "Category": "Preventive Maintenance",
        "Team Name": crew.split(", then ")[0].split(" and ")[0],
        "Asset Name": job["machine"],
        "Archived": "No",
    }
