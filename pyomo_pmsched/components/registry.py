"""The components that plants are made of."""

from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel

from ..core.errors import InputError
from ..core.table import shape_of
from .buffer import Buffers
from .crew import Crews
from .delivery import Deliveries
from .generation import Generation
from .interface import Component, Series
from .machine import Machines
from .machine.risk import WearRisk
from .meter.carbon import CarbonMeter
from .meter.electricity import ElectricityMeter
from .meter.water import WaterMeter
from .part import Parts
from .product import ProductOrders
from .product.late_costs import LateCosts
from .recipe import Recipes
from .recipe.lot_sizing import LotSizing
from .storage import Storage

C = TypeVar("C", bound=type[Component])

BUILT_IN: tuple[Component, ...] = (
    Machines(),
    WearRisk(),
    Recipes(),
    Parts(),
    Deliveries(),
    Buffers(),
    LotSizing(),
    LateCosts(),
    ProductOrders(),
    Crews(),
    Generation(),
    Storage(),
    ElectricityMeter(),
    CarbonMeter(),
    WaterMeter(),
)
"""A component may use the data, blocks and series of those before it. Those that balance come last."""

_registered: dict[str, Component] = {component.name: component for component in BUILT_IN}
_extended: dict[str, Any] = {}
"""The classes `Plant` and `State`, by the attribute of a component that gives them their fields."""
_listeners: list[Callable[[], object]] = []


class Extensible(BaseModel):
    """Takes fields from the components. An instance that is older than a component has its defaults."""

    def __getattr__(self, name: str) -> Any:
        if name in type(self).model_fields:
            return type(self).model_fields[name].default
        raise AttributeError(f"a {type(self).__name__} has no attribute {name!r}")

    def __eq__(self, other: object) -> bool:
        names = type(self).model_fields
        return type(other) is type(self) and all(
            getattr(self, name) == getattr(other, name) for name in names
        )

    def __hash__(self) -> int:
        values = ((getattr(self, name), info.default) for name, info in type(self).model_fields.items())
        return hash(tuple(value for value, default in values if value != default))


def registered() -> list[Component]:
    """Every component, in the order in which they are built and replayed."""
    return sorted(_registered.values(), key=lambda component: component.balances)


def components_of(plant: Any) -> list[Component]:
    """Those that this plant uses, in the same order."""
    return [component for component in registered() if component.is_used(plant)]


def all_series() -> dict[str, Series]:
    """The series of every component, by name."""
    return {series.name: series for component in registered() for series in component.series}


def added_fields(part: str) -> list[str]:
    """The `tables` or the `state` fields of the components that are not built in."""
    added = [component for component in _registered.values() if component not in BUILT_IN]
    return [name for component in added for name in getattr(component, part).model_fields]


def register(kind: C) -> C:
    """Make your component part of every plant that has its tables. Returns the class, as a decorator.

    One that you registered under the same name is replaced. Raises `InputError` if any of its names is taken.
    """
    if not (isinstance(kind, type) and issubclass(kind, Component) and hasattr(kind, "name")):
        raise InputError(f"{kind!r} is not a subclass of `Component` with a `name`")
    component = kind()
    others = [other for other in _registered.values() if other in BUILT_IN or other.name != kind.name]
    taken = set().union(*map(_names, others), _RESERVED)
    if clashes := sorted(_names(component) & taken):
        raise InputError(f"{kind.__name__} cannot have the {clashes[0][0]} {clashes[0][1]!r}: it is taken")
    for table in (kind.tables, kind.state):
        if required := [name for name, info in table.model_fields.items() if info.is_required()]:
            raise InputError(f"{table.__name__}.{required[0]} needs a default, for the plants that lack it")
    unregister(kind)
    _registered[kind.name] = component
    for part, model in _extended.items():
        _change_fields(model, model.model_fields | getattr(component, part).model_fields)
    return kind


def unregister(kind: type[Component] | str) -> None:
    """Take back a component of your own, or the one of this name."""
    component = _registered.get(kind if isinstance(kind, str) else kind.name)
    if component is not None and component not in BUILT_IN:
        del _registered[component.name]
        for part, model in _extended.items():
            own = getattr(component, part).model_fields
            _change_fields(
                model, {name: info for name, info in model.model_fields.items() if name not in own}
            )


def extend(model: type[Extensible], part: str, *, last: bool) -> None:
    """Give a class the `tables` or the `state` of every component, now and as more are registered.

    `last` says whether its own fields come after those.
    """
    _extended[part], own = model, dict(model.model_fields)
    fields = {
        name: info for each in _registered.values() for name, info in getattr(each, part).model_fields.items()
    }
    _change_fields(model, fields | own if last else own | fields)


def on_change(listener: Callable[[], object]) -> None:
    """Call this whenever the fields of a plant change."""
    _listeners.append(listener)


def _change_fields(model: Any, fields: dict[str, Any]) -> None:
    model.model_fields.clear()
    model.model_fields.update(fields)
    model.model_rebuild(force=True)
    shape_of.cache_clear()
    for listener in _listeners:
        listener()


_RESERVED = {
    *(("table", name) for name in ("weights", "format_version", "replace")),
    *(("state field", name) for name in ("time", "format", "format_version", "completed")),
    *(("series", name) for name in ("time", "price", "costs", "terms", "jobs", "site", "bounds", "scenario")),
    *(("series", name) for name in ("status", "objective", "bound", "gap", "energy", "seconds", "inputs")),
}


def _names(component: Component) -> set[tuple[str, str]]:
    return {
        ("name", component.name),
        *(("table", name) for name in component.tables.model_fields),
        *(("state field", name) for name in component.state.model_fields),
        *(("series", name) for name in (*(series.name for series in component.series), *component.figures)),
    }
