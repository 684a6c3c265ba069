"""Suggests when to change each machine over, by simulated annealing on a rough model of the buffers.

On a large plant the relaxation alone can take all the time. With the changeovers given, the rest
is a small problem. The rough model knows capacity, room, demand and prices, and takes inputs to be at hand.
"""

import math
import random
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import Any, TypeAlias

import numpy as np

from ...core.stopping import check_deadline
from ..buffer.timing import lead_steps
from ..crew.duty import places_on_duty
from ..interface import Context
from ..machine.replay import capacity_share

MOVES_A_CELL, MOST_MOVES = 8, 20_000
"""Moves that are tried for each set-up of a machine and each step, and in all."""
HOT, COLD = 0.7, 0.02
"""The first and last temperature, as shares of the cost of a changeover."""
PRICE_BANDS = (0.2, 0.4, 0.55, 0.7, 0.8, 0.88, 0.94, 0.97, 1)
"""Steps count at the mean price of their band. The bands end at these quantiles, since prices have spikes."""
HOURS_LEFT = 0.92
"""The share of its hours that a machine is taken to have left after maintenance, if it needs any."""

Changes: TypeAlias = list[tuple[int, int]]
"""One machine's changeovers in order, each with its first step and the number of the new set-up."""


class _Timeline:
    """What one machine's `SetupBlock` allows."""

    def __init__(self, block: Any, steps: int) -> None:
        self.block, self.setups, self.steps = block, list(block.setup), steps
        self.first = self.setups.index(block.opening.setup)
        self.arcs = {
            (self.setups.index(old), self.setups.index(new)): (
                list(block.change[old, new].starts),
                transition,
            )
            for (old, new), transition in block.changes.items()
        }
        self.run_ends = np.full((len(self.setups), steps + 2), steps + 1)
        """For each set-up, the soonest that a run can end if it starts at this step or later."""
        for each in block.recipes:
            row = self.run_ends[self.setups.index(each.task.setup)]
            np.minimum.at(row, list(each.starts), np.array(list(each.starts), int) + each.length)
        self.run_ends = np.minimum.accumulate(self.run_ends[:, ::-1], axis=1)[:, ::-1]

    def laid_out(self, wanted: Changes) -> tuple[Changes, np.ndarray, float, list[tuple[str, int]]]:
        """The changes, each at the first step that allows it, and without those that none does.

        Also the set-up in each step, which is -1 in a changeover, their cost, and the places that they take.
        """
        held, setup, kept, cost, places = np.full(self.steps, self.first), self.first, [], 0.0, []
        free = self.run_ends[setup, 0] if self.block.opening.old_setup is not None else 0
        for step, new in sorted(wanted):
            firsts, (length, money, skill) = self.arcs.get((setup, new), ([], (0, 0, None)))
            if (at := bisect_left(firsts, max(step, free))) == len(firsts):
                continue
            step = firsts[at]
            if self.run_ends[new, step + length] <= self.steps:
                held[step:], held[step : step + length] = new, -1
                setup, free, cost = new, self.run_ends[new, step + length], cost + money
                kept.append((step, new))
                places += [(skill, k) for k in range(step, step + length) if skill]
        return kept, held, cost, places


