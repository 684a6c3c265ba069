"""What the user says about a file, checked once."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

from ..core.errors import InputError
from .zones import parse_zone

Kind = Literal["price", "carbon intensity", "generation", "load"]
"""What a series holds."""
NAMES = {"price": "price", "carbon intensity": "intensity", "generation": "power", "load": "power"}
"""The name of each kind's series."""
_FLAG = re.compile(r"--(column|node|unit|timezone|date-order|interval-ending|interval-beginning|fill)\b")


def renamed_options(message: str, spelling: str) -> str:
    """The reader names the flags of a price file. Other files have flags like "--carbon-{}", or fields."""

    def renamed(flag: re.Match[str]) -> str:
        if spelling.startswith("--"):
            return flag[0] if flag[1] == "fill" else spelling.format(flag[1])
        field = flag[1].replace("-", "_").replace("_ending", "_ending = true")
        return spelling.format(field.replace("_beginning", "_ending = false"))

    return _FLAG.sub(renamed, message)


@dataclass(frozen=True)
class ReadOptions:
    column: str | None = None
    node: str | None = None
    timezone: tzinfo | None = None
    unit: str | None = None
    date_order: str | None = None
    interval_ending: bool | None = None

    @classmethod
    def checked(
        cls,
        column: str | None = None,
        node: str | None = None,
        timezone: str | tzinfo | None = None,
        unit: str | None = None,
        date_order: str | None = None,
        interval_ending: bool | None = None,
    ) -> "ReadOptions":
        column, node, unit, order = (None if v is None else str(v) for v in (column, node, unit, date_order))
        if order is not None and order.lower() not in ("dmy", "mdy"):
            raise InputError(f"the date order must be 'dmy' or 'mdy', not {order!r}")
        if interval_ending not in (None, True, False):
            raise InputError(f"interval_ending must be True, False or None, not {interval_ending!r}")
        zone = None if timezone is None else parse_zone(timezone)
        return cls(column, node, zone, unit, order and order.lower(), interval_ending)
