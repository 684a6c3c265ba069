"""A machine's fields and state, each with its unit, its range and its default."""

from collections.abc import Mapping
from datetime import date
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, model_validator

from ...core.fields import (
    ALL_DAY,
    EMPTY,
    Amount,
    Cap,
    Count,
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
from ...core.horizon import MAX_HOURS, MOST_LOOKAHEAD_DAYS
from ...core.table import Table
from ...core.times import parse_outage


class OperatingPoint(Table):
    """A set speed."""

    rate: Annotated[Positive, Unit("units/h")]
    """Units an hour."""
    power: Annotated[Amount, Unit("kW")]
    """kW, as new."""


_POINTS = TypeAdapter(tuple[OperatingPoint, ...])


class Machine(Table):
    """Turns its inputs into its outputs, and wears as it does."""

    inputs: Ratios = EMPTY
    """Buffers drawn on, as `["a"]` or per unit as `{a = 2}`. With none, raw material is unlimited."""
    outputs: Ratios = EMPTY
    """Buffers filled, in the same form."""
    capacity: Annotated[Amount, Unit("units/h")] = 0
    """Units an hour, as new. It is required, unless operating points or recipes give it."""
    energy: Annotated[Amount, Unit("kWh/unit")] = 0
    """kWh per unit, as new."""
    energy_sensitivity: Amount = 0
    """Relative rise in energy per unit at zero health: 0.4 is 40% more."""
    capacity_loss: Share = 1
    """Share of the capacity that is lost at zero health; by default 0 with operating points."""
    wear: Amount = 0
    """Health lost per unit processed."""
    restore: Annotated[Amount, Unit("health/h")] = 0
    """Health regained per hour of maintenance."""
    health: Share = 1
    """Health at the start."""
    min_health: Share = 0
    """The floor, which holds at each midnight and at the end of the horizon."""
    wear_sd: Amount = 0
    """Standard deviation of `wear`: the doubt about the machine's true rate."""
    wear_noise: Amount = 0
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
    """Objective units per unit of health left at the end, or "auto"."""
    min_duration: Annotated[Amount, Unit("h")] = 0
    """Hours that a job lasts at least, in one piece."""
    callout_cost: Amount = 0
    """Currency per unbroken stop for maintenance."""
    skill: Name | None = None
    """The skill that a crew needs to maintain it."""
    booked: Spans = ()
    """Spans of maintenance jobs that are fixed already."""
    out_of_service: Spans = ()
    """Spans in which it neither runs nor is maintained."""
    shifts: Hours | None = None
    """Hours when it may run; `production.shifts` where unset."""
    days_off: Days = ()
    """Dates and weekdays when it stands still, besides `production.days_off`."""
    min_rate: Annotated[Amount, Unit("units/h")] = 0
    """Units an hour that it processes at least, unless it is idle."""
    water: Annotated[Amount, Unit("litres/unit")] = 0
    """Litres per unit."""
    operating_points: tuple[OperatingPoint, ...] = ()
    """Set speeds, as `[{rate = 10, power = 15}]` in kW. They stand in for capacity, min_rate and energy."""
    running_power: Annotated[Amount, Unit("kW")] = 0
    """kW while it runs, on top of the energy for each unit."""
    standby_power: Annotated[Amount, Unit("kW")] = 0
    """kW while it is idle within its shifts."""
    start_up_cost: Amount = 0
    """Currency per start."""
    start_up_energy: Annotated[Amount, Unit("kWh")] = 0
    """kWh per start, drawn in that step."""
    min_up_time: Annotated[Amount, Unit("h")] = 0
    """Hours that it runs at least, once it has started."""
    min_down_time: Annotated[Amount, Unit("h")] = 0
    """Hours that it stands at least, once it has stopped. Maintenance counts."""
    ramp_up: Annotated[Cap, Unit("units/h/h")] = None
    """Units an hour by which its rate may rise in an hour."""
    ramp_down: Annotated[Cap, Unit("units/h/h")] = None
    """Units an hour by which its rate may fall in an hour."""
    unit_cost: Annotated[Amount, Unit("money/unit")] = 0
    """Currency per unit processed, for material or goods bought in."""
    wear_per_hour: Annotated[Share, Unit("health/h")] = 0
    """Health lost in each hour in which it is not maintained."""
    wear_per_running_hour: Annotated[Share, Unit("health/h")] = 0
    """Health lost in each hour in which it runs."""
    wear_per_start: Share = 0
    """Health lost at each start."""
    setup: Name | None = None
    """The set-up that it starts with, if it has recipes. Where unset, the first is free."""
    batch_size: Amount = 0
    """Most units in a batch, for its recipes that give none."""
    min_batch: Amount = 0
    """Fewest units in a batch, likewise."""

    @classmethod
    def implied(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Operating points set the capacity and the least rate, and by default wear leaves them all."""
        points = given.get("operating_points", ())
        if isinstance(points, list | tuple) and not points:
            return {}
        try:
            rates = [point.rate for point in _POINTS.validate_python(points)]
        except ValidationError:
            rates = []  # They have a fault of their own.
        return {"capacity": max(rates, default=1), "min_rate": min(rates, default=0), "capacity_loss": 0}

    @model_validator(mode="before")
    @classmethod
    def _with_implied(cls, given: Any) -> Any:
        return {**cls.implied(given), **given} if isinstance(given, Mapping) else given

    @property
    def has_modes(self) -> bool:
        """Whether running is a choice of its own, beside the rate."""
        by_the_hour = self.running_power or self.standby_power or self.wear_per_running_hour
        return bool(self.min_rate or by_the_hour or self.counts_starts)

    @property
    def counts_starts(self) -> bool:
        """Whether a start costs anything, or binds the steps after it."""
        paid = self.start_up_cost or self.start_up_energy or self.wear_per_start
        return bool(paid or self.min_up_time or self.min_down_time)

    @property
    def has_other_wear(self) -> bool:
        """Whether it wears other than by the unit."""
        return bool(self.wear_per_hour or self.wear_per_running_hour or self.wear_per_start)


class ProductionHours(Table):
    """When the plant's machines may run."""

    shifts: Hours = ALL_DAY
    """Hours when machines may run."""
    days_off: Days = ()
    """Dates and weekdays when no machine runs."""
    lookahead: Annotated[Count, Field(le=MOST_LOOKAHEAD_DAYS)] = 0
    """The midnight after its start up to which a plan looks ahead; 0 for none."""


class MachineTables(Table):
    machines: Named[Machine]
    production: ProductionHours = ProductionHours()


def _as_outage(value: Any) -> float | tuple[str, ...]:
    if isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= MAX_HOURS:
        return float(value)
    listed = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(each, str | date) for each in listed):
        raise ValueError(f"{value!r} is not hours from 0 to {MAX_HOURS}, a time or a list of spans")
    texts = tuple(each if isinstance(each, str) else each.isoformat() for each in listed)
    for text in texts:
        parse_outage(text)
    return texts


class MachineState(Table):
    health: Named[Share] = EMPTY
    """Each machine's, from 0 to 1."""
    rate: Named[Amount] = EMPTY
    """Units an hour in the step just ended."""
    job_hours: Named[Amount] = EMPTY
    """For each machine under maintenance, how long the job has run."""
    up_hours: Named[Amount] = EMPTY
    """For each machine that is running, how long since it started. 0 stands for long enough."""
    down_hours: Named[Amount] = EMPTY
    """For each machine that is not, how long since it stopped. 0 stands for long enough."""
    out_of_service: Named[Annotated[float | tuple[str, ...], BeforeValidator(_as_outage)]] = EMPTY
    """The hours until a machine is back, the time at which it is, or spans. They add to the plant's own."""
