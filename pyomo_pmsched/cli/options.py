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


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
step_option = click.option(
    "--step", metavar="STEP", default="1h", show_default=True, help="Such as 15min or 2h."
)
fill_option = click.option(
    "--fill",
    type=click.Choice(["previous", "linear", "day-before"]),
    help="Fill gaps with the previous price, a straight line, or the price of the day before.",
)
state_options = _together(
    click.option("--state", "state_path", metavar="FILE", type=FILE, help="Start from this measured state."),
    click.option("--orders", metavar="FILE", type=FILE, help="Dated orders, added to the plant's own."),
)
tariff_options = _together(
    click.option(
        "--tariff", metavar="FILE", type=FILE, help="A rate of the US Utility Rate Database, as JSON."
    ),
    click.option("--tariff-rate", metavar="LABEL", help="Which rate, if there are several."),
    click.option("--tariff-ignore", metavar="FIELD", multiple=True, help="Plan without this field of it."),
)
carbon_options = _together(
    click.option("--carbon", metavar="FILE", type=FILE, help="Carbon intensity over time."),
    click.option("--carbon-column", metavar="NAME", help="Its column, if there are several."),
    click.option("--carbon-node", metavar="NAME", help="Its area, if there are several."),
    click.option("--carbon-unit", metavar="UNIT", help="Its unit, such as g/kWh or lb/MWh."),
)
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
