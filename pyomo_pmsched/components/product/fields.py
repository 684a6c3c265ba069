"""The fields and state of products and their orders."""

from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from ...core.fields import EMPTY, Amount, Cap, Count, Deadline, Hourly, Name, Named, Number, Positive, Unit
from ...core.table import Table


class Product(Table):
    """Is shipped from a buffer, against orders."""

    buffer: Name
    """The buffer that it ships from."""
    daily_demand: Annotated[
        Amount | Annotated[tuple[Amount, ...], Field(min_length=1)], Unit("units/day")
    ] = 0
    """Units due at each midnight, or a list with one number a day."""
    ratio: Positive = 1
    """Units drawn from the buffer per unit shipped."""
    hourly_demand: Annotated[Hourly, Unit("units/h")] = 0
    """Units an hour, or a list with one number for each clock hour. They are never shipped early."""
    ship_early: Annotated[Cap, Unit("h")] = None
    """Most hours before it is due that an order may ship; any time in the horizon where unset."""


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


class Order(Table):
    """A quantity that falls due at a given time, on top of `daily_demand`."""

    product: Name
    """What is ordered."""
    quantity: Amount
    """Units."""
    due: Deadline
    """A local time; a bare date means the end of that day."""
    id: Annotated[Name | None, BeforeValidator(_as_text)] = None
    """Its name in results."""
    late_cost: Annotated[Amount | None, Unit("money/unit/h")] = None
    """Currency per unit and hour that it is late, in place of `weights.shortfall`."""


class LateCostGroup(NamedTuple):
    """A product's orders that have the same late cost."""

    product: str
    late_cost: float


class ProductTables(Table):
    products: Named[Product] = EMPTY
    orders: tuple[Order, ...] = ()


class ProductState(Table):
    backlog: Named[Amount] = EMPTY
    """Units of each product that are overdue."""
    shipped_ahead: Named[Amount] = EMPTY
    """Units of each product that are shipped already against orders not yet due."""
    demand_day: Count = 0
    """How many entries of a `daily_demand` list are past."""


class OwedAtLateCost(Table):
    product: Name
    late_cost: Amount
    units: Number
    """Those that are overdue, or if negative those that are shipped ahead."""


class LateCostState(Table):
    owed_at_late_cost: tuple[OwedAtLateCost, ...] = ()
    """The `product`, `late_cost` and `units` overdue, or if negative shipped ahead, of such orders."""
