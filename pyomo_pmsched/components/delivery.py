"""Deliveries, which put spares or raw material into a buffer at set times."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..core.clock import in_zone, require_no_offset
from ..core.fields import Amount, Deadline, Name
from ..core.table import Table
from ..core.times import parse_moment
from .interface import Account, Arrays, Component, Context, Link, Ports, goods


class Delivery(Table):
    """A quantity that arrives in a buffer."""

    buffer: Name
    """Where it arrives."""
    quantity: Amount
    """Units."""
    time: Deadline
    """A local time; a bare date means the end of that day. One before the start is in the buffer's level."""


class DeliveryTables(Table):
    deliveries: tuple[Delivery, ...] = ()


class Deliveries(Component):
    name, tables = "deliveries", DeliveryTables
    keeps_layout = True

    def links(self, plant: Any) -> Iterator[Link]:
        for at, delivery in enumerate(plant.deliveries, 1):
            yield Link("deliveries", str(at), "buffer", delivery.buffer, fills=True)

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        """Each arrives in the first step that ends at its time or after it."""
        horizon, delivered = context.horizon, dict[str, np.ndarray]()
        for delivery in context.plant.deliveries:
            moment = parse_moment(delivery.time, is_end=True)
            if horizon.clock_time:
                require_no_offset(moment, f"the time of a delivery to {delivery.buffer}")
            edge = horizon.edges.searchsorted(in_zone(moment, horizon.edges.tz))
            if 0 < edge <= horizon.steps:
                delivered.setdefault(delivery.buffer, np.zeros(horizon.steps))[edge - 1] += delivery.quantity
        return {"delivered": delivered}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        for buffer, units in context.delivered.items():
            ports.give(goods(buffer), units.tolist())
        return {}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        for buffer, units in context.delivered.items():
            ports.give(goods(buffer), units, units.max())
        return Account()
