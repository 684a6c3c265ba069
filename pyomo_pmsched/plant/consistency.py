"""Faults that no field shows alone: names that lead nowhere, limits that clash, goods that nothing makes.

These checks also run on the draft of a refused plant, where a value that was refused is NaN or None.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from ..components.machine.tasks import tasks_of
from ..components.registry import components_of
from ..core.faults import Fault, Speller, hint, shown


def conflicts(plant: Any) -> list[Fault]:
    """Every fault across fields and tables."""
    if not plant.machines:
        return (
            []
            if plant.machines is None
            else [Fault("machines", "", "", "a plant needs at least one machine")]
        )
    links = Links(plant)
    own = [fault for component in components_of(plant) for fault in component.faults(plant)]
    return [*_shared_names(plant), *links.faults, *own, *_loose_ends(plant, links)]


class Links:
    """Who refers to whom. A misspelt name is a fault, and then counts as the nearest one."""

    def __init__(self, plant: Any) -> None:
        self.faults: list[Fault] = []
        self._speller = Speller()
        self.draws: dict[str, set[str]] = {}
        """By recipe, and by machine for those that have none. So is `fills`."""
        self.fills: dict[str, set[str]] = {}
        self.ships: dict[str, str] = {}
        skills = {skill for crew in plant.crews.values() for skill in crew.skills}
        for name, machine in plant.machines.items():
            for field, ends in (("inputs", self.draws), ("outputs", self.fills)):
                place = ("machines", name, field)
                ends[name] = {
                    self._find(end, plant.buffers, "buffer", place) for end in getattr(machine, field)
                }
            if machine.skill is not None:
                self._find(machine.skill, skills, "crew with the skill", ("machines", name, "skill"))
        self._add_recipes(plant)
        for name, product in plant.products.items():
            if product.buffer is not None:
                self.ships[name] = self._find(
                    product.buffer, plant.buffers, "buffer", ("products", name, "buffer")
                )
        for at, order in enumerate(plant.orders, 1):
            if order.product is not None:
                self._find(order.product, plant.products, "product", ("orders", str(at), "product"))
        self.supplied: set[str] = set()
        """The buffers that something other than a machine fills."""
        self.consumed: set[str] = set()
        for component in components_of(plant):
            for table, name, field, buffer, fills in component.links(plant):
                if buffer is not None:
                    found = self._find(buffer, plant.buffers, "buffer", (table, name, field))
                    (self.supplied if fills else self.consumed).add(found)

    def _add_recipes(self, plant: Any) -> None:
        for field, ends in (("inputs", self.draws), ("outputs", self.fills)):
            of_machines = dict(ends)
            for name in tasks_of(plant):
                del ends[name]
            for name, recipe in plant.recipes.items():
                if (own := getattr(recipe, field)) is None:
                    ends[name] = set().union(*(of_machines.get(each, ()) for each in recipe.machines or ()))
                else:
                    ends[name] = {
                        self._find(end, plant.buffers, "buffer", ("recipes", name, field)) for end in own
                    }

    @property
    def filled(self) -> set[str]:
        return self.supplied.union(*self.fills.values())

    @property
    def emptied(self) -> set[str]:
        return self.consumed.union(self.ships.values(), *self.draws.values())

    def _find(self, name: str, names: Collection[str], kind: str, place: tuple[str, str, str]) -> str:
        if name in names:
            return name
        meant = self._speller.nearest(name, names)
        self.faults.append(Fault(*place, f"there is no {kind} {shown(name)}{hint(meant, names)}"))
        return meant or name

    def able_to_run(self, plant: Any) -> set[str]:
        """The machines and recipes that material can reach, from raw material or from stock."""
        waiting = defaultdict(list)
        lacking = {}
        for name, inputs in self.draws.items():
            lacking[name] = {
                end for end in inputs if end in plant.buffers and plant.buffers[end].level == 0
            } - self.supplied
            for end in lacking[name]:
                waiting[end].append(name)
        able = [name for name, ends in lacking.items() if not ends]
        for name in able:  # The list grows as material spreads.
            for end in self.fills[name]:
                for user in waiting.pop(end, ()):
                    lacking[user].remove(end)
                    if not lacking[user]:
                        able.append(user)
        return set(able)


def _shared_names(plant: Any) -> Iterator[Fault]:
    first_use: dict[str, str] = {}
    for table in ("machines", "buffers", "products", "recipes"):
        for name in getattr(plant, table):
            if first_use.setdefault(name, table) != table:
                cause = f"one of the {first_use[name]} has this name too; each node needs its own"
                yield Fault(table, name, "", cause)


def _loose_ends(plant: Any, links: Links) -> Iterator[Fault]:
    for name in plant.recipes:
        if plant.buffers and not (links.draws[name] or links.fills[name]):
            yield Fault("recipes", name, "", "is joined to nothing; give it inputs or outputs")
    with_parts = {part.machine for part in plant.parts.values()}
    for name, machine in plant.machines.items():
        # With no buffers at all, or with a job to plan, a machine has a purpose without any material.
        has_job = machine.booked or machine.health < machine.min_health or name in with_parts
        if plant.buffers and name in links.draws and not (links.draws[name] or links.fills[name] or has_job):
            yield Fault("machines", name, "", "is joined to nothing; give it inputs or outputs")
    joined = links.filled | links.emptied
    for name in plant.buffers:
        if name not in joined:
            yield Fault("buffers", name, "", "is joined to nothing; no machine or product names it")
    filled = links.filled
    made = links.supplied.union(*(links.fills[name] for name in links.able_to_run(plant)))
    empty = [name for name, buffer in plant.buffers.items() if name not in filled and buffer.level == 0]
    drawn = set().union(*links.draws.values())
    maker = "machine or recipe" if plant.recipes else "machine"
    dry = next((name for name in empty if name in drawn), None)
    for name, end in links.ships.items():
        if (
            end in plant.buffers
            and end not in made
            and plant.buffers[end].level <= plant.buffers[end].minimum
        ):
            why = f"no {maker} puts anything into {end!r}, and it has no stock to ship"
            if end in filled:
                why = f"no material can reach the machines that fill {end!r}"
                why += (
                    f"; nothing fills {dry!r}, and it starts empty"
                    if dry
                    else "; a loop needs stock to start"
                )
            yield Fault("products", name, "", f"nothing makes it: {why}")
