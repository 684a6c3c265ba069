"""Orders with a `late_cost` of their own, which may be late where that pays."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...core.faults import Fault
from ..interface import Account, Arrays, Component, Context, Excess, Ports, Series, column
from .demand import falling_by_group, shippable_of
from .fields import LateCostState, OwedAtLateCost
from .replay import ROUNDING

MOST_GROUPS = 2000


class LateCosts(Component):
    """A product's orders that have the same late cost are one group, and are served oldest first.

    What the groups ship is a part of their product's `shipped`.
    """

    name, state = "late_costs", LateCostState
    series = (
        Series("shipped_by_late_cost", "Units shipped in the step", "late_cost_groups", is_decision=True),
    )

    def is_used(self, plant: Any) -> bool:
        return any(order.late_cost is not None for order in plant.orders)

    def faults(self, plant: Any) -> Iterator[Fault]:
        if (count := len(plant.late_cost_groups)) > MOST_GROUPS:
            cause = f"they have {count:,} pairs of a product and a cost; the limit is {MOST_GROUPS:,}"
            yield Fault("orders", "", "late_cost", cause)

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        """As a product's `due_units` and `shippable_units`, with a row a group."""
        plant, horizon = context.plant, context.horizon
        due = (owed_at_start(context) + falling_by_group(plant, horizon).cumsum(axis=1)).clip(0)
        shippable = [
            shippable_of(units, plant.products[group.product], horizon)
            for units, group in zip(due, plant.late_cost_groups.values(), strict=True)
        ]
        return {"group_due_units": due, "group_shippable_units": np.array(shippable)}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .block import OrdersBlock

        groups, cost = context.plant.late_cost_groups, 0
        model.orders_by_late_cost = OrdersBlock(list(groups))
        demand = zip(groups.items(), context.group_due_units, context.group_shippable_units, strict=True)
        for (name, group), due, shippable in demand:
            block = model.orders_by_late_cost[name]
            block.build(due, step_hours=context.horizon.step_hours, shippable_units=shippable, is_firm=False)
            cost += group.late_cost * block.late_unit_hours
        return {"lateness": cost}

    def variables(self, model: Any) -> dict[str, list[Any]]:
        return {"shipped_by_late_cost": [block.shipped for block in model.orders_by_late_cost.values()]}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        shipped, due = series["shipped_by_late_cost"], context.group_due_units
        total, size = (
            shipped.cumsum(axis=1),
            context.group_shippable_units[:, -1:] + abs(owed_at_start(context)),
        )
        size = np.maximum(size, ROUNDING)
        late = np.where(due - total > ROUNDING * size, due - total, 0)
        cost = column(group.late_cost for group in context.plant.late_cost_groups.values())
        return Account(
            series={"group_late": late},
            costs={"lateness": context.horizon.step_hours * (cost * late).sum()},
            excess={
                "shipped at a late cost": Excess(
                    np.maximum(-shipped, total - context.group_shippable_units), np.maximum(size, 1)
                )
            },
        )

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        groups, falling = context.plant.late_cost_groups, falling_by_group(context.plant, context.horizon)
        shipped, start = series["shipped_by_late_cost"][:, :edge].sum(axis=1), owed_at_start(context)[:, 0]
        owed, size = start + falling[:, :edge].sum(axis=1) - shipped, abs(start) + falling.sum(axis=1)
        return {
            "owed_at_late_cost": tuple(
                OwedAtLateCost(product=group.product, late_cost=group.late_cost, units=units)
                for group, units, least in zip(groups.values(), owed.tolist(), ROUNDING * size, strict=True)
                if abs(units) > least
            )
        }


def owed_at_start(context: Context) -> np.ndarray:
    """With a row a group. What was shipped ahead is negative."""
    owed = dict.fromkeys(context.plant.late_cost_groups.values(), 0.0)
    for each in context.state.owed_at_late_cost:
        if (each.product, each.late_cost) in owed:
            owed[each.product, each.late_cost] += each.units
    return column(owed.values())
