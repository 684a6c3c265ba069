"""Options that several commands take."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import click

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]

FILE = click.Path(path_type=Path)


def _together(*options: Decorator) -> Decorator:
    def add(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def table_options(name: str, text: str) -> Decorator:
    """A table of the plant in a file of its own, for `plan_inputs.take_table`."""
    return _together(
        click.option(f"--{name}", metavar="FILE", type=FILE, help=text),
        click.option(
            f"--{name}-column", metavar="FIELD=HEADING", multiple=True, help="Its column for that field."
        ),
        click.option(f"--{name}-skip", metavar="STATUS", multiple=True, help="Leave out such rows."),
    )


def series_options(name: str, text: str, units: str) -> Decorator:
    """A dated series beside the prices, for `plan_inputs.take_series`."""
    return _together(
        click.option(f"--{name}", metavar="FILE", type=FILE, help=text),
        click.option(f"--{name}-column", metavar="NAME", help="Its column, if there are several."),
        click.option(f"--{name}-node", metavar="NAME", help="Its area or meter, if there are several."),
        click.option(f"--{name}-unit", metavar="UNIT", help=f"Its unit, such as {units}."),
        click.option(f"--{name}-timezone", metavar="ZONE", help="Of its times. [default: the plan's]"),
        click.option(f"--{name}-date-order", type=click.Choice(["dmy", "mdy"]), help="Of its dates."),
        click.option(
            f"--{name}-interval-ending/--{name}-interval-beginning", default=None, help="What its times mark."
        ),
    )


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
step_option = click.option(
    "--step", metavar="STEP", default="1h", show_default=True, help="Its length, such as 15min or 2h."
)
fill_option = click.option(
    "--fill",
    type=click.Choice(["previous", "linear", "day-before"]),
    help="Fill gaps with the previous price, a straight line, or the price of the day before.",
)
horizon_options = _together(
    click.option("--start", metavar="DATE", help="The start, such as 2024-05-02 or '2024-05-02 14:00'."),
    click.option("--hours", type=float, metavar="N", help="The horizon. [default: to the next midnight]"),
    step_option,
)
market_options = _together(
    click.option("--day-ahead", metavar="FILE", type=FILE, help="The prices that plans are made on."),
    click.option(
        "--real-time", metavar="FILE", type=FILE, help="The prices billed. [default: the day-ahead ones]"
    ),
    click.option("--real-time-column", metavar="NAME", help="In place of --column, for the real-time file."),
    click.option("--synthetic", is_flag=True, help="Use made-up prices in place of both files."),
    click.option("--start", metavar="DATE", help="Local time. [default: the first midnight of both files]"),
    click.option(
        "--days", type=int, metavar="N", default=5, show_default=True, help="Midnights until the end."
    ),
)
state_options = _together(
    click.option("--state", "state_path", metavar="FILE", type=FILE, help="Start from this measured state."),
    table_options("orders", "Dated orders, added to the plant's own."),
    table_options("parts", "A maintenance system's list of jobs, added to the plant's parts."),
    click.option("--parts-default", metavar="FIELD=VALUE", multiple=True, help="For the rows that lack it."),
)
tariff_options = _together(
    click.option(
        "--tariff", metavar="FILE", type=FILE, help="A rate of the US Utility Rate Database, as JSON."
    ),
    click.option("--tariff-rate", metavar="LABEL", help="Which rate, if there are several."),
    click.option("--tariff-ignore", metavar="FIELD", multiple=True, help="Plan without this field of it."),
)
carbon_options = series_options("carbon", "Carbon intensity over time.", "g/kWh or lb/MWh")
explain_options = _together(
    click.option("--no-explain", is_flag=True, help="Skip the saving, the reasons and the marginal values."),
    click.option(
        "--explain-time", type=float, metavar="SECONDS", help="For those. [default: a share of the search's]"
    ),
)
output_options = _together(
    json_option,
    click.option("--out", metavar="DIR", help="Write CSV tables, the end state and a report to this folder."),
    click.option("--quiet", "-q", is_flag=True, help="Put only warnings and errors on standard error."),
)
