"""A replayed schedule as tables over local time."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..jobs import job_table
from ..replay import Replay
from ..scenario import Scenario, State

SERIES = ("rate", "maintenance", "shipped", "late", "health", "level")
"""The tables that have a column for each machine, buffer or product."""
_DUST_UNITS = 1e-4
"""What a solver leaves in place of nothing."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """What the plant does in each step, by the exact equations.

    Tables are indexed by the start of each step; `health` and `level` have one more row, for the end. Each
    is a new copy, so changing it changes nothing here.
    """

    replay: Replay = field(repr=False)

    @property
    def scenario(self) -> Scenario:
        """The plant, the horizon and the starting state."""
        return self.replay.scenario

    @property
    def time(self) -> pd.DatetimeIndex:
        """The local time at which each step starts."""
        return self.scenario.horizon.edges[:-1].rename("time")

    @property
    def price(self) -> pd.Series:
        """Currency per MWh."""
        return self._series(self.scenario.horizon.price_per_mwh, "price")

    @property
    def rate(self) -> pd.DataFrame:
        """Units an hour, by machine."""
        return self._table(self.replay.rate, self.scenario.plant.machines)

    @property
    def maintenance(self) -> pd.DataFrame:
        """1 while a machine is maintained, else 0."""
        return self._table(self.replay.maintenance.round().astype(int), self.scenario.plant.machines)

    @property
    def shipped(self) -> pd.DataFrame:
        """Units shipped in the step, by product."""
        return self._table(self.replay.shipped, self.scenario.plant.products)

    @property
    def late(self) -> pd.DataFrame:
        """Units overdue at the end of the step, by product."""
        return self._table(self.replay.late, self.scenario.plant.products)

    @property
    def health(self) -> pd.DataFrame:
        """From 0 to 1, by machine."""
        return self._table(self.replay.health, self.scenario.plant.machines)

    @property
    def level(self) -> pd.DataFrame:
        """Units in stock, by buffer."""
        return self._table(self.replay.level, self.scenario.plant.buffers)

    @property
    def energy_kwh(self) -> pd.Series:
        """Used in the step, the base load included."""
        return self._series(self.replay.energy_kwh, "energy_kwh")

    @property
    def carbon_kg(self) -> pd.Series:
        """Emitted in the step."""
        return self._series(self.replay.carbon_kg, "carbon_kg")

    @property
    def water_litres(self) -> pd.Series:
        """Used in the step."""
        return self._series(self.replay.water_litres, "water_litres")

    @property
    def costs(self) -> dict[str, float]:
        """Money, unweighted: `energy`, `maintenance`, any other charge that the plant has, and `total`."""
        return self.replay.costs()

    @property
    def terms(self) -> dict[str, float]:
        """The weighted terms of the built-in objective."""
        return self.replay.terms()

    @property
    def peak_kw(self) -> float:
        """The highest mean power of any step."""
        return self.replay.peak_kw

    @property
    def jobs(self) -> pd.DataFrame:
        """A row for each maintenance job: machine, start, end, hours, cost, booked and, if named, crew."""
        return job_table(self.replay)

    @property
    def late_units(self) -> float:
        """Units that miss their due time. Each counts once, however long it stays overdue."""
        return round(float(missed_units(self.replay).sum()), 6)

    @property
    def has_carbon(self) -> bool:
        return bool(self.scenario.carbon_kg_per_kwh.any())

    @property
    def has_water(self) -> bool:
        return any(machine.water for machine in self.scenario.plant.machines.values())

    @property
    def end_state(self) -> State:
        """The state expected at the end, from which the next plan can start."""
        horizon = self.scenario.horizon
        fields = dict(self.replay.state_at(horizon.steps))
        for name in ("level", "rate", "backlog", "shipped_ahead"):
            fields[name] = {key: units if units > _DUST_UNITS else 0 for key, units in fields[name].items()}
        if horizon.clock_time:
            fields["time"] = horizon.edges[-1].tz_localize(None).to_pydatetime()
        return State(**fields)

    def to_dict(self) -> dict[str, Any]:
        """The costs and the series in plain values, as `--json` prints them."""
        run = self.replay
        record: dict[str, Any] = {"costs": self.costs, "peak_kw": self.peak_kw, "late_units": self.late_units}
        record["energy_kwh"] = float(run.energy_kwh.sum())
        if self.has_carbon:
            record["carbon_kg"] = float(run.carbon_kg.sum())
        if self.has_water:
            record["water_litres"] = float(run.water_litres.sum())
        record["jobs"] = [
            job | {"start": job["start"].isoformat(), "end": job["end"].isoformat()}
            for job in self.jobs.to_dict("records")
        ]
        record["time"] = [moment.isoformat() for moment in self.time]
        record["price"] = self.price.tolist()
        return record | {name: getattr(self, name).to_dict("list") for name in SERIES}

    def _series(self, values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values, self.time, name=name, copy=True)

    def _table(self, rows: np.ndarray, names: Iterable[str]) -> pd.DataFrame:
        index = self.scenario.horizon.edges[: rows.shape[1]].rename("time")
        return pd.DataFrame(rows.T, index, list(names), copy=True)


def missed_units(run: Replay) -> np.ndarray:
    """For each product, the units that miss their due time."""
    due = np.array(list(run.scenario.due_units.values())).reshape(run.late.shape)
    # Orders are served oldest first, so what is overdue is what fell due last.
    return np.asarray(np.minimum(run.late, np.diff(due, prepend=0).clip(0)).sum(axis=1))
