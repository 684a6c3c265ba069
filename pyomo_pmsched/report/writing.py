"""`--out`: the files of a plan or of a simulation."""

import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..core.errors import InputError
from ..result import Result, load_result
from ..result.changes import with_changes_since
from ..result.record import as_json
from ..result.simulation_file import simulation_json
from ..scenario import State, read_state
from ..scenario.state import state_json
from .folder import AnyPath, check_folder, publish, restore, text_as_written
from .icalendar import calendar, site_at
from .pages.plan import plan_page
from .pages.simulation import simulation_page
from .tables import as_csv, schedule_tables, table_files
from .work_orders import work_orders

if TYPE_CHECKING:
    from ..control import Simulation

PAGE, END_STATE = "report.html", "end_state.json"
PLAN_FILES = (*table_files(), "bounds.csv", "jobs.ics", "work_orders.csv", END_STATE, "result.json", PAGE)
SIMULATION_FILES = ("comparison.csv", "savings.csv", "simulation.json", PAGE)


def write_report(result: Result, folder: AnyPath, *, title: str = "Plan", site: str | None = None) -> Path:
    """Write CSV tables, a calendar, the end state, the result and a page. Returns the page's path.

    They take the place of an earlier run's files. After a failure the folder is as it was.

    Args:
        title: The page's heading.
        site: Any name that no other site has. A plan updates the calendar events of an earlier plan of the
            same site. By default the folder stands for the site.

    Raises:
        InputError: if the folder cannot be written.
    """
    if not isinstance(result, Result):
        raise InputError(f"write_report takes the result of `plan` or `solve`, not a {type(result).__name__}")
    restore(folder)
    root, result = check_folder(folder, PLAN_FILES), against_folder(result, folder)
    files = {}
    if schedule := result.schedule:
        files = schedule_tables(schedule, result.jobs)
        files["jobs.ics"] = calendar(schedule, site or site_at(root), text_as_written(root, "jobs.ics"))
        if result.scenario.plant.parts:
            files["work_orders.csv"] = work_orders(result)
        files[END_STATE] = state_json(schedule.end_state)
    files["bounds.csv"] = as_csv(result.bounds)
    files["result.json"] = as_json(result)
    files[PAGE] = plan_page(result, title)
    return publish(root, files, keep=_kept(root, result.scenario.state)) / PAGE


def against_folder(result: Result, folder: AnyPath) -> Result:
    """With its `changes` to the plan that the folder holds, unless it was given a previous plan."""
    stored = Path(folder).expanduser() / "result.json"
    if result.changes is None and result.schedule and stored.is_file():
        with suppress(InputError):  # A file that cannot be read is replaced all the same.
            return with_changes_since(result, load_result(stored))
    return result


def write_simulation(run: "Simulation", folder: AnyPath, *, title: str = "Maintenance policies") -> Path:
    """Write the comparison as a CSV table and a page, and each policy's tables to a folder of its own.

    Returns the page's path. The other arguments are those of `write_report`.
    """
    if not getattr(run, "policies", None):
        raise InputError(f"write_simulation takes what `simulate` returns, not a {type(run).__name__}")
    check_folder(folder, SIMULATION_FILES)
    scenario = next(iter(run.policies.values())).scenario
    files = {"comparison.csv": as_csv(run.table), "simulation.json": simulation_json(run.table, scenario)}
    if run.savings:
        days = (each.by_day.assign(name=each.policy, against=each.against) for each in run.savings)
        files["savings.csv"] = as_csv(pd.concat(days))
    files |= {} if run.runs is None else {"runs.csv": as_csv(run.runs.reset_index("run"))}
    for place, outcome in zip(_folder_names(run.policies), run.policies.values(), strict=True):
        own = schedule_tables(outcome)
        own[END_STATE] = state_json(outcome.end_state)
        files |= {f"{place}/{name}": text for name, text in own.items()}
    files[PAGE] = simulation_page(run, title)
    return publish(folder, files, keep=_kept(check_folder(folder), scenario.state)) / PAGE


def _folder_names(policies: Collection[str]) -> list[str]:
    """A user's policy may have any name. Where names would clash, even by case alone, all are numbered."""
    names = [re.sub(r"[^A-Za-z0-9_-]+", "_", str(name))[:60].strip("_-") or "policy" for name in policies]
    if len({name.lower() for name in names}) == len(names):
        return names
    return [f"{number}-{name}" for number, name in enumerate(names, 1)]


def clear_report(folder: AnyPath, start: State | None) -> None:
    """Remove an earlier run's files, after a run from `start` that gave no result."""
    publish(folder, {}, keep=_kept(check_folder(folder), start))


def _kept(root: Path, start: State | None) -> list[str]:
    """An earlier end state is not stale if this run started from it: the next try will need it."""
    kept = []
    for file in (root / END_STATE, *root.glob(f"*/{END_STATE}")):
        with suppress(InputError):
            # A run gives every end state a time, so one with none is the user's own.
            if read_state(file).time in (None, start and start.time):
                kept.append(file.relative_to(root).as_posix())
    return kept
