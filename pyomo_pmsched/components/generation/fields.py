"""The fields of a source of electricity on the site."""

from typing import Annotated

from ...core.fields import EMPTY, Hourly, Named, Unit
from ...core.table import Table
from ..power_files import PowerFile


class Generator(PowerFile):
    """Panels, a turbine, or anything else whose power costs nothing and may be curtailed."""

    power: Annotated[Hourly | None, Unit("kW")] = None
    """In place of a `file`: the most kW that it gives, or a list with one number for each clock hour."""


class GenerationTables(Table):
    generation: Named[Generator] = EMPTY
