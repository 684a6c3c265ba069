"""What the user says about a file, checked once."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

from ..core.errors import InputError
from .zones import parse_zone

Kind = Literal["price", "carbon intensity", "power"]
"""What a series holds."""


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
        column: str | None,
        node: str | None,
        timezone: str | tzinfo | None,
        unit: str | None,
        date_order: str | None,
        interval_ending: bool | None,
    ) -> "ReadOptions":
        column, node, unit, order = (None if v is None else str(v) for v in (column, node, unit, date_order))
        if order is not None and order.lower() not in ("dmy", "mdy"):
            raise InputError(f"the date order must be 'dmy' or 'mdy', not {order!r}")
        if interval_ending not in (None, True, False):
            raise InputError(f"interval_ending must be True, False or None, not {interval_ending!r}")
        zone = None if timezone is None else parse_zone(timezone)
        return cls(column, node, zone, unit, order and order.lower(), interval_ending)
