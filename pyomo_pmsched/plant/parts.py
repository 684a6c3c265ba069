"""The tables of a plant, each field with its unit, its range and its default."""

from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Literal

from frozendict import frozendict
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer

from ..core.table import Table, checked_name
from ..core.times import parse_day, parse_hours, parse_moment, parse_span


def _listed(value: Any) -> Any:
    return (value,) if isinstance(value, str | date) else value


def _iso_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value


def _unit_ratios(value: Any) -> Any:
    value = _listed(value)
    if isinstance(value, list | tuple) and all(isinstance(name, str) for name in value):
        if len(set(value)) < len(value):
            raise ValueError("names a buffer twice; give it a ratio instead")
        return dict.fromkeys(value, 1.0)
    return value


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{value} is not a number")
    return value


def _parses_with(parse: Callable[[str], object]) -> AfterValidator:
    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


EMPTY: Any = frozendict()
FROZEN_TABLE = (AfterValidator(lambda table: frozendict(table)), PlainSerializer(dict))

Number = Annotated[float, Field(ge=-1e12, le=1e12), BeforeValidator(_no_truth_value)]
Amount = Annotated[float, Field(ge=0, le=1e12), BeforeValidator(_no_truth_value)]
Positive = Annotated[float, Field(gt=0, le=1e12), BeforeValidator(_no_truth_value)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(_no_truth_value)]
Count = Annotated[int, Field(ge=0, le=10**6), BeforeValidator(_no_truth_value)]
Name = Annotated[str, BeforeValidator(checked_name)]
Ratios = Annotated[dict[Name, Positive], BeforeValidator(_unit_ratios), *FROZEN_TABLE]
Hours = Annotated[tuple[Annotated[str, _parses_with(parse_hours)], ...], BeforeValidator(_listed)]
Days = Annotated[
    tuple[Annotated[str, BeforeValidator(_iso_text), _parses_with(parse_day)], ...], BeforeValidator(_listed)
]
Spans = Annotated[
    tuple[Annotated[str, BeforeValidator(_iso_text), _parses_with(parse_span)], ...], BeforeValidator(_listed)
]
Deadline = Annotated[
    str, BeforeValidator(_iso_text), _parses_with(lambda text: parse_moment(text, is_end=True))
]
EACH_HOUR = Field(min_length=24, max_length=24)
ALL_DAY = ("00:00-24:00",)


class Machine(Table):
    """Turns its inputs into its outputs, and wears as it does."""

    inputs: Ratios = EMPTY
    """Buffer → units drawn per unit processed. With none, raw material is unlimited."""
    outputs: Ratios = EMPTY
    """Buffer → units put in per unit processed."""
    capacity: Positive
    """Units an hour, as new."""
    energy: Amount = 0
    """kWh per unit, as new."""
    energy_sensitivity: Amount = 0
    """Relative rise in energy per unit at zero health."""
    capacity_loss: Share = 1
    """Share of the capacity that is lost at zero health."""
    wear: Share = 0
    """Health lost per unit processed."""
    restore: Amount = 0
    """Health regained per hour of maintenance."""
    health: Share = 1
    """Health at the start."""
    min_health: Share = 0
    """The floor, which holds at each midnight and at the end of the horizon."""
    rate: Amount = 0
    """Units an hour just before the start."""
    maintenance_cost: Amount | None = None
    """Currency per hour of maintenance; `maintenance.cost` where unset."""
    health_value: Number | Literal["auto"] | None = None
    """Objective units per unit of health left at the end."""
    min_duration: Amount = 0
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
    min_rate: Amount = 0
    """Units an hour that it processes at least, unless it is idle."""
    water: Amount = 0
    """Litres per unit."""


class Buffer(Table):
    """Holds stock between machines."""

    capacity: Amount | None = None
    """Most units that it holds; unlimited where unset."""
    minimum: Amount = 0
    """Fewest units that it holds."""
    level: Amount = 0
    """Units at the start."""
    target: Amount = 0
    """The level from which `holding` is measured."""
    holding: Amount = 0
    """Objective units per hour and squared unit off the target."""


class Product(Table):
    """Is shipped from a buffer, against orders."""

    buffer: Name
    """The buffer that it ships from."""
    daily_demand: Amount | Annotated[tuple[Amount, ...], Field(min_length=1)] = 0
    """Units due at each midnight, or a list with one number a day."""
    ratio: Positive = 1
    """Units drawn from the buffer per unit shipped."""


class Order(Table):
    """A quantity that falls due at a given time, on top of `daily_demand`."""

    product: Name
    quantity: Amount
    """Units."""
    due: Deadline
    """A local time; a bare date means the end of that day."""


class Maintenance(Table):
    """When maintenance may be done, and what it costs."""

    window: Hours = ALL_DAY
    """Hours when maintenance may be done."""
    crews: Count | Annotated[tuple[Count, ...], EACH_HOUR] = 1
    """Jobs at a time, or a list with one number for each clock hour. Named crews take its place."""
    cost: Amount = 0
    """Currency per machine-hour."""
    slot: Annotated[Positive, Field(le=24)] = 1
    """Hours during which a machine is maintained either throughout or not at all."""


class Crew(Table):
    """A named crew, with its own skills and hours."""

    size: Count = 1
    """Jobs that it does at a time."""
    skills: Annotated[tuple[Name, ...], BeforeValidator(_listed)] = ()
    """What it can do, besides the jobs that need no skill."""
    hours: Hours = ALL_DAY
    """Hours when it works, inside the maintenance window."""


class Production(Table):
    """When the plant's machines may run."""

    shifts: Hours = ALL_DAY
    """Hours when machines may run."""
    days_off: Days = ()
    """Dates and weekdays when no machine runs."""


class TariffPeriod(Table):
    """One row of a time-of-use table."""

    hours: Hours = ALL_DAY
    price: Number
    """Currency per kWh."""


class Tariff(Table):
    """What the electricity bill has besides price times energy."""

    demand_charge: Amount = 0
    """Currency per kW of the highest step, above `peak_reached`."""
    peak_reached: Amount = 0
    """The highest kW so far in this billing period."""
    adder: Number = 0
    """Currency per kWh, on top of the price."""
    time_of_use: tuple[TariffPeriod, ...] = ()
    """Prices for a site with no price file. The first row that covers an hour sets its price."""


class Site(Table):
    """The plant's connection to the grid."""

    power_limit: Amount | None = None
    """Most kW in any step, the base load included."""
    base_load: Amount | Annotated[tuple[Amount, ...], EACH_HOUR] = 0
    """kW drawn besides the machines, or a list with one number for each clock hour."""


class Carbon(Table):
    """Emissions from the electricity used."""

    intensity: Amount | Annotated[tuple[Amount, ...], EACH_HOUR] = 0
    """kg CO2 per kWh, or a list with one number for each clock hour. A dated series overrides it."""
    price: Amount = 0
    """Currency per kg."""
    cap: Amount | None = None
    """Most kg in a local day."""


class Water(Table):
    """Water used by the machines."""

    price: Amount = 0
    """Currency per litre."""
    cap: Amount | None = None
    """Most litres in a local day."""


class Weights(Table):
    """The objective's weights. With the defaults and no `holding`, the objective is money."""

    energy: Amount = 1
    """On the electricity bill, carbon and water."""
    maintenance: Amount = 1
    """On maintenance and call-out costs."""
    smoothing: Amount = 0
    """On squared changes of rate."""
    shortfall: Amount = 1e5
    """On each unit that is late, per hour."""
    peak_maintenance: Amount = 0
    """Reward for maintaining while the price is high."""
