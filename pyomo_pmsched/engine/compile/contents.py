"""What is active in a Pyomo model. A walk through a model is slow, so it is made once."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import Any, TypeVar

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from ...core.deferred import components_of, members_of
from ...core.structure import declared
from .as_built import active_blocks, plants_among

S = TypeVar("S")


class Contents:
    """The active components of a block and of the active blocks in it."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.root = model.model()  # A block holds its parent only weakly, and a copy has no other owner.
        self.blocks = active_blocks(model)
        self._all_components = [each for block in self.blocks for each in components_of(block)]
        self.components = [each for each in self._all_components if each.active]
        self._by_kind: dict[type, list[Any]] = {}
        self._members: dict[type, list[Any]] = {}
        for component in self.components:
            self._by_kind.setdefault(component.ctype, []).append(component)
        self.plants = plants_among(self.blocks)
        self._structure: dict[type, list[Any]] = {}
        self._declarer: dict[int, Any] = {}
        for block in self.blocks:
            for each in declared(block):
                self._structure.setdefault(type(each), []).append(each)
                self._declarer[id(each)] = block

    def members(self, kind: type) -> list[Any]:
        """Each once, though a `Reference` may show it again."""
        if kind not in self._members:
            found = chain.from_iterable(map(members_of, self._by_kind.get(kind, ())))
            self._members[kind] = list({id(part): part for part in found}.values())
        return self._members[kind]

    def active(self, kind: type) -> list[Any]:
        return [part for part in self.members(kind) if part.active]

    def declared(self, kind: type[S]) -> list[S]:
        return self._structure.get(kind, [])

    def declarer(self, structure: object) -> Any:
        """The block that declared this."""
        return self._declarer[id(structure)]

    def name_of(self, block: Any) -> str:
        """A block's name within the model; empty for the model itself."""
        return "" if block is self.model else str(block.getname(fully_qualified=True, relative_to=self.model))

    def added_disjunctions(self) -> list[Any]:
        """Those that no plant was built with, whether or not they have become rows."""
        found = list(self.model.component_objects(Disjunction))  # This writes the plants' own out.
        own = {id(each) for plant in self.plants for each in plant.as_built.disjunctions}
        added = [each for each in found if id(each) not in own]
        return [disjunction for each in added for disjunction in each.values()]

    @cached_property
    def booleans(self) -> list[Any]:
        return self.members(pyo.BooleanVar)

    @cached_property
    def disjuncts(self) -> list[Any]:
        """Active or not, since a transformation deactivates those that it has turned into rows."""
        return list(_disjuncts_among(self._all_components))


def _disjuncts_among(components: list[Any]) -> Iterator[Any]:
    for disjuncts in (each for each in components if each.ctype is Disjunct):
        for disjunct in members_of(disjuncts):
            yield disjunct
            yield from _disjuncts_among(components_of(disjunct))
