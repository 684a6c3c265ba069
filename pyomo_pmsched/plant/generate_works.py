"""Seeded synthetic works in plain money: process lines that share a meter and a maintenance crew.

Each machine can do a day's work in 11 to 15 hours, and each silo must end as full as it began. That leaves
time for jobs and changeovers, and a real choice of when to run, yet spares no machine its work.
"""

import math
import random
from typing import Any

from .plant import Plant

WORKS = {"process": (), "parts": ("parts",), "recipes": ("recipes",), "works": ("parts", "recipes")}
"""What each kind has beside modes, wear and a demand charge."""
_LINE_LENGTH = 4
_FLOOR = 0.4
_JOB_HOURS_A_CREW = 8  # Of the window's twelve, so that there is a choice of when.
_LONGEST_JOB_HOURS = 3
_GRADES = {"fine": 0.45, "medium": 0.35, "coarse": 0.2}
"""Shares of a line's output."""


def generate_works(kind: str, machines: int, due: int, seed: int) -> Plant:
    """The kinds share their lines for one seed, so that a comparison shows what parts or recipes cost."""
    draw, for_parts, for_recipes = (random.Random(f"{use} {seed}") for use in ("works", "parts", "recipes"))
    tables: dict[str, Any] = {name: {} for name in ("machines", "buffers", "products", "parts", "recipes")}
    tables["changeovers"] = []
    turns = iter(draw.sample(range(machines), machines))
    lines, full_kw = math.ceil(machines / _LINE_LENGTH), 0.0
    for line in range(1, lines + 1):
        demand, inputs = 24 * draw.randint(10, 60), list[str]()
        for place in range(1, len(range(line - 1, machines, lines)) + 1):
            name, silo, is_due = f"machine_{line}_{place}", f"silo_{line}_{place}", next(turns) < due
            rate, kw = round(demand / draw.uniform(11, 15)), draw.randint(8, 60) * 10
            machine = {"inputs": inputs, "outputs": [silo], **_modes(draw, rate, kw)}
            wear = _wear(draw, demand, is_due)
            if "parts" in WORKS[kind]:
                tables["parts"] |= _parts(for_parts, name, demand, rate, is_due)
            else:
                machine |= wear
            tables["machines"][name] = machine
            tables["buffers"][silo] = _silo(demand * draw.uniform(0.4, 0.8))
            inputs, full_kw = [silo], full_kw + kw
        if "recipes" in WORKS[kind]:
            del tables["buffers"][silo]
            _add_grades(for_recipes, tables, name, line, demand, rate, kw)
        else:
            tables["buffers"][silo] = _silo(2 * demand)
            tables["products"][f"product_{line}"] = {"buffer": silo, "daily_demand": demand}
    base_kw = round(0.1 * full_kw)
    job_hours = _LONGEST_JOB_HOURS * max(due, machines / 3)
    return Plant(
        **tables,
        maintenance={"window": "07:00-19:00", "crews": math.ceil(job_hours / _JOB_HOURS_A_CREW), "cost": 90},
        site={"base_load": [base_kw] * 7 + [2 * base_kw] * 11 + [base_kw] * 6},
        tariff={
            "adder": 0.02,
            "demand_charge": draw.randint(6, 14),
            "peak_reached": round(base_kw + draw.uniform(0.65, 0.85) * full_kw),
        },
    )


def _modes(draw: random.Random, rate: int, kw: int) -> dict[str, Any]:
    """A drive with two speeds, or one whose speed varies above a minimum."""
    starts = {
        "start_up_cost": round(kw * draw.uniform(0.03, 0.12)),
        "min_up_time": draw.randint(1, 3),
        "callout_cost": draw.randint(2, 8) * 50,
    }
    if draw.random() < 0.4:
        slow = {"rate": round(0.6 * rate), "power": round(0.65 * kw)}
        return starts | {"operating_points": [slow, {"rate": rate, "power": kw}]}
    return starts | {
        "capacity": rate,
        "capacity_loss": 0.15,
        "min_rate": round(0.5 * rate),
        "running_power": round(0.2 * kw),
        "energy": round(0.8 * kw / rate, 3),
    }


def _days_left(draw: random.Random, is_due: bool) -> float:
    share = draw.random()
    return 0.6 + 0.3 * share if is_due else 2 + 6 * share


def _wear(draw: random.Random, demand: int, is_due: bool) -> dict[str, float]:
    a_day = draw.uniform(0.02, 0.05)
    return {
        "wear": float(f"{a_day / demand:.3g}"),
        "health": round(_FLOOR + a_day * _days_left(draw, is_due), 4),
        "min_health": _FLOOR,
        "restore": round(draw.uniform(0.15, 0.25), 2),
        "min_duration": draw.randint(2, _LONGEST_JOB_HOURS),
        "energy_sensitivity": round(draw.uniform(0.1, 0.4), 2),
    }


def _parts(draw: random.Random, machine: str, demand: int, rate: int, is_due: bool) -> dict[str, Any]:
    """A part for each kind of counter. The liner is the one that falls due, and the others may join it."""

    def job(longest: int) -> dict[str, Any]:
        return {
            "machine": machine,
            "job_hours": draw.randint(1, longest),
            "job_cost": 50 * draw.randint(1, 12),
        }

    units, running_hours = demand * draw.randint(10, 30), draw.choice((250, 500))
    return {
        f"{machine}_liner": job(_LONGEST_JOB_HOURS)
        | {"interval_units": units, "units_since": round(units - demand * _days_left(draw, is_due))},
        f"{machine}_bearing": job(2)
        | {
            "interval_running_hours": running_hours,
            "running_hours_since": round(running_hours - demand / rate * _days_left(draw, False)),
        },
        f"{machine}_inspection": job(1)
        | {"interval_hours": 336, "hours_since": round(336 - 24 * _days_left(draw, False))},
    }


def _silo(capacity: float) -> dict[str, Any]:
    return {"capacity": round(capacity), "level": round(capacity / 2), "end_level": "start", "lead_time": 0}


def _add_grades(
    draw: random.Random, tables: dict[str, Any], name: str, line: int, demand: int, rate: int, kw: int
) -> None:
    """Let a line's last machine make three grades, with an hour's changeover between them."""
    machine = tables["machines"][name]
    for field in ("outputs", "operating_points", "capacity", "min_rate", "energy"):
        machine.pop(field, None)
    machine |= {
        "setup": f"fine_{line}",
        "running_power": round(0.2 * kw),
        "capacity_loss": 0,
        "min_up_time": 1,
    }
    for grade, share in _GRADES.items():
        product, store = f"{grade}_{line}", f"{grade}_store_{line}"
        tables["recipes"][f"grind_{product}"] = {
            "setup": product,
            "machines": [name],
            "outputs": [store],
            "capacity": round(rate * draw.uniform(1, 1.2)),
            "min_rate": round(0.5 * rate),
            "energy": round(0.8 * kw / rate * draw.uniform(0.7, 1), 3),
        }
        tables["buffers"][store] = _silo(4 * share * demand) | {"holding_cost": 0.001}
        tables["products"][product] = {"buffer": store, "daily_demand": round(share * demand)}
    cost = 20 * draw.randint(2, 6)
    # Coarse grains would spoil a fine grade, so that change needs a thorough cleaning.
    tables["changeovers"] += [
        {"machines": [name], "from": f"coarse_{line}", "to": f"fine_{line}", "hours": 2, "cost": 3 * cost},
        {"machines": [name], "hours": 1, "cost": cost},
    ]
