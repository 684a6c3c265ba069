"""Products, which are shipped from a buffer against orders."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.clock import require_no_offset
from ...core.times import parse_moment
from ...core.words import counted
from ..interface import Account, Arrays, Component, Context, Ports, Series, goods, rows
from ..limits import Limit, LimitRecorder
from ..rolling import Numbers, Places, Update
from .demand import demand_by_step, has_both_demands
from .fields import ProductState, ProductTables
from .replay import cleaned, replay, state_at


def _shipped(block: Any) -> Any:
    return getattr(block, "all_shipped", block.shipped)


class ProductOrders(Component):
    name, tables, state = "products", ProductTables, ProductState
    series = (
        Series("shipped", "Units shipped in the step", "products", is_decision=True),
        Series("late", "Units overdue at the end of the step", "products"),
    )
    figures = ("late_units",)
    updatable = "buffer daily_demand ratio hourly_demand ship_early product quantity due id"

    def is_used(self, plant: Any) -> bool:
        return True

    def initial_state(self, plant: Any) -> dict[str, Any]:
        return {name: dict.fromkeys(plant.products, 0) for name in ("backlog", "shipped_ahead")}

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        """`due_units` is σ: for each product, the units due by the end of each step at no late cost."""
        plant, horizon, state = context.plant, context.horizon, context.state
        for due, product in {
            order.due: order.product for order in plant.orders if horizon.clock_time
        }.items():
            require_no_offset(parse_moment(due, is_end=True), f"an order for {product}")
        return demand_by_step(plant, horizon, state)

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .block import OrdersBlock

        model.orders = OrdersBlock(list(context.plant.products))
        groups = context.plant.late_cost_groups
        for name, product in context.plant.products.items():
            block = model.orders[name]
            block.build(
                context.due_units[name],
                step_hours=context.horizon.step_hours,
                shippable_units=context.shippable_units[name],
                hourly_units=context.hourly_units[name] if has_both_demands(context.plant, name) else None,
            )
            if own := [
                model.orders_by_late_cost[key] for key, group in groups.items() if group.product == name
            ]:
                block.join(own)
            ports.draw(goods(product.buffer), [product.ratio * units for units in _shipped(block).values()])
        late_unit_hours = sum(block.late_unit_hours for block in model.orders.values())
        return {"shortfall": context.plant.weights.shortfall * late_unit_hours}

    def variables(self, model: Any) -> dict[str, list[Any]]:
        return {"shipped": [_shipped(block) for block in model.orders.values()]}

    def cleaned(self, context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
        return cleaned(context, decisions)

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return replay(context, series, ports)

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        return state_at(context, series, edge)

    def state_days_later(self, plant: Any, state: Any, days: int) -> dict[str, Any]:
        return {"demand_day": max(0, state.demand_day + days)}

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for name, product in context.plant.products.items():
            if product.ship_early is not None:
                total, hourly = list(model.orders[name].total.values())[1:], context.hourly_units[name]
                early = f"orders for {name} ship at most {counted(product.ship_early, 'hour')} early"
                limit = Limit("ship_early", name, None, early)
                hourly_to_come = hourly.sum() - hourly.cumsum()
                for shipped, most, later in zip(
                    total, context.shippable_units[name], hourly_to_come, strict=True
                ):
                    limits.set_bounds([shipped], upper=context.due_units[name][-1] - later)
                    limits.add(limit, (1, [shipped]), upper=most)

    def blank(self, context: Context) -> dict[str, Any]:
        """One unit is due throughout, so that every step has its row for lateness."""
        ones = {name: np.ones(context.horizon.steps) for name in context.plant.products}
        demand = dict.fromkeys(("due_units", "shippable_units", "hourly_units"), ones)
        return self.initial_state(context.plant) | {"demand_day": 0} | demand

    def updater(self, model: Any, context: Context, places: Places) -> Update:
        steps, blocks = context.horizon.steps, list(model.orders.values())
        shipped = places.columns([block.shipped for block in blocks], steps)
        total = places.columns([block.total for block in blocks], steps + 1)
        late = places.columns([block.late for block in blocks], steps)
        on_time = places.rows([block.on_time for block in blocks]).reshape(-1, steps)
        both = [p for p, block in enumerate(blocks) if hasattr(block, "unserved")]
        unserved = places.columns([blocks[p].unserved for p in both], steps)
        hourly = places.rows([blocks[p].hourly for p in both]).reshape(-1, steps)

        def update(numbers: Numbers, step: int, rest: Context) -> None:
            due = rows(rest.due_units, steps - step)
            numbers.upper[late[:, step:]] = numbers.row_lower[on_time[:, step:]] = due
            numbers.upper[shipped[:, step:]] = due[:, -1:]
            numbers.upper[total[:, step + 1 :]] = rows(rest.shippable_units, steps - step)
            numbers.upper[unserved[:, step:]] = due[both]
            numbers.row_lower[hourly[:, step:]] = rows(rest.hourly_units, steps - step)[both]

        return update
