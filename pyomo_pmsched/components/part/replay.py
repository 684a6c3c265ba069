"""The exact equations of parts in NumPy."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..crew.duty import take_places
from ..interface import (
    TOLERANCE,
    Account,
    Arrays,
    Context,
    Excess,
    Ports,
    column,
    field_of,
    goods_at_edge,
    rows,
)
from .life import LEAST_JOB_COST, LifeCounter, counters_of, in_state, life_value, parts_by_machine, renewing
from .timing import lasting, overdue_penalty

PART_RULES = ("job window", "job overlap", "single job")
"""Those that jobs break whatever the rates are."""


class Life(NamedTuple):
    """One part's counters at the N + 1 edges, in their own units."""

    counters: list[LifeCounter]
    values: list[np.ndarray]
    is_renewed: np.ndarray
    """Whether any job has renewed it by each edge."""

    def shares(self, *, as_costed: bool = False) -> np.ndarray:
        """With a row a counter, or one row of 0. Use beyond the limit at the start is not costed."""
        found = [np.zeros(len(self.is_renewed))] if not self.counters else []
        for counter, value in zip(self.counters, self.values, strict=True):
            beyond = max(0, counter.share - 1) if as_costed and counter.kind != "hours" else 0
            found.append(value / counter.limit - np.where(self.is_renewed, 0, beyond))
        return np.array(found)

    def is_overdue(self) -> np.ndarray:
        """At the end of each step. A counter of use cannot pass its limit, but it can start past it."""
        found = np.zeros(len(self.is_renewed), bool)
        for counter, value in zip(self.counters, self.values, strict=True):
            if counter.kind == "hours":
                found |= value > counter.limit + 1e-9
            elif counter.is_past_limit:
                found |= ~self.is_renewed
        return found[1:]


def busy_of(context: Context, starts: np.ndarray) -> np.ndarray:
    """How many jobs of each part last in each step."""
    jobs = zip(context.job_times.values(), starts, strict=True)
    return np.array([times.under_way + lasting(flags, times.steps) for times, flags in jobs])


