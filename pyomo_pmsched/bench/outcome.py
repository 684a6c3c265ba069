"""What a benchmark found, as tables, JSON and files."""

import json
import os
import platform
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from ..files import write_whole
from . import statistics, tables
from .agreement import disagreements
from .contenders import WHO

_LABEL = dict.fromkeys(("case", *WHO), "object") | {"repeat": "int64"}
_FIGURES = dict.fromkeys(("seconds", "objective", "bound", "gap"), "float64") | {"subproblems": "Int64"}
BOUNDS_COLUMNS = _LABEL | _FIGURES
RUN_COLUMNS = (
    _LABEL
    | {"machines": "Int64", "due": "Int64", "seed": "Int64", "hours": "float64", "status": "object"}
    | _FIGURES
    | dict.fromkeys(("first_seconds", "first_objective", "primal_integral", "late_units"), "float64")
    | dict.fromkeys(("nodes", "cuts", "nodes_closed_by_cuts"), "Int64")
    | {"peak_mb": "float64", "stages": "object", "message": "object"}
)
_STAGE = ("name", "seconds", "objective", "bound")
_PACKAGES = (
    "pyomo-pmsched",
    "pyomo",
    "highspy",
    "piqp",
    "clarabel",
    "pyscipopt",
    "cyipopt",
    "gurobipy",
    "cplex",
    "xpress",
)


@dataclass(frozen=True, eq=False)
class Benchmark:
    """The runs of `bench`. An `objective` here is the plan's value in the energy model that was solved."""

    runs: pd.DataFrame = field(repr=False)
    """A row a run. A `status` is as in `plan`, or `failed`, `crashed` or `hung`, with a `message`.

    `first_seconds` and `first_objective` are of its first plan within half of the bound. `stages` and
    `cuts` say what the method really did, as in a `Result`.
    """
    bounds: pd.DataFrame = field(repr=False)
    """Each run's bound and objective over time."""
    settings: dict[str, float]
    machine: dict[str, Any]
    skipped: tuple[str, ...] = ()
    """Why some combinations could not run."""
    interrupted: bool = False

    @property
    def disagreements(self) -> list[str]:
        """Each proof that another run's plan contradicts. It is empty where all agree."""
        return disagreements(self.runs)

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each contender, over the `cases` that all have run, and from each case's median repeat.

        It counts those `solved`, `planned` and `with_cuts`. `shifted_geometric_mean` is of the seconds, with
        a shift of 1 s and the time limit for a run that proved nothing. `primal_integral` is a mean.
        """
        return statistics.summary(self.runs, self.settings["time_limit"])

    def table(self) -> str:
        """The runs as a Markdown table, aligned for a terminal too."""
        return tables.markdown(tables.shown_runs(self.runs))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with `None` for what is absent."""
        return {
            "settings": self.settings,
            "machine": self.machine,
            "summary": _records(self.summary),
            "runs": _records(self.runs),
            "disagreements": self.disagreements,
            "skipped": list(self.skipped),
            "interrupted": self.interrupted,
            "bounds": _records(self.bounds),
        }

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the JSON, the tables and the plots, and return their paths."""
        from .plots import bounds_plot, profile_plot, scaling_plot

        runs, summary, time_limit = self.runs, self.summary, self.settings["time_limit"]
        stages = [run[list(_LABEL)].to_dict() | stage for _, run in runs.iterrows() for stage in run.stages]
        files: dict[str, str | bytes] = {
            "bench.json": json.dumps(self.to_dict(), indent=1, allow_nan=False),
            "summary.csv": tables.csv(summary),
            "runs.csv": tables.csv(runs.drop(columns="stages")),
            "stages.csv": tables.csv(pd.DataFrame(stages, columns=[*_LABEL, *_STAGE])),
            "bounds.csv": tables.csv(self.bounds),
        }
        for name, shown in (("summary", tables.shown_summary(summary)), ("runs", tables.shown_runs(runs))):
            files[f"{name}.md"] = tables.markdown(shown) + "\n"
            files[f"{name}.tex"] = tables.latex(shown) + "\n"
        if len(summary):
            medians = statistics.median_runs(runs, time_limit)
            files["profile.png"] = profile_plot(medians, statistics.time_ratios(runs, time_limit))
            files["scaling.png"] = scaling_plot(medians, time_limit)
            files["bounds.png"] = bounds_plot(medians, self.bounds, self.settings["gap"])
        for name, content in files.items():
            write_whole(Path(folder, name), content)
        return [Path(folder, name) for name in files]


def this_machine() -> dict[str, Any]:
    """What a reader needs to make sense of the times."""
    processor, versions = platform.processor() or platform.machine(), {"python": platform.python_version()}
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip("\t :")
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return {
        "processor": processor,
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9, 1),
        "system": platform.system(),
        "versions": versions,
    }


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")
