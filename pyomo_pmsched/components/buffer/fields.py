"""A buffer's fields and state."""

from typing import Annotated, Literal

from ...core.fields import EMPTY, Amount, Cap, Named, Number, Unit
from ...core.table import Table


class Buffer(Table):
    """Holds stock between machines."""

    capacity: Cap = None
    """Most units that it holds; unlimited where unset."""
    minimum: Amount = 0
    """Fewest units that it holds."""
    level: Amount = 0
    """Units at the start."""
    target: Amount = 0
    """The level from which `holding` is measured."""
    holding: Annotated[Amount, Unit("objective/h")] = 0
    """Objective units per hour and squared unit off the target."""
    lead_time: Annotated[Amount | None, Unit("h")] = None
    """Hours until what is put in can leave; one step where unset. Goods that wait take up room."""
    end_level: Amount | Literal["start"] | None = None
    """Fewest units at the end of a plan, or "start" for as many as it starts with."""
    holding_cost: Annotated[Amount, Unit("money/unit/h")] = 0
    """Currency per unit and hour, on the level at the end of each step."""
    end_value: Annotated[Number, Unit("money/unit")] = 0
    """Currency that each unit more at the end than at the start is worth. It may be negative."""


class Lot(Table):
    """Goods in a buffer that cannot leave yet."""

    units: Amount
    hours: Amount
    """What is left of their lead time."""


class BufferTables(Table):
    buffers: Named[Buffer] = EMPTY


class BufferState(Table):
    level: Named[Amount] = EMPTY
    """Units in each buffer."""
    in_lead_time: Named[tuple[Lot, ...]] = EMPTY
    """The part of each level that cannot leave yet."""
