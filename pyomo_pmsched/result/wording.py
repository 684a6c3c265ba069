"""The sentences and small tables that the summary and the page share."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..components.meter.daily import DailyMeter
from ..components.product.demand import due_times, ordered_units
from ..core.words import counted, listed, number
from ..scenario import Horizon, Scenario
from .schedule import Schedule

Rows = list[list[str]]
"""A table as text, with its headings first."""

_COST_LABELS = {
    "adder": "Energy adder",
    "batch": "Batches",
    "changeover": "Changeovers",
    "stock": "Holding stock",
    "lateness": "Late orders",
    "end_value": "Value of stock",
    "callout": "Call-outs",
    "start_up": "Start-ups",
    "export": "Electricity sold",
    "event": "Events",
    "life": "Life of parts",
    "overdue": "Penalty on overdue parts",
    "moves": "Penalty on moved jobs",
    "shortfall": "Penalty on late orders",
}


def money(value: float) -> str:
    return f"{value:z,.2f}"


def cost_label(name: str) -> str:
    return _COST_LABELS.get(name) or name.replace("_", " ").capitalize()


def period(horizon: Horizon) -> str:
    first, last, minutes = horizon.edges[0], horizon.edges[-1], round(60 * horizon.step_hours)
    step = f"{minutes} min" if minutes % 60 else f"{minutes // 60} h"
    span = f"{first:%a %Y-%m-%d %H:%M} to {last:%a %Y-%m-%d %H:%M}"
    zone = "local clock time" if horizon.clock_time else first.tz
    return f"{span} ({zone}), {counted(horizon.steps, 'step')} of {step}"


def provenance(horizon: Horizon) -> list[str]:
    """A line that keeps made-up prices from passing for a market's."""
    return ["The prices are synthetic: they come from no market."] if horizon.synthetic else []


def verdict(result: Any) -> str:
    """The status, and what it means."""
    if result.status == "infeasible":
        return "Infeasible: no plan keeps all of the plant's limits."
    if result.objective is None:
        why = "it was interrupted" if result.interrupted else "a longer time limit may find one"
        return f"No plan was found, and none was ruled out: {why}."
    figures = [f"objective {money(result.objective)}"]
    if result.energy != "exact" and result.model_objective is not None:
        figures[0] += f" ({money(result.model_objective)} in the {result.energy} model)"
    figures.append("no bound yet" if result.bound is None else f"bound {money(result.bound)}")
    if result.gap is not None:
        figures.append(f"gap {result.gap:.3%}")
    status = "Feasible, interrupted" if result.interrupted and result.status == "feasible" else result.status
    return f"{status.capitalize()}: {', '.join(figures)}."


def caveats(result: Any) -> list[str]:
    """What the verdict's figures are not."""
    if result.replay is None:
        return []
    told, terms, data = [], result.replay.terms(), result.scenario.data
    if result.replay.late_units and terms["shortfall"] >= 0.005:
        told.append(f"Of the objective, {money(terms['shortfall'])} is a penalty on late orders.")
    asked = ["end as the look-ahead calls for"] if "handover" in data else []
    if any(each.promise.is_firm for each in data.get("placed_promises", ())):
        asked.append("keep the promised jobs")
    if asked and result.bound is not None:
        told.append(f"The bound is on the plans of this horizon that {listed(asked)}.")
    return told


def lateness(schedule: Schedule) -> str:
    """What a reader must see before any saving. Empty if nothing is late."""
    missed = zip(schedule.scenario.plant.products, schedule.replay.all_missed.tolist(), strict=True)
    late = sorted(((units, name) for name, units in missed if units >= 0.005), reverse=True)
    if not (schedule.late_units and late):
        return ""
    each = [f"{counted(round(units, 2), 'unit')} of {name}" for units, name in late]
    return f"Late: {listed(each)}."


def effort(result: Any) -> str:
    """The method, and the work that it did."""
    counts = {"subproblem": result.subproblems, "node": result.nodes, "cut": result.cuts}
    parts = [f"{result.seconds:.2f} s", *(counted(count, noun) for noun, count in counts.items() if count)]
    if result.nodes_closed_by_cuts:
        parts.append(f"{counted(result.nodes_closed_by_cuts, 'node')} closed by cuts")
    solvers = " and ".join(dict.fromkeys(filter(None, (result.solver, result.sub_solver))))
    done = "Searched" if result.objective is None else "Solved"
    told = f"{done} by {result.method} on {solvers}, with {result.energy} energy: {', '.join(parts)}."
    if stages := leading_stages(result.stages):
        told += f" {stages}"
    if result.windows:
        told += f" It was planned in {result.windows} overlapping windows."
        if result.bound is not None:
            told += " The bound is for the whole horizon."
    return told


def leading_stages(stages: list[dict[str, Any]]) -> str:
    """Which stages found the plan and proved the bound."""
    found = []
    for figure, noun in (("objective", "plan"), ("bound", "bound")):
        if stages and (last := stages[-1][figure]) is not None:
            name = next(each["name"] for each in stages if each[figure] == last)
            found.append(f'the {noun} is from the stage "{name}"')
    told = ", and ".join(found)
    return told and f"{told[0].upper()}{told[1:]}."


def daily_meters(schedule: Schedule) -> list[DailyMeter]:
    """Those that have anything to measure in this plant."""
    shown = list(schedule.replay.shown())
    return [
        each
        for each in schedule.scenario.components
        if isinstance(each, DailyMeter) and each.series[0] in shown
    ]


