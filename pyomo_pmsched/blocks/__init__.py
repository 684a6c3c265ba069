"""The model's building blocks. Each works alone: add it to any Pyomo model, then call its `build`."""

from ..plant.parts import Buffer, Machine

# Pyomo makes each block's class at run time, from the `...BlockData` class that the file defines.
from .buffer import BufferBlock  # type: ignore[attr-defined]
from .crew import CrewBlock  # type: ignore[attr-defined]
from .jobs import JobsBlock  # type: ignore[attr-defined]
from .machine import MachineBlock  # type: ignore[attr-defined]
from .mccormick import McCormickBlock  # type: ignore[attr-defined]
from .meter import MeterBlock  # type: ignore[attr-defined]
from .orders import OrdersBlock  # type: ignore[attr-defined]

__all__ = [
    "Buffer",
    "BufferBlock",
    "CrewBlock",
    "JobsBlock",
    "Machine",
    "MachineBlock",
    "McCormickBlock",
    "MeterBlock",
    "OrdersBlock",
]
