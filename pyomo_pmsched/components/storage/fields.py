"""The fields and state of a store of electricity."""

from typing import Annotated

from pydantic import Field

from ...core.fields import EMPTY, NOT_A_FLAG, Amount, Named, Positive, Unit
from ...core.table import Table

Efficiency = Annotated[float, Field(ge=0.01, le=1), NOT_A_FLAG]


class Store(Table):
    """A battery, or anything else that takes electricity and gives it back."""

    capacity: Annotated[Positive, Unit("kWh")]
    """Most kWh that it holds."""
    power: Annotated[Positive, Unit("kW")]
    """Most kW either way, at the meter."""
    charge_efficiency: Efficiency = 1
    """The share of what it takes that is stored."""
    discharge_efficiency: Efficiency = 1
    """The share of what leaves the store that reaches the meter."""
    standing_loss: Annotated[float, Field(ge=0, lt=1), NOT_A_FLAG, Unit("/h")] = 0
    """The share of its charge that it loses in an hour."""
    level: Annotated[Amount, Unit("kWh")] = 0
    """kWh at the start."""
    end_level: Annotated[Amount | None, Unit("kWh")] = None
    """Least kWh at the end of a plan. By default `level`."""
    cycle_cost: Annotated[Amount, Unit("money/kWh")] = 0
    """Currency per kWh that is discharged."""

    @property
    def least_at_end(self) -> float:
        return self.level if self.end_level is None else self.end_level


class StorageTables(Table):
    storage: Named[Store] = EMPTY


class StorageState(Table):
    stored_kwh: Named[Amount] = EMPTY
    """The charge of each store."""
