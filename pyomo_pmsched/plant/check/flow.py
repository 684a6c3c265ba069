"""The flow of goods on an ordinary day, as a small linear programme.

Its variables are the units that each machine processes by each recipe, and each product ships, in a day.
It knows the hours that there are, but neither their order nor changeovers, so what it can ship is an upper
bound on any plan's long-run average.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from ...components.machine.fields import Machine
from ...components.machine.replay import (
    capacity_at,
    health_lost,
    health_regained,
    idle_upkeep_hours,
    kwh_per_unit,
    upkeep_hours,
)
from ...components.machine.tasks import single_task_machines, taken_by_batches
from ...components.meter.daily import DailyMeter
from ...components.power_files import base_load_by_hour, generation_by_hour
from ...components.registry import components_of
from ...core.errors import InputError
from ..plant import Plant
from .week import Week, hours_a_day

Terms = Mapping[Any, float]
_MULTIPLE = ("multiple",)  # A tuple is no node's name.
_MOST_TIES = 8
_ILL_SCALED = "the plant's figures differ too widely in size to be analysed; count its goods in other units"


class _Row(NamedTuple):
    """Σ coefficient × variable ≤ most."""

    terms: Terms
    most: float
    name: str | None = None
    """The node or the setting behind it; None for what no change to one of those would lift."""


class Flow:
    """The limits on some of a plant's nodes, which exchange no goods with the others."""

    def __init__(self, plant: Plant, week: Week, nodes: Collection[str], *, as_new: bool = True) -> None:
        self.machines = {name: plant.machines[name] for name in nodes if name in plant.machines}
        self.products = {name: plant.products[name] for name in nodes if name in plant.products}
        self._plant, self._week = plant, week
        self._tasks: dict[str, dict[Hashable, Machine]] = {name: {} for name in self.machines}
        """By machine, and then by the variable: a machine that does only that task."""
        for key, task in single_task_machines(plant, self.machines).items():
            self._tasks[key[0]][key] = task
        self._health = {name: 1 if as_new else machine.health for name, machine in self.machines.items()}
        self._limits = [*self._buffers(), *self._hours(), *self._crews(), *self._utilities()]

    def most(self, mix: Terms, *, name_limits: bool = True) -> tuple[float, tuple[str, ...]]:
        """The highest multiple of these units of products that can be shipped, and what holds it there."""
        largest = max(mix.values())
        wanted = [_Row({_MULTIPLE: units / largest, name: -1}, 0) for name, units in mix.items()]
        found: dict[str, None] = {}
        best = None
        # Of several limits that tie, the duals may show one. Lifting it brings out the next.
        for _ in range(_MOST_TIES if name_limits else 1):
            limits = [limit for limit in self._limits if limit.name not in found] + wanted
            answer = _minimise({_MULTIPLE: -1}, limits)
            if answer is None or (best is not None and answer[0][_MULTIPLE] > best + 1e-7 * (1 + best)):
                break
            best = answer[0][_MULTIPLE] if best is None else best
            binding = [limit.name for limit in answer[1] if limit.name]
            if not binding:
                break
            found |= dict.fromkeys(binding)
        if best is None:
            raise InputError(_ILL_SCALED)
        return max(0.0, best) / largest, tuple(found)

    def least_upkeep(self, demand: Terms) -> dict[str, float]:
        """Each machine's hours of maintenance a day, when the work is shared so as to need the fewest."""
        hours = self._per_unit(upkeep_hours, self.machines)
        units = self._meet(demand, hours, [])
        return {
            name: sum(hours[key] * units.get(key, 0) for key in self._tasks[name])
            + idle_upkeep_hours(machine)
            for name, machine in self.machines.items()
        }

    def least_repairs(self, demand: Terms) -> dict[str, float]:
        """The health that each machine lacks after the first day, when the work spares the worn ones."""
        lacks, hours = [], dict[Hashable, float]()
        for name, machine in self.machines.items():
            # What the shortest job cannot make up counts twice, so that twins share their work.
            one_job = health_regained(machine, max(self._plant.maintenance.slot, machine.min_duration))
            worn = self._per_unit(lambda task: health_lost(task, 1), [name])
            for part, free in (("lack", 0), ("beyond", one_job)):
                spare = machine.health - 24 * machine.wear_per_hour - machine.min_health + free
                lacks.append(_Row({**worn, ("health", part, name): -1}, spare))
                hours["health", part, name] = 1 / (health_regained(machine, 1) or 1e-3)
        values = self._meet(demand, hours, lacks)
        return {name: values.get(("health", "lack", name), 0) for name in self.machines}

    def _per_unit(self, amount: Callable[[Machine], float], machines: Iterable[str]) -> Terms:
        return {key: amount(task) for name in machines for key, task in self._tasks[name].items()}

    def _meet(self, demand: Terms, cost: Terms, more: list[_Row]) -> dict[Hashable, float]:
        """The cheapest way to ship the demand: within the plant's limits if there is one, else past them."""
        wanted = [_Row({name: -1}, -units) for name, units in demand.items()] + more
        balance = [limit for limit in self._limits if limit.name is None]
        answer = _minimise(cost, self._limits + wanted) or _minimise(cost, balance + wanted)
        return answer[0] if answer else {}

    def _buffers(self) -> Iterator[_Row]:
        fills: dict[str, dict[Hashable, float]] = defaultdict(dict)
        draws: dict[str, dict[Hashable, float]] = defaultdict(dict)
        for key, task in (each for tasks in self._tasks.values() for each in tasks.items()):
            for flows, ratios in ((fills, task.outputs), (draws, task.inputs)):
                for end, ratio in ratios.items():
                    flows[end][key] = ratio
        for name, product in self.products.items():
            draws[product.buffer][name] = product.ratio
        # What other components fill or empty is taken to be no limit.
        others = {link.buffer for each in components_of(self._plant) for link in each.links(self._plant)}
        need_no_room = taken_by_batches(self._plant)
        for name in [name for name in fills | draws if name not in others]:
            buffer, filled, drawn = self._plant.buffers[name], fills[name], draws[name]
            net = {node: filled.get(node, 0) - drawn.get(node, 0) for node in filled | drawn}
            # A buffer at the plant's edge is taken to be restocked, or emptied, once a day.
            if filled:
                yield _Row({node: -units for node, units in net.items()}, 0)
            else:
                yield _Row(drawn, buffer.level - buffer.minimum, name)
            if buffer.capacity is not None:
                yield _Row(net, 0 if drawn else buffer.capacity - buffer.level, name)
                # All that passes takes up room for its lead time, which is an hour at the usual step.
                lead_hours = 1 if buffer.lead_time is None else buffer.lead_time
                if lead_hours and name not in need_no_room:
                    yield _Row(drawn, 24 / lead_hours * buffer.capacity, name)

    def _hours(self) -> Iterator[_Row]:
        for name, machine in self.machines.items():
            runs, maintains = self._week.may_run[name], self._week.may_maintain[name]
            rates = self._per_unit(partial(_top_rate, health=self._health[name]), [name])
            yield from (_Row({key: 1}, 0, name) for key, rate in rates.items() if not rate)
            hours = {key: 1 / rate for key, rate in rates.items() if rate}
            yield _Row(hours, hours_a_day(runs), name)
            upkeep, in_any_case = self._per_unit(upkeep_hours, [name]), idle_upkeep_hours(machine)
            if any(upkeep.values()) or in_any_case:
                left, left_open = (
                    max(0, hours_a_day(each) - in_any_case) for each in (runs | maintains, maintains)
                )
                yield _Row({key: hours[key] + upkeep[key] for key in hours}, left, name)
                yield _Row(upkeep, left_open, "maintenance.window")

    def _crews(self) -> Iterator[_Row]:
        for skill in dict.fromkeys([None, *(machine.skill for machine in self.machines.values())]):
            served = [name for name, machine in self.machines.items() if skill in (None, machine.skill)]
            hours = self._per_unit(upkeep_hours, served)
            name = (
                f"crews with the skill {skill}"
                if skill
                else "crews"
                if self._plant.crews
                else "maintenance.crews"
            )
            in_any_case = sum(idle_upkeep_hours(self.machines[machine]) for machine in served)
            yield _Row(hours, max(0, self._week.crew_hours_a_day(skill) - in_any_case), name)

    def _utilities(self) -> Iterator[_Row]:
        plant = self._plant
        kwh = {
            key: kwh_per_unit(task, self._health[name])
            for name, tasks in self._tasks.items()
            for key, task in tasks.items()
        }
        if plant.site.power_limit is not None and math.isfinite((made := generation_by_hour(plant)).sum()):
            left_kwh = float((plant.site.power_limit + made - base_load_by_hour(plant)).clip(0).sum())
            yield _Row(kwh, left_kwh, "site.power_limit")
        for meter in components_of(plant):
            if (
                isinstance(meter, DailyMeter)
                and meter.cap(plant) is not None
                and (row := meter.per_unit(plant, kwh))
            ):
                yield _Row(*row, f"{meter.name}.cap")


