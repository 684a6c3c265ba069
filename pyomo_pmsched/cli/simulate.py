"""`pmsched simulate`: run the plant in closed loop, and compare maintenance policies."""

import json
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.errors import InputError
from .options import (
    carbon_options,
    fill_option,
    market_options,
    output_options,
    series_options,
    state_options,
    step_option,
    tariff_options,
)
from .output import Output, echo_lines, stdout_to_stderr
from .price_options import price_options

if TYPE_CHECKING:
    from ..control.run import SimulationProgress

_POLICIES = ("optimal", "paper", "calendar", "threshold", "steady", "foresight")


@click.command("simulate")
@click.argument("plant_path", metavar="PLANT")
@market_options
@step_option
@click.option(
    "--runs", type=int, metavar="N", help="Run this often, on wear drawn from wear_sd and wear_noise."
)
@click.option("--seed", type=int, metavar="S", help="Of those draws. [default: 0]")
@click.option(
    "--policy",
    "names",
    type=click.Choice(_POLICIES),
    multiple=True,
    help="Repeat it to compare. [default: optimal]",
)
@click.option(
    "--calendar",
    metavar="MACHINE=HOURS",
    multiple=True,
    help="A job of the calendar policy, such as 'press=Mon,Thu 09:00-10:00'. Repeat it for each.",
)
@click.option("--threshold", metavar="[MACHINE=]HEALTH", multiple=True, help="The threshold policy's level.")
@state_options
@price_options
@fill_option
@tariff_options
@carbon_options
@series_options("metered", "The site's meter readings, to bill beside the policies.", "kW or kWh")
@click.option(
    "--published-at",
    metavar="TIME",
    default="14:00",
    show_default=True,
    help="When tomorrow's prices appear.",
)
@click.option(
    "--midnights",
    type=int,
    metavar="N",
    default=2,
    show_default=True,
    help="The horizon ends at this one ahead.",
)
@click.option(
    "--lookahead",
    type=int,
    metavar="N",
    help="The horizon's last stock is planned up to this one. [default: 7]",
)
@click.option(
    "--gap",
    type=float,
    help="Each day's search, and foresight's, stops at this relative gap, [default: 0.001]",
)
@click.option(
    "--subproblems",
    type=int,
    metavar="N",
    help="or after this many a machine, for at least 4 machines, [default: 8]",
)
@click.option("--time-limit", type=float, metavar="SECONDS", help="or at this time. [default: 60]")
@click.option("--solver", metavar="NAME", default="highs", show_default=True, help="Of integer problems.")
@click.option("--sub-solver", metavar="NAME", default="piqp", show_default=True, help="Of continuous ones.")
@output_options
def command(
    plant_path: str,
    state_path: Path | None,
    reading: dict[str, Any],
    as_json: bool,
    out: str | None,
    quiet: bool,
    **options: Any,
) -> None:
    """Compare maintenance policies in closed loop.

    Each midnight a policy commits the day's maintenance. Each step the controller solves production again,
    and its first move is billed at the real-time price.

    PLANT is a plant file, a folder of CSV tables, or battery-line. With no prices, the plant's time-of-use
    table is used.
    """
    from ..control import simulate
    from ..report.writing import SIMULATION_FILES
    from ..scenario import read_state
    from .plan_inputs import load_plant, take_tariff

    output = Output(as_json, out, quiet)
    read = [
        plant_path,
        options["orders"],
        options["day_ahead"],
        options["real_time"],
        options["carbon"],
        options["tariff"],
        options["metered"],
    ]
    output.check_folder(SIMULATION_FILES, read)
    plant, policies = (
        take_tariff(options, load_plant(plant_path, options, output.say), output.say),
        _policies(options),
    )
    options["state"] = None if state_path is None else read_state(state_path)
    if options["seed"] is not None and options["runs"] is None:
        raise InputError("--seed chooses the draws of --runs, which is not given")
    options["seed"] = options["seed"] or 0
    if options["runs"] and not any(each.wear_sd or each.wear_noise for each in plant.machines.values()):
        output.say("No machine has a wear_sd or a wear_noise, so all runs are alike")
    _load_series(options, plant, reading, output.say)
    show = (
        partial(_show_runs, runs=options["runs"], policy=next(iter(policies)))
        if options["runs"]
        else show_progress
    )
    with stdout_to_stderr():
        run = simulate(plant, policy=policies, progress=None if quiet else show, **options)
    try:
        if out is not None:
            from ..report import write_simulation

            title = f"Maintenance policies for {click.format_filename(Path(plant_path).name)}"
            output.say(f"Wrote {write_simulation(run, out, title=title)}")
    finally:  # A full disk must not cost the answer.
        if as_json:
            echo_lines([line for line in str(run).splitlines() if line.startswith("WARNING:")], err=True)
            click.echo(json.dumps(run.to_dict(), allow_nan=False))
        else:
            echo_lines(str(run).splitlines())


