"""Where a command's words go: the answer to standard output, and all else to standard error."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ..core.errors import InputWarning

EXIT_BAD_INPUT = 2
EXIT_NO_PLAN = 3


@dataclass(frozen=True)
class Output:
    """What `--json`, `--out` and `--quiet` asked for."""

    as_json: bool
    out: str | None
    quiet: bool

    def say(self, line: str) -> None:
        if not self.quiet:
            click.echo(line, err=True)

    def check_folder(self, written: Iterable[str], read: Iterable[str | Path | None]) -> None:
        """Refuse, before any time is spent, a folder that cannot be written or would lose a file `read`."""
        if self.out is not None:
            from ..report.folder import check_folder, restore

            restore(self.out)  # Before --state is read from it.
            check_folder(self.out, list(written), inputs=[path for path in read if path is not None])


def echo_lines(lines: Iterable[str], *, err: bool = False) -> None:
    """Print lines, with the alarming ones in red."""
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    for line in lines:
        # A name may have letters that the terminal's encoding lacks.
        text = line.encode(encoding, "backslashreplace").decode(encoding)
        alarming = text.startswith(("WARNING:", "Infeasible:", "No plan"))
        click.echo(click.style(text, fg="red", bold=True) if alarming else text, err=err)


@contextmanager
def showing_warnings() -> Iterator[None]:
    """Show each `InputWarning` once, as a plain line on standard error, even with --quiet."""
    usual, shown = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *place, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            echo_lines([f"WARNING: {message}"], err=True)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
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
