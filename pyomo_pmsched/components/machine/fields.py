"""A machine's fields and state, each with its unit, its range and its default."""

from typing import Annotated, Literal

from ...core.fields import (
    ALL_DAY,
    EMPTY,
    Amount,
    Days,
    Hours,
    Name,
    Named,
    Number,
    Positive,
    Ratios,
    Share,
    Spans,
    Unit,
)
from ...core.table import Table


class Machine(Table):
    """Turns its inputs into its outputs, and wears as it does."""

    inputs: Ratios = EMPTY
    """Buffer → units drawn per unit processed. With none, raw material is unlimited."""
    outputs: Ratios = EMPTY
    """Buffer → units put in per unit processed."""
    capacity: Annotated[Positive, Unit("units/h")]
    """Units an hour, as new."""
    energy: Annotated[Amount, Unit("kWh/unit")] = 0
    """kWh per unit, as new."""
    energy_sensitivity: Amount = 0
    """Relative rise in energy per unit at zero health."""
    capacity_loss: Share = 1
    """Share of the capacity that is lost at zero health."""
    wear: Share = 0
    """Health lost per unit processed."""
    restore: Annotated[Amount, Unit("health/h")] = 0
    """Health regained per hour of maintenance."""
    health: Share = 1
    """Health at the start."""
    min_health: Share = 0
    """The floor, which holds at each midnight and at the end of the horizon."""
    wear_sd: Share = 0
    """Standard deviation of `wear`: the doubt about the machine's true rate."""
    wear_noise: Share = 0
    """Standard deviation of the health lost over one unit, at a known rate. It grows as the root of units."""
    failure_health: Share | None = None
    """Health at which it breaks down in a simulation; never where unset."""
    repair_hours: Annotated[Amount, Unit("h")] = 0
    """Hours that a breakdown lasts. The repair takes no crew, and ends at health 1."""
    repair_cost: Amount = 0
    """Currency per breakdown."""
    rate: Annotated[Amount, Unit("units/h")] = 0
    """Units an hour just before the start."""
    maintenance_cost: Annotated[Amount | None, Unit("money/h")] = None
    """Currency per hour of maintenance; `maintenance.cost` where unset."""
    health_value: Number | Literal["auto"] | None = None
    """Objective units per unit of health left at the end."""
    min_duration: Annotated[Amount, Unit("h")] = 0
    """Hours that a job lasts at least, in one piece."""
    callout_cost: Amount = 0
    """Currency per job."""
    skill: Name | None = None
    """The skill that a crew needs to maintain it."""
    booked: Spans = ()
    """Maintenance jobs that are fixed already."""
    out_of_service: Spans = ()
    """Times when it neither runs nor is maintained."""
    shifts: Hours | None = None
    """Hours when it may run; `production.shifts` where unset."""
    days_off: Days = ()
    """Dates and weekdays when it stands still, besides `production.days_off`."""
    min_rate: Annotated[Amount, Unit("units/h")] = 0
    """Units an hour that it processes at least, unless it is idle."""
    water: Annotated[Amount, Unit("litres/unit")] = 0
    """Litres per unit."""


class ProductionHours(Table):
    """When the plant's machines may run."""

    shifts: Hours = ALL_DAY
    """Hours when machines may run."""
    days_off: Days = ()
    """Dates and weekdays when no machine runs."""


class MachineTables(Table):
    machines: Named[Machine]
    production: ProductionHours = ProductionHours()


class MachineState(Table):
    health: Named[Share] = EMPTY
    rate: Named[Amount] = EMPTY
    """Units an hour in the step just ended."""
    job_hours: Named[Amount] = EMPTY
    """For each machine under maintenance, how long the job has run."""
