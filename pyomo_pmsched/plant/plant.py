"""A whole plant."""

from typing import Annotated

from frozendict import frozendict

from .parts import (
    FROZEN_TABLE,
    Buffer,
    Carbon,
    Crew,
    Machine,
    Maintenance,
    Name,
    Order,
    Product,
    Production,
    Site,
    Table,
    Tariff,
    Water,
    Weights,
)


class Plant(Table):
    """Machines, buffers and products, with the rules and the tariff that they work under."""

    machines: Annotated[dict[Name, Machine], *FROZEN_TABLE]
    buffers: Annotated[dict[Name, Buffer], *FROZEN_TABLE] = frozendict()
    products: Annotated[dict[Name, Product], *FROZEN_TABLE] = frozendict()
    orders: tuple[Order, ...] = ()
    maintenance: Maintenance = Maintenance()
    crews: Annotated[dict[Name, Crew], *FROZEN_TABLE] = frozendict()
    production: Production = Production()
    tariff: Tariff = Tariff()
    site: Site = Site()
    carbon: Carbon = Carbon()
    water: Water = Water()
    weights: Weights = Weights()

    def maintenance_cost(self, machine: str) -> float:
        """Currency per hour of maintenance on this machine."""
        own = self.machines[machine].maintenance_cost
        return self.maintenance.cost if own is None else own