def each_hour(values: float | tuple[float, ...]) -> tuple[float, ...]:
    return values if isinstance(values, tuple) else (values,) * 24


def _top_rate(machine: Machine, health: float) -> float:
    rate = capacity_at(machine, health)
    if machine.operating_points:
        rate = max((point.rate for point in machine.operating_points if point.rate <= rate), default=0)
    return rate if rate >= machine.min_rate else 0


def _minimise(cost: Terms, limits: list[_Row]) -> tuple[dict[Hashable, float], list[_Row]] | None:
    """The values, none negative, and the limits that bind. None if there is no finite optimum."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    columns = {name: at for at, name in enumerate(cost)}
    entries: list[Any] = []
    sizes = [max(map(abs, limit.terms.values()), default=0) or 1 for limit in limits]
    for row, (limit, size) in enumerate(zip(limits, sizes, strict=True)):
        entries += [
            (a / size, row, columns.setdefault(name, len(columns))) for name, a in limit.terms.items()
        ]
    if not cost or not entries:
        return None
    values, rows, places = zip(*entries, strict=True)
    largest = max(map(abs, cost.values())) or 1
    answer = linprog(
        [cost.get(name, 0) / largest for name in columns],
        coo_array((values, (rows, places)), shape=(len(limits), len(columns))),
        [min(limit.most / size, 1e19) for limit, size in zip(limits, sizes, strict=True)],
    )
    if answer.status in (2, 3) or "unbounded or infeasible" in answer.message:
        return None
    if not answer.success:
        raise InputError(_ILL_SCALED)
    binding = [limit for limit, dual in zip(limits, answer.ineqlin.marginals, strict=True) if dual < -1e-9]
    return dict(zip(columns, answer.x.tolist(), strict=True)), binding
