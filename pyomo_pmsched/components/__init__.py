"""One folder for each kind of asset, and what a component of your own is made of."""

from ..core.faults import Fault
from ..core.fields import EMPTY, Amount, Hourly, Name, Named, Positive, Share, Unit
from ..core.table import Table
from .interface import (
    ELECTRICITY,
    Account,
    Component,
    Context,
    Excess,
    Link,
    Ports,
    Series,
    column,
    field_of,
    goods,
    named,
)
from .limits import Limit, LimitRecorder
from .registry import register, unregister

__all__ = [
    "ELECTRICITY",
    "EMPTY",
    "Account",
    "Amount",
    "Component",
    "Context",
    "Excess",
    "Fault",
    "Hourly",
    "Limit",
    "LimitRecorder",
    "Link",
    "Name",
    "Named",
    "Ports",
    "Positive",
    "Series",
    "Share",
    "Table",
    "Unit",
    "column",
    "field_of",
    "goods",
    "named",
    "register",
    "unregister",
]
