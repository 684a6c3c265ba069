"""What each policy did, and the policies side by side."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..components.machine.replay import hours_to_regain
from ..replay import TOLERANCE
from ..result.schedule import Schedule

_FIGURES = (
    "objective",
    "adjusted_objective",
    "maintenance_hours",
    "mean_health",
    "floor_violations",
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

    @property
    def objective(self) -> float:
        """With no `health_value` term."""
        return self.replay.objective

    @property
    def adjusted_objective(self) -> float:
        """The objective, plus what it would cost to put back the health that was used up."""
        plant, used = self.scenario.plant, self.replay.health[:, 0] - self.replay.health[:, -1]
        return self.objective + sum(
            plant.weights.maintenance * plant.maintenance_cost(name) * hours_to_regain(machine, health)
            for (name, machine), health in zip(plant.machines.items(), used.tolist(), strict=True)
            if machine.restore
        )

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

    def to_dict(self) -> dict[str, Any]:
        """The figures and the series in plain values, as `--json` prints them."""
        figures = {name: getattr(self, name) for name in _FIGURES}
        return figures | {"warnings": list(self.warnings)} | super().to_dict()


@dataclass(frozen=True, eq=False)
class Simulation:
    """The outcome of each policy, by name."""

    policies: dict[str, Outcome]

    @property
    def table(self) -> pd.DataFrame:
        """The paper's Table I and more: a row a figure, and a column a policy."""
        columns = {name: _figures(outcome) for name, outcome in self.policies.items()}
        return pd.DataFrame(columns).rename_axis(index="figure", columns="policy")

    def to_dict(self) -> dict[str, Any]:
        return {"policies": {name: outcome.to_dict() for name, outcome in self.policies.items()}}

    def __str__(self) -> str:
        def shown(figure: str, value: float) -> str:
            decimals = (
                3 if figure.endswith(("_health", "_per_unit")) else 0 if figure == "floor_violations" else 2
            )
            return "-" if np.isnan(value) else f"{round(value, decimals) + 0:,.{decimals}f}"

        rows = {figure: [shown(figure, value) for value in row] for figure, row in self.table.iterrows()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=list(self.policies))
        warnings = [
            f"WARNING: {name}: {text}" for name, each in self.policies.items() for text in each.warnings
        ]
        return "\n".join([table.to_string(col_space=12), *warnings])


def _figures(outcome: Outcome) -> dict[str, float]:
    run, costs, shipped = outcome.replay, outcome.costs, float(outcome.replay.shipped.sum())
    figures = {f"{name}_cost": money for name, money in costs.items()}
    units = shipped if shipped > TOLERANCE * run.shipped_size.sum() else np.nan
    figures |= {"energy_cost_per_unit": costs["energy"] / units, "cost_per_unit": costs["total"] / units}
    figures |= {name: getattr(outcome, name) for name in ("mean_health", "maintenance_hours")}
    totals = {series.name: run.series[series.name].sum() for series in run.shown() if series.is_summed}
    figures |= {"energy_kwh": totals["energy_kwh"]} | run.figures | totals
    del figures["late_units"]
    last = ("late_units", "floor_violations", "objective", "adjusted_objective")
    return figures | {name: getattr(outcome, name) for name in last}
