"""`pmsched compare`: two stored results side by side."""

import json
from pathlib import Path

import click

from .options import FILE, json_option
from .output import echo_lines


@click.command("compare")
@click.argument("first", metavar="A", type=FILE)
@click.argument("second", metavar="B", type=FILE)
@json_option
def command(first: Path, second: Path, as_json: bool) -> None:
    """Set two stored results side by side.

    A and B are each a folder that `pmsched plan --out` wrote, or a result.json. It warns if their horizons,
    prices, plants or starting states differ.
    """
    from ..result import load_result
    from ..result.comparison import compare, comparison_summary

    paths = (first.expanduser(), second.expanduser())
    a, b = (load_result(path / "result.json" if path.is_dir() else path) for path in paths)
    record = compare(a, b, (click.format_filename(first), click.format_filename(second)))
    if as_json:
        echo_lines((f"WARNING: {text}" for text in record["warnings"]), err=True)
        click.echo(json.dumps(record, allow_nan=False))
    else:
        echo_lines(comparison_summary(record).splitlines())
