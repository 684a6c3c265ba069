"""What a plant may have, but is unlikely to be meant."""

import calendar
from collections.abc import Iterator
from datetime import datetime

from ...components.machine.fields import Machine
from ...components.machine.replay import health_lost
from ...components.machine.tasks import machines_as_run
from ...components.meter.fields import ALL_YEAR
from ...components.power_files import base_load_by_hour, generation_by_hour
from ...components.registry import components_of
from ...core.faults import Fault
from ...core.times import parse_span
from ..consistency import Links
from ..plant import Plant
from .week import WHOLE_WEEK, Week, first_minute, longest_hours, minutes_in


def unlikely_settings(plant: Plant, week: Week) -> Iterator[Fault]:
    """Each warning, with its place."""
    links = Links(plant)
    reached, shipped = links.able_to_run(plant), set(links.ships.values())
    longest = {minutes: longest_hours(minutes) for minutes in set(week.may_maintain.values())}
    for name in plant.recipes:
        if name not in reached:
            yield Fault("recipes", name, "", "no material can reach it, so it never runs")
    for name, machine in machines_as_run(plant).items():
        if name in links.draws and name not in reached:
            yield Fault("machines", name, "", "no material can reach it, so it never runs")
        if len(shipped.intersection(machine.outputs)) > 1 and set(machine.outputs.values()) == {1}:
            cause = "it makes all of these at once; if it makes one product at a time, give it recipes"
            yield Fault("machines", name, "outputs", cause)
        if not week.may_run[name]:
            yield Fault("machines", name, "shifts", "its shifts and days off leave it no hour to run")
        for field, cause in _machine(machine, longest[week.may_maintain[name]], week.may_run[name]):
            yield Fault("machines", name, field, cause)
    filled, drawn = links.filled, links.emptied
    for name, buffer in plant.buffers.items():
        if name not in filled:
            cause = f"nothing fills it, so its {buffer.level - buffer.minimum:g} units are all that there is"
            yield Fault("buffers", name, "", cause)
        if buffer.capacity is not None and name not in drawn:
            cause = "nothing empties it, so its machines stop when it is full; leave `capacity` out for scrap"
            yield Fault("buffers", name, "", cause)
        if buffer.capacity is not None and buffer.target > buffer.capacity:
            cause = f"{buffer.target:g} is more than the capacity, {buffer.capacity:g}"
            yield Fault("buffers", name, "target", cause)
    yield from _settings(plant, week)
    for component in components_of(plant):
        yield from component.warnings(plant)


def _machine(machine: Machine, longest_job_hours: float, may_run: int) -> Iterator[tuple[str, str]]:
    wears = machine.wear or machine.has_other_wear
    if wears and not machine.restore:
        losses = {
            "units": health_lost(machine, 1),
            "hours": machine.wear_per_hour,
            "starts": machine.wear_per_start,
        }
        spare = max(0, machine.health - machine.min_health)
        life = " or ".join(f"{spare / loss:,.0f} {what}" for what, loss in losses.items() if loss)
        yield "restore", f"is 0, so maintenance does nothing and it is worn out after {life}"
    elif wears and not longest_job_hours:
        yield "", "no crew that can maintain it works inside the maintenance window"
    if machine.min_duration > longest_job_hours > 0:
        yield "min_duration", f"no job fits, since the longest opening has {longest_job_hours:g} hours"
    if machine.min_up_time and machine.min_up_time > (shift_hours := longest_hours(may_run)) > 0:
        yield "min_up_time", f"no run fits, since its longest shift has {shift_hours:g} hours"
    if machine.rate > machine.capacity:
        yield "rate", f"{machine.rate:g} is more than the capacity, {machine.capacity:g}"
    if clash := _first_clash(machine.booked, machine.out_of_service):
        yield "booked", f"the job {clash!r} falls in a time when the machine is out of service"


def _first_clash(jobs: tuple[str, ...], outages: tuple[str, ...]) -> str | None:
    """A job that overlaps an outage, by the clock."""
    spans = sorted(
        (start.replace(tzinfo=None), end.replace(tzinfo=None), is_job, text)
        for is_job, texts in ((True, jobs), (False, outages))
        for text, (start, end) in zip(texts, map(parse_span, texts), strict=True)
    )
    latest = dict.fromkeys((True, False), (datetime.min, ""))
    for start, end, is_job, text in spans:
        other_end, other = latest[not is_job]
        if start < other_end:
            return text if is_job else other
        latest[is_job] = max(latest[is_job], (end, text))
    return None


def _settings(plant: Plant, week: Week) -> Iterator[Fault]:
    if plant.crews and plant.maintenance.crews != 1:
        yield Fault("maintenance", "", "crews", "has no effect, since the named crews take its place")
    for name, crew in plant.crews.items():
        if not minutes_in(crew.hours) & week.window:
            yield Fault("crews", name, "hours", "lie wholly outside the maintenance window")
    unpriced = dict.fromkeys(ALL_YEAR, WHOLE_WEEK)
    for number, period in enumerate(plant.tariff.time_of_use, 1):
        if not any(minutes_in(period.hours) & unpriced[month] for month in period.months):
            yield Fault("tariff.time_of_use", str(number), "", "is never used; earlier rows cover its hours")
        for month in period.months:
            unpriced[month] &= ~minutes_in(period.hours)
    if plant.tariff.time_of_use and (month := next(filter(unpriced.get, unpriced), 0)):
        season = f" in {calendar.month_name[month]}" * (len(set(unpriced.values())) > 1)
        yield Fault("tariff", "", "time_of_use", f"has no price for {first_minute(unpriced[month])}{season}")
    own_kw = generation_by_hour(plant) + sum(store.power for store in plant.storage.values())
    limit_kw, base_kw = plant.site.power_limit, max(base_load_by_hour(plant) - own_kw)
    if limit_kw is not None and base_kw > limit_kw:
        beyond = " more than the site can supply" if own_kw.any() else ""
        cause = f"the base load alone reaches {base_kw:g} kW{beyond}, so no plan keeps to {limit_kw:g} kW"
        yield Fault("site", "", "power_limit", cause)
