"""`pmsched plan`: the best plan for a plant and its prices."""

from pathlib import Path
from typing import Any

import click

from ..core.errors import InputError
from .options import (
    FILE,
    carbon_options,
    explain_options,
    fill_option,
    horizon_options,
    output_options,
    state_options,
    tariff_options,
)
from .plan_output import PlanOutput
from .price_options import price_options
from .scheduler import executor_at


@click.command("plan")
@click.argument("plant_path", metavar="PLANT")
@click.argument("prices_path", metavar="[PRICES]", type=FILE, required=False)
@horizon_options
@state_options
@click.option("--jobs", metavar="FILE", type=FILE, help="Hold maintenance to this list, like a jobs.csv.")
@click.option(
    "--lookahead",
    type=int,
    metavar="N",
    help="See the orders and closures up to this midnight. [default: the plant's production.lookahead]",
)
@click.option("--previous", metavar="FOLDER", type=FILE, help="Keep this plan's jobs, and list the changes.")
@click.option(
    "--keep-hours", type=float, metavar="H", help="Its jobs that start this soon stay. [default: 24]"
)
@price_options
@fill_option
@tariff_options
@carbon_options
@click.option(
    "--method",
    type=click.Choice(["benders", "branch-and-bound", "benders-classic", "monolith"]),
    help="The solution method.",
    default="benders",
    show_default=True,
)
@click.option("--solver", metavar="NAME", default="highs", show_default=True, help="Of master or monolith.")
@click.option("--sub-solver", metavar="NAME", default="piqp", show_default=True, help="Of the subproblems.")
@click.option(
    "--energy",
    type=click.Choice(["exact", "mccormick"]),
    help="The energy model. [default: exact for benders and branch-and-bound]",
)
@click.option(
    "--transformation",
    type=click.Choice(["bigm", "hull"]),
    default="bigm",
    show_default=True,
    help="Of the machines' disjunctions.",
)
@click.option("--gap", type=float, default=1e-4, show_default=True, help="Stop at this relative gap.")
@click.option(
    "--time-limit", type=float, metavar="SECONDS", default=60, show_default=True, help="For the whole call."
)
@click.option(
    "--without", metavar="TECHNIQUE", multiple=True, help="Switch a technique off. May be repeated."
)
@explain_options
@click.option(
    "--scheduler", metavar="ADDRESS", help="Search separate lines or scenarios on this Dask cluster."
)
@output_options
@click.option("--site", metavar="NAME", help="Whose calendar events these are. [default: PLANT's path]")
def command(
    plant_path: str,
    prices_path: Path | None,
    scheduler: str | None,
    as_json: bool,
    out: str | None,
    quiet: bool,
    site: str | None,
    **options: Any,
) -> None:
    """Plan maintenance and production, with a proven bound.

    PLANT is a plant file, a folder of CSV tables, or battery-line. PRICES is a market's or a supplier's
    export; leave it out to use the plant's time-of-use table.

    The plan starts at --start, else at the time of --state, else at the first midnight of PRICES. Ctrl-C
    stops the search and gives the best plan so far.

    Exit status: 0 a plan, 2 bad input, 3 infeasible or no plan found.
    """
    from .plan_inputs import take_explain, take_plant_and_prices

    output = PlanOutput(as_json, out, quiet)
    output.check(plant_path, prices_path, *(options[name] for name in ("orders", "carbon", "tariff", "jobs")))
    if options["keep_hours"] is None:
        del options["keep_hours"]
    elif options["previous"] is None:
        raise InputError("--keep-hours keeps the jobs of a --previous plan, and none is given")
    options["explain"] = take_explain(options)
    plant, prices = take_plant_and_prices(plant_path, prices_path, options, output.say)
    with executor_at(scheduler) as executor:
        result = output.solve(plant, prices, executor=executor, **options)
    name = click.format_filename(Path(plant_path).absolute().name)
    if out is not None and site is None and Path(plant_path).expanduser().exists():
        from ..report.icalendar import site_at

        site = site_at(plant_path)
    output.give(result, f"Plan for {name}", site)
