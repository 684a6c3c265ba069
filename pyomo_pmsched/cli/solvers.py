"""`pmsched solvers`: what is installed, what each can do, and how to get the rest."""

import json

import click

from .options import json_option

_HEADINGS = {
    "installed": "Installed",
    "qp": "Subproblems",
    "milp": "Master",
    "miqp": "Monolith",
    "nonconvex": "Exact monolith",
}


@click.command("solvers")
@json_option
def command(as_json: bool) -> None:
    """Show which solvers are installed, and what each can do."""
    from ..solvers import available_solvers

    solvers = available_solvers()
    if as_json:
        click.echo(json.dumps({"solvers": solvers.to_dict("index")}))
        return
    click.echo("  ".join(["Solver  ", *_HEADINGS.values()]))
    for name, row in solvers.iterrows():
        cells = (("yes" if row[key] else "-").ljust(len(heading)) for key, heading in _HEADINGS.items())
        click.echo("  ".join([f"{name:8}", *cells]).rstrip())
    click.echo("\n--sub-solver names the solver of the subproblems, and --solver that of the rest.")
    click.echo("Any other name that Pyomo's SolverFactory knows can be given too.")
    missing = solvers.install[~solvers.installed]
    if len(missing):
        click.echo("\nTo get the others:")
    for name, install in missing.items():
        click.echo(f"  {name:8}{install}")
