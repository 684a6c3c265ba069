"""Seeded synthetic plants of any size, with figures of the battery line's magnitude.

Each can meet its orders by construction: run every machine evenly in the 15 hours outside the maintenance
window, and give each due machine one hour inside it. Each buffer holds a safety stock of one such hour's
flow. That lets a line of any length deliver on its first day, yet spares no machine its work.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..core.errors import InputError
from .generate_works import WORKS, generate_works
from .limits import MOST_ENTRIES
from .plant import Plant

_UNITS_A_DAY = 150  # For each machine of the narrowest stage.
_RUNNING_HOURS = 15
_FLOOR = 0.6
_JOBS_A_CREW = 6  # Of the window's nine hours, so that there is a choice of when.
_LINE_LENGTH = 7


@dataclass(frozen=True)
class _Stage:
    """Machines side by side, which draw on the buffers of earlier stages and fill one of their own."""

    width: int
    fed_by: tuple[int, ...]


def _chain(widths: list[int], first: int = 0) -> list[_Stage]:
    return [_Stage(width, (first + at - 1,) if at else ()) for at, width in enumerate(widths)]


def _even_parts(total: int, parts: int) -> list[int]:
    return [total // parts + (part < total % parts) for part in range(parts)]


def _serial(machines: int) -> list[_Stage]:
    return _chain([1] * machines)


def _parallel(machines: int) -> list[_Stage]:
    return _chain(_even_parts(machines, min(3, max(1, machines // 2))))


def _assembly(machines: int) -> list[_Stage]:
    # A binary tree, numbered from the leaves so that the last machine is its root.
    return [
        _Stage(1, tuple(feeder for feeder in (2 * at - machines - 1, 2 * at - machines) if feeder >= 0))
        for at in range(machines)
    ]


def _multi_line(machines: int) -> list[_Stage]:
    stages: list[_Stage] = []
    for length in _even_parts(machines, min(machines, max(2, math.ceil(machines / _LINE_LENGTH)))):
        stages += _chain([1] * length, first=len(stages))
    return stages


_LAYOUTS: dict[str, Callable[[int], list[_Stage]]] = {
    "serial": _serial,
    "parallel": _parallel,
    "assembly": _assembly,
    "multi-line": _multi_line,
}
TOPOLOGIES = (*_LAYOUTS, *WORKS)


def generate_plant(topology: str = "serial", machines: int = 7, due: int = 1, seed: int = 0) -> Plant:
    """A synthetic plant that can meet its orders, provided that `due` machines are maintained on day one.

    `topology` is "serial", "parallel", "assembly" or "multi-line" for the paper's kind of plant. "process"
    is a works in plain money, with modes and a demand charge. "parts" maintains it by parts, "recipes" gives
    it grades and changeovers, and "works" does both. Plants that differ only in `due` differ only in wear so
    far and crews, and the machines that are due in one are due in those with more.
    """
    if topology not in TOPOLOGIES:
        raise InputError(f"unknown topology {topology!r}; choose from {', '.join(TOPOLOGIES)}")
    if machines not in range(1, MOST_ENTRIES["machines"] + 1):
        raise InputError(
            f"machines must be a whole number from 1 to {MOST_ENTRIES['machines']:,}, not {machines!r}"
        )
    if due not in range(int(machines) + 1):
        raise InputError(f"due must be a whole number from 0 to the {machines} machines, not {due!r}")
    if topology in WORKS:
        return generate_works(topology, int(machines), int(due), seed)
    draw = random.Random(f"{topology} {seed}")
    stages = _LAYOUTS[topology](int(machines))
    demand = _UNITS_A_DAY * min(stage.width for stage in stages)
    seats = [(at, stage) for at, stage in enumerate(stages) for _ in range(stage.width)]
    turns = draw.sample(range(len(seats)), len(seats))
    table = {
        f"machine_{number}": {
            "inputs": [f"buffer_{feeder + 1}" for feeder in stage.fed_by],
            "outputs": [f"buffer_{at + 1}"],
            **_machine(draw, is_due=turn < due, has_twin=stage.width > 1),
        }
        for number, ((at, stage), turn) in enumerate(zip(seats, turns, strict=True), 1)
    }
    ends = sorted(set(range(len(stages))).difference(*(stage.fed_by for stage in stages)))
    hours_a_day = sum(_UNITS_A_DAY * machine["wear"] / machine["restore"] for machine in table.values())
    return Plant(
        machines=table,
        buffers={f"buffer_{at + 1}": _buffer(draw, demand, is_last=at in ends) for at in range(len(stages))},
        products={
            f"product_{number}": {"buffer": f"buffer_{at + 1}", "daily_demand": demand}
            for number, at in enumerate(ends, 1)
        },
        maintenance={
            "window": "09:00-18:00",
            "crews": math.ceil(max(due, hours_a_day) / _JOBS_A_CREW),
            "cost": 100,
        },
        weights={"energy": 100, "maintenance": 10, "smoothing": 1.5, "peak_maintenance": 150},
    )


def _machine(draw: random.Random, *, is_due: bool, has_twin: bool) -> dict[str, Any]:
    wear = round(draw.uniform(0.0004, 0.0006), 5)
    # Health above the floor, in days of wear. A twin could do a machine's work, so it is due only if below.
    least, most = (2.0, 3.2) if not is_due else (-0.3, -0.1) if has_twin else (0.3, 0.7)
    return {
        "health": round(_FLOOR + draw.uniform(least, most) * wear * _UNITS_A_DAY, 4),
        "min_health": _FLOOR,
        "wear": wear,
        "restore": round(draw.uniform(0.15, 0.2), 3),
        "capacity": draw.randint(22, 40),
        "energy": round(draw.uniform(0.4, 2.6), 2),
        "energy_sensitivity": round(draw.uniform(0.1, 1.0), 2),
    }


def _buffer(draw: random.Random, demand: int, *, is_last: bool) -> dict[str, float]:
    safety_stock = demand / _RUNNING_HOURS
    holding = draw.uniform(0.5, 1.0) if is_last else draw.uniform(0.04, 0.1)
    return {
        "capacity": round(demand * draw.uniform(1.2, 2.0)),
        "minimum": safety_stock,
        "level": safety_stock,
        "target": safety_stock,
        "holding": round(holding * _UNITS_A_DAY / demand, 6),
    }
