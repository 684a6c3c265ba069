"""When maintenance may be done, and by whom."""

from typing import Annotated

from pydantic import Field

from ...core.fields import ALL_DAY, EACH_HOUR, EMPTY, Amount, Count, Hours, Named, Names, Positive, Unit
from ...core.table import Table


class Maintenance(Table):
    """When maintenance may be done, and what it costs."""

    window: Hours = ALL_DAY
    """Hours when maintenance may be done."""
    crews: Count | Annotated[tuple[Count, ...], EACH_HOUR] = 1
    """Jobs at a time, or a list with one number for each clock hour. Named crews take its place."""
    cost: Annotated[Amount, Unit("money/h")] = 0
    """Currency per machine-hour."""
    slot: Annotated[Positive, Field(le=24), Unit("h")] = 1
    """Hours during which a machine is maintained either throughout or not at all."""
    risk: Annotated[Positive, Field(le=0.5)] | None = None
    """The highest chance that a machine with uncertain wear is under its floor, each time that applies."""
    move_cost: Amount = 0
    """Currency that a plan must gain to move or drop a job of the previous plan."""


class Crew(Table):
    """A named crew, with its own skills and hours."""

    size: Count = 1
    """Jobs that it does at a time."""
    skills: Names = ()
    """What it can do, besides the jobs that need no skill."""
    hours: Hours = ALL_DAY
    """Hours when it works, inside the maintenance window."""


class CrewTables(Table):
    maintenance: Maintenance = Maintenance()
    crews: Named[Crew] = EMPTY
