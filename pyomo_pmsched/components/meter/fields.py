"""The fields and state of the site's connection to the grid, and of its tariff."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from ...core.fields import (
    ALL_DAY,
    EMPTY,
    NOT_A_FLAG,
    Amount,
    Cap,
    Days,
    Hourly,
    Hours,
    Named,
    Number,
    Spans,
    Unit,
)
from ...core.table import Table
from ..power_files import PowerFile, as_file_table

ALL_YEAR = tuple(range(1, 13))


def _listed_months(value: Any) -> Any:
    if isinstance(value, list | tuple) and not value:
        raise ValueError("names no month; leave it out for the whole year")
    return (value,) if isinstance(value, int | float | str) else value


Months = Annotated[
    tuple[Annotated[int, Field(ge=1, le=12), NOT_A_FLAG], ...], BeforeValidator(_listed_months)
]


class TariffPeriod(Table):
    """One row of a time-of-use table."""

    hours: Hours = ALL_DAY
    """When it applies."""
    price: Annotated[Number, Unit("money/kWh")]
    """Currency per kWh."""
    months: Months = ALL_YEAR
    """From 1 to 12."""


class DemandCharge(Table):
    """A charge on the highest power that is bought within some hours and months."""

    price: Annotated[Amount, Unit("money/kW")]
    """Currency per kW, above `peak_reached`."""
    hours: Hours = ALL_DAY
    """When it applies."""
    months: Months = ALL_YEAR
    """From 1 to 12."""
    peak_reached: Annotated[Amount, Unit("kW")] = 0
    """The highest kW so far within these times, in this billing period."""
    prorated: bool = False
    """A billing period that lies partly in its `months` has one peak, and pays by its share of the days."""


class Tariff(Table):
    """What the electricity bill has besides price times energy."""

    demand_charge: Annotated[Amount, Unit("money/kW")] = 0
    """Currency per kW of the highest step, above `peak_reached`."""
    peak_reached: Annotated[Amount, Unit("kW")] = 0
    """The highest kW so far in this billing period."""
    adder: Annotated[Number, Unit("money/kWh")] = 0
    """Currency per kWh, on top of the price."""
    time_of_use: tuple[TariffPeriod, ...] = ()
    """Prices for a site with no price file. The first row that covers an hour sets its price."""
    export_price: Annotated[Number | Literal["market"], Unit("money/kWh")] = 0
    """Currency per kWh that is sold, or "market" for the step's price without the adder."""
    demand_charges: tuple[DemandCharge, ...] = ()
    """Each is paid beside `demand_charge`."""
    billing_day: Annotated[int, Field(ge=1, le=31), NOT_A_FLAG] | None = None
    """The day of the month at whose start every peak is 0 again."""
    holidays: Days = ()
    """Days that the rows of `time_of_use` and `demand_charges` treat as Sundays."""


class SiteEvent(Table):
    """A call for demand response, or a forecast coincident peak."""

    when: Annotated[Spans, Field(min_length=1)]
    """Its spans."""
    power_limit: Annotated[Cap, Unit("kW")] = None
    """Most kW bought in any step of it."""
    price: Annotated[Number, Unit("money/kWh")] = 0
    """Currency per kWh, on top of the price."""
    demand_charge: Annotated[Amount, Unit("money/kW")] = 0
    """Currency per kW of the highest step within it."""

    @property
    def name(self) -> str:
        """Its first span, by which a state knows it."""
        return self.when[0]


def _with_file(table: PowerFile) -> PowerFile:
    if table.file is None:
        raise ValueError("as a table, it needs a `file`")
    return table


BaseLoad = Annotated[
    Annotated[Hourly, Tag("kW")] | Annotated[PowerFile, AfterValidator(_with_file), Tag("file")],
    Discriminator(lambda value: "file" if isinstance(value, Mapping | PowerFile) else "kW"),
    BeforeValidator(as_file_table),
]


class Site(Table):
    """The plant's connection to the grid."""

    power_limit: Annotated[Cap, Unit("kW")] = None
    """Most kW bought in any step, the base load included."""
    base_load: Annotated[BaseLoad, Unit("kW")] = 0
    """kW drawn besides the machines: a number, a list with one for each clock hour, or a dated file."""
    export_limit: Annotated[Amount, Unit("kW")] = 0
    """Most kW sold in any step."""
    events: tuple[SiteEvent, ...] = ()
    """Calls for demand response, and forecast coincident peaks."""


class ElectricityTables(Table):
    tariff: Tariff = Tariff()
    site: Site = Site()


class ElectricityState(Table):
    peak_kw: Amount | None = None
    """The highest power so far in this billing period."""
    demand_peaks_kw: Named[Amount] = EMPTY
    """Likewise within the times of each of the tariff's `demand_charges`, by its number from "1"."""
    event_peaks_kw: Named[Amount] = EMPTY
    """Likewise within each event that is under way, by its first span."""
