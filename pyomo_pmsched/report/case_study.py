"""Table I and figures 4 to 8 of Li, Pangborn and Kovalenko (arXiv:2603.14060), from a simulation."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..components.product.demand import ordered_units
from ..files import write_whole
from ..result.schedule import Schedule
from .charts.chart import BLUE, DASHES, GREEN, INK, ORANGE, RED, Chart, Mark, Panel
from .folder import AnyPath
from .images import saved
from .plots.drawing import figure_of
from .tables import as_csv

if TYPE_CHECKING:
    from ..control import Simulation

BASELINE = "baseline"
BASELINE_JOBS = {"material_prep": "09:00-10:00", "final_test": "09:00-10:00"}
"""Machines 1 and 7, for an hour a day. The paper does not say at which hour."""
FILES = ("table-1.csv", "daily-plans.csv", *(f"figure-{number}.png" for number in range(4, 9)))
_FAINT_ALPHA = "40"
_ROWS = {  # With the paper's own baseline and proposed figures.
    "energy_cost": (1232.91, 1166.62),
    "maintenance_cost": (2000, 1300),
    "total_cost": (3232.91, 2466.62),
    "energy_cost_per_unit": (16.44, 15.55),
    "mean_health": (0.87, 0.90),
    "maintenance_hours": (20, 13),
    "energy_kwh": (np.nan, np.nan),
    "late_units": (np.nan, np.nan),
    "adjusted_objective": (np.nan, np.nan),
}


def table_one(run: "Simulation") -> pd.DataFrame:
    """The published figures, each policy's, and its change from the baseline in per cent."""
    published = pd.DataFrame(_ROWS, ["published baseline", "published proposed"]).T
    own = run.table.loc[list(_ROWS)]
    baseline = own[BASELINE].where(own[BASELINE].abs() > 0.005)
    change = 100 * own.drop(columns=BASELINE).sub(baseline, axis=0).div(baseline.abs(), axis=0)
    return pd.concat([published, own, change.add_suffix(" %")], axis=1).rename_axis("figure")


def daily_plans(run: "Simulation") -> pd.DataFrame:
    """The seconds and the proven gap of each plan that was optimised."""
    plans = [each.plans.assign(policy=name) for name, each in run.policies.items() if name != BASELINE]
    return pd.concat(plans)[["policy", "seconds", "gap"]].rename_axis("time")


def write_case_study(run: "Simulation", folder: AnyPath) -> None:
    root = Path(folder).expanduser()
    write_whole(root / "table-1.csv", as_csv(table_one(run)))
    write_whole(root / "daily-plans.csv", as_csv(daily_plans(run)))
    for number, chart in figures(run.policies).items():
        saved(figure_of(chart), root / f"figure-{number}.png")


def figures(policies: Mapping[str, Schedule]) -> dict[int, Chart]:
    """By the paper's numbers. The first policy is the baseline, and the others are proposed."""
    baseline, *proposed = policies
    return {
        4: _rates(policies, [baseline]),
        5: _rates(policies, proposed),
        6: _intensity(policies),
        7: _health(policies),
        8: _deliveries(policies),
    }


def _styled(policies: Mapping[str, Schedule]) -> Iterator[tuple[str, Schedule, str, str]]:
    for (name, schedule), colour, dashes in zip(
        policies.items(), cycle((ORANGE, BLUE, GREEN)), cycle(DASHES)
    ):
        yield name, schedule, colour, dashes


def _price(schedule: Schedule) -> Panel:
    price = Mark("steps", "Price", INK, schedule.price.to_numpy(), in_legend=False)
    return Panel("Real-time price, per MWh", [price])


def _jobs(name: str, colour: str, flags: np.ndarray, low: float, high: float) -> Mark:
    steps = np.flatnonzero(flags)
    return Mark("stems", f"{name}: job", colour, np.full(len(steps), high), steps + 0.5, low)


def _rates(policies: Mapping[str, Schedule], chosen: list[str]) -> Chart:
    """The policies that are not chosen are faint. A stroke above the rates marks each hour of a job."""
    first, panels = next(iter(policies.values())), []
    for row, machine in enumerate(first.scenario.plant.machines):
        top, marks = max(1, *(each.replay.rate[row].max() for each in policies.values())), []
        for name, schedule, colour, dashes in _styled(policies):
            run = schedule.replay
            tint = colour if name in chosen else colour + _FAINT_ALPHA
            marks.append(Mark("steps", name, tint, run.rate[row], dashes=dashes))
            if name in chosen and run.maintenance[row].any():
                marks.append(_jobs(name, colour, run.maintenance[row], 1.08 * top, 1.28 * top))
        panels.append(Panel(f"{row + 1}. {machine}: units an hour", marks, (0, 1.3 * top)))
    return Chart(
        "Machine schedules", [*panels, _price(first)], first.scenario.horizon, inches=1.1, most_columns=2
    )


def _intensity(policies: Mapping[str, Schedule]) -> Chart:
    first, panels = next(iter(policies.values())), []
    top = max(1, *(each.replay.rate.sum(axis=0).max() for each in policies.values()))
    for name, schedule, colour, _ in _styled(policies):
        run = schedule.replay
        marks = [
            Mark("shade", "A machine is maintained", RED, run.maintenance.any(axis=0)),
            Mark("steps", name, colour, run.rate.sum(axis=0)),
        ]
        panels.append(Panel(f"{name}: sum of all rates, units an hour", marks, (0, 1.08 * top)))
    return Chart(
        "System intensity", [*panels, _price(first)], first.scenario.horizon, inches=1.1, most_columns=1
    )


def _health(policies: Mapping[str, Schedule]) -> Chart:
    scenario, panels = next(iter(policies.values())).scenario, []
    for row, (machine, fields) in enumerate(scenario.plant.machines.items()):
        marks = [
            Mark("line", name, colour, schedule.replay.health[row], dashes=dashes)
            for name, schedule, colour, dashes in _styled(policies)
        ]
        floor = Mark("level", "Floor", RED, fields.min_health, dashes="dotted")
        panels.append(Panel(f"{row + 1}. {machine}: health", [*marks, floor]))
    return Chart("Machine health", panels, scenario.horizon, inches=1.1, most_columns=2)


def _deliveries(policies: Mapping[str, Schedule]) -> Chart:
    scenario = next(iter(policies.values())).scenario
    due = np.r_[0, ordered_units(scenario).sum(axis=0)]
    marks = [Mark("steps", "Units due", INK, due, np.arange(len(due)), dashes="dotted")]
    marks += [
        Mark("line", name, colour, np.r_[0, schedule.replay.shipped.sum(axis=0).cumsum()], dashes=dashes)
        for name, schedule, colour, dashes in _styled(policies)
    ]
    return Chart(
        "Deliveries", [Panel("Units shipped so far", marks, (0, 1.04 * due[-1]))], scenario.horizon, inches=3
    )
