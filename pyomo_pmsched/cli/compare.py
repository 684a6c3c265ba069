"""`pmsched compare`: two plans, or two simulations, side by side."""

import json
from pathlib import Path

import click

from ..core.errors import InputError
from .options import FILE, json_option
from .output import echo_lines


@click.command("compare")
@click.argument("first", metavar="A", type=FILE)
@click.argument("second", metavar="B", type=FILE)
@click.option("--policy", metavar="NAME", help="Of two simulations. [default: optimal]")
@json_option
def command(first: Path, second: Path, policy: str | None, as_json: bool) -> None:
    """Set two plans, or two simulations, side by side.

    A and B are each a folder that --out wrote, or its result.json or simulation.json. It warns if their
    horizons, prices, plants or starting states differ.
    """
    from ..result import load_result
    from ..result.comparison import compare, compare_simulations, comparison_summary
    from ..result.simulation_file import is_simulation, load_simulation

    (a, b), names = (
        map(_stored, (first, second)),
        (click.format_filename(first), click.format_filename(second)),
    )
    if is_simulation(a) and is_simulation(b):
        record = compare_simulations(load_simulation(a), load_simulation(b), names, policy)
    elif is_simulation(a) or is_simulation(b):
        raise InputError(f"only {names[is_simulation(b)]} is a simulation; give two of those, or two plans")
    elif policy:
        raise InputError("--policy chooses among the policies of two simulations, and these are plans")
    else:
        record = compare(load_result(a), load_result(b), names)
    if as_json:
        echo_lines((f"WARNING: {text}" for text in record["warnings"]), err=True)
        click.echo(json.dumps(record, allow_nan=False))
    else:
        echo_lines(comparison_summary(record).splitlines())


def _stored(given: Path) -> Path:
    path = given.expanduser()
    if not path.is_dir():
        return path
    if (path / "simulation.json").exists():
        return path / "simulation.json"
    if (path / "comparison.csv").exists():
        raise InputError(
            f"{given} holds a simulation of an earlier release, without its inputs; run it again"
        )
    return path / "result.json"
