"""`pmsched state`: the state that a stored plan expects at some time."""

from pathlib import Path

import click

from ..core.errors import InputError
from .options import FILE


@click.command("state")
@click.argument("folder", type=FILE)
@click.option("--at", "time", metavar="TIME", required=True, help="Such as 14:00 or '2024-05-02 14:00'.")
@click.option(
    "--out-of-service",
    "outages",
    metavar="MACHINE=WHEN",
    multiple=True,
    help="It has broken down: the hours until it is back, such as press=4, or the time at which it is.",
)
@click.option("--out", metavar="FILE", type=FILE, help="A .json or .toml file. [default: standard output]")
def command(folder: Path, time: str, outages: tuple[str, ...], out: Path | None) -> None:
    """Write the state that a plan expects at a time.

    FOLDER is one that `pmsched plan --out` wrote, or a result.json. Edit the state to what you measure, and
    give it to `pmsched plan --state`.
    """
    from ..result import load_result
    from ..scenario.state import State, state_json, write_state

    stored = folder.expanduser() / "result.json" if folder.expanduser().is_dir() else folder.expanduser()
    result = load_result(stored)
    state = result.state_at(time)
    if outages:
        state = State(
            **dict(state) | {"out_of_service": {**state.out_of_service, **dict(map(_outage, outages))}}
        )
        state.completed(result.scenario.plant)  # Refuses an unknown machine.
    if out is None:
        click.echo(state_json(state), nl=False)
    elif out.expanduser().exists() and out.expanduser().samefile(stored):
        raise InputError(f"{out} is the plan itself; give another name")
    else:
        write_state(state, out)
        click.echo(f"Wrote {click.format_filename(out)}, for {state.time:%a %Y-%m-%d %H:%M}", err=True)


def _outage(text: str) -> tuple[str, float | str]:
    machine, _, when = text.rpartition("=")
    if not machine:
        raise InputError(f"--out-of-service {text!r} is not like press=4 or 'press=2024-05-02 18:00'")
    try:
        return machine.strip(), float(when)
    except ValueError:
        return machine.strip(), when
