"""`pmsched demo`: plan a day with no files."""

import click

from .options import output_options
from .plan_output import PlanOutput

_HEALTH = {
    "material_prep": 0.85,
    "cell_prep": 0.65,
    "module_a": 0.8,
    "module_b": 0.8,
    "module_test": 0.64,
    "pack_assembly": 0.66,
    "final_test": 0.9,
}


@click.command("demo")
@output_options
def command(as_json: bool, out: str | None, quiet: bool) -> None:
    """Plan a day for a worn battery line, on synthetic prices. Needs no files."""
    from ..plant import battery_line
    from ..prices import synthetic_prices

    output = PlanOutput(as_json, out, quiet)
    output.check()
    plant = battery_line().replace(machines={name: {"health": health} for name, health in _HEALTH.items()})
    click.echo(
        "A battery line of seven machines owes 150 packs by midnight, and three of them would wear below\n"
        "their health floor on the way. It is planned on synthetic prices.\n",
        err=as_json,
    )
    output.give(output.solve(plant, synthetic_prices(days=1)[0], explain=True), "Plan for the battery line")
    if out is None:
        output.say("\nNext: `pmsched demo --out demo` writes a report; `pmsched init` a plant file to edit.")
