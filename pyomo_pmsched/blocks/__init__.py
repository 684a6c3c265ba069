"""The model's building blocks. Each works alone: add it to any Pyomo model, then call its `build`."""

from ..components.buffer.block import BufferBlock
from ..components.buffer.fields import Buffer
from ..components.crew.block import CrewBlock
from ..components.machine.block import MachineBlock
from ..components.machine.fields import Machine
from ..components.machine.jobs_block import JobsBlock
from ..components.mccormick import McCormickBlock
from ..components.meter.block import MeterBlock
from ..components.part.block import PartBlock
from ..components.part.fields import Part
from ..components.product.block import OrdersBlock
from ..components.recipe.block import RecipeBlock
from ..components.recipe.fields import Recipe
from ..components.storage.block import StorageBlock
from ..components.storage.fields import Store
from ..core.structure import Counter, Exclusion, Label, RunningTotal, declare

__all__ = [
    "Buffer",
    "BufferBlock",
    "Counter",
    "CrewBlock",
    "Exclusion",
    "JobsBlock",
    "Label",
    "Machine",
    "MachineBlock",
    "McCormickBlock",
    "MeterBlock",
    "OrdersBlock",
    "Part",
    "PartBlock",
    "Recipe",
    "RecipeBlock",
    "RunningTotal",
    "StorageBlock",
    "Store",
    "declare",
]
