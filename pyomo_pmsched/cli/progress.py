"""The search's progress on standard error."""

import math
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from ..engine import Progress

_REDRAW_SECONDS = 0.1
_LONGEST_SILENCE_SECONDS = 30


@contextmanager
def showing_progress() -> Iterator[Callable[["Progress"], None]]:
    """One line, redrawn on a terminal. In a log, lines come ever more rarely. The last always shows."""
    live, next_seconds = sys.stderr.isatty(), 0.0
    unshown: Progress | None = None
    last_line = ""

    def show(progress: "Progress") -> None:
        nonlocal last_line
        line = _line(progress)
        if live:
            width = shutil.get_terminal_size().columns - 1
            click.echo("\r" + line[:width].ljust(width), err=True, nl=False)
        elif line != last_line:
            click.echo(line, err=True)
        last_line = line

    def update(progress: "Progress") -> None:
        nonlocal next_seconds, unshown
        unshown = progress
        if progress.seconds >= next_seconds:
            show(progress)
            wait = _REDRAW_SECONDS if live else min(max(1, progress.seconds), _LONGEST_SILENCE_SECONDS)
            next_seconds, unshown = progress.seconds + wait, None

    try:
        yield update
    finally:
        if unshown:
            show(unshown)
        if live and next_seconds:
            click.echo(err=True)


def _line(progress: "Progress") -> str:
    def shown(value: float, form: str) -> str:
        return format(value, form) if math.isfinite(value) else "-"

    return (
        f"{progress.seconds:6.1f} s  bound {shown(progress.bound, 'z,.2f'):>14}  "
        f"incumbent {shown(progress.objective, 'z,.2f'):>14}  gap {shown(progress.gap, '.3%'):>8}"
    )
