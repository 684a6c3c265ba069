"""Each limit in the plant's words."""

from collections.abc import Sequence

import numpy as np

from ..result.wording import counted, number
from ..scenario import Scenario
from .limits import Limit
from .plant_limits import steps_to_floor

MOST_NAMED = 6
_ADDED = {
    "constraint": "the added constraint",
    "disjunction": "the added disjunction",
    "logic": "the added logic",
    "fixed": "the fixed value of",
    "bounds": "the bounds set on",
}


def sentences(scenario: Scenario, limits: Sequence[Limit]) -> list[str]:
    """A clause for each of these limits, which act together. Many of one kind are cut short."""
    groups: dict[tuple[str, str], list[Limit]] = {}
    for limit in limits:
        groups.setdefault((limit.kind, limit.subject * (limit.kind in _ADDED)), []).append(limit)
    clauses = []
    for (kind, _), group in groups.items():
        if kind in _ADDED:
            clauses.append(f"{_ADDED[kind]} {listed([str(limit.at) for limit in group])}")
            continue
        clauses += [_sentence(scenario, limit, limits) for limit in group[:MOST_NAMED]]
        if rest := list(dict.fromkeys(limit.subject for limit in group[MOST_NAMED:])):
            clauses.append(f"likewise for {listed(rest)}")
    return clauses


def _sentence(scenario: Scenario, limit: Limit, among: Sequence[Limit]) -> str:
    plant, name = scenario.plant, limit.subject
    match limit.kind:
        case "floor":
            return _floor(scenario, name, int(limit.at or 0))
        case "crews":
            return _crews(scenario, name, among)
        case "slot":
            return f"maintenance comes in whole slots of {counted(plant.maintenance.slot, 'hour')}"
        case "lead time":
            step = counted(scenario.horizon.step_hours, "hour")
            return f"the lead time, as goods wait a step of {step} in each buffer on their way"
        case "stock" | "minimum" | "room":
            return _buffer(scenario, limit)
        case "power limit":
            return _power_limit(scenario)
        case "cap":
            return _cap(scenario, name, int(limit.at or 0))
    return _machine(scenario, limit)


def listed(names: Sequence[str]) -> str:
    shown = [*names[:MOST_NAMED], *[f"{len(names) - MOST_NAMED:,} more"] * (len(names) > MOST_NAMED)]
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))


def moment(scenario: Scenario, edge: int) -> str:
    horizon = scenario.horizon
    time, one_day = horizon.edges[edge], horizon.day[-2] == 0
    if edge and (time.hour, time.minute) == (0, 0):
        return "midnight" if one_day else f"the end of {horizon.edges[edge - 1]:%a %Y-%m-%d}"
    return f"{time:%H:%M}" if one_day else f"{time:%a %Y-%m-%d %H:%M}"


def _hours(scenario: Scenario, steps: float) -> str:
    return counted(steps * scenario.horizon.step_hours, "hour")


def _floor(scenario: Scenario, name: str, edge: int) -> str:
    machine, when = scenario.plant.machines[name], moment(scenario, edge)
    needed, open_steps = steps_to_floor(scenario, name), scenario.timetable.may_maintain[name][:edge].sum()
    floor = f"its floor of {number(machine.min_health, 4)}"
    if not needed:
        keep = f"{name} must keep {floor} at {when}"
        if not machine.restore:
            return f"{keep}, and maintenance restores nothing"
        return f"{keep}, with {_hours(scenario, open_steps)} open for its maintenance"
    if not machine.restore:
        health = number(scenario.state.health[name], 4)
        return f"{name} starts at {health}, below {floor}, and maintenance restores nothing"
    need = f"{name} needs {_hours(scenario, needed)} of maintenance to reach its floor by {when}"
    if needed <= open_steps:
        return need
    closed = f"{need}, and the window has {number(open_steps * scenario.horizon.step_hours)}"
    if machine.out_of_service:
        return f"{closed} with it in service and a crew on duty"
    by_hour = scenario.plant.crews or not np.all(scenario.plant.maintenance.crews)
    return f"{closed} with a crew on duty for it" if by_hour else closed


