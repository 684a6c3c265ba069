"""The start-up inequalities of lot sizing, for each buffer that recipes fill and orders empty."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import declare_custom_block

from ...core.affine import Affine, LinearRows
from ...core.deferred import DeferringBlockData
from ...core.structure import Label, declare
from ..buffer.fields import Buffer
from ..buffer.timing import lead_steps
from ..interface import Context
from ..machine.tasks import recipe_numbers, taken_by_batches

DEADLINES_BACK = 3
"""An interval starts with the horizon, or at most this many deadlines before its own."""
LONGEST_STRETCH = 12
"""Where every step has a demand, one in this many is taken as a deadline."""
ROUNDING = 1e-6

LotSizingBlock: Any = None  # Pyomo makes this class from the next.


class Demand(NamedTuple):
    """On one buffer, in its units. Each has an entry for the end of each step, and counts all so far."""

    due: np.ndarray
    shippable: np.ndarray
    shipped: Affine
    late: Affine


class Requirement(NamedTuple):
    """Unless they are late after step `due`, so many units must have arrived by the end of step `last`."""

    due: int
    last: int
    units: float


@declare_custom_block(name="LotSizingBlock")
class LotSizingBlockData(DeferringBlockData):
    """If no machine is set up for a buffer from step t to a deadline l, the stock at t must cover it.

    W(t, l) is the machines that are set up for it in step t, plus the `start_ups` after that up to l. R(l) is
    all that must have arrived by l, and F(t) the least that the stock x(t) and the shipments so far D(t) can
    add up to. ξ is what is late.

    stock_or_setup   x(t) + D(t) + ξ(t) + ξ(l) ≥ F(t) + (R(l) - F(t)) (1 - W(t, l))
    refill           ξ(l) ≥ (R(l) - capacity - shippable(t)) (1 - W(t, l)),  at the first l where it binds
    """

    def build(
        self,
        buffer: Buffer,
        level: Any,
        demand: Demand,
        *,
        set_up: Affine,
        starting: Affine,
        lead: int,
        only_ships: bool,
    ) -> None:
        """`buffer` has its levels at the start and the end, and `only_ships` says that nothing else draws."""
        steps = len(starting)
        self.start_ups = pyo.Var(range(steps + 1), bounds=(0, float(starting.extreme(upper=True).sum())))
        self.start_ups[0].bounds = (0, 0)
        declare(self, Label(self.start_ups, "state"))
        so_far, stock = Affine.of(self.start_ups), Affine.of(level)[:-1] + demand.shipped.earlier()
        least, slack = _least_stock(buffer, demand, lead, only_ships)

        def rows(intervals: list[tuple[int, Requirement]], has: Affine, certain: np.ndarray) -> LinearRows:
            first = [t for t, _ in intervals]
            after_first, after_last = [t + 1 for t in first], [each.last + 1 for _, each in intervals]
            lack = np.array([each.units for _, each in intervals]) - certain[first]
            setups = set_up[first] + so_far[after_last] - so_far[after_first]
            late = demand.late[[each.due for _, each in intervals]]
            found = has[first] + late + lack * setups >= lack + np.zeros(len(first))
            return found._replace(keys=[(t, each.due, each.last) for t, each in intervals])

        deadlines = _deadlines(buffer, demand.due, lead)
        chosen = _thinned(deadlines)
        opens = [0] * DEADLINES_BACK + [each.last + 1 for each in chosen]
        intervals = [
            (t, each)
            for each, earliest in zip(chosen, opens, strict=False)
            for t in sorted({0, *range(earliest, each.last + 1)})
            if each.units > (1 + ROUNDING) * least[t]
        ]
        most = np.r_[0, demand.shippable[:-1]] + (np.inf if buffer.capacity is None else buffer.capacity)
        units = np.maximum.accumulate([0, *(each.units for each in deadlines)])[1:]
        past_full = enumerate(units.searchsorted((1 + ROUNDING) * most, side="right").tolist())
        refills = [
            (t, deadlines[at]) for t, at in past_full if at < len(deadlines) and 0 < t <= deadlines[at].last
        ]
        self.defer(
            tally=so_far[1:] == so_far[:-1] + starting,
            stock_or_setup=rows(intervals, stock + slack - least, least),
            refill=rows(refills, Affine.total([], steps), most),
        )


def _least_stock(buffer: Buffer, demand: Demand, lead: int, only_ships: bool) -> tuple[np.ndarray, Affine]:
    """F(t), and the late units by which it may be missed."""
    steps = len(demand.due)
    floors = np.array(
        [
            np.r_[buffer.level, np.full(steps - 1, buffer.level if only_ships else 0)],
            np.r_[0, demand.due[:-1] + buffer.minimum],
            demand.due if lead else np.zeros(steps),
        ]
    )
    highest = floors.argmax(axis=0)
    return floors.max(axis=0), 1.0 * (highest == 1) * demand.late.earlier() + 1.0 * (
        highest == 2
    ) * demand.late


def _deadlines(buffer: Buffer, due: np.ndarray, lead: int) -> list[Requirement]:
    """Goods must wait out their lead time to be shipped, but count at once towards the least level."""
    wait, last = 0 if buffer.minimum else lead, len(due) - 1
    rises = np.flatnonzero(np.diff(due, prepend=0) > 0).tolist()
    found = [Requirement(k, k - wait, due[k] + buffer.minimum) for k in rises if k >= wait]
    if isinstance(buffer.end_level, float) and buffer.end_level > buffer.minimum:
        found = [
            *(each for each in found if each.last < last),
            Requirement(last, last, due[last] + buffer.end_level),
        ]
    return found


def _thinned(deadlines: list[Requirement]) -> list[Requirement]:
    chosen, stretch = [], 0
    for each, following in zip(deadlines, [*deadlines[1:], None], strict=False):
        stretch += 1
        if following is None or following.due != each.due + 1 or stretch == LONGEST_STRETCH:
            chosen.append(each)
            stretch = 0
    return chosen


def build(model: Any, context: Context) -> None:
    """For the buffers that nothing fills but batches, or recipes on machines that have changeovers."""
    plant, steps = context.plant, context.horizon.steps
    makers: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for (machine, recipe), runs in model.recipe.items():
        for buffer in runs.task.outputs if machine in model.setups or runs.task.batch_hours else ():
            makers[buffer].append((machine, recipe))
    demands, need_no_room = _demands(model, context), taken_by_batches(plant)
    products = Counter(product.buffer for product in plant.products.values())
    model.lot_sizing = LotSizingBlock(
        [name for name in demands if 0 < len(makers[name]) == model.buffer[name].inflows]
    )
    numbers = recipe_numbers(plant)
    for name, block in model.lot_sizing.items():
        set_up, starting = {}, {}
        for machine, recipe in makers[name]:
            runs = model.recipe[machine, recipe]
            if machine in model.setups:
                key, setups = (machine, runs.task.setup), model.setups[machine]
                set_up[key], starting[key] = setups.has_setup(key[1]), setups.entering(key[1])
            else:
                key = machine, recipe
                set_up[key], starting[key] = (
                    model.tasks[machine].recipe_active[numbers[recipe]],
                    runs.started(),
                )
        buffer = plant.buffers[name]
        ends = {"level": context.state.level[name], "end_level": float(context.end_level[name][-1])}
        block.build(
            buffer.model_copy(update=ends | ({"capacity": None} if name in need_no_room else {})),
            model.buffer[name].level,
            demands[name],
            set_up=Affine.total(list(set_up.values()), steps),
            starting=Affine.total(list(starting.values()), steps),
            lead=lead_steps(buffer, context.horizon.step_hours),
            only_ships=model.buffer[name].outflows == products[name],
        )


def _demands(model: Any, context: Context) -> dict[str, Demand]:
    plant, steps = context.plant, context.horizon.steps
    blocks = [
        (name, model.orders[name], due, context.shippable_units[name])
        for name, due in context.due_units.items()
    ]
    for row, (name, group) in enumerate(plant.late_cost_groups.items()):
        units = context.group_due_units[row], context.group_shippable_units[row]
        blocks.append((group.product, model.orders_by_late_cost[name], *units))
    demands: dict[str, Demand] = {}
    for name, block, due, shippable in blocks:
        product = plant.products[name]
        own = due, shippable, Affine.of(block.total)[1:], Affine.of(block.late, steps)
        before = demands.get(product.buffer, (0.0,) * 4)
        demands[product.buffer] = Demand(*(product.ratio * a + b for a, b in zip(own, before, strict=True)))
    return demands
