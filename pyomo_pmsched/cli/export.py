"""`pmsched export`: the problem that `plan` solves, as a file for any solver."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from .options import FILE, carbon_options, fill_option, horizon_options, state_options, tariff_options
from .price_options import price_options


@click.command("export")
@click.argument("plant_path", metavar="PLANT")
@click.argument("prices_path", metavar="PRICES", type=FILE)
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@horizon_options
@state_options
@price_options
@fill_option
@tariff_options
@carbon_options
@click.option("--energy", type=click.Choice(["exact", "mccormick"]), default="exact", show_default=True)
@click.option("--strengthened", is_flag=True, help="With totals, tighter bounds and cover inequalities.")
def command(
    plant_path: str, prices_path: Path, path: Path, energy: str, strengthened: bool, **options: Any
) -> None:
    """Write the problem that `plan` solves to a file.

    It is LP or MPS, by the suffix of FILE. With exact energy the file has quadratic equations, and needs
    a global solver such as SCIP.
    """
    from ..model import build_model
    from ..planning import write_model
    from .plan_inputs import take_plant_and_prices

    say = partial(click.echo, err=True)
    plant, prices = take_plant_and_prices(plant_path, prices_path, options, say)
    write_model(build_model(plant, prices, **options), path, energy=energy, strengthened=strengthened)
    say(f"Wrote {path}")
