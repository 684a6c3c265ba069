"""What the files of each market or service mean but do not say. To teach the reader one, add it here.

An entry holds defaults. What the user gives comes first, and then what the file itself says.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..core.text import Words, words


@dataclass(frozen=True)
class Market:
    """How a market's files are recognised, and what holds for them."""

    name: str = ""
    headings: tuple[str, ...] = ()
    """One of these must fit: each has words, as for `Words`, that are all in the headings or the title."""
    row: str = ""
    """A pattern that some row must begin with, once its cells are joined by commas."""
    zone: str | None = None
    """The clock of times that have no zone of their own."""
    unit: str = ""
    date_order: str | None = None
    interval_ending: bool | None = None
    filler_hour: int | None = None
    """Where each day has 24 rows: the hour ending that is a filler in spring, and two hours in autumn."""
    columns: tuple[str, ...] = ()
    """The headings of a file that has none."""
    renamed: Mapping[str, str] = field(default_factory=dict)
    """What headings mean, where they mislead or leave out their zone or unit."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """Words in the labels of rows, and another name by which such rows can be chosen."""
    column: str = ""
    """The one to read, of several that hold power."""
    minutes: int | None = None
    """The length of every interval, so that a short file is not stretched."""
    within_hours: bool = False
    """A row is for the clock hour that holds its time."""
    samples: bool = False
    """A row holds the power at an instant, and not over an interval."""
    typical_year: bool = False
    """The dates have no year, and the clock keeps local standard time."""

    @property
    def holds_power(self) -> bool:
        """Every market of prices has a unit."""
        return bool(self.name) and not self.unit

    def __str__(self) -> str:
        facts = [self.zone, "interval ends" if self.interval_ending else "", self.unit]
        return f"{self.name} ({', '.join(filter(None, facts))})" if any(facts) else self.name


_EASTERN, _CENTRAL = "America/New_York", "America/Chicago"

# The first that fits is taken. docs/prices.md lists them, and a test holds it to that.
MARKETS = (
    Market(
        "AEMO",
        ("settlement_date rrp", "settlement_date spot_price scheduled_demand"),
        zone="UTC+10",
        unit="AUD/MWh",
        date_order="dmy",
        interval_ending=True,
    ),
    Market("AESO", ("ail price",), zone="America/Edmonton", unit="CAD/MWh", date_order="mdy"),
    Market("Amber", ("spot_per_kwh nem_time",), unit="AUD cents/kWh"),
    Market("CAISO", ("opr_dt opr_hr",), zone="America/Los_Angeles", unit="USD/MWh", date_order="mdy"),
    Market("ComEd", ("millis_utc price",), zone=_CENTRAL, unit="USD cents/kWh", interval_ending=True),
    Market("easyEnergy", ("tariff_usage tariff_return",), unit="EUR/kWh"),
    Market(
        "Elexon",
        ("settlement_date settlement_period (?:system_(?:sell|buy)_price|market_index)",),
        zone="Europe/London",
        unit="GBP/MWh",
        date_order="dmy",
    ),
    Market(
        "EMI",
        ("trading_period point_of_connection",),
        zone="Pacific/Auckland",
        unit="NZD/MWh",
        date_order="dmy",
    ),
    Market("EnergyZero", ("reading_date price till_date",), unit="EUR/kWh"),
    Market(
        "ERCOT real-time",
        ("delivery_date delivery_interval settlement_point_price",),
        zone=_CENTRAL,
        unit="USD/MWh",
        date_order="mdy",
        minutes=15,
    ),
    Market(
        "ERCOT",
        ("delivery_date settlement_point_price",),
        zone=_CENTRAL,
        unit="USD/MWh",
        date_order="mdy",
    ),
    Market(
        "GME", ("data (?:ora|periodo) (?:pun|mercato)",), zone="Europe/Rome", unit="EUR/MWh", date_order="dmy"
    ),
    Market(
        "IESO real-time",
        ("delivery_hour interval pricing_location",),
        zone="UTC-5",
        unit="CAD/MWh",
        interval_ending=True,
        minutes=5,
    ),
    Market(
        "IESO",
        ("delivery_hour pricing_location", "pricing_hour zonal_price"),
        zone="UTC-5",
        unit="CAD/MWh",
        interval_ending=True,
    ),
    Market("IESO before May 2025", ("hoep",), zone="UTC-5", unit="CAD/MWh"),
    Market(
        "ISO-NE yearly", ("hr_end da_lmp",), zone=_EASTERN, unit="USD/MWh", date_order="mdy", filler_hour=2
    ),
    Market(
        "ISO-NE",
        ("hour_ending location_id locational_marginal_price",),
        zone=_EASTERN,
        unit="USD/MWh",
        date_order="mdy",
    ),
    Market("JEPX", ("受渡日 時刻コード",), zone="Asia/Tokyo", unit="JPY/kWh"),
    Market(
        "MISO",
        ("node type value (?:ex_post|ex_ante|eastern_standard)",),
        zone="UTC-5",
        unit="USD/MWh",
        date_order="mdy",
    ),
    Market(
        "Nord Pool yearly", ("elspot_prices_in hours",), zone="Europe/Oslo", unit="per MWh", date_order="dmy"
    ),
    Market(
        "NYISO five-minute",
        ("time_stamp lbmp ptid",),
        row=r"[^,]*[ T]\d+:(?:05|10|20|25|35|40|50|55)",
        zone=_EASTERN,
        unit="USD/MWh",
        date_order="mdy",
        interval_ending=True,
    ),
    Market("NYISO", ("time_stamp lbmp ptid",), zone=_EASTERN, unit="USD/MWh", date_order="mdy"),
    Market("Octopus Energy", ("value_(?:exc|inc)_vat valid_from",), zone="Europe/London", unit="p/kWh"),
    Market(
        "Octopus Agile",
        row=r"\d[^,]+,[^,]*\d:[03]0[^,]*,[A-P],[A-Z][A-Za-z_ -]{5,},-?\d[\d.,eE+-]*$",
        zone="Europe/London",
        unit="p/kWh",
        minutes=30,
    ),
    Market(
        "OMIE",
        ("marginalp[di]bc*", "omie mercado_de_electricidad"),
        zone="Europe/Madrid",
        unit="EUR/MWh",
        date_order="dmy",
        columns=("year", "month", "day", "period", "Portugal (column 5)", "Spain (column 6)"),
        labels={"marginal en el sistema español": "Spain", "marginal en el sistema portugués": "Portugal"},
    ),
    Market("PJM", ("datetime_beginning_ept",), zone=_EASTERN, unit="USD/MWh", date_order="mdy"),
    Market(
        "PJM by hours across",
        ("publishdate pnodeid pricingtype",),
        zone=_EASTERN,
        unit="USD/MWh",
        date_order="mdy",
        renamed={"PUBLISHDATE": "date"},
    ),
    Market("PVPC", ("dia hora pcb",), zone="Europe/Madrid", unit="EUR/MWh", date_order="dmy"),
    Market(
        "SMARD",
        ("(?:original|berechnete|calculated)_(?:auflosungen|resolutions)",),
        zone="Europe/Berlin",
        unit="EUR/MWh",
        date_order="dmy",
    ),
    Market("SPP", ("gmt_interval_end settlement_location",), zone=_CENTRAL, unit="USD/MWh", date_order="mdy"),
    Market("spot-hinta.fi", ("rank price_no_tax price_with_tax",), unit="EUR/kWh"),
    Market("Tibber", ("starts_at total (?:tax|energy|level)",), unit="per kWh"),
    Market("US EIA", ("source_eia",), unit="USD/MWh", date_order="mdy"),
    Market("Forecast.Solar", ("time_key watts",), samples=True),
    Market("Green Button", ("green_button_feed",)),
    Market(
        "PVGIS",
        ("time h_sun t2m",),
        renamed={"time": "time (UTC)", "P": "P (W)"},
        zone="UTC",
        within_hours=True,
    ),
    Market("PVWatts", ("month day hour ac_system_output",), column="AC System Output", typical_year=True),
    Market(
        "renewables.ninja",
        ("renewables_ninja", "local_time ^electricity$"),
        zone="UTC",
        renamed={"time": "time (UTC)", "electricity": "electricity (kW)"},
    ),
)


def market_of(headings: Sequence[str], rows: Sequence[str]) -> Market:
    """The entry that fits a table's headings (with its title) and some of its rows, or else an empty one."""
    lines = list(dict.fromkeys(map(words, headings)))
    for market in MARKETS:
        named = any(
            all(any(map(Words(word).found_in, lines)) for word in needed.split())
            for needed in market.headings
        )
        if (named or not market.headings) and any(re.match(market.row, row) for row in rows):
            return market
    return Market()
