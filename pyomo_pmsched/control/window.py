"""The model over the controller's horizon: compiled once, then brought to each step by its numbers alone."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ..engine.compile import compile_model
from ..engine.program import ABSENT, Program
from ..model import model_of
from ..scenario import Scenario, State

_AT_EDGES = ("health", "level", "total")
_OF_JOBS = ("maintenance", "start")


@dataclass(frozen=True, eq=False)
class Situation:
    """All that the controller knows at one step. Arrays span the whole window, its past included."""

    step: int
    state: State
    price_per_mwh: np.ndarray
    health_value: dict[str, float]
    falling_due: np.ndarray
    """Units that fall due at the end of each step, with a row a product."""
    committed: np.ndarray
    """Maintenance, with a row a machine, for the window's first steps. The others may have fractions."""


def shape_of(scenario: Scenario) -> Hashable:
    """Scenarios of one plant that agree in this can share a `Window`."""
    times = scenario.timetable
    arrays = [
        *(flags for table in (times.may_run, times.may_maintain, times.booked) for flags in table.values()),
        *(limit.jobs for limit in times.crew_limits.values()),
        times.same_slot,
        scenario.horizon.day,
        scenario.base_load_kw,
        scenario.carbon_kg_per_kwh,
        np.array([hours > 0 for hours in scenario.state.job_hours.values()]),
    ]
    return b"".join(array.tobytes() for array in arrays)


