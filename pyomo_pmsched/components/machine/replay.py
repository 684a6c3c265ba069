"""A machine's exact equations in NumPy. Whatever needs a machine's physics outside the model asks here."""

from typing import Any

import numpy as np

from ...core.horizon import steps_of
from ..interface import (
    ELECTRICITY,
    TOLERANCE,
    Account,
    Arrays,
    Context,
    Excess,
    Ports,
    column,
    field_of,
    goods,
    named,
    rows,
    within,
)
from .fields import Machine


def capacity_at(machine: Machine, health: Any) -> Any:
    """Units an hour."""
    return machine.capacity * (1 - machine.capacity_loss * (1 - health))


def kwh_per_unit(machine: Machine, health: Any) -> Any:
    return machine.energy * (1 + machine.energy_sensitivity * (1 - health))


def health_lost(machine: Machine, units: Any) -> Any:
    """By processing so many units."""
    return machine.wear * units


def health_regained(machine: Machine, hours: Any) -> Any:
    """By so many hours of maintenance, while health is below 1."""
    return machine.restore * hours


def hours_to_regain(machine: Machine, health: float) -> float:
    """Of maintenance. Infinite where it restores nothing."""
    return health / health_regained(machine, 1) if machine.restore else np.inf


def upkeep_hours(machine: Machine) -> float:
    """Hours of maintenance that undo the wear of one unit; 0 where none do."""
    return hours_to_regain(machine, health_lost(machine, 1)) if machine.restore else 0


def shortest_job_steps(machine: Machine, step_hours: float) -> int:
    return max(1, steps_of(machine.min_duration, step_hours))


def cleaned(context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
    rate, maintenance = decisions["rate"], decisions["maintenance"].round()
    runs = (rate > 1e-4 * _negligible_rate(context, rate)) & (maintenance == 0)
    return {"rate": np.where(runs, rate, 0), "maintenance": maintenance}


def replay(context: Context, series: Arrays, ports: Ports) -> Account:
    plant, state, horizon = context.plant, context.state, context.horizon
    machines, step_hours = list(plant.machines.values()), horizon.step_hours
    rate, maintenance = series["rate"], series["maintenance"]
    processed = step_hours * rate

    health = np.tile(column(state.health.values()), horizon.steps + 1)
    change = np.array(
        [
            health_regained(machine, step_hours * maintenance[j]) - health_lost(machine, processed[j])
            for j, machine in enumerate(machines)
        ]
    )
    for k in range(horizon.steps):
        health[:, k + 1] = np.minimum(1, health[:, k] + change[:, k])

    for machine, units, condition in zip(machines, processed, health[:, :-1], strict=True):
        most = step_hours * machine.capacity
        ports.draw(ELECTRICITY, kwh_per_unit(machine, condition) * units, kwh_per_unit(machine, 0) * most)
        for move, ratios in ((ports.draw, machine.inputs), (ports.give, machine.outputs)):
            for buffer, ratio in ratios.items():
                move(goods(buffer), ratio * units, ratio * most)

    starts = np.diff(maintenance, prepend=column(state.job_hours.values()) > 0, axis=1) > 0
    costs = {
        "maintenance": step_hours * (column(map(plant.maintenance_cost, plant.machines)) * maintenance).sum()
    }
    if (callout_cost := field_of(plant.machines, "callout_cost")).any():
        costs["callout"] = (callout_cost * starts).sum()
    weights, changes = plant.weights, np.diff(rate, prepend=column(state.rate.values()), axis=1)
    reward = weights.peak_maintenance * step_hours * (maintenance @ horizon.price_per_kwh).sum()
    return Account(
        series={"health": health, "job_starts": starts},
        costs=costs,
        terms={
            "smoothing": weights.smoothing * (changes**2).sum() / step_hours,
            "maintenance": weights.maintenance * costs["maintenance"] - reward,
            "callout": weights.maintenance * costs.get("callout", 0),
            "health": (column(context.health_value.values()) * (health[:, :1] - health[:, -1:])).sum(),
        },
        excess=_running_excess(context, rate, maintenance, health)
        | _job_excess(context, maintenance, starts),
        negligible={"rate": _negligible_rate(context, rate)},
    )


def state_at(context: Context, series: Arrays, edge: int) -> dict[str, Any]:
    machines, start = context.plant.machines, context.state
    job_hours = np.array(list(start.job_hours.values()), float)
    for maintained in series["maintenance"][:, :edge].T:
        job_hours = (job_hours + context.horizon.step_hours) * maintained
    return {
        "health": named(machines, within(series["health"][:, [edge]], field_of(machines, "min_health"), 1)),
        "rate": named(machines, series["rate"][:, edge - 1]) if edge else start.rate,
        "job_hours": named(machines, job_hours),
    }


def _negligible_rate(context: Context, rate: np.ndarray) -> np.ndarray:
    """A capacity that stands for "unlimited" says nothing of size, so the plant's real rates count too."""
    return TOLERANCE * np.minimum(field_of(context.plant.machines, "capacity"), 100 * rate.max() or np.inf)


def _running_excess(
    context: Context, rate: np.ndarray, maintenance: np.ndarray, health: np.ndarray
) -> dict[str, Excess]:
    machines, horizon = context.plant.machines, context.horizon
    most = np.array([capacity_at(machine, health[j, :-1]) for j, machine in enumerate(machines.values())])
    size = field_of(machines, "capacity")
    return {
        "negative rate": Excess(-rate, size),
        "capacity": Excess(rate - most * (1 - maintenance), size),
        "shifts": Excess(rate * (1 - rows(context.timetable.may_run, horizon.steps)), size),
        "least rate": Excess(np.minimum(rate, field_of(machines, "min_rate") - rate), size),
        "health floor": Excess(field_of(machines, "min_health") - health[:, horizon.period_ends]),
        "negative health": Excess(-health),
    }


def _job_excess(context: Context, maintenance: np.ndarray, starts: np.ndarray) -> dict[str, Excess]:
    times, horizon = context.timetable, context.horizon
    booked = rows(times.booked, horizon.steps)
    least = [shortest_job_steps(machine, horizon.step_hours) for machine in context.plant.machines.values()]
    chosen = np.argwhere(starts & (booked == 0))
    in_slot = times.same_slot[1:] * (booked[:, 1:] + booked[:, :-1] == 0)
    return {
        "window": Excess(maintenance - rows(times.may_maintain, horizon.steps)),
        "booked job": Excess(booked - maintenance),
        "whole slot": Excess(abs(np.diff(maintenance)) * in_slot),
        "least duration": Excess([least[j] - maintenance[j, k : k + least[j]].sum() for j, k in chosen]),
    }
