"""The fields and state of recipes and changeovers."""

from typing import Annotated, Any

from pydantic import Field, create_model

from ...core.fields import EMPTY, Amount, Name, Named, Names, Positive, Ratios, Unit
from ...core.table import Table


class Recipe(Table):
    """Something that machines can do, one recipe at a time. What it leaves out is the machine's own."""

    machines: Annotated[Names, Field(min_length=1)]
    """The machines that can run it."""
    inputs: Ratios | None = None
    """Buffer → units drawn per unit processed."""
    outputs: Ratios | None = None
    """Buffer → units put in per unit processed."""
    capacity: Annotated[Positive | None, Unit("units/h")] = None
    """Units an hour, as new."""
    min_rate: Annotated[Amount | None, Unit("units/h")] = None
    """Units an hour that it processes at least."""
    energy: Annotated[Amount | None, Unit("kWh/unit")] = None
    """kWh per unit, as new."""
    unit_cost: Annotated[Amount | None, Unit("money/unit")] = None
    """Currency per unit processed."""
    wear: Amount | None = None
    """Health lost per unit processed."""
    setup: Name | None = None
    """The set-up that it needs; its own name where unset."""
    batch_hours: Annotated[Positive | None, Unit("h")] = None
    """Hours that a batch lasts. Where unset, it runs continuously."""
    batch_size: Positive | None = None
    """Most units in a batch."""
    min_batch: Amount | None = None
    """Fewest units in a batch."""
    batch_cost: Amount = 0
    """Currency per batch."""
    output_hours: Annotated[Ratios, Unit("h")] = EMPTY
    """Buffer → hours after the start of a batch, for an output that comes before its end."""


def _field(kind: Any, default: Any, description: str) -> Any:
    return kind, Field(default, description=description)


# `from` is a keyword, which no class statement can have as a field.
Changeover: Any = create_model(
    "Changeover",
    __base__=Table,
    __module__=__name__,
    __doc__="A change of set-up. The first row that matches holds; with none, it is free and instant.",
    **{
        "machines": _field(Names, (), "The machines that it covers; all where unset."),
        "from": _field(Name | None, None, "The set-up before; any where unset."),
        "to": _field(Name | None, None, "The set-up after; any where unset."),
        "hours": _field(Annotated[Amount, Unit("h")], 0, "Hours for which the machine makes nothing."),
        "cost": _field(Amount, 0, "Currency per changeover."),
        "skill": _field(Name | None, None, "It takes a place in a crew with this skill."),
    },
)


class RecipeTables(Table):
    recipes: Named[Recipe] = EMPTY
    changeovers: tuple[Changeover, ...] = ()


class BatchUnderWay(Table):
    machine: Name
    recipe: Name
    units: Amount
    hours_done: Amount


class ChangeoverUnderWay(Table):
    """To the machine's `setup`. It stays in the state until that set-up has run."""

    machine: Name
    old_setup: Name
    hours_done: Amount


class RecipeState(Table):
    setup: Named[str] = EMPTY
    """What each machine is set up for, or is being changed to. With "", its first set-up is free."""
    batches: tuple[BatchUnderWay, ...] = ()
    """Those under way, each with `machine`, `recipe`, `units` and `hours_done`."""
    changeovers: tuple[ChangeoverUnderWay, ...] = ()
    """Those whose set-up has yet to run, each with `machine`, `old_setup` and `hours_done`."""
