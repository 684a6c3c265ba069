"""The exact equations in NumPy. Every figure that a user sees comes from here, whatever model was solved.

This file shares nothing with the blocks, so each is a check on the other.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .scenario import Scenario, State
from .scenario.scenario import falling_due
from .scenario.timetable import steps_of

TOLERANCE = 1e-5
"""The most by which a schedule may pass a limit, in that limit's own unit."""


@dataclass(frozen=True, eq=False)
class Replay:
    """What a schedule does. Arrays have a row for each machine, buffer or product, and a column a step."""

    scenario: Scenario
    rate: np.ndarray
    maintenance: np.ndarray
    shipped: np.ndarray
    health: np.ndarray
    """At the N + 1 edges, as is `level`."""
    level: np.ndarray
    drawn: np.ndarray
    """Units taken from each buffer."""
    late: np.ndarray
    """Units overdue at the end of each step."""
    energy_kwh: np.ndarray
    """One value a step, with the base load, as for carbon and water."""
    carbon_kg: np.ndarray
    water_litres: np.ndarray

    @property
    def job_starts(self) -> np.ndarray:
        under_way = _column(self.scenario.state.job_hours.values()) > 0
        return np.diff(self.maintenance, prepend=under_way, axis=1) > 0

    @property
    def peak_kw(self) -> float:
        return float(self.energy_kwh.max() / self.scenario.horizon.step_hours)

    def costs(self) -> dict[str, float]:
        """Money, unweighted. A charge that the plant does not have is left out."""
        plant, horizon = self.scenario.plant, self.scenario.horizon
        hourly_cost = _column(map(plant.maintenance_cost, plant.machines))
        callout_cost = _field(plant.machines, "callout_cost")
        costs = {
            "energy": horizon.price_per_kwh @ self.energy_kwh,
            "maintenance": horizon.step_hours * (hourly_cost * self.maintenance).sum(),
        }
        charges = {
            "adder": (plant.tariff.adder, self.energy_kwh.sum()),
            "demand_charge": (plant.tariff.demand_charge, max(0, self.peak_kw - self._peak_reached_kw)),
            "carbon": (plant.carbon.price, self.carbon_kg.sum()),
            "water": (plant.water.price, self.water_litres.sum()),
        }
        costs |= {name: price * amount for name, (price, amount) in charges.items() if price}
        if callout_cost.any():
            costs["callout"] = (callout_cost * self.job_starts).sum()
        return {name: float(money) for name, money in costs.items()} | {"total": float(sum(costs.values()))}

    def terms(self) -> dict[str, float]:
        """The weighted terms that add up to the objective."""
        scenario, costs = self.scenario, self.costs()
        buffers, weights, step_hours = (
            scenario.plant.buffers,
            scenario.plant.weights,
            scenario.horizon.step_hours,
        )
        off_target = self.level[:, :-1] - _field(buffers, "target")
        changes = np.diff(self.rate, prepend=_column(scenario.state.rate.values()), axis=1)
        callout = costs.get("callout", 0)
        reward = weights.peak_maintenance * step_hours * (self.maintenance @ scenario.horizon.price_per_kwh)
        health_used = self.health[:, :1] - self.health[:, -1:]
        terms = {
            "holding": step_hours * (_field(buffers, "holding") * off_target**2).sum(),
            "energy": weights.energy * (costs["total"] - costs["maintenance"] - callout),
            "smoothing": weights.smoothing * (changes**2).sum() / step_hours,
            "shortfall": weights.shortfall * step_hours * self.late.sum(),
            "maintenance": weights.maintenance * costs["maintenance"] - reward.sum(),
            "callout": weights.maintenance * callout,
            "health": (_column(scenario.health_value.values()) * health_used).sum(),
        }
        return {name: float(value) for name, value in terms.items()}

    @property
    def objective(self) -> float:
        return sum(self.terms().values())

    def broken_limits(self) -> dict[str, float]:
        """Each limit that the schedule passes, with the largest amount by which it does."""
        excess = self._flow_excess() | self._maintenance_excess() | self._site_excess()
        worst = {name: float(np.max(amounts, initial=0)) for name, amounts in excess.items()}
        return {name: amount for name, amount in worst.items() if not amount <= TOLERANCE}

    def state_at(self, edge: int) -> State:
        """The state after `edge` steps."""
        scenario, start = self.scenario, self.scenario.state
        plant, horizon = scenario.plant, scenario.horizon
        falling = _rows(falling_due(plant, horizon, start.demand_day), horizon.steps)
        owed = _column(start.backlog.values()) - _column(start.shipped_ahead.values())
        owed = (owed[:, 0] + (falling - self.shipped)[:, :edge].sum(axis=1)).round(6)
        job_hours = np.array(list(start.job_hours.values()), float)
        for maintained in self.maintenance[:, :edge].T:
            job_hours = (job_hours + horizon.step_hours) * maintained
        today, same_day = horizon.day[:edge] == horizon.day[edge], horizon.day[edge] == 0
        floor, minimum = _field(plant.machines, "min_health")[:, 0], _field(plant.buffers, "minimum")[:, 0]

        def named(names: Iterable[str], values: np.ndarray) -> dict[str, float]:
            return dict(zip(names, np.maximum(values, 0).tolist(), strict=True))

        return State(
            time=horizon.edges[edge].to_pydatetime(),
            health=named(plant.machines, _within(self.health[:, edge], floor, 1)),
            level=named(plant.buffers, _within(self.level[:, edge], minimum, _room(plant.buffers)[:, 0])),
            rate=named(plant.machines, self.rate[:, edge - 1]) if edge else start.rate,
            backlog=named(plant.products, owed),
            shipped_ahead=named(plant.products, -owed),
            job_hours=named(plant.machines, job_hours),
            peak_kw=float((self.energy_kwh[:edge] / horizon.step_hours).max(initial=self._peak_reached_kw)),
            carbon_today_kg=float(start.carbon_today_kg * same_day + self.carbon_kg[:edge] @ today),
            water_today_litres=float(start.water_today_litres * same_day + self.water_litres[:edge] @ today),
            demand_day=start.demand_day + int(horizon.day[edge]),
        )

    @property
    def _peak_reached_kw(self) -> float:
        return self.scenario.state.peak_kw or 0.0

    def _flow_excess(self) -> dict[str, Any]:
        scenario, rate = self.scenario, self.rate
        machines, buffers, steps = scenario.plant.machines, scenario.plant.buffers, scenario.horizon.steps
        lost = _field(machines, "capacity_loss") * (1 - self.health[:, :-1])
        return {
            "negative rate": -rate,
            "negative shipment": -self.shipped,
            "capacity": rate - _field(machines, "capacity") * (1 - lost) * (1 - self.maintenance),
            "shifts": rate * (1 - _rows(scenario.timetable.may_run, steps)),
            "least rate": np.minimum(rate, _field(machines, "min_rate") - rate),
            "buffer capacity": self.level[:, 1:] - _room(buffers),
            "buffer minimum": _field(buffers, "minimum") - self.level[:, 1:],
            "stock on hand": self.drawn - self.level[:, :-1],
            "shipped beyond orders": self.shipped.sum(axis=1) - _rows(scenario.due_units, steps)[:, -1],
        }

    def _maintenance_excess(self) -> dict[str, Any]:
        scenario, maintenance = self.scenario, self.maintenance
        machines, times, horizon = scenario.plant.machines, scenario.timetable, scenario.horizon
        booked = _rows(times.booked, horizon.steps)
        by_name = dict(zip(machines, maintenance, strict=True))
        min_steps = [steps_of(machine.min_duration, horizon.step_hours) for machine in machines.values()]
        chosen_starts = np.argwhere(self.job_starts & (booked == 0))
        return {
            "health floor": _field(machines, "min_health") - self.health[:, scenario.floor_edges],
            "negative health": -self.health,
            "window": maintenance - _rows(times.may_maintain, horizon.steps),
            "booked job": booked - maintenance,
            "whole slot": abs(np.diff(maintenance))
            * times.same_slot[1:]
            * (booked[:, 1:] + booked[:, :-1] == 0),
            "crews": [
                (sum(by_name[name] for name in limit.machines) - limit.jobs).max()
                for limit in times.crew_limits.values()
            ],
            "least duration": [
                min_steps[j] - maintenance[j, k : k + min_steps[j]].sum() for j, k in chosen_starts
            ],
        }

    def _site_excess(self) -> dict[str, Any]:
        scenario, plant, state = self.scenario, self.scenario.plant, self.scenario.state
        carbon = scenario.daily_allowance(plant.carbon.cap, state.carbon_today_kg)
        water = scenario.daily_allowance(plant.water.cap, state.water_today_litres)
        return {
            "power limit": [] if plant.site.power_limit is None else self.peak_kw - plant.site.power_limit,
            "carbon cap": [self.carbon_kg[steps].sum() - allowed for steps, allowed in carbon],
            "water cap": [self.water_litres[steps].sum() - allowed for steps, allowed in water],
        }


