"""The options of every command that reads prices."""

import functools
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    import pandas as pd

_OPTIONS = {
    "column": click.option("--column", metavar="NAME", help="The price column, if there are several."),
    "node": click.option("--node", metavar="NAME", help="The node, hub or area, if there are several."),
    "timezone": click.option("--timezone", metavar="ZONE", help="Local time, such as Europe/Berlin."),
    "unit": click.option("--unit", metavar="UNIT", help="The file's unit, such as EUR/MWh, ct/kWh or p/kWh."),
    "date_order": click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy"], case_sensitive=False),
        help="Whether 03/04 is 3 April or March 4, if the file does not settle it.",
    ),
    "interval_ending": click.option(
        "--interval-ending/--interval-beginning",
        default=None,
        help="Whether the file's times mark the ends of intervals. [default: as the file says, else starts]",
    ),
}


def price_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and pass them on as one keyword, `reading`, for `load_prices`."""

    @functools.wraps(command)
    def gathered(*args: Any, **options: Any) -> Any:
        reading = {name: options.pop(name) for name in _OPTIONS}
        return command(*args, reading=reading, **options)

    for option in reversed(_OPTIONS.values()):
        option(gathered)
    return gathered


def load_prices(path: str | os.PathLike[str], reading: dict[str, Any]) -> "pd.Series":
    """Read a price file, and say on standard error what was read."""
    from ..prices import read_prices
    from ..prices.summary import what_was_read

    prices = read_prices(path, **reading)
    click.echo(f"Read {click.format_filename(path, shorten=True)}: {what_was_read(prices)}", err=True)
    return prices
