"""What `plan` and `demo` share: solving with progress shown, and giving the answer."""

import json
import time
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.errors import SolverError
from .output import EXIT_NO_PLAN, Output, echo_lines, stdout_to_stderr
from .progress import showing_progress

if TYPE_CHECKING:
    from ..result import Result


class PlanOutput(Output):
    """The output of a plan."""

    def check(self, *read: str | Path | None) -> None:
        if self.out is not None:
            from ..report.writing import PLAN_FILES

            self.check_folder(PLAN_FILES, read)

    def solve(self, *arguments: Any, **options: Any) -> "Result":
        """Call `plan`, showing its progress."""
        from ..planning import plan

        started = time.perf_counter()
        try:
            with stdout_to_stderr(), nullcontext() if self.quiet else showing_progress() as progress:
                return plan(*arguments, progress=progress, **options)
        except SolverError as error:
            self._give_failure(str(error), time.perf_counter() - started, options.get("state"))
            raise

    def give(self, result: "Result", title: str, site: str | None = None) -> None:
        """Print the result and write its files. Exits with status 3 where there is no plan."""
        from ..result.summary import alerts, summary
        from ..result.wording import verdict

        try:
            if self.out is not None:
                from ..report.writing import against_folder, write_report

                result = against_folder(result, self.out)
                self.say(f"Wrote {write_report(result, self.out, title=title, site=site)}")
        finally:  # A full disk must not cost the plan.
            if self.as_json:
                echo_lines(([] if result.schedule else [verdict(result)]) + alerts(result), err=True)
                click.echo(json.dumps(result.to_dict(), allow_nan=False))
            else:
                echo_lines(summary(result).splitlines())
        if result.schedule is None:
            click.get_current_context().exit(EXIT_NO_PLAN)

    def _give_failure(self, why: str, seconds: float, state: Any) -> None:
        """A solver that fails leaves no result, but a script still gets its object and no stale files."""
        from ..report.writing import clear_report
        from ..result.record import JSON_KEYS

        if self.out is not None:
            clear_report(self.out, state)
        if self.as_json:
            known = {"status": "no_solution", "seconds": seconds, "warnings": [why], "conflicts": []}
            click.echo(json.dumps(dict.fromkeys(JSON_KEYS) | known))
