"""What a sound plant can do, before any price is known."""

import math
from collections.abc import Iterator
from statistics import fmean

from ...components.machine.replay import hours_to_regain
from ...components.part.outlook import crew_hours_a_day
from ...components.product.demand import nominal_demand
from ...core.faults import Fault
from ..plant import Plant, require_plant
from .flow import Flow, Terms
from .result import CrewHours, PlantCheck, Throughput, figure, listed
from .warnings import unlikely_settings
from .week import Week, busiest_day_hours

__all__ = ["PlantCheck", "check_plant"]


def check_plant(plant: Plant) -> PlantCheck:
    """Find the bottleneck, the most that can be shipped a day, and the maintenance that the demand takes."""
    require_plant(plant)
    week, demand = Week(plant), nominal_demand(plant)
    whole = Flow(plant, week, [*plant.machines, *plant.products])
    wanted: Terms = {name: units for name, units in demand.items() if units}
    products = _throughput(plant, week, demand)
    multiple, bottleneck = (
        whole.most(wanted)
        if wanted
        else (
            None,
            tuple(dict.fromkeys(name for product in products.values() for name in product.bottleneck)),
        )
    )
    upkeep, for_parts = whole.least_upkeep(wanted), crew_hours_a_day(plant)

    def crew_hours(skill: str | None) -> CrewHours:
        needed = sum(hours for name, hours in upkeep.items() if skill in (None, plant.machines[name].skill))
        needed += sum(hours for theirs, hours in for_parts.items() if skill in (None, theirs))
        return CrewHours(_tidy(needed), _tidy(week.crew_hours_a_day(skill)))

    skills = dict.fromkeys(
        each.skill for each in (*plant.machines.values(), *plant.parts.values()) if each.skill
    )
    all_crews, by_skill = crew_hours(None), {skill: crew_hours(skill) for skill in skills}
    lacking = {
        name: lack for name, lack in whole.least_repairs(_first_day(plant, wanted)).items() if lack > 1e-7
    }
    due_hours = {
        name: _job_hours(plant, name, lack) for name, lack in lacking.items() if plant.machines[name].restore
    }

    warnings = []
    if multiple is not None and multiple < 1 - 1e-6:
        warnings.append(f"the demand cannot be met day after day; the limit is {listed(bottleneck, 8)}")
    elif short := [name for name, p in products.items() if p.most_at_present_health < p.demand]:
        warnings.append(f"the machines are too worn at present to meet the demand for {listed(short, 8)}")
    for skill, hours in [("", all_crews), *by_skill.items()]:
        if hours.needed > hours.available:
            warnings.append(
                f"the crews{f' with the skill {skill}' * bool(skill)} cannot keep up with the wear"
            )
    warnings += map(str, [*_overdue(plant, week, lacking, due_hours), *unlikely_settings(plant, week)])
    return PlantCheck(
        machines=len(plant.machines),
        buffers=len(plant.buffers),
        products=products,
        bottleneck=bottleneck,
        demand_multiple=None if multiple is None else _tidy(multiple),
        maintenance_hours=all_crews,
        maintenance_hours_by_skill=by_skill,
        due_hours=due_hours,
        warnings=tuple(warnings),
    )


def _first_day(plant: Plant, wanted: Terms) -> Terms:
    """The demand, with the first entry of a list in place of its mean."""
    units = dict(wanted)
    for name, product in plant.products.items():
        if isinstance(product.daily_demand, tuple) and name in units:
            units[name] += product.daily_demand[0] - fmean(product.daily_demand)
    return units


def _throughput(plant: Plant, week: Week, demand: dict[str, float]) -> dict[str, Throughput]:
    import networkx as nx

    position = {
        name: at for at, name in enumerate([*plant.machines, *plant.buffers, *plant.products, *plant.recipes])
    }
    found = {}
    for line in nx.weakly_connected_components(plant.to_graph()):
        nodes = sorted(line, key=lambda name: position[name])
        as_new, at_present = Flow(plant, week, nodes), Flow(plant, week, nodes, as_new=False)
        for name in as_new.products:
            most, bottleneck = as_new.most({name: 1})
            now, _ = at_present.most({name: 1}, name_limits=False)
            found[name] = Throughput(_tidy(demand[name]), _tidy(most), _tidy(now), bottleneck)
    return {name: found[name] for name in plant.products}


def _job_hours(plant: Plant, name: str, lack: float) -> float:
    """The shortest job, in whole slots, that makes up this lack of health."""
    machine, slot = plant.machines[name], plant.maintenance.slot
    slots = min(max(hours_to_regain(machine, lack), machine.min_duration) / slot, 1e12)
    return _tidy(slot * max(1, math.ceil(slots - 1e-6)))


def _overdue(
    plant: Plant, week: Week, lacking: dict[str, float], due_hours: dict[str, float]
) -> Iterator[Fault]:
    for name in lacking:
        open_hours = busiest_day_hours(week.may_maintain[name])
        if name not in due_hours:
            yield Fault("machines", name, "", "it ends the first day below its floor, and cannot be restored")
        elif due_hours[name] > open_hours:
            cause = f"it needs {figure(due_hours[name])} hours of maintenance on the first day"
            yield Fault("machines", name, "", f"{cause}, and no day has more than {figure(open_hours)}")
    if sum(due_hours.values()) > (crew_hours := week.busiest_day_crew_hours()) and len(due_hours) > 1:
        cause = f"the machines that are due need {figure(sum(due_hours.values()))} hours on the first day"
        yield Fault("", "", "", f"{cause}, and the crews have at most {figure(crew_hours)}")


def _tidy(number: float) -> float:
    """Without the solver's rounding noise."""
    return float(f"{min(number, 1e300):.9g}") + 0.0