class _Stock:
    """One buffer, with a row for each machine that fills it."""

    def __init__(self, context: Context, name: str, timelines: dict[str, _Timeline]) -> None:
        plant, horizon, buffer = context.plant, context.horizon, context.plant.buffers[name]
        self.machines, units, unit_cost = list[str](), list[np.ndarray](), list[np.ndarray]()
        for machine, timeline in timelines.items():
            table, by_step = _supply(context, machine, timeline, name)
            if table.any():
                self.machines.append(machine)
                units.append(table)
                unit_cost.append(by_step)
        self._units, self._steps = units, np.arange(horizon.steps)
        self._filled_by: dict[str, Any] = {
            name: table.any(axis=1) for name, table in zip(self.machines, units, strict=True)
        }
        due: dict[float, Any] = defaultdict(float)
        shippable = np.zeros(horizon.steps)
        for product, cost, by_then, most in _demands(context):
            if plant.products[product].buffer == name:
                due[cost] += plant.products[product].ratio * by_then
                shippable += plant.products[product].ratio * most
        costs = sorted(due, reverse=True)
        ahead = np.minimum(self._steps + lead_steps(buffer, horizon.step_hours), horizon.steps - 1)
        level = context.state.level[name]
        self._needed = np.cumsum([due[cost][ahead] for cost in costs], axis=0) + buffer.minimum - level
        self._needed[:, -1] += max(0, context.end_level[name][-1] - buffer.minimum)
        self._late_cost = -horizon.step_hours * np.diff([*costs[1:], 0])
        self.dearest = horizon.step_hours * max([0, *costs[1:]])
        self.most_a_step = max((table.max() for table in units), default=1)
        self._room = (np.inf if buffer.capacity is None else buffer.capacity) + shippable - level
        slots = np.array(unit_cost).reshape(-1, horizon.steps)
        tops = np.unique(np.quantile(slots, PRICE_BANDS, method="higher")) if units else np.zeros(1)
        self._within = 1.0 * (slots <= tops[:, None, None])
        band = tops.searchsorted(slots)
        self._rises = np.diff(
            [slots[band == at].mean() for at in range(len(tops))] if units else [0], prepend=0
        )

    def is_changed(
        self, before: dict[str, np.ndarray], after: dict[str, np.ndarray], names: Collection[str]
    ) -> bool:
        return any(
            ((before[name] != after[name]) & (fills[before[name]] | fills[after[name]])).any()
            for name, fills in self._filled_by.items()
            if name in names
        )

    def costs(self, held: dict[str, np.ndarray]) -> tuple[float, float]:
        """Firm units that are late, summed over the steps; and the cost of other lateness and of making."""
        can = np.array(
            [table[held[name], self._steps] for name, table in zip(self.machines, self._units, strict=True)]
        )
        made = (self._within * can).sum(axis=1).cumsum(axis=1)
        made += np.minimum.accumulate(np.minimum(self._room - made, 0), axis=1)
        late = np.maximum(self._needed - made[-1], 0).sum(axis=1)
        # What the cheaper bands cannot make in time pays the rise to the next one.
        on_time = np.minimum(self._needed[-1], made[-1])
        lacking = np.maximum((on_time - made[:-1]).max(axis=1), 0)
        making = self._rises[0] * max(0, on_time[-1]) + self._rises[1:] @ lacking
        return float(late[0]), float(self._late_cost @ late[1:] + making)


def _demands(context: Context) -> Iterator[tuple[str, float, np.ndarray, np.ndarray]]:
    """Each with its product, its late cost, and the units due and shippable so far."""
    for name, due in context.due_units.items():
        yield name, np.inf, due, context.shippable_units[name]
    for row, (name, cost) in enumerate(context.plant.late_cost_groups.values()):
        yield name, cost, context.group_due_units[row], context.group_shippable_units[row]


def _supply(context: Context, name: str, timeline: _Timeline, buffer: str) -> tuple[np.ndarray, np.ndarray]:
    """The most that a machine puts in a buffer, by set-up and step, and the cost of a unit by step."""
    plant, horizon, machine = context.plant, context.horizon, context.plant.machines[name]
    units, cost = np.zeros((len(timeline.setups) + 1, horizon.steps)), np.zeros(horizon.steps)
    is_maintained = machine.restore or any(part.machine == name for part in plant.parts.values())
    hours = horizon.step_hours * context.timetable.may_run[name] * (HOURS_LEFT if is_maintained else 1)
    for task in (runs.task for runs in timeline.block.recipes if buffer in runs.task.outputs):
        rate = task.top_rate * (
            1 if task.batch_hours else capacity_share(machine, context.state.health[name])
        )
        row = timeline.setups.index(task.setup)
        units[row] = np.maximum(units[row], task.outputs[buffer] * rate * hours)
        kwh = task.energy + machine.running_power / task.top_rate
        per_kwh = plant.weights.energy * (horizon.price_per_kwh + plant.tariff.adder)
        cost = (kwh * per_kwh + task.unit_cost) / task.outputs[buffer]
    return units, cost


