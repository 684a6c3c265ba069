"""The fields and state of the site's connection to the grid, and of its tariff."""

from typing import Annotated

from ...core.fields import ALL_DAY, Amount, Cap, Hourly, Hours, Number, Unit
from ...core.table import Table


class TariffPeriod(Table):
    """One row of a time-of-use table."""

    hours: Hours = ALL_DAY
    price: Annotated[Number, Unit("money/kWh")]
    """Currency per kWh."""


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


class Site(Table):
    """The plant's connection to the grid."""

    power_limit: Annotated[Cap, Unit("kW")] = None
    """Most kW in any step, the base load included."""
    base_load: Annotated[Hourly, Unit("kW")] = 0
    """kW drawn besides the machines, or a list with one number for each clock hour."""


class ElectricityTables(Table):
    tariff: Tariff = Tariff()
    site: Site = Site()


class ElectricityState(Table):
    peak_kw: Amount | None = None
    """The highest power so far in this billing period."""
