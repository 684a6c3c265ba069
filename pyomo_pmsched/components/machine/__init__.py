"""Machines, which turn goods into other goods, wear as they do, and are restored by maintenance."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...core.clock import require_no_offset
from ...core.errors import InputError
from ...core.faults import Fault
from ...core.times import parse_span
from ..interface import TOLERANCE, Account, Arrays, Component, Context, Ports, Series, Worth
from ..limits import Easing, LimitRecorder
from ..rolling import Numbers, Places, Update
from .checks import faults_of, warnings_of
from .fields import MachineState, MachineTables
from .health_value import health_prices, health_values
from .limits import MachineLimits, more_capacity
from .replay import cleaned, replay, state_at
from .rolling import SwitchingRows
from .tasks import machines_as_run, tasks_of
from .timetable import make_timetable


def _with_modes(plant: Any) -> list[str]:
    return [name for name, machine in machines_as_run(plant).items() if machine.has_modes]


class Machines(Component):
    name, tables, state = "machines", MachineTables, MachineState
    series = (
        Series("rate", "Units an hour", "machines", is_decision=True),
        Series("maintenance", "Under maintenance", "machines", is_decision=True, is_flag=True),
        Series("running", "Running", "machines", is_decision=True, is_flag=True, only_with=_with_modes),
        Series("health", "Health", "machines"),
    )
    inputs = ("health_value",)
    keeps_layout = True
    updatable = """
        wear_sd wear_noise failure_health repair_hours repair_cost
        inputs outputs capacity energy energy_sensitivity capacity_loss wear restore health min_health rate
        maintenance_cost health_value min_duration callout_cost skill booked out_of_service shifts days_off
        min_rate water operating_points power running_power standby_power unit_cost wear_per_hour
        start_up_cost start_up_energy min_up_time min_down_time ramp_up ramp_down wear_per_start
        wear_per_running_hour
    """

    def is_used(self, plant: Any) -> bool:
        return True

    def faults(self, plant: Any) -> Iterator[Fault]:
        with_recipes = tasks_of(plant)
        for name, machine in plant.machines.items():
            if name not in with_recipes:
                yield from (Fault("machines", name, *fault) for fault in faults_of(machine))

    def warnings(self, plant: Any) -> Iterator[Fault]:
        with_recipes = tasks_of(plant)
        for name, machine in plant.machines.items():
            if name not in with_recipes:
                yield from (Fault("machines", name, *warning) for warning in warnings_of(machine))

    def initial_state(self, plant: Any) -> dict[str, Any]:
        return {
            "health": {name: machine.health for name, machine in plant.machines.items()},
            "rate": {name: machine.rate for name, machine in plant.machines.items()},
            **{field: dict.fromkeys(plant.machines, 0) for field in ("job_hours", "up_hours", "down_hours")},
            "out_of_service": dict.fromkeys(plant.machines, ()),
        }

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        plant, horizon = context.plant, context.horizon
        for name, machine in plant.machines.items():
            for span in (*machine.booked, *machine.out_of_service) if horizon.clock_time else ():
                require_no_offset(parse_span(span)[0], f"a time of {name}")
        value = given.get("health_value") or health_values(plant, horizon.price_per_mwh)
        if not isinstance(value, Mapping) or value.keys() != plant.machines.keys():
            raise InputError("inputs.health_value does not name the plant's machines")
        return {
            "timetable": make_timetable(plant, horizon, context.state),
            "health_value": {name: value[name] for name in plant.machines},
        }

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .build import build

        return build(model, context, ports)

    def variables(self, model: Any) -> dict[str, list[Any]]:
        blocks = list(model.machine.values())
        return {
            "rate": [each.rate for each in blocks],
            "maintenance": [each.maintenance for each in blocks],
            "running": [each.running_flags for each in blocks],
        }

    def suggested(self, model: Any, context: Context) -> Iterator[tuple[Any, float]]:
        """No job that would restore nothing."""
        for name, machine in context.plant.machines.items():
            if not machine.restore and name not in context.timetable.may_stop:
                yield from ((flag, flag.lb) for flag in model.machine[name].maintenance.values())

    def cleaned(self, context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
        return cleaned(context, decisions)

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return replay(context, series, ports)

    def state_at(self, context: Context, series: Arrays, edge: int) -> dict[str, Any]:
        return state_at(context, series, edge)

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for name in context.plant.machines:
            MachineLimits(model, context, limits, name).note()

    def easings(self, model: Any, context: Context) -> Iterator[Easing]:
        with_recipes = tasks_of(context.plant)
        for name, machine in context.plant.machines.items():
            if not machine.operating_points and name not in with_recipes:
                yield more_capacity(model, name, machine)

    def left_at_end(self, context: Context, series: Arrays) -> dict[str, Worth]:
        gained = series["health"][:, -1] - series["health"][:, 0]
        return {"health": Worth(float(gained @ list(health_prices(context).values())))}

    def soft_rows(self, model: Any) -> dict[str, list[Any]]:
        rules = {
            "health floor": "floor",
            "least up time": "min_up_time",
            "least down time": "min_down_time",
            "ramp down": "ramp_down",
        }
        return {
            name: [getattr(block, rows, {}) for block in model.machine.values()]
            for name, rows in rules.items()
        }

    def state_warnings(self, plant: Any, measured: Any, expected: Any) -> Iterator[str]:
        """Health may dip below its floor within a day, if that was planned."""
        for name, machine in plant.machines.items():
            if measured.health[name] + TOLERANCE < min(
                machine.min_health, expected.health[name] if expected else 1
            ):
                yield f"The health of {name} is below its floor."

    def blank(self, context: Context) -> dict[str, Any]:
        zeros = dict.fromkeys(context.plant.machines, 0.0)
        under_way = {name: float(hours > 0) for name, hours in context.state.job_hours.items()}
        return {
            "health": dict.fromkeys(zeros, 1.0),
            "rate": zeros,
            "job_hours": under_way,
            "up_hours": zeros,
            "down_hours": zeros,
            "out_of_service": {},
            "health_value": zeros,
        }

    def updater(self, model: Any, context: Context, places: Places) -> Update:
        horizon, weights, blocks = context.horizon, context.plant.weights, list(model.machine.values())
        rate = places.columns([block.rate for block in blocks], horizon.steps)
        maintenance = places.columns([block.maintenance for block in blocks], horizon.steps)
        health = places.columns([block.health for block in blocks], horizon.steps + 1)
        switching = [
            SwitchingRows(name, model.machine[name], places)
            for name, machine in context.plant.machines.items()
            if machine.counts_starts or machine.ramp_up is not None or machine.ramp_down is not None
        ]

        def update(numbers: Numbers, step: int, rest: Context) -> None:
            state, value = rest.state, np.array(list(rest.health_value.values()))
            numbers.fix(health[:, step], state.health.values())
            numbers.cost[health[:, -1]] -= value
            numbers.constant += value @ list(state.health.values())
            reward = horizon.step_hours * weights.peak_maintenance * rest.horizon.price_per_kwh
            numbers.cost[maintenance[:, step:]] -= reward
            # The rate before is zero in the model, so this is the cross term of (u - u_before)².
            before = np.array(list(state.rate.values()))
            numbers.cost[rate[:, step]] -= 2 * weights.smoothing / horizon.step_hours * before
            for rows in switching:
                rows.update(numbers, step, rest)

        return update
