"""What a component is, and what it is given. docs/components.md builds one.

A component is one kind of asset, such as the plant's machines. It holds no data of its own: each method is
given the plant, or a `Context`, which is the plant on a horizon.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..core.faults import Fault, Speller, hint, shown
from ..core.horizon import Horizon
from ..core.table import Table
from .limits import Easing, LimitRecorder
from .rolling import Places, Update

Arrays: TypeAlias = Mapping[str, np.ndarray]

TOLERANCE = 1e-5
"""The most by which a schedule may pass a limit, as a share of the size of what is limited."""


@dataclass(frozen=True, eq=False)
class Context:
    """A plant on a horizon, from a state. What the components' `lay_out` gave is there as attributes."""

    plant: Any
    horizon: Horizon
    state: Any
    """Complete: it has a value for every asset."""
    data: dict[str, Any]

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["data"][name]
        except KeyError:
            raise AttributeError(f"no component lays out {name!r}") from None


class Series(NamedTuple):
    """Values over the steps, or over their N + 1 edges, that a result has as an attribute and a JSON key."""

    name: str
    label: str
    """With its unit."""
    table: str | None = None
    """The plant's table that names its rows. With none it is a single row, for the whole site."""
    is_decision: bool = False
    """It is read from the solved model, and stored. The other series follow from the decisions."""
    is_flag: bool = False
    """Its values are 0 and 1."""
    is_summed: bool = False
    """JSON gives its total in place of its values, so it cannot be a decision."""
    only_with: str | Callable[[Any], Iterable[str]] | None = None
    """An attribute of the table's entries, or a function of the plant that names some of them.

    The others have rows of 0, which results leave out.
    """
    choices: Callable[[Any], Sequence[str]] | None = None
    """Gives the names that its values 1, 2, … stand for in a plant. Results show those, and None for 0."""

    def names(self, plant: Any) -> list[str]:
        """The rows that a result has, if it has a table."""
        if callable(self.only_with):
            return list(self.only_with(plant))
        entries = getattr(plant, self.table).items() if self.table else ()
        return [name for name, entry in entries if not self.only_with or getattr(entry, self.only_with)]

    def shown(self, values: np.ndarray, plant: Any) -> np.ndarray:
        """Its values as a result has them."""
        if self.choices:
            return np.asarray(np.array([None, *self.choices(plant)], object)[values.round().astype(int)])
        return values.round().astype(int) if self.is_flag else values

    def numbered(self, names: Iterable[Any], plant: Any) -> list[int]:
        """The values for these of its `choices`. Raises `InputError` for any other name."""
        known = list(self.choices(plant)) if self.choices else []
        numbers = {name: number for number, name in enumerate(known, 1)}
        found = []
        for name in names:
            if isinstance(name, str) and name in numbers:
                found.append(numbers[name])
            elif pd.api.types.is_scalar(name) and (pd.isna(name) or name == ""):
                found.append(0)
            else:
                meant = hint(Speller().nearest(name, known), known)
                raise InputError(f"{self.name} cannot be {shown(name)}{meant}")
        return found


class Link(NamedTuple):
    """An asset that fills or empties a buffer. The first three say where the plant names that buffer."""

    table: str
    name: str
    field: str
    buffer: str
    fills: bool


class Excess(NamedTuple):
    """By how much each step passes a limit; 0 or less where it holds."""

    amount: Any
    size: Any = 1
    """The size of what is limited, in the same unit, so that the unit makes no difference."""
    names: Sequence[str] = ()
    """Of its rows, where they are not the component's own assets."""


class Worth(NamedTuple):
    """What it would take to replace something: money, and electricity on top."""

    money: float = 0
    kwh: float = 0


@dataclass(frozen=True, eq=False)
class Account:
    """What a component's replay finds."""

    series: dict[str, np.ndarray] = field(default_factory=dict)
    """Each `Series` that is no decision, and any other array that is wanted later."""
    costs: dict[str, float] = field(default_factory=dict)
    """Money, unweighted."""
    terms: dict[str, float] | None = None
    """Its part of the objective, by the names that `build` returns. By default the costs."""
    excess: dict[str, Excess] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)
    """Single numbers that a result has as attributes and JSON keys."""
    unused: tuple[str, ...] = ()
    """The series that mean nothing in this plant, which files and reports leave out.

    It may also name fields of the state, which an end state then leaves out.
    """
    negligible: dict[str, np.ndarray] = field(default_factory=dict)
    """For a field of the state, the amount for each name below which an end state has 0."""