class _Annealing:
    def __init__(self, context: Context, timelines: dict[str, _Timeline], stocks: list[_Stock]) -> None:
        self._timelines, self._stocks, self._draw = timelines, stocks, random.Random(0)
        plant, horizon = context.plant, context.horizon
        self._places = {
            skill: places_on_duty(plant, horizon.clock, skill) for skill in context.setter_on_duty
        }
        self._steps, self._names = horizon.steps, list(timelines)
        self._plans = {name: timeline.laid_out([]) for name, timeline in timelines.items()}
        self._held = {name: plan[1] for name, plan in self._plans.items()}
        self._costs = [stock.costs(self._held) for stock in stocks]
        paid = [money for each in timelines.values() for _, (_, money, _) in each.arcs.values() if money]
        self._scale = (
            float(np.mean(paid)) if paid else 0.01 * sum(abs(money) for _, money in self._costs) or 1
        )
        # Steep enough to be worth a changeover, and not so steep that no move gets past it.
        self._firm = [max(3 * each.dearest, self._scale / each.most_a_step) for each in stocks]

    def run(self, moves: int) -> dict[str, Changes]:
        best, least = self._plans, self._standing()
        for move in range(moves):
            if not move % 100:
                check_deadline()
            if (
                self._tried(self._moved(), self._scale * HOT * (COLD / HOT) ** (move / moves))
                and (standing := self._standing()) < least
            ):
                best, least = self._plans, standing
        return {name: plan[0] for name, plan in best.items()}

    def _standing(self) -> tuple[float, float]:
        late, money = map(sum, zip(*self._costs, strict=True))
        return round(late, 6), money + sum(plan[2] for plan in self._plans.values())

    def _moved(self) -> dict[str, Changes]:
        """A changeover is moved, aimed elsewhere, dropped or added; or two machines swap later work."""
        draw = self._draw
        name = draw.choice(self._names)
        setups, changes = self._timelines[name].setups, list(self._plans[name][0])
        step, new, kind = draw.randrange(self._steps), draw.randrange(len(setups)), draw.random()
        if kind < 0.15:
            other = draw.choice(self._names)
            return {name: self._taking_over(name, other, step), other: self._taking_over(other, name, step)}
        if kind < 0.25:  # A campaign within another.
            back = step + 1 + draw.randrange(max(1, self._steps // 3)), int(self._held[name][step])
            return {name: [*changes, (step, new), back]}
        if kind < 0.4 or not changes:
            return {name: [*changes, (step, new)]}
        when, what = changes.pop(draw.randrange(len(changes)))
        if kind < 0.75:
            changes.append((when + round(draw.gauss(0, self._steps / draw.choice([8, 30]))), what))
        elif kind < 0.87:
            changes.append((when, new))
        return {name: changes}

    def _taking_over(self, name: str, other: str, step: int) -> Changes:
        own, theirs = self._timelines[name].setups, self._timelines[other].setups
        later = [
            (step, int(self._held[other][step])),
            *(each for each in self._plans[other][0] if each[0] > step),
        ]
        taken = [(when, own.index(theirs[what])) for when, what in later if what >= 0 and theirs[what] in own]
        return [*(each for each in self._plans[name][0] if each[0] < step), *taken]

    def _tried(self, wanted: dict[str, Changes], temperature: float) -> bool:
        """Whether the move was taken."""
        new = {name: self._timelines[name].laid_out(changes) for name, changes in wanted.items()}
        if all(plan[0] == self._plans[name][0] for name, plan in new.items()):
            return False
        plans = self._plans | new
        taken = Counter(place for plan in plans.values() for place in plan[3])
        if any(count > self._places[skill][k] for (skill, k), count in taken.items()):
            return False
        held, costs = self._held | {name: plan[1] for name, plan in new.items()}, list(self._costs)
        rise = sum(plan[2] - self._plans[name][2] for name, plan in new.items())
        for at, stock in enumerate(self._stocks):
            if stock.is_changed(self._held, held, new):
                costs[at] = stock.costs(held)
                rise += (
                    self._firm[at] * (costs[at][0] - self._costs[at][0]) + costs[at][1] - self._costs[at][1]
                )
        if rise > -temperature * math.log(1 - self._draw.random()):
            return False
        self._plans, self._held, self._costs = plans, held, costs
        return True


def suggested(model: Any, context: Context) -> Iterator[tuple[Any, float]]:
    """A value for each changeover of the machines that fill only buffers which `lot_sizing` covers."""
    timelines = {
        name: _Timeline(block, context.horizon.steps)
        for name, block in model.setups.items()
        if all(any(buffer in model.lot_sizing for buffer in runs.task.outputs) for runs in block.recipes)
    }
    elsewhere = {
        buffer
        for (name, _), runs in model.recipe.items()
        if name not in timelines
        for buffer in runs.task.outputs
    }
    stocks = [_Stock(context, name, timelines) for name in model.lot_sizing if name not in elsewhere]
    if not (stocks := [stock for stock in stocks if stock.machines]):
        return
    cells = context.horizon.steps * sum(len(each.setups) for each in timelines.values())
    for name, changes in (
        _Annealing(context, timelines, stocks).run(min(MOVES_A_CELL * cells, MOST_MOVES)).items()
    ):
        setups = timelines[name].setups
        path = [timelines[name].first, *(new for _, new in changes)]
        chosen = {(setups[old], setups[new], step) for old, (step, new) in zip(path, changes, strict=False)}
        for (old, new), block in model.setups[name].change.items():
            yield from ((flag, float((old, new, k) in chosen)) for k, flag in block.starts.items())
