"""What a policy did in one run."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..components.machine.replay import hours_to_regain
from ..plant import Plant
from ..replay import TOLERANCE
from ..result.schedule import Schedule
from ..result.worth import left_figures

_FIGURES = (
    "objective",
    "adjusted_objective",
    "maintenance_hours",
    "mean_health",
    "floor_violations",
    "breakdowns",
    "seconds",
)


@dataclass(frozen=True, eq=False)
class Outcome(Schedule):
    """The moves that one policy applied, on the exact equations and at real-time prices."""

    seconds: float
    step_seconds: pd.Series = field(repr=False)
    """Spent on the production problem of each step."""
    plans: pd.DataFrame = field(repr=False)
    """A row for each maintenance plan, by time: its `seconds`, and its proven `gap` if it was optimised."""
    warnings: tuple[str, ...] = ()
    bound: float | None = None
    """Of `foresight` alone: no schedule that keeps the limits has a lower adjusted objective."""

    @property
    def objective(self) -> float:
        """With no `health_value` term."""
        return self.replay.objective

    @property
    def adjusted_objective(self) -> float:
        """The objective, plus what it would cost to put back the health that was used up."""
        used = self.replay.health[:, 0] - self.replay.health[:, -1]
        return self.objective + float(used @ list(restoring_costs(self.scenario.plant).values()))

    @property
    def maintenance_hours(self) -> float:
        return float(self.scenario.horizon.step_hours * self.replay.maintenance.sum())

    @property
    def mean_health(self) -> float:
        """Over all machines and all of `health`."""
        return float(self.replay.health.mean())

    @property
    def floor_violations(self) -> int:
        """How often a machine is below its floor at a midnight."""
        floors = np.array([[machine.min_health] for machine in self.scenario.plant.machines.values()])
        return int((self.replay.health[:, self.scenario.floor_edges] < floors - TOLERANCE).sum())

    @property
    def breakdowns(self) -> int:
        true_wear = self.scenario.data.get("true_wear")
        return int(true_wear.breaks.sum()) if true_wear else 0

    def to_dict(self) -> dict[str, Any]:
        """The figures and the series in plain values, as `--json` prints them."""
        figures = {name: getattr(self, name) for name in _FIGURES}
        figures |= {} if self.bound is None else {"bound": self.bound}
        return figures | {"warnings": list(self.warnings)} | super().to_dict()


def restoring_costs(plant: Plant) -> dict[str, float]:
    """Objective units to put back a unit of each machine's health; 0 where maintenance restores none."""
    return {
        name: plant.weights.maintenance * plant.maintenance_cost(name) * hours_to_regain(machine, 1)
        if machine.restore
        else 0.0
        for name, machine in plant.machines.items()
    }


def figures_of(outcome: Outcome) -> dict[str, float]:
    """Its column of a simulation's table."""
    run, costs, shipped = outcome.replay, outcome.costs, float(outcome.replay.shipped.sum())
    figures = {f"{name}_cost": money for name, money in costs.items()}
    figures |= left_figures(run)
    # Units of different products, such as tonnes and cubic metres, do not add up.
    units = shipped if len(run.shipped) == 1 and shipped > TOLERANCE * run.shipped_size.sum() else np.nan
    figures |= {"energy_cost_per_unit": costs["energy"] / units, "cost_per_unit": costs["total"] / units}
    figures |= {name: getattr(outcome, name) for name in ("mean_health", "maintenance_hours")}
    totals = {series.name: run.series[series.name].sum() for series in run.shown() if series.is_summed}
    figures |= {"energy_kwh": totals["energy_kwh"]} | run.figures | totals
    del figures["late_units"]
    last: tuple[str, ...] = (
        "late_units",
        "floor_violations",
        "breakdowns",
        "objective",
        "adjusted_objective",
    )
    last += () if outcome.bound is None else ("bound",)
    return figures | {name: getattr(outcome, name) for name in last}