class Window:
    """A compiled model in which prices, orders and the starting state are left blank."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, steps = scenario, scenario.horizon.steps
        model = model_of(_blank(scenario))
        compiled = compile_model(model)
        self.program = program = compiled.program
        column = {id(variable): at for at, variable in enumerate(compiled.variables)}
        row = {id(constraint): at for at, constraint in enumerate(compiled.constraints)}

        def find(places: dict[int, int], components: list[Any], width: int) -> np.ndarray:
            found = [[places[id(part)] for part in component.values()] for component in components]
            return np.array(found, int).reshape(-1, width)

        def rows_of(block: Any, name: str) -> np.ndarray:
            return np.array([row[id(part)] for part in getattr(block, name, {}).values()], int)

        orders = list(model.orders.values())
        self.level = find(column, [block.level for block in model.buffer.values()], steps + 1)
        self.total = find(column, [block.total for block in orders], steps + 1)
        self._late = find(column, [block.late for block in orders], steps)
        self._on_time = find(row, [block.on_time for block in orders], steps)
        self._peak = rows_of(model.electricity, "peak")
        self._carbon_cap, self._water_cap = rows_of(model.carbon, "cap"), rows_of(model.water, "cap")
        self.floor = np.concatenate([rows_of(block, "floor") for block in model.machine.values()])
        self.site_limits = np.r_[rows_of(model.electricity, "rate_limit"), self._carbon_cap, self._water_cap]
        self._kwh = _coefficients(list(model.electricity.used.values()), column)

        self.column_step = np.array([_step_of(variable) for variable in compiled.variables])
        self._of_jobs = np.array([v.parent_component().local_name in _OF_JOBS for v in compiled.variables])
        entries = program.rows.tocoo()
        self._row_last, self._row_first = np.full(len(row), -1), np.full(len(row), steps)
        np.maximum.at(self._row_last, entries.row, self.column_step[entries.col])
        np.minimum.at(self._row_first, entries.row, self.column_step[entries.col])
        self._job_rule = abs(program.rows) @ ~self._of_jobs == 0

    def at(self, now: Situation) -> Program:
        """The problem of the steps that are left. Past columns are fixed, and past rows have no bounds."""
        (lower, upper), (row_lower, row_upper) = self._bounds(now), self._row_bounds(now)
        k, state = now.step, now.state
        owed = _array(state.backlog) - _array(state.shipped_ahead)
        due = np.maximum(0, owed[:, None] + now.falling_due[:, k:].cumsum(axis=1))
        upper[self._late[:, k:]] = row_lower[self._on_time[:, k:]] = due
        upper[self.program.flows[:, k:]] = upper[self.total[:, k + 1 :]] = due[:, -1:]
        objective, health_now = self.program.objective, _array(now.health_value) @ _array(state.health)
        return replace(
            self.program,
            objective=replace(objective, cost=self._cost(now), constant=objective.constant + health_now),
            lower=lower,
            upper=upper,
            row_lower=row_lower,
            row_upper=row_upper,
        )

    def _bounds(self, now: Situation) -> tuple[np.ndarray, np.ndarray]:
        lower, upper, machines = self.program.lower.copy(), self.program.upper.copy(), self.program.machines
        k, state, settled = now.step, now.state, now.committed.shape[1]
        past = (self.column_step >= 0) & (self.column_step < np.where(self._of_jobs, settled, k))
        for columns, values in (
            (past, 0),
            (machines.maintenance[:, k:settled], now.committed[:, k:]),
            (machines.health[:, k], _array(state.health)),
            (self.level[:, k], _array(state.level)),
        ):
            lower[columns] = upper[columns] = values
        return lower, upper

    def _row_bounds(self, now: Situation) -> tuple[np.ndarray, np.ndarray]:
        lower, upper, scenario = self.program.row_lower.copy(), self.program.row_upper.copy(), self._scenario
        k, state = now.step, now.state
        # The rules on jobs were checked when these were committed.
        dead = (self._row_last < k) | (self._job_rule & (self._row_first < now.committed.shape[1]))
        lower[dead], upper[dead] = -np.inf, np.inf
        upper[self._peak] += state.peak_kw or 0
        # The past's base load is in the row as a constant, and in the measured total too.
        base_kg = scenario.horizon.step_hours * scenario.base_load_kw[:k] @ scenario.carbon_kg_per_kwh[:k]
        upper[self._carbon_cap[:1]] -= state.carbon_today_kg - base_kg
        upper[self._water_cap[:1]] -= state.water_today_litres
        return lower, upper

    def _cost(self, now: Situation) -> np.ndarray:
        weights, step_hours = self._scenario.plant.weights, self._scenario.horizon.step_hours
        machines, price_per_kwh = self.program.machines, now.price_per_mwh / 1000
        cost = self.program.objective.cost + weights.energy * (price_per_kwh @ self._kwh)
        cost[machines.maintenance] -= step_hours * weights.peak_maintenance * price_per_kwh
        cost[machines.health[:, -1]] -= _array(now.health_value)
        # The rate before is zero in the model, so this is the cross term of (u - u_before)².
        cost[machines.rate[:, now.step]] -= 2 * weights.smoothing / step_hours * _array(now.state.rate)
        return np.asarray(cost)


def _blank(scenario: Scenario) -> Scenario:
    """One unit is due throughout, so that every step has its row for lateness."""
    plant, steps = scenario.plant, scenario.horizon.steps
    state = State(rate=dict.fromkeys(plant.machines, 0), job_hours=scenario.state.job_hours, peak_kw=0)
    return replace(scenario.at_prices(np.zeros(steps)), state=state.completed(plant)).with_data(
        due_units={name: np.ones(steps) for name in plant.products},
        health_value=dict.fromkeys(plant.machines, 0.0),
    )


def _step_of(variable: Any) -> int:
    """The step that decides a variable: -1 for the start, and for one such as the peak that has no step."""
    index = variable.index() if variable.index() is not None else variable.parent_block().index()
    return ABSENT if index is None else index - (variable.parent_component().local_name in _AT_EDGES)


def _coefficients(expressions: list[Any], column: dict[int, int]) -> sparse.csr_array:
    matrix = sparse.lil_array((len(expressions), len(column)))
    for row, expression in enumerate(expressions):
        terms = generate_standard_repn(expression, quadratic=False)
        matrix[row, [column[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
    return sparse.csr_array(matrix)


def _array(named: dict[str, float]) -> np.ndarray:
    return np.array(list(named.values()), float)
