"""What `plan` and `demo` share: solving with progress shown, and giving the answer."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import SolverError
from . import EXIT_NO_PLAN
from .progress import showing_progress

if TYPE_CHECKING:
    from ..result import Result


def answer_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--json`, `--out` and `--quiet`, the fields of an `Answer`."""
    options = (
        click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
        click.option(
            "--out",
            metavar="DIR",
            help="Write CSV tables, a calendar, the end state, the result and a report to this folder.",
        ),
        click.option("--quiet", "-q", is_flag=True, help="Put only warnings and errors on standard error."),
    )
    for option in reversed(options):
        command = option(command)
    return command


@dataclass(frozen=True)
class Answer:
    """Where the answer goes, and in what form."""

    as_json: bool
    out: str | None
    quiet: bool

    def say(self, line: str) -> None:
        if not self.quiet:
            click.echo(line, err=True)

    def check(self, *read: str | Path | None) -> None:
        """Refuse, before any time is spent, a folder that cannot be written or would lose a file `read`."""
        if self.out is not None:
            from ..report.folder import check_folder
            from ..report.writing import PLAN_FILES

            check_folder(self.out, PLAN_FILES, inputs=[path for path in read if path is not None])

    def solve(self, *arguments: Any, **options: Any) -> "Result":
        """Call `plan`, showing its progress."""
        from ..planning import plan

        started = time.perf_counter()
        try:
            with _stdout_to_stderr(), nullcontext() if self.quiet else showing_progress() as progress:
                return plan(*arguments, progress=progress, **options)
        except SolverError as error:
            self._give_failure(str(error), time.perf_counter() - started, options.get("state"))
            raise

    def give(self, result: "Result", title: str, *, clock_time: bool = False) -> None:
        """Print the result and write its files. Exits with status 3 where there is no plan."""
        from ..result.summary import alerts, summary
        from ..result.wording import verdict

        try:
            if self.out is not None:
                from ..report import write_report

                self.say(f"Wrote {write_report(result, self.out, title=title, clock_time=clock_time)}")
        finally:  # A full disk must not cost the plan.
            if self.as_json:
                _echo([verdict(result)] * (result.schedule is None) + alerts(result), err=True)
                click.echo(json.dumps(result.to_dict(), allow_nan=False))
            else:
                _echo(summary(result, clock_time=clock_time).splitlines())
        if result.schedule is None:
            click.get_current_context().exit(EXIT_NO_PLAN)

    def _give_failure(self, why: str, seconds: float, state: Any) -> None:
        """A solver that fails leaves no result, but a script still gets its object and no stale files."""
        from ..report.writing import clear_report
        from ..result.result import JSON_KEYS

        if self.out is not None:
            clear_report(self.out, state)
        if self.as_json:
            known = {"status": "no_solution", "seconds": seconds, "warnings": [why], "conflicts": []}
            click.echo(json.dumps(dict.fromkeys(JSON_KEYS) | known))


def _echo(lines: list[str], *, err: bool = False) -> None:
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    for line in lines:
        # A name may have letters that the terminal's encoding lacks.
        text = line.encode(encoding, "backslashreplace").decode(encoding)
        alarming = text.startswith(("WARNING:", "Infeasible:", "No plan"))
        click.echo(click.style(text, fg="red", bold=True) if alarming else text, err=err)


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Solvers print banners from C, and standard output is for the answer alone."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
