"""What a benchmark found, as tables, JSON and files."""

import json
import os
import platform
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from ..engine import FAIR_GAP
from ..files import text_cell, write_whole
from .agreement import disagreements

_LABEL = dict.fromkeys(("case", "method", "solver", "sub_solver", "energy"), "object")
_FIGURES = dict.fromkeys(("seconds", "objective", "bound", "gap"), "float64") | {"subproblems": "Int64"}
BOUNDS_COLUMNS = _LABEL | _FIGURES
RUN_COLUMNS = (
    _LABEL
    | {"machines": "Int64", "due": "Int64", "hours": "float64", "status": "object"}
    | _FIGURES
    | dict.fromkeys(("first_seconds", "first_objective", "late_units"), "float64")
    | {"nodes": "Int64", "peak_mb": "float64", "message": "object"}
)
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
_FORMATS = {
    "first_seconds": "{:.2f}",
    "first_objective": "{:z.2f}",
    "seconds": "{:.2f}",
    "objective": "{:z.2f}",
    "bound": "{:z.2f}",
    "gap": "{:.3%}",
    "subproblems": "{:.0f}",
    "peak_mb": "{:.0f}",
}


@dataclass(frozen=True, eq=False)
class Benchmark:
    """The runs of `bench`. An `objective` here is the plan's value in the energy model that was solved."""

    runs: pd.DataFrame = field(repr=False)
    """A row a run. A `status` is as in `plan`, or `failed`, `crashed` or `hung`, with a `message`.

    `first_seconds` and `first_objective` are of its first plan within half of the bound.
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

    def table(self) -> str:
        """The runs as a Markdown table, aligned for a terminal too."""
        runs = self.runs
        words = [
            "case",
            "method",
            "solver",
            *["sub_solver"] * (runs.sub_solver.nunique() > 1),
            "energy",
            "status",
        ]
        columns = [
            [name, "", *(" ".join(str(word).split()).replace("|", r"\|") for word in runs[name])]
            for name in words
        ]
        for name, form in _FORMATS.items():
            columns.append([name, "", *("-" if pd.isna(each) else form.format(each) for each in runs[name])])
            if name == "gap":
                # The penalty on lateness makes such a gap nearly 100%, however good the bound is.
                for row in np.flatnonzero((runs.late_units > 0) & (runs.gap > FAIR_GAP)):
                    columns[-1][2 + row] = "late plan"
        for at, cells in enumerate(columns):
            width, is_word = max(map(len, cells)), at < len(words)
            cells[1] = "-" * width if is_word else "-" * (width - 1) + ":"
            cells[:] = [cell.ljust(width) if is_word else cell.rjust(width) for cell in cells]
        return "\n".join(f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with `None` for what is absent."""
        return {
            "settings": self.settings,
            "machine": self.machine,
            "runs": _records(self.runs),
            "disagreements": self.disagreements,
            "skipped": list(self.skipped),
            "interrupted": self.interrupted,
            "bounds": _records(self.bounds),
        }

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the JSON, the tables and the plots, and return their paths."""
        from .plots import bounds_plot, scaling_plot

        files: dict[str, str | bytes] = {
            "bench.json": json.dumps(self.to_dict(), indent=1, allow_nan=False),
            "runs.md": self.table() + "\n",
            "runs.csv": _csv(self.runs),
            "bounds.csv": _csv(self.bounds),
        }
        if len(self.runs):
            files["scaling.png"] = scaling_plot(self.runs, self.settings["time_limit"])
            files["bounds.png"] = bounds_plot(self.runs, self.bounds)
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


def _csv(table: pd.DataFrame) -> str:
    words = {name: table[name].astype(str).map(text_cell) for name in ("case", "message") if name in table}
    return table.assign(**words).to_csv(index=False, lineterminator="\n")