class Amounts(Protocol):
    """A number or an expression for each step, such as a list or an array."""

    def __len__(self) -> int: ...

    def __getitem__(self, step: int, /) -> Any: ...


class Ports:
    """What each component draws and gives in each step, such as kWh or a buffer's goods.

    The model and the replay have one each: of Pyomo expressions, and of numbers. Every asset passes through
    here as it is built, so `check` is called at each use, and may raise to stop the building.
    """

    def __init__(self, steps: int, check: Callable[[], object] = lambda: None) -> None:
        self._steps, self._check = steps, check
        self._flows: dict[str, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
        self._sizes: dict[str, float] = defaultdict(float)

    def draw(self, resource: str, amounts: Amounts, size: float = 0) -> None:
        """Take one amount a step of `ELECTRICITY`, in kWh, or of `goods(buffer)`, in units.

        `size` is the most that a step could take. The replay's tolerances follow it.
        """
        self._add(resource, 0, amounts, size)

    def give(self, resource: str, amounts: Amounts, size: float = 0) -> None:
        """As `draw`, for what is supplied."""
        self._add(resource, 1, amounts, size)

    def collect(self, resource: str) -> tuple[list[Any], list[Any], float]:
        """All the series that are drawn, all that are given, and the largest size, to balance them."""
        self._check()
        return *self._flows.pop(resource, ([], [])), self._sizes[resource]

    def require_balanced(self) -> None:
        """Raise `InputError` if something was drawn or given that nobody collected."""
        if self._flows:
            raise InputError(f"a component draws or gives {next(iter(self._flows))}, which nothing balances")

    def _add(self, resource: str, side: int, amounts: Any, size: float) -> None:
        self._check()
        if len(amounts) != self._steps:
            raise InputError(
                f"{resource} needs one amount for each of {self._steps} steps, not {len(amounts)}"
            )
        self._flows[resource][side].append(amounts)
        self._sizes[resource] = max(self._sizes[resource], size)


ELECTRICITY = "electricity"


def goods(buffer: str) -> str:
    """The resource that a buffer holds."""
    return f"the goods of buffer {buffer!r}"


def goods_at_edge(buffer: str) -> str:
    """What is drawn as a step opens, from stock that is past its lead time. It needs no room at that edge."""
    return f"the goods at hand in buffer {buffer!r}"


class Component:
    """One kind of asset. `build` and `replay` state its physics twice, and must share no arithmetic."""

    name: ClassVar[str]
    tables: ClassVar[type[Table]] = Table
    """Its fields become tables of a `Plant`, and so of the plant's files."""
    state: ClassVar[type[Table]] = Table
    """Its fields become fields of a `State`. Each needs a default."""
    series: ClassVar[tuple[Series, ...]] = ()
    figures: ClassVar[tuple[str, ...]] = ()
    """The names in `Account.figures`."""
    inputs: ClassVar[tuple[str, ...]] = ()
    """What `lay_out` gives that the plant and the state do not settle, and so a stored result keeps."""
    balances: ClassVar[bool] = False
    """It collects what others draw and give, and so comes after them."""
    keeps_layout: ClassVar[bool] = False
    """What it lays out for a day holds all day. If not, the controller asks again at each step."""
    updatable: ClassVar[str | None] = None
    """The fields that `updater` takes care of, apart by spaces. If a plant sets any other, it is not used."""

    def is_used(self, plant: Any) -> bool:
        """Whether the plant has any such asset. If not, nothing else is called."""
        fields = self.tables.model_fields
        return any(getattr(plant, name) != info.default for name, info in fields.items())

    def links(self, plant: Any) -> Iterable[Link]:
        """The buffers that it fills and empties, for the plant's checks."""
        return ()

    def faults(self, plant: Any) -> Iterable[Fault]:
        """Why the plant is refused, where no field shows it alone. A value refused already is NaN or None."""
        return ()

    def warnings(self, plant: Any) -> Iterable[Fault]:
        """What is allowed but unlikely to be meant, for `check_plant`."""
        return ()

    def initial_state(self, plant: Any) -> dict[str, Any]:
        """The value of each field of its state where none is measured. A table must have every name."""
        return {}

    def state_on(self, context: Context) -> dict[str, Any]:
        """The fields of the starting state that change once the time is known. Nothing is laid out yet."""
        return {}

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        """Its data by step, which become attributes of the context. `given` may hold any of its `inputs`."""
        return {}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        """Add its blocks to the Pyomo model. Returns its terms of the objective, by name.

        The built-in components import their blocks here, so that reading a plant or a result loads no Pyomo.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a `build` method")

    def variables(self, model: Any) -> dict[str, list[Any]]:
        """For each series that is a decision, one Pyomo variable a row, indexed by step."""
        return {}

    def suggested(self, model: Any, context: Context) -> Iterable[tuple[Any, float]]:
        """Integer variables with likely values. The search starts from a plan that has them, if any does."""
        return ()

    def cleaned(self, context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
        """Those of its decisions that change once the solver's rounding errors are taken out."""
        return {}

    def implied(self, context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
        """The decisions of any component that follow from its own, before anything is replayed."""
        return {}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        """Follow the exact equations. `series` has every decision, and the series of earlier components."""
        raise NotImplementedError(f"{type(self).__name__} needs a `replay` method")

    def cautions(self, context: Context, series: Arrays) -> Iterable[str]:
        """Sentences on what a replayed schedule misses without breaking a limit, for a result's warnings."""
        return ()

    def settled(self, model: Any, series: Arrays) -> Iterable[tuple[Any, float]]:
        """Variables that are no decisions, each with the value that the replay's series give it."""
        return ()

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        """The fields of its state after `edge` steps."""
        return {}

    def state_days_later(self, plant: Any, state: Any, days: int) -> dict[str, Any]:
        """The fields of its state that change with the date alone, when the controller skips some days."""
        return {}

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        """Name the rows and bounds that a person could change. The diagnosis takes the others to be fixed."""

    def easings(self, model: Any, context: Context) -> Iterable[Easing]:
        """The limits of which an explanation is to value one unit more."""
        return ()

    def left_at_end(self, context: Context, series: Arrays) -> dict[str, Worth]:
        """What a schedule leaves behind, such as `stock`. To leave less is no saving."""
        return {}

    def soft_rows(self, model: Any) -> dict[str, list[Any]]:
        """The indexed constraints that the controller may loosen, by their names in `Account.excess`."""
        return {}

    def state_warnings(self, plant: Any, measured: Any, expected: Any) -> Iterable[str]:
        """The limits that a measured state has broken. `expected` is None at the first step of a day."""
        return ()

    def blank(self, context: Context) -> dict[str, Any]:
        """The fields of the state, and the data, that stand in the model which `updater` is given."""
        return {}

    def updater(self, model: Any, context: Context, places: Places) -> Update:
        """What brings a model that was built on `blank`, at prices of 0, to a step and a measured state."""
        return lambda numbers, step, rest: None


def column(values: Iterable[float]) -> np.ndarray:
    """One row for each value, to set beside a series that has a row an asset."""
    return np.array(list(values), float).reshape(-1, 1)


def field_of(table: Mapping[str, Any], name: str) -> np.ndarray:
    """One field of each asset, as a `column`."""
    return column(getattr(entry, name) for entry in table.values())


def rows(table: Arrays, steps: int) -> np.ndarray:
    """One row for each entry."""
    return np.array(list(table.values()), float).reshape(-1, steps)


def named(names: Iterable[str], values: np.ndarray) -> dict[str, float]:
    """A table of a state, which has no negative amount."""
    return dict(zip(names, np.maximum(values, 0).ravel().tolist(), strict=True))


def within(values: np.ndarray, lower: Any, upper: Any, size: Any = 1) -> np.ndarray:
    """Without rounding errors past these limits, which the next plan would have to repair."""
    clipped = values.clip(lower, upper)
    return np.where(abs(clipped - values) <= TOLERANCE * size, clipped, values)
