"""The model over the controller's horizon: where it can be, compiled once and changed in its numbers."""

import pickle
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ..components.interface import field_of
from ..components.machine.tasks import machines_as_run
from ..components.registry import components_of
from ..components.rolling import Numbers
from ..core.table import Table
from ..engine import ABSENT, Compiled, Program, compile_model
from ..model import model_of
from ..model.solution import decisions_of
from ..plant import Plant
from ..scenario import Scenario, State
from .wear import with_machines

MOST_WINDOWS = 24
"""Compiled models that are kept: both horizons for each day of a week, and those near the end of a run."""


class Handover(NamedTuple):
    """Where a look further ahead means the plant to stand at the end of a shorter horizon."""

    level: np.ndarray
    shipped: np.ndarray
    """From now on, by product."""

    def asked_of(self, scenario: Scenario) -> Scenario:
        """With these shipments due by its end."""
        due_units = {
            name: np.r_[due[:-1], max(due[-1], shipped)]
            for (name, due), shipped in zip(scenario.due_units.items(), self.shipped, strict=True)
        }
        return scenario.with_data(due_units=due_units)


@dataclass(frozen=True, eq=False)
class Situation:
    """All that the controller knows at one step of a window."""

    step: int
    rest: Scenario
    """The steps that are left, from the measured state, at the prices and wear rates that are known now."""
    committed: np.ndarray
    """Maintenance, with a row a machine, for the window's first steps. The others may have fractions."""
    margin: np.ndarray | None = None
    """Health that each machine keeps above its next floor, for each unit that it processes until then."""
    handover: Handover | None = None
    floor: np.ndarray | None = None
    """In place of each machine's `min_health`."""


def is_updatable(plant: Plant) -> bool:
    """Whether each component can bring a compiled model of this plant to a later step."""
    for component in components_of(plant):
        tables = [getattr(plant, name) for name in component.tables.model_fields]
        if component.updatable is None or set(_fields_set(tables)) - set(component.updatable.split()):
            return False
    return True


def window_of(scenario: Scenario) -> "Window":
    """For an updatable plant. Like days share one, across policies and runs too."""
    blank = _blank(scenario)
    shape = blank.plant.model_dump_json(), blank.state.model_dump_json(exclude={"time"})
    numbers = pickle.dumps((blank.data, blank.horizon.day, blank.horizon.step_hours))
    return _compiled(_Shape((*shape, numbers, *map(type, blank.components)), blank))


@dataclass(frozen=True)
class _Shape:
    key: Hashable
    blank: Scenario = field(compare=False)


@lru_cache(MOST_WINDOWS)
def _compiled(shape: _Shape) -> "Window":
    return Window(shape.blank, updatable=True)


