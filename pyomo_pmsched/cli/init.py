"""`pmsched init`: write an example plant to edit."""

import os
import shlex
from importlib.resources import files
from pathlib import Path

import click

from ..core.errors import InputError

EXAMPLES = ("workshop", "pulp-mill", "moulding", "cement", "steel-powder", "waterworks", "kondili")


@click.command()
@click.argument("path", default="plant.toml")
@click.option(
    "--example",
    "name",
    type=click.Choice(EXAMPLES),
    default=EXAMPLES[0],
    show_default=True,
    help="The first three are made up, and the workshop shows most fields. The others are published.",
)
def command(path: str, name: str) -> None:
    """Write a commented example plant to edit. Nothing is overwritten.

    PATH ends in .toml (the default is plant.toml), .xlsx, .json or .graphml. With no suffix it is a folder
    of CSV tables.
    """
    from ..files import write_whole
    from ..plant import write_plant
    from ..plant.formats.text import read_toml

    target = Path(os.path.expanduser(path))  # noqa: PTH111 (never raises)
    if target.is_dir() and any(target.iterdir()):
        raise InputError(f"the folder {path} is not empty; give a new name, such as {target / 'plant.toml'}")
    if os.path.lexists(target) and not target.is_dir():
        raise InputError(f"{path} exists already, and is left as it is; give another name")
    example = files("pyomo_pmsched.plant").joinpath("examples", f"{name}.toml").read_bytes()
    if target.suffix.lower() == ".toml":
        write_whole(target, example.replace(b"plant.toml", shlex.quote(ascii(target.name)[1:-1]).encode()))
    else:
        write_plant(read_toml(example).plant(), path)
    click.echo(f"Wrote {path}. Edit it, then run: pmsched check {shlex.quote(path)}")
