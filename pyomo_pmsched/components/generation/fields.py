"""The fields of a source of electricity on the site."""

from typing import Annotated

from pydantic import Field

from ...core.fields import EMPTY, Hourly, Name, Named, Unit
from ...core.table import Table


class Generator(Table):
    """Panels, a turbine, or anything else whose power costs nothing and may be curtailed."""

    power: Annotated[Hourly | None, Unit("kW")] = None
    """The most kW that it gives, or a list with one number for each clock hour."""
    file: Annotated[str, Field(min_length=1, max_length=4096, pattern=r"^[^\x00-\x1f]*$")] | None = None
    """A dated series, in place of `power`. In a plant's file, the path starts from that file's folder."""
    column: Name | None = None
    """The file's column, if it has several."""
    unit: Name | None = None
    """Of the file's numbers, if its heading does not say: kW or MW, or kWh or MWh in each interval."""


class GenerationTables(Table):
    generation: Named[Generator] = EMPTY