def implied(context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
    """A part's job stops its machine. Maintenance that no such job explains is the machine's own job."""
    plant, stopped = context.plant, np.zeros(decisions["maintenance"].shape, bool)
    row = {name: j for j, name in enumerate(plant.machines)}
    for part, busy in zip(plant.parts.values(), busy_of(context, decisions["part_start"]), strict=True):
        if not part.while_running:
            stopped[row[part.machine]] |= busy > 0.5
    maintenance = np.maximum(decisions["maintenance"], stopped)
    is_own = (
        ~stopped | (decisions["own_job"] > 0.5) | (rows(context.timetable.booked, context.horizon.steps) > 0)
    )
    return {"maintenance": maintenance, "own_job": np.where(is_own, maintenance, 0)}


def lives(context: Context, series: Arrays, busy: np.ndarray, only: Iterable[str] = ()) -> dict[str, Life]:
    """Of all parts or `only` some, if the jobs last in these steps."""
    plant, step_hours, found = context.plant, context.horizon.step_hours, {}
    row, lasts = {name: j for j, name in enumerate(plant.machines)}, dict(zip(plant.parts, busy, strict=True))
    edges = np.arange(context.horizon.steps + 1)
    renewed_by = renewing(plant)
    for name in only or plant.parts:
        part, jobs = in_state(plant, context.state, name), renewed_by[name]
        units, counters = step_hours * series["rate"][row[part.machine]], counters_of(part)
        use = {
            "hours": np.full(len(units), step_hours),
            "running_hours": step_hours * series["running"][row[part.machine]],
            "units": units,
            "wear": part.wear * units,
        }
        last_reset = np.maximum.accumulate(
            np.where(np.r_[0, sum(lasts[job] for job in jobs)] > 0.5, edges, 0)
        )
        totals = [np.r_[0, use[each.kind].cumsum()] for each in counters]
        values = [
            total - total[last_reset] + np.where(last_reset, 0, each.value)
            for each, total in zip(counters, totals, strict=True)
        ]
        found[name] = Life(counters, values, last_reset > 0)
    return found


def replay(context: Context, series: Arrays, ports: Ports) -> Account:
    plant, steps, times = context.plant, context.horizon.steps, context.job_times
    parts, starts = plant.parts, series["part_start"]
    busy = busy_of(context, starts)
    for part, job, flags, lasts in zip(parts.values(), times.values(), starts, busy, strict=True):
        take_places(ports, part.skill, part.crew_size * lasts, part.crew_size * job.fixed)
        if part.spare:
            ports.draw(goods_at_edge(part.spare), flags, 1)

    life = lives(context, series, busy)
    costed = np.array([each.shares(as_costed=True).max(axis=0) for each in life.values()])
    may_start = np.array([job.may_start for job in times.values()])
    is_past_due = np.array([job.is_past_due for job in times.values()])
    overdue = np.array([each.is_overdue() for each in life.values()])
    late = is_past_due & (starts.cumsum(axis=1) < 0.5)
    # What is overdue even with a job at every chance takes no penalty, as no plan could do better.
    at_best = lives(context, series, busy_of(context, may_start)) if overdue.any() else life
    avoidable = overdue & ~np.array([each.is_overdue() for each in at_best.values()])
    missed_steps = avoidable.sum() + (late & (may_start.cumsum(axis=1) > 0)).sum()

    cost, weight = (field_of(parts, "job_cost") * starts).sum(), plant.weights.maintenance
    value = column(life_value(plant, part) for part in parts.values())
    is_single = column(bool(part.due and not counters_of(part)) for part in parts.values())
    names, own_jobs = list(parts), any(plant.machines[name].restore for name in parts_by_machine(plant))
    return Account(
        series={
            "life_used": np.array([each.shares().max(axis=0) for each in life.values()]),
            "life_costed": costed,
            "part_busy": busy,
            "part_overdue": overdue,
            "part_late": late,
        },
        costs={"maintenance": cost},
        terms={
            "maintenance": (np.maximum(weight * field_of(parts, "job_cost"), LEAST_JOB_COST) * starts).sum(),
            "life": weight * (value * (costed[:, -1:] - costed[:, :1])).sum(),
            "overdue": overdue_penalty(plant) * context.horizon.step_hours * missed_steps,
        },
        excess={
            "job window": Excess(starts - may_start, names=names),
            "job overlap": Excess(busy - 1, names=names),
            "single job": Excess(np.where(is_single * starts, starts.cumsum(axis=1) - 1, 0), names=names),
            "part life": Excess([_past_limit(each, steps) for each in life.values()], names=names),
            "part capacity": Excess(_past_capacity(context, series, life), names=names),
        },
        unused=() if own_jobs else ("own_job",),
    )


def state_at(context: Context, series: Arrays, edge: int) -> dict[str, Any]:
    plant, start, step_hours = context.plant, context.state, context.horizon.step_hours
    fields: dict[str, Any] = {
        "hours_since": {},
        "running_hours_since": {},
        "units_since": {},
        "part_health": {},
    }
    for name, life in lives(context, series, series["part_busy"]).items():
        for counter, values in zip(life.counters, life.values, strict=True):
            value = max(0, float(values[edge]))
            if counter.limit < value <= (1 + TOLERANCE) * counter.limit:
                value = counter.limit
            if counter.kind == "wear":
                fields["part_health"][name] = max(0, 1 - value)
            else:
                fields[f"{counter.kind}_since"][name] = value
    job_hours, done = dict(start.part_job_hours), {}
    for name, starts, busy in zip(plant.parts, series["part_start"], series["part_busy"], strict=True):
        begun = np.flatnonzero(starts[:edge] > 0.5)
        so_far = step_hours * (edge - begun[-1]) if len(begun) else job_hours[name] + step_hours * edge
        if edge:
            job_hours[name] = float(so_far) if busy[edge - 1] else 0
        if name in start.part_done:
            done[name] = start.part_done[name] or bool(len(begun))
    own_hours = dict(start.own_job_hours)
    for name, flags in zip(plant.machines, series["own_job"], strict=True):
        for is_on in flags[:edge] if name in own_hours else ():
            own_hours[name] = own_hours[name] + step_hours if is_on else 0
    return fields | {"part_job_hours": job_hours, "part_done": done, "own_job_hours": own_hours}


def _past_limit(life: Life, steps: int) -> np.ndarray:
    """By what share a counter of use has passed its limit at the end of each step."""
    of_use = [each.kind != "hours" for each in life.counters]
    return life.shares(as_costed=True)[of_use, 1:].max(axis=0) - 1 if any(of_use) else np.zeros(steps)


def _past_capacity(context: Context, series: Arrays, life: dict[str, Life]) -> np.ndarray:
    """As a share of the machine's capacity when new."""
    plant = context.plant
    beyond, machines = np.zeros(series["part_start"].shape), list(plant.machines)
    for p, (name, part) in enumerate(plant.parts.items()):
        if part.wear and part.capacity_loss:
            damage = (1 - part.min_health) * life[name].shares(as_costed=True)[-1, :-1]
            beyond[p] = series["load"][machines.index(part.machine)] + part.capacity_loss * damage - 1
    return beyond
