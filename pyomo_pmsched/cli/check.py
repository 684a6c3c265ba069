"""`pmsched check`: list a plant's faults, or show what it can do."""

import json
from dataclasses import asdict

import click

from ..core.errors import InputError
from .options import json_option
from .output import echo_lines


@click.command()
@click.argument("path", metavar="PLANT")
@json_option
@click.option("--draw", metavar="FILE", help="Draw the plant's graph to a .png, .svg or .pdf file.")
def command(path: str, as_json: bool, draw: str | None) -> None:
    """List a plant's faults, or show what it can do.

    PLANT is a TOML, JSON, GraphML or Excel file, a folder of CSV tables, or battery-line.
    """
    from ..core.faults import Fault
    from ..plant import PlantError, check_plant
    from ..plant.formats import read_noting_skipped
    from .plan_inputs import say_power_files

    try:
        plant, skipped = read_noting_skipped(path)
    except InputError as error:
        if as_json:
            faults = error.faults if isinstance(error, PlantError) else [Fault("", "", "", str(error))]
            click.echo(json.dumps({"sound": False, "faults": [asdict(fault) for fault in faults]}, indent=2))
        raise
    say_power_files(plant, None, lambda line: click.echo(line, err=True))
    check = check_plant(plant)
    if draw is not None:
        from ..report.graph import plot_graph

        plot_graph(
            plant, draw, highlight=[n for n in check.bottleneck if n in plant.machines or n in plant.buffers]
        )
    if as_json:
        click.echo(json.dumps({"sound": True, "faults": [], "skipped": skipped, **check.to_dict()}, indent=2))
        return
    lines = f"{path} is sound: {check}".splitlines()
    if skipped:
        lines.append(f"Skipped, as no part of a plant: {', '.join(map(repr, skipped))}.")
    if draw is not None:
        lines.append(f"Drew the graph to {draw}.")
    echo_lines(lines)
