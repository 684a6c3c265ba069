"""`pmsched fit`: learn wear from a log."""

import json
from pathlib import Path
from typing import Any

import click

from ..core.errors import InputError
from .options import FILE, json_option
from .output import echo_lines


@click.command("fit")
@click.argument("log", type=FILE)
@click.option("--machine", metavar="COLUMN", help="The machine's name.")
@click.option("--usage", metavar="COLUMN", help="The running total of units.")
@click.option(
    "--condition", metavar="COLUMN", multiple=True, help="The readings. Repeat for a column a machine."
)
@click.option("--job-hours", metavar="COLUMN", help="Hours of maintenance.")
@click.option("--energy", metavar="COLUMN", help="A meter's kWh, or those since the row before.")
@click.option("--new", type=float, help="The condition at health 1.")
@click.option("--worn", type=float, help="The condition at health 0.")
@click.option("--only", metavar="NAME", multiple=True, help="Fit just this machine. May be repeated.")
@click.option("--level", type=float, default=0.95, show_default=True, help="Of the intervals.")
@click.option("--plant", metavar="FILE", help="A plant to copy, with the fitted fields.")
@click.option("--out", metavar="FILE", help="Where to write that copy.")
@click.option(
    "--like", metavar="NAME", multiple=True, help="Give this machine of the plant the fleet's fields."
)
@click.option("--part", metavar="NAME", multiple=True, help="Give this part the wear of its machine's log.")
@click.option("--plot", metavar="FILE", help="Draw the readings and the fit: .html, .png, .svg or .pdf.")
@json_option
def command(
    log: Path,
    plant: str | None,
    out: str | None,
    like: tuple[str, ...],
    part: tuple[str, ...],
    plot: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Learn each machine's wear from a log of readings.

    LOG is a CSV or Excel file, with a row a reading or a column a machine. Columns with usual headings, such
    as machine, units and health, need not be named.
    """
    from ..fitting import fit
    from ..plant import read_plant, write_plant

    if (plant is None) != (out is None) or ((like or part) and plant is None):
        raise InputError("--plant and --out go together, and --like needs both, as does --part")
    for target in filter(None, (out, plot)):
        for source in filter(None, (str(log), plant)):
            if _is_same(Path(target), Path(source)):
                raise InputError(f"{target} would overwrite a file that is read: choose another name")
    original = None if plant is None else read_plant(plant)
    fitted = fit(log, **options)
    changed = None if original is None else fitted.apply(original, like, part)
    if plot is not None:
        from ..report.plots.fit import plot_fit

        plot_fit(fitted, plot)
        click.echo(f"Wrote {plot}", err=True)
    if changed is not None and out is not None:
        write_plant(changed, out)
        click.echo(f"Wrote {out}", err=True)
    echo_lines([json.dumps(fitted.to_dict(), allow_nan=False)] if as_json else str(fitted).splitlines())


def _is_same(one: Path, other: Path) -> bool:
    try:
        return one.expanduser().samefile(other.expanduser())
    except (OSError, ValueError, RuntimeError):
        return False
