"""`pmsched bench`: compare methods and solvers."""

import json
import os
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import click

from ..core.errors import InputError
from .options import json_option
from .price_options import load_prices, price_options

if TYPE_CHECKING:
    from ..bench import Benchmark, Case

EXIT_DISAGREEMENT = 1
EXIT_INTERRUPTED = 130
_PRICE_SUFFIXES = (".csv", ".tsv", ".txt", ".xml", ".zip", ".gz")


def _names(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> list[str]:
    return [name.strip() for each in given for name in each.split(",")]


def _numbers(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[float]:
    kind: Any = click.FLOAT if option.name == "hours" else click.INT
    return [kind.convert(number, option, context) for number in _names(context, option, given)]


def _several(*flags: str, metavar: str, text: str) -> Any:
    callback = _numbers if metavar.startswith("N,") else _names
    return click.option(*flags, multiple=True, callback=callback, metavar=metavar, help=text)


@click.command("bench")
@click.argument("plants", nargs=-1, metavar="[PLANT]... [PRICES]")
@click.option("--prices", metavar="FILE", help="The prices for every PLANT.")
@_several(
    "--method", "methods", metavar="NAME[:SOLVER],...", text="Such as benders,monolith:scip. [default: all]"
)
@_several("--solver", "solvers", metavar="NAME,...", text="Of the master or the monolith. [default: highs]")
@_several("--sub-solver", "sub_solvers", metavar="NAME,...", text="Of the subproblems. [default: piqp]")
@_several("--energy", "energies", metavar="NAME,...", text="mccormick, exact or both. [default: mccormick]")
@_several(
    "--without",
    metavar="TECHNIQUE,...",
    text="Also run each method without each of these. Join several with +, or say each.",
)
@click.option("--repeats", default=1, show_default=True, help="How often each run is made.")
@click.option("--gap", default=1e-4, show_default=True, help="The relative gap that counts as a proof.")
@click.option("--time-limit", type=float, help="Seconds a run. [default: 60, or 3 for generated plants]")
@click.option("--cores", default=1, show_default=True, help="How many a method may spread over.")
@click.option(
    "--same-start/--own-start",
    default=True,
    show_default=True,
    help="Whether monolith and benders-classic go on from the first plan of benders.",
)
@click.option("--start", metavar="DATE", help="Local time at which each PLANT's horizon starts.")
@_several("--hours", metavar="N,...", text="The horizons. [default: one day, or 24,48 for generated plants]")
@click.option("--step", default="1h", show_default=True, help="The length of a step.")
@_several(
    "--topology",
    metavar="NAME,...",
    text="Generated plants: serial, parallel, assembly, multi-line, process, parts, recipes or works.",
)
@_several("--machines", metavar="N,...", text="Generated plants: their sizes. [default: 4,12]")
@_several("--due", metavar="N,...", text="Generated plants: machines due on day one. [default: 1,3]")
@_several("--seeds", "--seed", "seed", metavar="N,...", text="Generated plants: their seeds. [default: 0]")
@json_option
@click.option("--out", metavar="DIR", help="Write the tables, the JSON and the plots here.")
@price_options
def command(plants: tuple[str, ...], as_json: bool, out: str | None, **options: Any) -> None:
    """Compare methods and solvers, and check that they agree.

    PLANT is a plant file, or a folder with plant.toml and prices.csv. With none, a family of generated plants
    is run on synthetic prices: the first of --machines, --due and --hours, and then each grown in turn.
    """
    from ..bench import bench, family
    from ..bench.cases import SIZES
    from ..bench.compare import FAMILY_SECONDS
    from ..result.wording import counted

    def given(*names: str) -> dict[str, Any]:
        return {name: options[name] for name in names if options[name] not in (None, [])}

    generated = given("topology", "machines", "due", "seed")
    if plants:
        if generated:
            raise InputError(f"--{next(iter(generated))} is for generated plants; leave it out, or the PLANT")
        cases = _own_cases(list(plants), options)
    else:
        if stray := [*given("prices", "start"), *(k for k, v in options["reading"].items() if v is not None)]:
            raise InputError(
                f"--{stray[0].replace('_', '-')} needs a PLANT; generated plants have synthetic prices"
            )
        if "machines" in generated and "due" not in generated:
            generated["due"] = [min(due, generated["machines"][0]) for due in SIZES["due"]]
        cases = family(**generated, **given("hours", "step"))
        options["time_limit"] = given("time_limit").get("time_limit", FAMILY_SECONDS)
        click.echo(f"Generated {counted(len(cases), 'synthetic plant')}, on synthetic prices.", err=True)
    if out is not None:
        _check_writable(out)

    chosen = given(
        "methods",
        "solvers",
        "sub_solvers",
        "energies",
        "gap",
        "time_limit",
        "cores",
        "same_start",
        "repeats",
        "without",
    )
    found = bench(cases, **chosen, progress=_tell)
    click.echo(json.dumps(found.to_dict(), allow_nan=False) if as_json else _summary(found))
    if out is not None:
        click.echo(f"Wrote {', '.join(path.name for path in found.write(out))} in {out}", err=True)
    if found.disagreements or found.interrupted:
        raise SystemExit(EXIT_DISAGREEMENT if found.disagreements else EXIT_INTERRUPTED)


def _own_cases(paths: list[str], options: dict[str, Any]) -> list["Case"]:
    from ..bench import Case
    from ..plant import read_plant
    from ..prices import synthetic_prices

    price_file, reading = options["prices"], options["reading"]
    if price_file is None and len(paths) > 1 and paths[-1].lower().endswith(_PRICE_SUFFIXES):
        price_file = paths.pop()
    shared = None if price_file is None else load_prices(price_file, reading)
    short = [Path(os.path.abspath(path)).name for path in paths]  # noqa: PTH100 (a link keeps its own name)
    horizons, cases = options["hours"] or [None], []
    for path, name in zip(paths, short if len(set(short)) == len(short) else paths, strict=True):
        inside, own_prices = Path(path, "plant.toml"), Path(path, "prices.csv")
        plant, prices = read_plant(inside if inside.is_file() else path), shared
        if prices is None and own_prices.is_file():
            prices = load_prices(own_prices, reading)
        elif prices is None and not plant.tariff.time_of_use:
            click.echo(f"No prices were given for {name}, so they are synthetic.", err=True)
            first = {"start": options["start"], "timezone": reading["timezone"]}
            prices, _ = synthetic_prices(368, **{key: value for key, value in first.items() if value})
        for hours in horizons:
            title = name if len(horizons) == 1 else f"{name}-{hours:g}h"
            cases.append(
                Case(title, plant, prices, options["start"], hours, options["step"], reading["timezone"])
            )
    return cases


def _check_writable(out: str) -> None:
    """Before the runs, which may take hours."""
    try:
        folder = Path(out).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write in {out}: {error.strerror}") from error


def _tell(run: dict[str, Any]) -> None:
    from ..bench.contenders import name_of_run

    who = name_of_run(SimpleNamespace(**run), ("solver", "energy"))
    click.echo(f"{run['case']}: {who}: {run['status']} after {run['seconds']:.2f} s", err=True)


def _summary(found: "Benchmark") -> str:
    from ..bench.contenders import RIVALS, name_of_run
    from ..bench.tables import markdown, shown_summary

    runs, settings, machine = found.runs, found.settings, found.machine
    lines = [found.table(), "", markdown(shown_summary(found.summary)), ""]
    lines += [
        f"{run.case}: {name_of_run(run)} {run.status}: {run.message}"
        for run in runs.itertuples()
        if run.message
    ]
    lines += [f"Left out: {reason}" for reason in found.skipped]
    lines += [f"DISAGREEMENT on {each}" for each in found.disagreements]
    if not found.disagreements:
        compared = (runs[runs.bound.notna() | (runs.status == "infeasible")].groupby("case").size() > 1).any()
        lines.append("Bounds and objectives agree." if compared else "No two runs could be compared.")
    if settings["same_start"] and (rivals := [name for name in RIVALS if name in set(runs.method)]):
        lines.append(
            f"Any first plan of benders was given to {' and '.join(rivals)}, and its time is counted."
        )
    if found.interrupted:
        lines.append("Interrupted: these are the runs that had ended.")
    lines.append(
        f"Energy {' and '.join(runs.energy.unique())}, gap {settings['gap']:g}, "
        f"time limit {settings['time_limit']:g} s, "
        f"{settings['cores']} of {machine['cores']} cores of {machine['processor']}."
    )
    return "\n".join(lines)
