"""A buffer's fields and state."""

from typing import Annotated

from ...core.fields import EMPTY, Amount, Cap, Named, Unit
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


class BufferTables(Table):
    buffers: Named[Buffer] = EMPTY


class BufferState(Table):
    level: Named[Amount] = EMPTY
    """Units in each buffer."""
