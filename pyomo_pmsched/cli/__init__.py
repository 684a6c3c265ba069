"""The `pmsched` command: one module a subcommand, each with a click command named `command`."""

import importlib
from typing import Any

import click

from ..core.errors import InputError, SolverError
from .output import EXIT_BAD_INPUT, EXIT_NO_PLAN, showing_warnings

COMMANDS = (
    "demo",
    "plan",
    "state",
    "export",
    "compare",
    "simulate",
    "fit",
    "check",
    "init",
    "prices",
    "solvers",
    "bench",
    "case-study",
)


class _Commands(click.Group):
    """Imports a subcommand only when it is called, and turns errors into exit statuses."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"{__name__}.{cmd_name.replace('-', '_')}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with showing_warnings():
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when a reader such as `head` leaves.
        except (InputError, OSError, SolverError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(EXIT_NO_PLAN if isinstance(error, SolverError) else EXIT_BAD_INPUT)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pyomo-pmsched")
def main() -> None:
    """Plan maintenance and production under changing electricity prices."""