class Window:
    """A compiled model of a scenario. One that is not `updatable` serves its first step alone."""

    def __init__(self, scenario: Scenario, *, updatable: bool) -> None:
        self.updatable, steps = updatable, scenario.horizon.steps
        model = model_of(scenario)
        compiled = compile_model(model)
        self.program = program = compiled.program
        places = _PlacesIn(compiled)
        self._updates = [
            each.updater(model, model.scenario, places) for each in scenario.components if updatable
        ]
        found = decisions_of(model, lambda variable: compiled.column_of.get(id(variable), ABSENT), ABSENT)
        self._decisions = {name: columns.astype(int) for name, columns in found.items()}

        self.level = places.columns([block.level for block in model.buffer.values()], steps + 1)
        self.total = places.columns([block.total for block in model.orders.values()], steps + 1)
        self.health = places.columns([block.health for block in model.machine.values()], steps + 1)
        self.rate = self._decisions["rate"]
        late = [each for block in model.orders.values() for each in block.late.values()]
        self.late = np.array([compiled.column_of[id(each)] for each in late], int)
        self._wear = places.rows([block.wear for block in model.machine.values()]).reshape(-1, steps)
        soft = {
            name: places.rows(rows)
            for each in scenario.components
            for name, rows in each.soft_rows(model).items()
        }
        self.floor = soft.pop("health floor")
        self.site_limits, self.site_limit_names = np.concatenate(list(soft.values())), list(soft)

        self.column_step = np.array([_step_of(variable, steps) for variable in compiled.variables])
        self._of_jobs = np.zeros(len(compiled.variables), bool)
        self._of_jobs[self._decisions["maintenance"]] = True
        for block in model.jobs.values():
            self._of_jobs[places.columns([block.start], len(block.start))] = True
        entries, height = program.rows.tocoo(), len(compiled.constraints)
        self._row_last, self._row_first = np.full(height, -1), np.full(height, steps)
        np.maximum.at(self._row_last, entries.row, self.column_step[entries.col])
        np.minimum.at(self._row_first, entries.row, self.column_step[entries.col])
        self._job_rule = abs(program.rows) @ ~self._of_jobs == 0

    def at(self, now: Situation) -> Program:
        """The problem of the steps that are left. Past columns are fixed, and past rows have no bounds."""
        program, objective, k, settled = (
            self.program,
            self.program.objective,
            now.step,
            now.committed.shape[1],
        )
        arrays = (program.lower, program.upper, program.row_lower, program.row_upper, objective.cost)
        lower, upper, row_lower, row_upper, cost = (array.copy() for array in arrays)

        past = (self.column_step >= 0) & (self.column_step < np.where(self._of_jobs, settled, k))
        jobs = self._decisions["maintenance"][:, k:settled]
        lower[past] = upper[past] = 0
        lower[jobs] = upper[jobs] = now.committed[:, k:]
        # The rules on jobs were checked when these were committed.
        dead = ((self._row_last < k) & self.updatable) | (self._job_rule & (self._row_first < settled))
        row_lower[dead], row_upper[dead] = -np.inf, np.inf

        numbers = Numbers(lower, upper, row_lower, row_upper, cost, objective.constant)
        for update in self._updates:
            update(numbers, k, now.rest)
        objective = replace(objective, cost=cost, constant=numbers.constant)
        if now.floor is not None:
            row_lower[self.floor.reshape(len(now.floor), -1)] = now.floor[:, None]
        if now.handover:
            last = self.level[:, -1]
            lower[last] = now.handover.level.clip(lower[last], upper[last])
        program = replace(
            program, objective=objective, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper
        )
        return self._with_wear(program, now)

    def _with_wear(self, program: Program, now: Situation) -> Program:
        """With the rates that are believed now in the `wear` rows, and the margin in the next floor's."""
        horizon, k = now.rest.horizon, now.step
        wear = horizon.step_hours * field_of(machines_as_run(now.rest.plant), "wear")
        entries = [(self._wear[:, k:], self.rate[:, k:], wear - program.wearing.wear)]
        if now.margin is not None:
            next_floor, today = self.floor.reshape(len(wear), -1)[:, :1], horizon.period_ends[0]
            entries.append(
                (next_floor, self.rate[:, k : k + today], -horizon.step_hours * now.margin[:, None])
            )
        row, column, size = np.hstack([np.reshape(np.broadcast_arrays(*each), (3, -1)) for each in entries])
        added = sparse.csr_array((size, (row.astype(int), column.astype(int))), program.rows.shape)
        return replace(program, rows=program.rows + added, wearing=replace(program.wearing, wear=wear))

    def decisions(self, values: np.ndarray, step: int) -> dict[str, np.ndarray]:
        """Each component's decisions in one step of a solution."""
        padded = np.r_[values, 0]  # A decision that has no variable is 0.
        return {name: padded[columns[..., [step]]] for name, columns in self._decisions.items()}


class _PlacesIn:
    """The components' `Places`, in one compiled model."""

    def __init__(self, compiled: Compiled) -> None:
        self._column = compiled.column_of
        self._row = {id(constraint): at for at, constraint in enumerate(compiled.constraints)}

    def columns(self, variables: Iterable[Any], width: int) -> np.ndarray:
        found = [[self._column[id(one)] for one in each.values()] for each in variables]
        return np.array(found, int).reshape(len(found), width)

    def rows(self, constraints: Iterable[Any]) -> np.ndarray:
        return np.array([self._row[id(row)] for each in constraints for row in each.values()], int)

    def linear(self, expressions: Any) -> tuple[sparse.csr_array, np.ndarray]:
        matrix, constants = sparse.lil_array((len(expressions), len(self._column))), []
        for row, expression in enumerate(expressions.values()):
            terms = generate_standard_repn(expression, quadratic=False)
            matrix[row, [self._column[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
            constants.append(terms.constant)
        return sparse.csr_array(matrix), np.array(constants, float)


def _blank(scenario: Scenario) -> Scenario:
    """With nothing in it that changes from step to step, or between like days."""
    blank = {name: value for each in scenario.components for name, value in each.blank(scenario).items()}
    state = State(
        **dict(scenario.state) | {name: blank.pop(name) for name in State.model_fields if name in blank}
    )
    plant = with_machines(scenario.plant, wear=0.0, wear_sd=0.0)
    free = scenario.at_prices(np.zeros(scenario.horizon.steps))
    return replace(free, plant=plant, state=state).with_data(**blank)


def _fields_set(value: Any) -> Iterator[str]:
    """The fields, at any depth, that do not have their default."""
    if isinstance(value, Table):
        for name, item in value:
            if item != type(value).model_fields[name].default:
                yield name
                yield from _fields_set(item)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _fields_set(item)


def _step_of(variable: Any, steps: int) -> int:
    """The step that decides a variable: -1 for the start, and for one such as the peak that has no step."""
    index = variable.index() if variable.index() is not None else variable.parent_block().index()
    if not isinstance(index, int):
        return ABSENT
    return index - (len(variable.parent_component()) == steps + 1)
