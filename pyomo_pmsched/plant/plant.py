"""A whole plant."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

from ..components.product.fields import LateCostGroup
from ..components.registry import Extensible, added_fields, extend
from ..core.errors import InputError
from ..core.faults import Fault, PlantError, merged
from ..core.fields import Amount, Unit
from ..core.table import Table, plain
from .consistency import conflicts
from .graph import graph_of, tables_of
from .limits import refuse_oversize

if TYPE_CHECKING:
    import networkx as nx

    from ..components.buffer.fields import Buffer
    from ..components.machine.fields import Machine
    from ..components.product.fields import Product


class Weights(Table):
    """The objective's weights. With the defaults and no `holding`, the objective is money."""

    energy: Amount = 1
    """On the electricity bill, carbon and water."""
    maintenance: Amount = 1
    """On maintenance and call-out costs."""
    smoothing: Amount = 0
    """On squared changes of rate."""
    shortfall: Annotated[Amount, Unit("objective/h")] = 1e5
    """On each unit that is late, per hour."""
    peak_maintenance: Amount = 0
    """Reward for maintaining while the price is high."""


class Plant(Extensible, Table):
    """Machines, buffers and products, with the rules and the tariff that they work under.

    Besides `weights`, it has the tables of each component.
    """

    weights: Weights = Weights()

    if TYPE_CHECKING:
        machines: dict[str, Machine]
        buffers: dict[str, Buffer]
        products: dict[str, Product]

    def __init__(self, /, **tables: Any) -> None:
        """Check the tables, and raise a `PlantError` that lists all their faults."""
        refuse_oversize(tables)
        super().__init__(**tables)

    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def from_graph(cls, graph: "nx.DiGraph") -> "Plant":
        """The plant of a graph whose nodes have `kind` = machine, buffer or product."""
        return checked_plant(*tables_of(graph))

    def to_graph(self) -> "nx.DiGraph":
        """A new graph with every field as an attribute. `from_graph` gives this plant back."""
        return graph_of(self.with_defaults())

    def with_defaults(self) -> dict[str, Any]:
        """Its tables in plain values, with every default. A user's component that it lacks is left out."""
        fields = type(self).model_fields
        unused = {name for name in added_fields("tables") if getattr(self, name) == fields[name].default}
        return {name: table for name, table in plain(self, defaults=True).items() if name not in unused}

    def replace(self, /, **tables: Any) -> "Plant":
        """A checked copy with some fields changed: `replace(machines={"press": {"health": 0.7}})`.

        Tables merge at every depth, and lists are replaced whole. `None` removes a node or resets a field.
        """
        return Plant(**_changed(self, tables))

    def maintenance_cost(self, machine: str) -> float:
        """Currency per hour of maintenance on this machine."""
        own = self.machines[machine].maintenance_cost
        return self.maintenance.cost if own is None else own

    @property
    def late_cost_groups(self) -> dict[str, LateCostGroup]:
        """Each pair of a product and a `late_cost` that its orders have, by a name such as "lid at 0.05"."""
        pairs = {
            (order.product, order.late_cost): None for order in self.orders if order.late_cost is not None
        }
        return {f"{product} at {cost!r}": LateCostGroup(product, cost) for product, cost in pairs}

    def _conflicts(self) -> list[Fault]:
        return conflicts(self)


extend(Plant, "tables", last=True)


def _changed(old: Any, change: Any) -> Any:
    if not isinstance(change, Mapping) or not isinstance(old, Mapping | Table):
        return change
    # A default is not carried over, since it may follow from a field that changes.
    before, unset = dict(old), old.defaults() if isinstance(old, Table) else {}
    fields = {key: value for key, value in before.items() if key not in unset or value != unset[key]}
    for key, value in change.items():
        if value is None and key in before:
            fields.pop(key, None)
        else:
            fields[key] = _changed(before.get(key), value)
    return fields


def require_plant(plant: object) -> None:
    """Raise unless it is a `Plant`. A graph or a path is an easy thing to pass by mistake."""
    if not isinstance(plant, Plant):
        raise InputError(
            f"the plant is a {type(plant).__name__}; make it with `Plant.from_graph` or `read_plant`"
        )


def checked_plant(tables: Mapping[str, Any], found: Iterable[Fault] = ()) -> Plant:
    """The plant of these tables. Faults that a reader `found` are reported together with the plant's own."""
    faults = list(found)
    try:
        plant = Plant.model_validate(tables)
    except PlantError as error:
        faults = merged(faults, error.faults)
    if faults:
        raise PlantError(faults)
    return plant