def _crews(scenario: Scenario, label: str, among: Sequence[Limit]) -> str:
    limit, times = scenario.timetable.crew_limits[label], scenario.timetable
    crews = "the crews" if label == "all" else f"the crews with the {label.replace(' + ', ' or ')}"
    floors = [each for each in among if each.kind == "floor" and each.subject in limit.machines]
    at_a_time = f"{crews} do at most {counted(limit.jobs.max(), 'job')} at a time"
    if not floors:
        return at_a_time
    edge = max(int(floor.at or 0) for floor in floors)
    machines = {each.subject for each in among} & set(limit.machines)
    steps = np.minimum(limit.jobs, sum(times.may_maintain[name].astype(int) for name in machines))[
        :edge
    ].sum()
    return f"{at_a_time}, which gives these machines {_hours(scenario, steps)} by {moment(scenario, edge)}"


def _machine(scenario: Scenario, limit: Limit) -> str:
    name, times = limit.subject, scenario.timetable
    machine = scenario.plant.machines[name]
    match limit.kind:
        case "capacity":
            now = machine.capacity * (1 - machine.capacity_loss * (1 - scenario.state.health[name]))
            as_new = f" at its present health ({number(machine.capacity)} as new)" * (now < machine.capacity)
            return f"{name} processes at most {counted(now, 'unit')} an hour{as_new}"
        case "worn out":
            return f"{name} wears out"
        case "stops":
            return f"{name} stands still while it is maintained"
        case "min_rate":
            return f"{name} is idle or runs at {counted(machine.min_rate, 'unit')} an hour or more"
        case "min_duration":
            hours = counted(machine.min_duration, "hour")
            return f"a job on {name} lasts at least {hours}, unbroken and within the plan"
        case "booked":
            booked = times.booked[name]
            if booked[0] and scenario.state.job_hours[name]:
                return (
                    f"{name} has a job under way, and {_hours(scenario, booked.sum())} of fixed maintenance"
                )
            first = moment(scenario, int(booked.argmax()))
            return f"{name} is booked for {_hours(scenario, booked.sum())} of maintenance from {first}"
        case "out_of_service":
            return f"{name} is out of service ({listed(machine.out_of_service)})"
    return f"the shifts and days off leave {name} {_hours(scenario, times.may_run[name].sum())} to run"


def _buffer(scenario: Scenario, limit: Limit) -> str:
    name = limit.subject
    buffer, level = scenario.plant.buffers[name], scenario.state.level[name]
    if limit.kind == "stock":
        return f"nothing fills {name}, which starts with {counted(level, 'unit')}"
    if limit.kind == "minimum":
        return f"{name} must hold at least {counted(buffer.minimum, 'unit')}, and starts with {number(level)}"
    over = f", and starts with {number(level)}" * (level > (buffer.capacity or 0))
    return f"{name} holds at most {counted(buffer.capacity or 0, 'unit')}{over}"


def _power_limit(scenario: Scenario) -> str:
    most, base = scenario.plant.site.power_limit or 0, scenario.base_load_kw
    limit = f"the power limit is {number(most)} kW"
    if base.max() > most:
        k = int((base > most).argmax())
        return f"{limit}, and the base load alone is {number(base[k])} kW at {moment(scenario, k)}"
    return f"{limit}, of which the base load takes up to {number(base.max())}" if base.any() else limit


def _cap(scenario: Scenario, meter: str, period: int) -> str:
    state, horizon = scenario.state, scenario.horizon
    cap, used, unit = {
        "carbon": (scenario.plant.carbon.cap, state.carbon_today_kg, "kg"),
        "water": (scenario.plant.water.cap, state.water_today_litres, "litres"),
    }[meter]
    steps, allowed = scenario.daily_allowance(cap, used)[period]
    day = f" on {horizon.edges[steps[0]]:%a %Y-%m-%d}" * bool(horizon.day[-2])
    text = f"the {meter} cap {'is' if allowed == cap else 'leaves'} {number(allowed)} {unit}{day}"
    base = horizon.step_hours * scenario.base_load_kw[steps] @ scenario.carbon_kg_per_kwh[steps]
    if meter == "carbon" and base:
        return f"{text}, and the base load {'alone ' * int(base > allowed)}emits {number(base)}"
    return text
