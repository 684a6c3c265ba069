"""`pmsched plan`: the best plan for a plant and its prices."""

from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from .answer import Answer, answer_options
from .price_options import price_options
from .scheduler import executor_at

_FILE = click.Path(path_type=Path)


@click.command("plan")
@click.argument("plant_path", metavar="PLANT")
@click.argument("prices_path", metavar="[PRICES]", type=_FILE, required=False)
@click.option("--start", metavar="DATE", help="Such as 2024-05-02 or '2024-05-02 14:00'.")
@click.option("--hours", type=float, metavar="N", help="The horizon. [default: to the next midnight]")
@click.option("--step", metavar="STEP", default="1h", show_default=True, help="Such as 15min or 2h.")
@click.option("--state", "state_path", metavar="FILE", type=_FILE, help="Start from this measured state.")
@click.option("--orders", metavar="FILE", type=_FILE, help="Dated orders, added to the plant's own.")
@price_options
@click.option("--carbon", metavar="FILE", type=_FILE, help="Carbon intensity over time.")
@click.option("--carbon-column", metavar="NAME", help="Its column, if there are several.")
@click.option("--carbon-node", metavar="NAME", help="Its area, if there are several.")
@click.option("--carbon-unit", metavar="UNIT", help="Its unit, such as g/kWh or lb/MWh.")
@click.option(
    "--method",
    type=click.Choice(["benders", "benders-classic", "monolith"]),
    default="benders",
    show_default=True,
)
@click.option("--solver", metavar="NAME", default="highs", show_default=True, help="Of master or monolith.")
@click.option("--sub-solver", metavar="NAME", default="piqp", show_default=True, help="Of the subproblems.")
@click.option(
    "--energy",
    type=click.Choice(["exact", "mccormick"]),
    help="The energy model. [default: exact for benders, else mccormick]",
)
@click.option(
    "--transformation",
    type=click.Choice(["bigm", "hull"]),
    default="bigm",
    show_default=True,
    help="Of the machines' disjunctions.",
)
@click.option("--gap", type=float, default=1e-4, show_default=True, help="Stop at this relative gap.")
@click.option("--time-limit", type=float, metavar="SECONDS", default=60, show_default=True)
@click.option("--scheduler", metavar="ADDRESS", help="Search separate lines on this Dask cluster.")
@answer_options
def command(
    plant_path: str,
    prices_path: Path | None,
    state_path: Path | None,
    orders: Path | None,
    reading: dict[str, Any],
    carbon: Path | None,
    scheduler: str | None,
    as_json: bool,
    out: str | None,
    quiet: bool,
    **options: Any,
) -> None:
    """Plan maintenance and production, with a proven bound.

    PLANT is a plant file, a folder of CSV tables, or battery-line. PRICES is a market's or a supplier's
    export; leave it out to use the plant's time-of-use table.

    The plan starts at --start, else at the time of --state, else at the first midnight of PRICES. Ctrl-C
    stops the search and gives the best plan so far.

    Exit status: 0 a plan, 2 bad input, 3 infeasible or no plan found.
    """
    from ..prices.zones import parse_zone
    from ..scenario import read_state
    from .plan_inputs import load_carbon, load_plant, load_price_source

    answer = Answer(as_json, out, quiet)
    answer.check(plant_path, prices_path, orders, carbon)
    plant = load_plant(plant_path, orders, answer.say)
    prices = load_price_source(prices_path, plant, reading, answer.say)
    state = None if state_path is None else read_state(state_path)

    if prices is not None:
        zone = None if prices.attrs.get("clock_time") else prices.index.tz
    else:
        zone = options["timezone"] = parse_zone(reading["timezone"]) if reading["timezone"] else None
        if options["start"] is None and not (state and state.time):
            answer.say("With no --start, the plan is for a Monday that stands for no real date")

    carbon_reading = {name: options.pop(f"carbon_{name}") for name in ("column", "node", "unit")}
    if carbon is not None:
        carbon_reading |= {name: reading[name] for name in ("timezone", "date_order")}
        options["carbon_intensity"] = load_carbon(carbon, carbon_reading, zone, answer.say)
    elif given := [name for name, value in carbon_reading.items() if value is not None]:
        raise InputError(f"--carbon-{given[0]} describes a --carbon file, and none is given")

    with executor_at(scheduler) as executor:
        result = answer.solve(plant, prices, state=state, executor=executor, **options)
    clock_time = zone is None and not result.scenario.horizon.edges[0].utcoffset()
    name = click.format_filename(Path(plant_path).absolute().name)
    answer.give(result, f"Plan for {name}", clock_time=clock_time)