def replay(scenario: Scenario, rate: np.ndarray, maintenance: np.ndarray, shipped: np.ndarray) -> Replay:
    """Run a schedule through the exact equations."""
    plant, state, horizon = scenario.plant, scenario.state, scenario.horizon
    machines, step_hours = plant.machines, horizon.step_hours
    processed = step_hours * rate

    health = np.tile(_column(state.health.values()), horizon.steps + 1)
    change = step_hours * _field(machines, "restore") * maintenance - _field(machines, "wear") * processed
    for k in range(horizon.steps):
        health[:, k + 1] = np.minimum(1, health[:, k] + change[:, k])

    filled, drawn = ({name: np.zeros(horizon.steps) for name in plant.buffers} for _ in range(2))
    for machine, units in zip(machines.values(), processed, strict=True):
        for flows, ratios in ((filled, machine.outputs), (drawn, machine.inputs)):
            for name, ratio in ratios.items():
                flows[name] += ratio * units
    for product, units in zip(plant.products.values(), shipped, strict=True):
        drawn[product.buffer] += product.ratio * units
    taken = _rows(drawn, horizon.steps)
    level = np.cumsum(np.c_[_column(state.level.values()), _rows(filled, horizon.steps) - taken], axis=1)

    kwh_per_unit = _field(machines, "energy") * (
        1 + _field(machines, "energy_sensitivity") * (1 - health[:, :-1])
    )
    energy_kwh = (kwh_per_unit * processed).sum(axis=0) + step_hours * scenario.base_load_kw
    return Replay(
        scenario,
        rate,
        maintenance,
        shipped,
        health,
        level,
        taken,
        late=np.maximum(0, _rows(scenario.due_units, horizon.steps) - shipped.cumsum(axis=1)),
        energy_kwh=energy_kwh,
        carbon_kg=scenario.carbon_kg_per_kwh * energy_kwh,
        water_litres=(_field(machines, "water") * processed).sum(axis=0),
    )


def _within(values: np.ndarray, lower: np.ndarray, upper: np.ndarray | float) -> np.ndarray:
    """A rounding error past a limit would make the next plan repair it, or have no answer."""
    clipped = values.clip(lower, upper)
    return np.where(abs(clipped - values) <= TOLERANCE, clipped, values)


def _room(buffers: dict[str, Any]) -> np.ndarray:
    return _column(np.inf if buffer.capacity is None else buffer.capacity for buffer in buffers.values())


def _column(values: Iterable[float]) -> np.ndarray:
    return np.array(list(values), float).reshape(-1, 1)


def _field(table: dict[str, Any], field: str) -> np.ndarray:
    return _column(getattr(entry, field) for entry in table.values())


def _rows(table: dict[str, np.ndarray], steps: int) -> np.ndarray:
    return np.array(list(table.values()), float).reshape(-1, steps)
