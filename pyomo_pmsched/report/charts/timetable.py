"""What each machine does in each step, under the price."""

from collections.abc import Sequence

import numpy as np

from ...components.machine.tasks import by_step, machines_as_run, recipe_numbers
from ...result.schedule import Schedule
from .chart import BLUE, GREEN, INK, ORANGE, Chart, Lanes, Mark, Panel, rows_of

_MOST_STARTS = 1000
"""More marks than this would hide the rates."""
_IDLE_SHARE = 1e-3
"""A rate under this share of capacity is drawn as idle, unless the machine has modes and runs."""


def timetable(schedule: Schedule, names: Sequence[str] | None = None) -> Chart:
    """All the machines, or those named."""
    times = schedule.scenario.timetable
    own = [may & ~times.booked[name] for name, may in times.may_maintain.items()]
    window = np.any([*own, *(may & ~times.must_stop[name] for name, may in times.may_stop.items())], axis=0)
    shaded = [] if window.all() or not window.any() else [Mark("shade", "Maintenance window", GREEN, window)]
    description, horizon = "The timetable of the machines, under the price", schedule.scenario.horizon
    return Chart(description, [price(schedule, *shaded)], horizon, inches=1.15, lanes=_lanes(schedule, names))


def price(schedule: Schedule, *behind: Mark) -> Panel:
    horizon = schedule.scenario.horizon
    title = f"Price, {horizon.currency} per MWh" if horizon.currency else "Price per MWh"
    return Panel(title, [*behind, Mark("steps", "Price", INK, horizon.price_per_mwh, in_legend=False)])


def overview(schedule: Schedule) -> Chart:
    """How many machines run and are maintained, for a plant whose timetable takes several pages."""
    modes = _lanes(schedule, None).modes
    counts = {
        "Machines running": (BLUE, modes["Running"]),
        "Under maintenance": (ORANGE, schedule.replay.maintenance > 0.5),
    }
    panels = [
        Panel(label, [Mark("area", label, colour, flags.sum(axis=0), in_legend=False)], from_zero=True)
        for label, (colour, flags) in counts.items()
    ]
    description = "The number of machines that run, under the price"
    return Chart(description, [price(schedule), *panels], schedule.scenario.horizon, inches=1)


def _lanes(schedule: Schedule, names: Sequence[str] | None) -> Lanes:
    run, scenario = schedule.replay, schedule.scenario
    known, times = machines_as_run(scenario.plant), scenario.timetable
    chosen = rows_of(known, list(known) if names is None else names)
    rows, machines = list(chosen.values()), [known[name] for name in chosen]
    top_rate = by_step(scenario, run.series, "top_rate")
    share = (run.rate / top_rate)[rows].clip(0, 1)
    recipe, changing_to = (run.series.get(name, 0 * run.rate)[rows] for name in ("recipe", "changing_to"))
    may_run, booked = (np.array([table[name] for name in chosen]) for table in (times.may_run, times.booked))
    maintained = run.maintenance[rows] > 0.5
    first_that_holds = {
        "Booked": maintained & booked,
        "Maintenance": maintained,
        "Changeover": changing_to > 0,
        "Running": (share >= _IDLE_SHARE) | (run.running[rows] > 0),
        "Out of service": ~np.array([times.in_service[name] for name in chosen]),
        "Off shift": ~may_run,
        "Standby": may_run & [[bool(machine.standby_power)] for machine in machines],
    }
    mode = np.select(list(first_that_holds.values()), list(range(len(first_that_holds))), -1)
    modes = {label: mode == place for place, label in enumerate(first_that_holds)}
    starts = run.starts[rows] > 0
    for batch in schedule.runs.itertuples():
        if batch.machine in chosen and scenario.plant.recipes[batch.recipe].batch_hours:
            starts[rows.index(chosen[batch.machine]), scenario.horizon.edges.get_loc(batch.start)] = True
    starts &= starts.sum() <= _MOST_STARTS
    recipes = {name: (recipe == at) & modes["Running"] for name, at in recipe_numbers(scenario.plant).items()}
    return Lanes(list(chosen), modes, run.rate[rows], share, starts, run.health[rows], recipes)
