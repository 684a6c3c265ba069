"""Blocks whose constraints and disjunctions become Pyomo components only when something looks at them.

Most of a plant's rows are read by the compiler alone, which takes them as arrays. Any other look writes the
block out first: naming one of those components, walking the block, cloning it or adding to it. So to a user
and to Pyomo's writers it is an ordinary block.

This leans on private parts of Pyomo. If `shortcuts_work` finds them changed, a block is written at once.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any
from weakref import ref

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component
from pyomo.core.base.var import ScalarVar
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.util import get_transformed_constraints

from .affine import Affine, LinearRows
from .structure import Label, declare

_CATALOGUE = ("_ctypes", "_decl", "_decl_order")
"""Where a block lists its components. Every walk, and every change, goes through one of these."""


class Alternatives:
    """A `Disjunction` for each of some steps, and for each mode a `Disjunct` of that name.

    A mode is given as its inequalities by name, each with a row for each of these steps.
    """

    def __init__(self, steps: list[int], modes: Mapping[str, Mapping[str, LinearRows]]) -> None:
        self.steps, self.modes = steps, modes
        self._disjuncts = {} if shortcuts_work() else {mode: _disjuncts(steps) for mode in modes}
        self.indicators = {
            mode: {
                k: self._disjuncts[mode][k].binary_indicator_var if self._disjuncts else _loose_binary()
                for k in steps
            }
            for mode in modes
        }
        """By mode and step. Each becomes its disjunct's `binary_indicator_var`."""
        self._big_m: dict[tuple[str, str], np.ndarray] = {}

    def as_rows(self) -> list[LinearRows]:
        """What `gdp.bigm` makes of them, at the bounds that the variables have now."""
        chosen = {mode: Affine.of(list(each.values())) for mode, each in self.indicators.items()}
        tables = [Affine.total(list(chosen.values()), len(self.steps)) == 1]
        for mode, inequalities in self.modes.items():
            for name, (_, lower, body, upper) in inequalities.items():
                is_upper = isinstance(lower, float) and lower == -np.inf
                big_m = self._big_m[mode, name] = body.extreme(upper=is_upper) - (
                    upper if is_upper else lower
                )
                relaxed = body - big_m * (1 - chosen[mode])
                tables.append(relaxed <= upper if is_upper else relaxed >= lower)
        return tables

    def name_indicators(self, block: Any) -> None:
        """Give them the names that they will have, so that a row can be printed before they are written."""
        owner = block.name
        for mode, indicators in () if self._disjuncts else self.indicators.items():
            for k, indicator in indicators.items():
                indicator._name = f"{owner}.{mode}[{k}].binary_indicator_var"

    def write(self, block: Any, name: str) -> None:
        for mode, inequalities in self.modes.items():
            disjuncts = self._disjuncts[mode] if self._disjuncts else Disjunct(self.steps)
            block.add_component(mode, disjuncts)
            for k, indicator in () if self._disjuncts else self.indicators[mode].items():
                _adopt(disjuncts[k], indicator)
            for row_name, rows in inequalities.items():
                for k, relation in rows.relations().items():
                    disjuncts[k].add_component(row_name, pyo.Constraint(expr=relation))
        block.add_component(name, disjunction := Disjunction(self.steps))
        for k in self.steps:
            disjunction[k] = [block.component(mode)[k] for mode in self.modes]

    def transform(self, block: Any, name: str) -> list[Any]:
        """Apply `gdp.bigm` to what was written. Returns the constraints in the order of `as_rows`."""
        disjunction = block.component(name)
        big_m = {
            block.component(mode)[k].component(row_name): (size, size)
            for (mode, row_name), sizes in self._big_m.items()
            for k, size in zip(self.steps, sizes.tolist(), strict=True)
        }
        if self.steps:
            pyo.TransformationFactory("gdp.bigm").apply_to(block, targets=[disjunction], bigM=big_m)
        exactly_one = [each.algebraic_constraint for each in disjunction.values()]
        return exactly_one + [get_transformed_constraints(row)[0] for row in big_m]


class Deferred:
    """What a block has stated, and has yet to write as components."""

    def __init__(self, block: Any, parts: Mapping[str, LinearRows | Alternatives]) -> None:
        self.block = block
        self.rows = {name: part for name, part in parts.items() if isinstance(part, LinearRows)}
        self.disjunctions = {name: part for name, part in parts.items() if isinstance(part, Alternatives)}
        self.names = {*parts, *(mode for each in self.disjunctions.values() for mode in each.modes)}
        self.big_m_rows: list[LinearRows] | None = None
        self.constraints: list[Any] = []
        """Once it is written: one for each row of `rows`, and then of `big_m_rows`."""
        self.on_written: Callable[[Deferred], object] | None = None
        hidden = _CATALOGUE if shortcuts_work() else ()
        self._catalogue: dict[str, Any] | None = {name: vars(block).pop(name) for name in hidden}

    @property
    def is_written(self) -> bool:
        return self._catalogue is None

    @property
    def indicators(self) -> list[Any]:
        by_mode = (each for part in self.disjunctions.values() for each in part.indicators.values())
        return [indicator for each in by_mode for indicator in each.values()]

    def use_big_m(self) -> None:
        """Count the disjunctions as transformed by `gdp.bigm`, as they will be when they are written."""
        self.big_m_rows = [rows for each in self.disjunctions.values() for rows in each.as_rows()]

    def write(self) -> None:
        if self._catalogue is None:
            return
        block, catalogue, self._catalogue = self.block, self._catalogue, None
        vars(block).update(catalogue)
        with PauseGC():
            for name, disjunctions in self.disjunctions.items():
                disjunctions.write(block, name)
            for name, rows in self.rows.items():
                block.add_component(name, written := pyo.Constraint(list(rows.keys), rule=rows.relations()))
                self.constraints += members_of(written)
            for name, disjunctions in self.disjunctions.items() if self.big_m_rows is not None else ():
                self.constraints += disjunctions.transform(block, name)
        if on_written := self.on_written:
            self.on_written = None
            on_written(self)