def _policies(options: dict[str, Any]) -> dict[str, Any]:
    """Takes the policies' own options out of `options`. Giving one of those chooses its policy too."""
    from ..control import Calendar, Foresight, Optimal, Paper, Steady, Threshold

    search = {
        name: value
        for name in ("gap", "subproblems", "time_limit")
        if (value := options.pop(name)) is not None
    }
    jobs, levels = options.pop("calendar"), options.pop("threshold")
    hours: dict[str, list[str]] = {}
    for job in jobs:
        machine, _, weekly = job.rpartition("=")
        if not machine:
            raise InputError(f"--calendar {job!r} is not like 'press=09:00-10:00'")
        hours.setdefault(machine.strip(), []).append(weekly)
    policies = {
        "optimal": Optimal(**search),
        "paper": Paper(**search),
        "calendar": Calendar(hours or None),
        "threshold": Threshold(_level(levels)),
        "steady": Steady(hours or None),
        "foresight": Foresight(**{name: value for name, value in search.items() if name != "subproblems"}),
    }
    names = [
        *(options.pop("names") or ["optimal"]),
        *(["calendar"] if jobs else []),
        *(["threshold"] if levels else []),
    ]
    return {name: policies[name] for name in names}


def _level(given: tuple[str, ...]) -> float | dict[str, float] | None:
    try:
        levels = {text.rpartition("=")[0].strip(): float(text.rpartition("=")[2]) for text in given}
    except ValueError:
        raise InputError("--threshold takes a health such as 0.8, or press=0.8") from None
    if len(levels) < len(given) or ("" in levels and len(given) > 1):
        raise InputError("give --threshold once for all machines, or once for each as MACHINE=HEALTH")
    return levels.get("", levels or None)


def _load_series(options: dict[str, Any], plant: Any, reading: dict[str, Any], say: Any) -> None:
    """Puts prices, carbon intensity and the meter's readings in place of their files."""
    from .plan_inputs import plan_zone, say_power_files, take_series

    load_market(options, plant, reading, say)
    prices = options["real_time" if options["day_ahead"] is None else "day_ahead"]
    say_power_files(plant, zone := plan_zone(reading, prices), say)
    options["carbon_intensity"] = take_series(options, "carbon", "carbon intensity", reading, zone, say)
    options["metered"] = take_series(options, "metered", "load", reading, zone, say)


def load_market(options: dict[str, Any], plant: Any, reading: dict[str, Any], say: Any) -> None:
    """Turns the `market_options` into arguments of `simulate`."""
    from ..prices import synthetic_prices
    from .plan_inputs import load_price_source

    column, files = options.pop("real_time_column"), options["day_ahead"] or options["real_time"]
    if column and not options["real_time"]:
        raise InputError("--real-time-column describes a --real-time file, and none is given")
    if options.pop("synthetic"):
        if files or any(value is not None for name, value in reading.items() if name != "timezone"):
            raise InputError(
                "--synthetic takes the place of the price files and the options that describe them"
            )
        given = {
            "start": options["start"] or getattr(options.get("state"), "time", None),
            "timezone": reading["timezone"],
        }
        made_up = synthetic_prices(max(1, options["days"]) + 1, **{k: v for k, v in given.items() if v})
        options["day_ahead"], options["real_time"] = made_up
        say("Prices are synthetic: they come from no market")
    elif not (options["day_ahead"] or plant.tariff.time_of_use):
        raise InputError(
            "give --day-ahead FILE, or --synthetic, or a `time_of_use` table in the plant's `tariff`"
        )
    else:
        described = reading if options["day_ahead"] or not files else {"timezone": reading["timezone"]}
        options["day_ahead"] = load_price_source(options["day_ahead"], plant, described, say)
        if options["real_time"]:
            own = reading | {"column": column or reading["column"]}
            try:
                options["real_time"] = load_price_source(options["real_time"], plant, own, say)
            except InputError as error:  # `--column` would choose the day-ahead file's too.
                raise InputError(str(error).replace("--column", "--real-time-column")) from None
    options["timezone"] = reading["timezone"]


def _show_runs(progress: "SimulationProgress", runs: int, policy: str) -> None:
    """The policies go through a run together, so one speaks for all. A log gets ten lines."""
    done, on_terminal = runs * progress.step // progress.steps, sys.stderr.isatty()
    if progress.policy == policy and (on_terminal or 10 * done // runs > 10 * (done - 1) // runs):
        click.echo(
            "\r" * on_terminal + f"run {done:,} of {runs:,}", err=True, nl=done == runs or not on_terminal
        )


def show_progress(progress: "SimulationProgress") -> None:
    """One line a policy on a terminal, and in a log one line a day."""
    line = (
        f"{progress.policy:<10} step {progress.step:,} of {progress.steps:,}, {progress.time:%Y-%m-%d %H:%M}"
    )
    is_last = progress.step == progress.steps
    if sys.stderr.isatty():
        click.echo("\r" + line, err=True, nl=is_last)
    elif is_last or progress.time == progress.time.normalize():
        click.echo(line, err=True)
