"""Finds the plant's own limits among the rows and bounds of its model."""

from typing import Any

import numpy as np

from ..core.clock import Clock
from ..scenario import Scenario
from ..scenario.timetable import steps_of
from .limits import Ledger, Limit


def note_plant_limits(ledger: Ledger, model: Any, reach: float) -> None:
    """A machine whose capacity is lifted may run at `reach` times that capacity."""
    scenario, program = model.scenario, ledger.program
    built = ledger.rows(model.as_built.rows)
    # The rows that the disjunctions became have the capacity in them, so `_modes` writes them anew.
    ledger.own(None, built[abs(program.rows[built]) @ ~program.integer == 0])
    clock = Clock(scenario.horizon.edges)
    for j, name in enumerate(scenario.plant.machines):
        _health(ledger, model, j, name)
        _maintenance(ledger, model, j, name)
        _modes(ledger, model, j, name, reach)
        for kind, stopped in _standstills(scenario, clock, name).items():
            ledger.add(Limit(kind, name), (1, program.machines.rate[j, stopped]), upper=0)
    for label, block in model.crew.items():
        ledger.own(Limit("crews", label), ledger.rows(block.limit.values()))
    for block in model.orders.values():
        ledger.own(None, ledger.rows([*block.tally.values(), *block.on_time.values()]))
    _buffers(ledger, model)
    _meters(ledger, model)


def steps_to_floor(scenario: Scenario, name: str) -> int:
    """The maintenance that a machine needs even if it never runs; more than the horizon if none will do."""
    machine, horizon = scenario.plant.machines[name], scenario.horizon
    lack = machine.min_health - scenario.state.health[name] - 1e-7
    if lack <= 0:
        return 0
    return steps_of(lack / machine.restore, horizon.step_hours) if machine.restore else horizon.steps + 1


def _health(ledger: Ledger, model: Any, j: int, name: str) -> None:
    block, columns = model.machine[name], ledger.program.machines
    ledger.own(None, ledger.rows([*block.wear.values(), *block.overflow_limit.values()]))
    ledger.lower[columns.health[j, 1:]] = -np.inf
    needed = steps_to_floor(model.scenario, name)
    for edge, row in block.floor.items():
        ledger.own(Limit("floor", name, edge), ledger.rows([row]))
        if needed:
            # Implied, but with it most conflicts show in the maintenance variables alone.
            ledger.add_total(Limit("floor", name, edge), columns.maintenance[j, :edge], needed)
    ledger.add(Limit("worn out", name), (1, columns.health[j, 1:]), lower=0)


def _maintenance(ledger: Ledger, model: Any, j: int, name: str) -> None:
    booked = ledger.program.machines.maintenance[j, model.scenario.timetable.booked[name]]
    ledger.lower[booked] = 0
    ledger.add(Limit("booked", name), (1, booked), lower=1)
    ledger.own(Limit("slot"), ledger.rows(model.machine[name].whole_slot.values()))
    if name in model.jobs and model.scenario.plant.machines[name].min_duration:
        starts, limit = ledger.columns(model.jobs[name].start.values()), Limit("min_duration", name)
        ledger.own(limit, ledger.rows(model.jobs[name].min_duration.values()))
        ledger.add(limit, (1, starts[ledger.upper[starts] == 0]), upper=0)
        ledger.upper[starts] = 1


def _modes(ledger: Ledger, model: Any, j: int, name: str, reach: float) -> None:
    block, machine, columns = (
        model.machine[name],
        model.scenario.plant.machines[name],
        ledger.program.machines,
    )
    rate, most = columns.rate[j], reach * machine.capacity
    ledger.upper[rate] = most
    if name in model.health_rate:
        ledger.upper[columns.health_rate[j]] = most
    ledger.own(Limit("capacity", name), ledger.rows(block.capacity.values()))
    ledger.add(Limit("capacity", name), (1, rate), upper=machine.capacity)
    is_open = model.scenario.timetable.may_maintain[name]
    ledger.add(Limit("stops", name), (1, rate[is_open]), (most, columns.maintenance[j, is_open]), upper=most)
    if machine.min_rate:
        running, idle = (
            ledger.columns(mode.binary_indicator_var for mode in modes.values())
            for modes in (block.running, block.idle)
        )
        rate = rate[list(block.running)]
        ledger.add(Limit("min_rate", name), (1, rate), (-machine.min_rate, running), lower=0)
        ledger.add(Limit("min_rate", name), (1, rate), (most, idle), upper=most)


def _standstills(scenario: Scenario, clock: Clock, name: str) -> dict[str, np.ndarray]:
    """The steps in which a machine may not run, by cause."""
    machine, times = scenario.plant.machines[name], scenario.timetable
    if times.may_run[name].all():
        return {}
    away = clock.during(machine.out_of_service)
    return {
        "booked": times.booked[name],
        "out_of_service": away,
        "shifts": ~times.may_run[name] & ~times.booked[name] & ~away,
    }


def _buffers(ledger: Ledger, model: Any) -> None:
    plant = model.scenario.plant
    filled = {name for machine in plant.machines.values() for name in machine.outputs}
    for name, buffer in plant.buffers.items():
        block = model.buffer[name]
        level = ledger.columns(block.level.values())[1:]
        ledger.lower[level], ledger.upper[level] = 0, np.inf
        ledger.own(None, ledger.rows(block.balance.values()))
        on_hand = Limit("lead time") if name in filled else Limit("stock", name)
        ledger.own(on_hand, ledger.rows(block.on_hand.values()))
        if name not in filled:
            ledger.lower[level] = -np.inf
        if buffer.minimum:
            ledger.add(Limit("minimum", name), (1, level), lower=buffer.minimum)
        if buffer.capacity is not None:
            ledger.add(Limit("room", name), (1, level), upper=buffer.capacity)


def _meters(ledger: Ledger, model: Any) -> None:
    ledger.own(None, ledger.rows(getattr(model.electricity, "peak", {}).values()))
    ledger.own(Limit("power limit"), ledger.rows(getattr(model.electricity, "rate_limit", {}).values()))
    for name in ("carbon", "water"):
        for period, row in getattr(model.component(name), "cap", {}).items():
            ledger.own(Limit("cap", name, period), ledger.rows([row]))