class DeferringBlockData(BlockData):
    """A block that can end its `build` with `defer`."""

    def defer(self, **parts: LinearRows | Alternatives) -> None:
        """Give the block these indexed constraints and disjunctions, by name."""
        for part in parts.values():
            if isinstance(part, Alternatives):
                part.name_indicators(self)
                declare(self, *(Label(chosen, "decision") for chosen in part.indicators.values()))
        deferred = self._deferred = Deferred(self, parts)
        if not (shortcuts_work() and all(rows.body.has_variables_only for rows in deferred.rows.values())):
            deferred.write()

    def __getattr__(self, name: str) -> Any:
        if (deferred := deferred_of(self)) and (name in _CATALOGUE or name in deferred.names):
            deferred.write()
            return getattr(self, name)
        return super().__getattr__(name)

    def __setattr__(self, name: str, value: Any) -> None:
        if (deferred := deferred_of(self)) and (isinstance(value, Component) or name in deferred.names):
            deferred.write()
        super().__setattr__(name, value)

    def add_component(self, name: str, value: Any) -> None:
        if deferred := deferred_of(self):
            deferred.write()
        super().add_component(name, value)


def deferred_of(block: Any) -> Deferred | None:
    """What this block has yet to write, if anything."""
    deferred = block.__dict__.get("_deferred")
    return None if deferred is None or deferred._catalogue is None else deferred


def components_of(block: Any) -> list[Any]:
    """Those that the block itself has so far, in their order. This look writes nothing."""
    if not shortcuts_work():
        return list(block.component_objects(descend_into=False))
    deferred = deferred_of(block)
    listed = (deferred and deferred._catalogue) or vars(block)
    return [component for component, _ in listed["_decl_order"] if component is not None]


def members_of(component: Any) -> Iterable[Any]:
    """As its `values`, in the order in which they were made, and several times sooner."""
    table = getattr(component, "_data", None)
    return table.values() if table.__class__ is dict else component.values()


@cache
def shortcuts_work() -> bool:
    """Whether this Pyomo lists a block's components, and makes an indicator, in the way that is assumed."""
    block, disjunct = pyo.Block(concrete=True), _disjuncts([0])[0]
    before = {name: len(part) for name, part in vars(block).items() if isinstance(part, dict | list)}
    block.x = pyo.Var()
    try:
        grown = {name for name, size in before.items() if len(vars(block)[name]) != size}
        is_listed = grown == set(_CATALOGUE) and [each for each, _ in block._decl_order] == [block.x]
        binary = _loose_binary()
        binary.fix(1)
        _adopt(disjunct, binary)
        is_linked = disjunct.binary_indicator_var is binary and disjunct.indicator_var.value is True
        return is_listed and is_linked and disjunct.indicator_var.fixed and binary.bounds == (0, 1)
    except (AttributeError, TypeError, ValueError):
        return False


def _disjuncts(steps: list[int]) -> Any:
    disjuncts = Disjunct(steps)
    disjuncts.construct()
    return disjuncts


_BINARY = pyo.Var(domain=pyo.Binary)
_BINARY.construct()


def _loose_binary() -> Any:
    """A binary variable of no block. Copying one takes a tenth of the time that making one does."""
    binary = object.__new__(ScalarVar)
    binary._value = binary._lb = binary._ub = None
    binary._component, binary._index = ref(binary), _BINARY._index
    binary._domain, binary._fixed, binary._stale = pyo.Binary, False, _BINARY._stale
    binary.__dict__.update(_BINARY.__dict__, _data={None: binary})
    return binary


def _adopt(disjunct: Any, binary: Any) -> None:
    """Put a loose binary, with its value, in the place of the one that the disjunct made for itself."""
    boolean = disjunct.indicator_var
    binary.__class__, binary._associated_boolean = type(disjunct.binary_indicator_var), ref(boolean)
    with disjunct._declare_reserved_components():
        disjunct.del_component("binary_indicator_var")
        disjunct.binary_indicator_var = binary
    boolean._associated_binary = None
    boolean.associate_binary_var(binary)
    if binary.value is not None:
        binary.set_value(binary.value, skip_validation=True)
    if binary.fixed:
        binary.fix()
