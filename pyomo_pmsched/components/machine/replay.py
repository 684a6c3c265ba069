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
from .modes import Modes, held_hours, mode_excess, modes_of, nearest_point
from .outages import outages_after
from .tasks import by_step, machines_as_run
from .timetable import own_job_hours


def capacity_share(machine: Machine, health: Any) -> Any:
    """What wear has left of the capacity as new."""
    return 1 - machine.capacity_loss * (1 - health)


def capacity_at(machine: Machine, health: Any) -> Any:
    """Units an hour."""
    return machine.capacity * capacity_share(machine, health)


def kwh_per_unit(machine: Machine, health: Any) -> Any:
    """The least that a unit takes: at the top rate, or at the best operating point."""
    speeds = [(point.rate, point.power / point.rate) for point in machine.operating_points]
    worn = 1 + machine.energy_sensitivity * (1 - health)
    return np.min(
        [
            kwh * worn + machine.running_power / rate
            for rate, kwh in speeds or [(machine.capacity, machine.energy)]
        ],
        axis=0,
    )


def health_lost(machine: Machine, units: Any) -> Any:
    """The least, by processing so many units: at the top rate, and with no start."""
    return (machine.wear + machine.wear_per_running_hour / machine.capacity) * units


def daily_wear(machine: Machine, units: float) -> float:
    """The health lost on an ordinary day, with one start if so many units leave it time to stop."""
    starts = 0 < units < 24 * machine.capacity
    return health_lost(machine, units) + 24 * machine.wear_per_hour + starts * machine.wear_per_start


def health_regained(machine: Machine, hours: Any) -> Any:
    """By so many hours of maintenance, while health is below 1."""
    return machine.restore * hours


def hours_to_regain(machine: Machine, health: float) -> float:
    """Of maintenance. Infinite where it restores nothing."""
    return health / health_regained(machine, 1) if machine.restore else np.inf


def upkeep_hours(machine: Machine) -> float:
    """Hours of maintenance that undo the wear of one unit; 0 where none do."""
    return health_lost(machine, 1) / (machine.restore + machine.wear_per_hour) if machine.restore else 0


def idle_upkeep_hours(machine: Machine) -> float:
    """Hours of maintenance a day that undo `wear_per_hour`, which pauses meanwhile; 0 where none do."""
    return 24 * machine.wear_per_hour / (machine.restore + machine.wear_per_hour) if machine.restore else 0


def shortest_job_steps(machine: Machine, step_hours: float) -> int:
    return max(1, steps_of(machine.min_duration, step_hours))


