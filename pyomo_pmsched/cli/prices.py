"""`pmsched prices`: show what is read from a price file."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .options import FILE, fill_option, json_option
from .price_options import load_prices, price_options

if TYPE_CHECKING:
    import pandas as pd

_MOST_LINES = 48


@click.command("prices")
@click.argument("file", type=FILE)
@price_options
@click.option("--step", metavar="STEP", help="Average to this step, such as 15min, 1h or 1d.")
@fill_option
@json_option
@click.option("--out", metavar="DIR", type=FILE, help="Write prices.csv to this folder.")
def command(
    file: Path, reading: dict[str, Any], step: str | None, fill: str | None, as_json: bool, out: Path | None
) -> None:
    """Read a price file and show its prices per MWh.

    FILE is a market's or a supplier's export: CSV, .xlsx, JSON, XML, or a zip of such files.
    """
    from ..core.errors import InputError
    from ..files import write_whole
    from ..prices import fill_gaps, parse_step, resample
    from ..prices.summary import what_was_read
    from ..prices.writing import as_csv, as_record

    length = None if step is None else parse_step(step)
    prices = load_prices(file, reading)
    if fill:
        prices = fill_gaps(prices, fill)
    if length:
        prices = resample(prices, length)
    if fill or length:
        click.echo(f"Now: {what_was_read(prices)}", err=True)
    if out:
        target = out / "prices.csv"
        if target.exists() and target.samefile(file):
            raise InputError(f"--out would overwrite {file}, the file that was read: choose another folder")
        if target.is_file() and not _is_ours(target):
            raise InputError(
                f"--out would overwrite {target}, which pmsched did not write: choose another folder"
            )
        write_whole(target, as_csv(prices))
        click.echo(f"Wrote {target}", err=True)
    click.echo(json.dumps(as_record(prices), allow_nan=False) if as_json else _overview(prices))


def _is_ours(file: Path) -> bool:
    from ..prices.writing import HEADINGS

    with file.open("rb") as stream:
        return stream.read(len(HEADINGS)) == HEADINGS.encode()


def _overview(prices: "pd.Series") -> str:
    """Every price of a short series, or the first and last of a long one, and the mean and extremes."""
    from ..prices.summary import mean_price

    def lines(part: "pd.Series") -> list[str]:
        form = "%Y-%m-%d %H:%M" if prices.attrs.get("clock_time") else "%Y-%m-%d %H:%M %z"
        return [f"{time:{form}} {price:>12,.2f}".replace("nan", "gap") for time, price in part.items()]

    shown = lines(prices[:_MOST_LINES])
    if len(prices) > _MOST_LINES:
        shown = [
            *shown[:12],
            f"... {len(prices) - 24:,} more; --json or --out gives them all",
            *lines(prices[-12:]),
        ]
    if prices.count():
        shown.append(
            f"Mean {mean_price(prices):,.2f} {prices.attrs.get('currency') or ''}".rstrip()
            + f" per MWh, lowest {prices.min():,.2f} at {prices.idxmin():%Y-%m-%d %H:%M}, "
            f"highest {prices.max():,.2f} at {prices.idxmax():%Y-%m-%d %H:%M}"
        )
    return "\n".join(shown)
