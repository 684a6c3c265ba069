"""Products, which are shipped from a buffer against orders."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.clock import require_no_offset
from ...core.times import parse_moment
from ..interface import Account, Arrays, Component, Context, Ports, Series, goods, rows
from ..rolling import Numbers, Places, Update
from .demand import falling_due
from .fields import ProductState, ProductTables
from .replay import cleaned, replay, state_at


class ProductOrders(Component):
    name, tables, state = "products", ProductTables, ProductState
    series = (
        Series("shipped", "Units shipped in the step", "products", is_decision=True),
        Series("late", "Units overdue at the end of the step", "products"),
    )
    figures = ("late_units",)
    updatable = "buffer daily_demand ratio product quantity due"

    def is_used(self, plant: Any) -> bool:
        return True

    def initial_state(self, plant: Any) -> dict[str, Any]:
        return {name: dict.fromkeys(plant.products, 0) for name in ("backlog", "shipped_ahead")}

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        """`due_units` is σ: for each product, the units due by the end of each step."""
        plant, horizon, state = context.plant, context.horizon, context.state
        for order in plant.orders * horizon.clock_time:
            require_no_offset(parse_moment(order.due, is_end=True), f"an order for {order.product}")
        due_units = {
            name: np.maximum(0, state.backlog[name] - state.shipped_ahead[name] + units.cumsum())
            for name, units in falling_due(plant, horizon, state.demand_day).items()
        }
        return {"due_units": due_units}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .block import OrdersBlock

        model.orders = OrdersBlock(list(context.plant.products))
        for name, product in context.plant.products.items():
            block = model.orders[name]
            block.build(context.due_units[name], step_hours=context.horizon.step_hours)
            ports.draw(goods(product.buffer), [product.ratio * units for units in block.shipped.values()])
        late_unit_hours = sum(block.late_unit_hours for block in model.orders.values())
        return {"shortfall": context.plant.weights.shortfall * late_unit_hours}

    def variables(self, model: Any) -> dict[str, list[Any]]:
        return {"shipped": [block.shipped for block in model.orders.values()]}

    def cleaned(self, context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
        return cleaned(context, decisions)

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return replay(context, series, ports)

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        return state_at(context, series, edge)

    def state_days_later(self, state: Any, days: int) -> dict[str, Any]:
        return {"demand_day": max(0, state.demand_day + days)}

    def blank(self, context: Context) -> dict[str, Any]:
        """One unit is due throughout, so that every step has its row for lateness."""
        due_units = {name: np.ones(context.horizon.steps) for name in context.plant.products}
        return self.initial_state(context.plant) | {"demand_day": 0, "due_units": due_units}

    def updater(self, model: Any, context: Context, places: Places) -> Update:
        steps, blocks = context.horizon.steps, list(model.orders.values())
        shipped = places.columns([block.shipped for block in blocks], steps)
        total = places.columns([block.total for block in blocks], steps + 1)
        late = places.columns([block.late for block in blocks], steps)
        on_time = places.rows([block.on_time for block in blocks]).reshape(-1, steps)

        def update(numbers: Numbers, step: int, rest: Context) -> None:
            due = rows(rest.due_units, steps - step)
            numbers.upper[late[:, step:]] = numbers.row_lower[on_time[:, step:]] = due
            numbers.upper[shipped[:, step:]] = numbers.upper[total[:, step + 1 :]] = due[:, -1:]

        return update