def cleaned(context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
    rate, maintenance = decisions["rate"], decisions["maintenance"].round()
    machines, negligible = machines_as_run(context.plant), _negligible_rate(context, rate)
    is_idle = field_of(machines, "has_modes") > decisions["running"]
    rate = np.where((rate > np.where(is_idle, 1, 1e-4) * negligible) & (maintenance == 0), rate, 0)
    for j, machine in enumerate(machines.values()):
        if machine.operating_points:
            exact = nearest_point(machine, rate[j])[0]
            rate[j] = within(rate[j], exact, exact, machine.capacity)
    return {"rate": rate, "maintenance": maintenance}


def replay(context: Context, series: Arrays, ports: Ports) -> Account:
    plant, state, horizon = context.plant, context.state, context.horizon
    machines, step_hours = list(machines_as_run(plant).values()), horizon.step_hours
    rate, maintenance = series["rate"], series["maintenance"]
    processed, modes = (
        step_hours * rate,
        modes_of(context, rate, series["running"], _negligible_rate(context, rate)),
    )
    own_job, times = series.get("own_job", maintenance), context.timetable
    # A job that restores nothing leaves the machine as if it were idle, unless it is booked or on a part.
    has_jobs = column(bool(each.restore) or name in times.may_stop for name, each in plant.machines.items())
    at_rest = maintenance * np.maximum(has_jobs, rows(times.booked, horizon.steps))

    health = np.tile(column(state.health.values()), horizon.steps + 1)
    change = step_hours * field_of(plant.machines, "restore") * own_job - _wear(
        context, series, modes, at_rest
    )
    if true_wear := context.data.get("true_wear"):
        change += true_wear.health_change(processed)
    for k in range(horizon.steps):
        health[:, k + 1] = (health[:, k] + change[:, k]).clip(0 if true_wear else None, 1)

    idle = rows(context.timetable.may_run, horizon.steps) * (1 - modes.running) * (1 - at_rest)
    kwh_as_new, capacity = by_step(context, series, "energy"), by_step(context, series, "capacity")
    for j, (machine, units) in enumerate(zip(machines, processed, strict=True)):
        most = step_hours * machine.capacity
        as_new_kw = (
            nearest_point(machine, rate[j])[1] if machine.operating_points else kwh_as_new[j] * rate[j]
        )
        kw = as_new_kw * (1 + machine.energy_sensitivity * (1 - health[j, :-1]))
        kw += machine.running_power * modes.running[j] + machine.standby_power * idle[j]
        most_kwh = (
            kwh_per_unit(machine, 0) * most + step_hours * machine.standby_power + machine.start_up_energy
        )
        most_kwh += (kwh_as_new[j].max() - machine.energy) * most
        ports.draw(ELECTRICITY, step_hours * kw + machine.start_up_energy * modes.starts[j], most_kwh)
        for move, ratios in ((ports.draw, machine.inputs), (ports.give, machine.outputs)):
            for buffer, ratio in ratios.items():
                move(goods(buffer), ratio * units, ratio * most)

    starts = np.diff(maintenance, prepend=column(state.job_hours.values()) > 0, axis=1) > 0
    costs = {
        "maintenance": step_hours * (column(map(plant.maintenance_cost, plant.machines)) * maintenance).sum()
    }
    if (callout_cost := field_of(plant.machines, "callout_cost")).any():
        costs["callout"] = (callout_cost * starts).sum()
    unweighted = {}
    if (start_up_cost := field_of(plant.machines, "start_up_cost")).any():
        unweighted["start_up"] = (start_up_cost * modes.starts).sum()
    if any(each.unit_cost for each in (*plant.machines.values(), *plant.recipes.values())):
        unweighted["material"] = (by_step(context, series, "unit_cost") * processed).sum()
    unused: tuple[str, ...] = () if any(machine.has_modes for machine in machines) else ("running",)
    unused += () if any(machine.counts_starts for machine in machines) else ("up_hours", "down_hours")
    if true_wear and field_of(plant.machines, "repair_cost").any():
        costs["repair"] = true_wear.repair_cost(plant)
    weights, changes = plant.weights, np.diff(rate, prepend=column(state.rate.values()), axis=1)
    reward = weights.peak_maintenance * step_hours * (maintenance @ horizon.price_per_kwh).sum()
    return Account(
        series={
            "health": health,
            "health_change": change,
            "load": rate / capacity,
            "job_starts": starts,
            "running": modes.running,
            "starts": modes.starts,
        },
        costs=costs | unweighted,
        terms={
            "smoothing": weights.smoothing * (changes**2).sum() / step_hours,
            "maintenance": weights.maintenance * (costs["maintenance"] + costs.get("repair", 0)) - reward,
            "callout": weights.maintenance * costs.get("callout", 0),
            "health": (column(context.health_value.values()) * (health[:, :1] - health[:, -1:])).sum(),
            **unweighted,
        },
        excess=_running_excess(context, series, capacity, health)
        | _job_excess(context, own_job)
        | mode_excess(context, modes, rate, maintenance),
        unused=unused,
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
        "out_of_service": outages_after(start, context.horizon, edge),
        **held_hours(context, series["running"][:, :edge]),
    }


def _wear(context: Context, series: Arrays, modes: Modes, at_rest: np.ndarray) -> np.ndarray:
    """The health lost in each step."""
    hours = context.horizon.step_hours
    causes = {
        "wear_per_hour": hours * (1 - at_rest),
        "wear_per_running_hour": hours * modes.running,
        "wear_per_start": modes.starts,
    }
    lost = [field_of(context.plant.machines, field) * amount for field, amount in causes.items()]
    return np.sum([by_step(context, series, "wear") * (hours * series["rate"]), *lost], axis=0)


def _negligible_rate(context: Context, rate: np.ndarray) -> np.ndarray:
    """A capacity that stands for "unlimited" says nothing of size, so the plant's real rates count too."""
    machines = machines_as_run(context.plant)
    # Where everything stands still, the highest rate is a rounding error itself.
    seen = np.maximum(field_of(machines, "min_rate"), max(1, 100 * rate.max()))
    return TOLERANCE * np.minimum(field_of(machines, "capacity"), seen)


def _running_excess(
    context: Context, series: Arrays, capacity: np.ndarray, health: np.ndarray
) -> dict[str, Excess]:
    machines, horizon = context.plant.machines, context.horizon
    rate, maintenance = series["rate"], series["maintenance"]
    size = field_of(machines_as_run(context.plant), "capacity")
    left = np.array([capacity_share(machine, health[j, :-1]) for j, machine in enumerate(machines.values())])
    most = np.where(np.isfinite(capacity), np.minimum(capacity, size) * left, size)
    has_floor = np.isin(range(horizon.steps + 1), horizon.period_ends)
    return {
        "negative rate": Excess(-rate, size),
        "capacity": Excess(rate - most * (1 - maintenance), size),
        "shifts": Excess(rate * (1 - rows(context.timetable.may_run, horizon.steps)), size),
        "least rate": Excess(np.minimum(rate, by_step(context, series, "min_rate") - rate), size),
        "health floor": Excess(np.where(has_floor, field_of(machines, "min_health") - health, 0)),
        "negative health": Excess(-health),
    }


def _job_excess(context: Context, maintenance: np.ndarray) -> dict[str, Excess]:
    """Of the jobs on the machines' own health."""
    times, horizon = context.timetable, context.horizon
    before = column(own_job_hours(context.state, name) > 0 for name in context.plant.machines)
    starts = np.diff(maintenance, prepend=before, axis=1) > 0
    booked = rows(times.booked, horizon.steps)
    least = [shortest_job_steps(machine, horizon.step_hours) for machine in context.plant.machines.values()]
    too_short = np.zeros(booked.shape)
    for j, k in np.argwhere(starts & (booked == 0)):
        too_short[j, k] = least[j] - maintenance[j, k : k + least[j]].sum()
    in_slot = times.same_slot[1:] * (booked[:, 1:] + booked[:, :-1] == 0)
    return {
        "window": Excess(maintenance - rows(times.may_maintain, horizon.steps)),
        "booked job": Excess(booked - maintenance),
        "whole slot": Excess(np.c_[np.zeros(len(booked)), abs(np.diff(maintenance)) * in_slot]),
        "least duration": Excess(too_short),
    }
