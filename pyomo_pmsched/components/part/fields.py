"""A part's fields and state, each with its unit, its range and its default."""

from typing import Annotated

from pydantic import Field

from ...core.fields import EMPTY, Amount, Count, Deadline, Name, Named, Names, Positive, Share, Unit
from ...core.table import Table


class Part(Table):
    """Something on a machine that has a job of its own, which takes a fixed time and renews it."""

    machine: Name
    """The machine that it belongs to."""
    job_hours: Annotated[Positive, Unit("h")]
    """Hours that its job lasts, in one piece."""
    interval_hours: Annotated[Positive | None, Unit("h")] = None
    """Most hours by the clock from the end of one job to the start of the next."""
    hours_since: Annotated[Amount, Unit("h")] = 0
    """Hours by the clock since its last job, at the start."""
    last_done: Deadline | None = None
    """When its last job ended, in place of the hours since. A bare date means the end of that day."""
    starts_on: Deadline | None = None
    """When a job first fell due, on a schedule that has been kept since. In place of `hours_since`."""
    interval_running_hours: Annotated[Positive | None, Unit("h")] = None
    """Most hours that the machine runs between two jobs."""
    running_hours_since: Annotated[Amount, Unit("h")] = 0
    """Hours that the machine has run since the last job."""
    interval_units: Positive | None = None
    """Most units that the machine processes between two jobs."""
    units_since: Amount = 0
    """Units that the machine has processed since the last job."""
    wear: Amount = 0
    """Health that the part loses per unit processed."""
    health: Share = 1
    """Its health at the start."""
    min_health: Share = 0
    """The health at which it stops the machine."""
    capacity_loss: Share = 0
    """Share of the machine's capacity that is lost when the part has zero health."""
    due: Deadline | None = None
    """The time by which a single job starts. A bare date means the end of that day."""
    not_before: Deadline | None = None
    """The time from which a job may start. A bare date means the start of that day."""
    job_cost: Amount = 0
    """Currency per job, besides the machine's hourly cost and call-out."""
    skill: Name | None = None
    """The skill that its job needs."""
    crew_size: Annotated[Count, Field(ge=1)] = 1
    """Places that its job takes in crews with that skill."""
    includes: Names = ()
    """Other parts of the machine that its job renews too."""
    spare: Name | None = None
    """The buffer from which each job takes one unit as it starts."""
    while_running: bool = False
    """Whether the machine may run during its job."""
    life_value: Amount | None = None
    """Currency that its whole life is worth; where unset, what a job costs without the call-out."""


class PartTables(Table):
    parts: Named[Part] = EMPTY


class PartState(Table):
    hours_since: Named[Amount | None] = EMPTY
    """Each part's counter of clock hours. None leaves it to the part's dates."""
    running_hours_since: Named[Amount | None] = EMPTY
    """Likewise of running hours."""
    units_since: Named[Amount] = EMPTY
    """Each part's counter of units."""
    part_health: Named[Share] = EMPTY
    """Of each part that wears."""
    part_job_hours: Named[Amount] = EMPTY
    """For each part whose job lasted in the step just ended, how long that job has run."""
    part_done: Named[bool] = EMPTY
    """For each part that is `due`, whether its job has started."""
    own_job_hours: Named[Amount] = EMPTY
    """For a machine with parts, how long the job on its own health has run; `job_hours` is the whole stop."""
