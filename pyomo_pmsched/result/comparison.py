"""Two results, or two simulations, side by side."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.words import listed, number
from ..scenario import Scenario
from . import wording
from .result import Result
from .simulation_file import StoredSimulation
from .summary import aligned, first_rows, paragraphs, wrapped
from .worth import left_figures

_LABELS = {
    "objective": "Objective",
    "gap_percent": "Gap, %",
    "health_used": "Health used up",
    "stock_left": "Stock gained",
    "charge_left": "Charge gained",
    "adjusted_cost": "Total, with those changes",
    "energy_kwh": "Energy bought, kWh",
    "peak_kw": "Peak, kW",
    "carbon_kg": "CO2, kg",
    "water_litres": "Water, l",
    "shipped_units": "Units shipped, of any product",
    "late_units": "Units late",
    "jobs": "Jobs",
    "maintenance_hours": "Maintenance, h",
    "demand_charge_cost": "Demand charge, once a billing period",
    "lateness_penalty": "Its penalty on late orders",
    "cost_per_unit": "Total per unit",
}
_DERIVED = ("health_value", "handover", "promises")
_AMONG_POLICIES = ("share_of_saving", "proven_share", "bound", "objective", "adjusted_objective")
"""Figures of a simulation that rank its own policies, and say nothing of another plant."""


def compare(a: Result, b: Result, names: tuple[str, str] = ("A", "B")) -> dict[str, Any]:
    """The object that `pmsched compare --json` prints. Each difference is B less A."""
    for result, name in zip((a, b), names, strict=True):
        if result.replay is None:
            raise InputError(f"{name} has no plan to compare: its status is {result.status}")
    record = _side_by_side(_figures(a), _figures(b), names)
    for side, result in zip("ab", (a, b), strict=True):
        record[side]["status"] = result.status
    jobs = {"jobs_only_in_a": _own_jobs(a, b), "jobs_only_in_b": _own_jobs(b, a)}
    return record | jobs | {"warnings": list(_warnings(a.scenario, b.scenario))}


def compare_simulations(
    a: StoredSimulation, b: StoredSimulation, names: tuple[str, str], policy: str | None = None
) -> dict[str, Any]:
    """As `compare`, for one policy that both ran: by default `optimal`, or else the first."""
    shared = [name for name in a.figures if name in b.figures]
    policy = policy or min(shared, key=lambda name: name != "optimal", default=None)
    if policy not in shared:
        ran = (listed(list(each.figures) or ["none"]) for each in (a, b))
        raise InputError("choose a policy that both ran: A has {}, and B has {}".format(*ran))
    first, second = (
        {name: value for name, value in each.figures[policy].items() if name not in _AMONG_POLICIES}
        for each in (a, b)
    )
    record = _side_by_side(first, second, names)
    return record | {"policy": policy, "warnings": list(_warnings(a.scenario, b.scenario))}


def _side_by_side(first: dict[str, Any], second: dict[str, Any], names: tuple[str, str]) -> dict[str, Any]:
    # A charge that one plant lacks is 0 there. The longer list has the order in which to show them.
    keys = [*max(first, second, key=len), *first, *second]
    first, second = (
        {key: each.get(key, None if key == "gap_percent" else 0.0) for key in keys}
        for each in (first, second)
    )
    return {
        "a": {"name": names[0], **first},
        "b": {"name": names[1], **second},
        "difference": {
            key: None if first[key] is None or second[key] is None else second[key] - first[key]
            for key in first
        },
    }


def comparison_summary(record: dict[str, Any]) -> str:
    """What `compare` gave, as text for a terminal."""
    a, b, difference = record["a"], record["b"], record["difference"]
    rows = [["", "A", "B", "B - A"]]
    if "policy" in record:
        rows.append(["Policy", record["policy"], record["policy"], ""])
    else:
        rows.append(["Status", a["status"], b["status"], ""])
    for key, change in difference.items():
        if max(abs(a[key] or 0), abs(b[key] or 0)) >= 5e-4 or key in ("total_cost", "late_units"):
            cells = [_cell(key, value) for value in (a[key], b[key], change)]
            if cells[2][0] != "-" and cells[2].strip("0.,"):
                cells[2] = f"+{cells[2]}"
            rows.append([_LABELS.get(key) or wording.cost_label(key.removesuffix("_cost")), *cells])
    jobs = [
        [
            side.upper(),
            job.get("part") or job["machine"],
            job["start"][:16].replace("T", " "),
            number(job["hours"]),
        ]
        for side in "ab"
        for job in record.get(f"jobs_only_in_{side}", ())
    ]
    jobs.sort(key=lambda row: (row[1], row[0]))
    table = first_rows([["Only in", "Machine", "Start", "Hours"], *jobs], left=3)
    of_jobs = ["Jobs that differ", *table] if jobs else ["The jobs are the same."]
    parts = [
        [f"A: {a['name']}", f"B: {b['name']}"],
        list(aligned(rows, left=1)),
        [] if "policy" in record else of_jobs,
        [line for text in record["warnings"] for line in wrapped("WARNING: ", text)],
    ]
    return paragraphs(parts)


def _cell(key: str, value: float | None) -> str:
    if value is None:
        return "-"
    is_money = key.endswith(("_cost", "_used", "_left", "objective", "_penalty"))
    return wording.money(value) if is_money else number(value, 3 if key == "gap_percent" else 2)


def _figures(result: Result) -> dict[str, Any]:
    run = result.replay
    assert run is not None
    figures = {"objective": result.objective, "lateness_penalty": run.terms()["shortfall"]}
    figures["gap_percent"] = None if result.gap is None else 100 * result.gap
    figures |= {f"{name}_cost": money for name, money in run.costs().items()}
    figures |= left_figures(run)
    figures |= {each.name: float(run.series[each.name].sum()) for each in run.shown() if each.is_summed}
    hours = float(run.maintenance.sum() * run.scenario.horizon.step_hours)
    totals = {
        "shipped_units": float(run.shipped.sum()),
        "jobs": len(_jobs(result)),
        "maintenance_hours": hours,
    }
    return figures | run.figures | totals


def _jobs(result: Result) -> list[dict[str, Any]]:
    assert result.schedule is not None
    return list(result.schedule.jobs.filter(["machine", "part", "start", "end", "hours"]).to_dict("records"))


def _own_jobs(result: Result, other: Result) -> list[dict[str, Any]]:
    shared = {tuple(job.values()) for job in _jobs(other)}
    return [
        job | {"start": job["start"].isoformat(), "end": job["end"].isoformat()}
        for job in _jobs(result)
        if tuple(job.values()) not in shared
    ]


def _warnings(one: Scenario, other: Scenario) -> Iterator[str]:
    """Whatever differs in what the two were given."""
    if list(one.horizon.edges) != list(other.horizon.edges):
        periods = (wording.period(each.horizon) for each in (one, other))
        yield "The horizons differ: A is {}, and B is {}.".format(*periods)
    else:
        if not np.allclose(one.horizon.price_per_mwh, other.horizon.price_per_mwh):
            means = (wording.money(each.horizon.price_per_mwh.mean()) for each in (one, other))
            yield "The prices differ: their mean is {} per MWh in A, and {} in B.".format(*means)
        inputs = [
            {name: each for name, each in side.inputs.items() if name not in _DERIVED}
            for side in (one, other)
        ]
        if differing := differences(inputs[0], inputs[1]):
            yield f"The inputs differ in {listed(differing)}."
    if one.horizon.currency != other.horizon.currency:
        currencies = (each.horizon.currency or "not known" for each in (one, other))
        yield "The currencies differ: {} in A, and {} in B.".format(*currencies)
    if differing := differences(one.plant.with_defaults(), other.plant.with_defaults()):
        yield f"The plants differ in {listed(differing)}."
    if differing := [name for name in differences(one.state.plain(), other.state.plain()) if name != "time"]:
        yield f"The starting states differ in {listed(differing)}."


def differences(a: Any, b: Any, path: str = "") -> list[str]:
    """The paths at which two nested tables differ."""
    if isinstance(a, dict) and isinstance(b, dict):
        return [
            found
            for key in a | b
            for found in differences(a.get(key), b.get(key), f"{path}.{key}".lstrip("."))
        ]
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return [] if np.allclose(a, b) else [path]
    return [path] if isinstance(a, np.ndarray) or isinstance(b, np.ndarray) or a != b else []