def energy_totals(schedule: Schedule) -> dict[str, float]:
    """The kWh that were bought, and those that were generated, stored and sold where the site can."""
    run, plant, hours = schedule.replay, schedule.scenario.plant, schedule.scenario.horizon.step_hours
    kinds = {
        "Bought": ("bought_kw", True),
        "Generated": ("generated_kw", plant.generation),
        "Stored": ("charging_kw", plant.storage),
        "Sold": ("sold_kw", plant.site.export_limit),
    }
    return {word: hours * float(run.series[name].sum()) for word, (name, has) in kinds.items() if has}


def usage(schedule: Schedule) -> list[str]:
    """Energy and peak, and whatever else the plant meters."""
    run, plant = schedule.replay, schedule.scenario.plant

    def limit(most: float | None, unit: str) -> str:
        return "" if most is None else f" (limit {number(most)} {unit})"

    bought, *others = energy_totals(schedule).items()
    parts = [
        f"{number(bought[1], 1)} {'kWh from the grid' if others else 'kWh'}",
        f"peak {number(run.peak_kw, 1)} kW{limit(plant.site.power_limit, 'kW')}",
    ]
    parts += [f"{number(kwh, 1)} kWh {word.lower()}" for word, kwh in others]
    for meter in daily_meters(schedule):
        used = number(run.series[meter.series[0].name].sum(), 1)
        parts.append(f"{used} {meter.amount}{limit(meter.cap(plant), meter.cap_unit)}")
    return parts


def chance(share: float) -> str:
    return f"{100 * share:.2g}%" if 1e-4 <= share < 0.995 else "under 0.01%" if share < 0.5 else "100%"


def risk_lines(result: Any) -> list[str]:
    """A sentence on the machines that are likeliest to be under their floor, where wear is uncertain."""
    if (risk := result.risk) is None:
        return []
    limit, names = result.scenario.plant.maintenance.risk, sorted(risk, key=lambda name: -risk[name])
    shown = [f"{name} {chance(risk[name])}" for name in names if risk[name] >= 1e-4]
    allowed = "maintenance.risk is not set" if limit is None else f"limit {100 * limit:g}%"
    return [f"Chance of being under the floor ({allowed}): {listed(shown) if shown else chance(0)}."]


def job_rows(jobs: pd.DataFrame, horizon: Horizon) -> Rows:
    # Where the clocks change, an hour may occur twice.
    changes = len({edge.utcoffset() for edge in horizon.edges}) > 1
    form = "%a %Y-%m-%d %H:%M" + " %Z" * changes
    columns = {
        "Machine": jobs.machine + np.where(jobs.booked, " (booked)", ""),
        "Start": jobs.start.dt.strftime(form),
        "End": jobs.end.dt.strftime(form),
        **({"Part": jobs.part.fillna("")} if "part" in jobs else {}),
        **({"Crew": jobs.crew.replace("", "none free")} if "crew" in jobs else {}),
        **({"People": map(str, jobs.people)} if "part" in jobs else {}),
        **({"Spare": jobs.spare.fillna("")} if "part" in jobs and jobs.spare.notna().any() else {}),
        "Hours": map(number, jobs.hours),
        "Cost": map(money, jobs.cost),
    }
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def marginal_value_rows(values: pd.DataFrame) -> Rows:
    """Show `marginal_value_note` with them."""
    columns = {"Change": values.change, "Worth": map(money, values.value)}
    if values.fewer_late_units.any():
        columns["Fewer units late"] = map(number, values.fewer_late_units)
    if values.fewer_late_unit_hours.any():
        columns["Fewer unit-hours late"] = map(number, values.fewer_late_unit_hours)
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def marginal_value_note(result: Any) -> str:
    """What the marginal values are, and what they are counted in."""
    unit = result.scenario.horizon.currency or "money"
    if not is_plain_money(result):
        unit = "units of the objective"
    if result.late_units:
        unit += ", without the penalty on late orders"
    if "demand_charge" in result.costs:
        unit += ", with any change in the monthly demand charge"
    return f"These are local estimates for this horizon, in {unit}. Plan again to value a larger change."


def is_plain_money(result: Any) -> bool:
    """Whether the objective is the costs, but for the value of health and stock, and the penalties."""
    rest = (
        result.objective - result.terms["health"] - result.terms["shortfall"] - result.terms.get("moves", 0)
    )
    rest -= result.terms.get("end_value", 0)
    return math.isclose(
        rest, result.costs["total"], rel_tol=1e-6, abs_tol=1e-4 + 1e-9 * abs(result.objective)
    )


def amount(value: float, horizon: Horizon) -> str:
    """Money, with its currency where that is known."""
    return f"{money(value)} {horizon.currency or ''}".rstrip()


def shipment_rows(schedule: Schedule) -> Rows:
    """The products with the most late units come first."""
    run, due = (
        schedule.replay,
        dict(zip(schedule.scenario.plant.products, ordered_units(schedule.scenario), strict=True)),
    )
    figures = zip(due.items(), run.shipped.sum(axis=1), run.all_missed, run.late[:, -1], strict=True)
    rows = [(name, (units[-1], shipped, late, owed)) for (name, units), shipped, late, owed in figures]
    rows.sort(key=lambda row: -round(row[1][2], 2))
    headings = ["Product", "Ordered", "Shipped", "Late", "Still owed"]
    return [headings, *([name, *map(number, units)] for name, units in rows)]


def orders_left_out(scenario: Scenario) -> str:
    """A sentence on the dated orders that fall due outside the horizon, if any do."""
    edges = scenario.horizon.edges
    dues = due_times(scenario.plant.orders, scenario.horizon)
    counts = {
        "by its start": int((dues <= edges[0]).sum()),
        "after its end": int((dues > edges[-1]).sum()),
    }
    parts = [f"{counted(count, 'order')} due {when}" for when, count in counts.items() if count]
    return f"Not in this plan: {' and '.join(parts)}." if parts else ""
