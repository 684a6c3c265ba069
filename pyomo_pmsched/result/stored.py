"""A result as a file: what `--json` prints, with the inputs that it was made from."""

import json
import math
import os
from collections.abc import Collection
from dataclasses import replace
from datetime import timezone
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from ..core.errors import InputError
from ..core.table import plain
from ..files import read_text
from ..plant import Plant
from ..prices.zones import parse_zone
from ..replay import Replay, replay
from ..scenario import Horizon, Scenario, State
from ..scenario.horizon import MAX_STEPS
from .result import SCALARS, Result, Status, json_value

FORMAT_VERSION = 1
_FORMAT = "pyomo-pmsched result"
_NOT_YET = {"bound": -math.inf, "objective": math.inf, "gap": math.inf}
"""What a null in the bounds stands for."""

_Table = dict[str, list[float]]


class _Inputs(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    plant: dict[str, Any]
    state: dict[str, Any]
    start: AwareDatetime
    timezone: str | None
    """None for a fixed offset, which `start` then gives."""
    clock_time: bool
    synthetic: bool
    step_minutes: Annotated[int, Field(ge=1, le=24 * 60)]
    price: Annotated[list[float], Field(min_length=1, max_length=MAX_STEPS)]
    carbon_kg_per_kwh: list[float]
    health_value: dict[str, float]


class _Stored(BaseModel):
    """What is read back. The other series follow from these by the replay."""

    model_config = ConfigDict(allow_inf_nan=False, protected_namespaces=())

    status: Status
    objective: float | None
    model_objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    subproblems: int
    nodes: int | None
    cuts: int | None
    nodes_closed_by_cuts: int | None
    method: str
    solver: str
    sub_solver: str | None
    energy: str
    interrupted: bool
    warnings: tuple[str, ...]
    conflicts: tuple[str, ...]
    currency: str | None
    costs: dict[str, float] | None
    rate: _Table | None
    maintenance: _Table | None
    shipped: _Table | None
    bounds: dict[str, list[int | float | None]]
    inputs: _Inputs


def as_json(result: Result) -> str:
    """The text of the file."""
    scenario, horizon = result.scenario, result.scenario.horizon
    zone = horizon.edges.tz
    inputs = {
        # With its defaults, so that the file keeps its meaning whatever later releases assume.
        "plant": plain(scenario.plant, defaults=True),
        "state": scenario.state.model_dump(mode="json", exclude_none=True),
        "start": horizon.edges[0].isoformat(),
        "timezone": None if isinstance(zone, timezone) else _zone_name(zone),
        "clock_time": horizon.clock_time,
        "synthetic": horizon.synthetic,
        "step_minutes": round(60 * horizon.step_hours),
        "price": horizon.price_per_mwh.tolist(),
        "carbon_kg_per_kwh": scenario.carbon_kg_per_kwh.tolist(),
        "health_value": scenario.health_value,
    }
    bounds = {name: list(map(json_value, values)) for name, values in result.bounds.to_dict("list").items()}
    record = {"format": _FORMAT, "format_version": FORMAT_VERSION, **result.to_dict()}
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in (record | {"bounds": bounds, "inputs": inputs}).items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _zone_name(zone: object) -> str | None:
    """The name of a zone of `zoneinfo`, pytz or dateutil."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or getattr(zone, "_filename", "")
    try:
        return str(parse_zone(name.rpartition("zoneinfo/")[2]))
    except InputError:
        return None


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that `Result.save` or `--out` wrote."""
    text = read_text(path)
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a saved result: {error}") from None
    if not isinstance(record, dict) or record.get("format") != _FORMAT:
        raise InputError(f"{path} is not a saved result; `Result.save` writes one, and so does `--out`")
    if (version := record.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version!r}, and this release reads {FORMAT_VERSION}; "
            "upgrade pyomo-pmsched"
        )
    try:
        return _result(_Stored.model_validate(record))
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{path} is damaged: {'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None
    except (InputError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _result(stored: _Stored) -> Result:
    scenario = _scenario(stored.inputs, stored.currency)
    bounds = {
        name: [_NOT_YET.get(name, math.nan) if value is None else value for value in values]
        for name, values in stored.bounds.items()
    }
    if stored.status == "infeasible" and bounds.get("bound"):
        bounds["bound"][-1] = math.inf
    return Result(
        **{name: getattr(stored, name) for name in (*SCALARS, "warnings", "conflicts")},
        scenario=scenario,
        replay=_replay(stored, scenario) if stored.status in ("optimal", "feasible") else None,
        bounds=pd.DataFrame(bounds),
    )


def _scenario(inputs: _Inputs, currency: str | None) -> Scenario:
    start, step = pd.Timestamp(inputs.start.isoformat()), pd.Timedelta(minutes=inputs.step_minutes)
    zone = parse_zone(inputs.timezone) if inputs.timezone else start.tz
    edges = pd.date_range(start.tz_convert("UTC"), periods=len(inputs.price) + 1, freq=step).tz_convert(zone)
    plant = Plant(**inputs.plant)
    horizon = Horizon(edges, np.array(inputs.price), currency, inputs.clock_time, inputs.synthetic)
    if inputs.health_value.keys() != plant.machines.keys():
        raise InputError("inputs.health_value does not name the plant's machines")
    scenario = Scenario.on(plant, horizon, State(**inputs.state), inputs.carbon_kg_per_kwh)
    return replace(scenario, health_value={name: inputs.health_value[name] for name in plant.machines})


def _replay(stored: _Stored, scenario: Scenario) -> Replay:
    plant, steps = scenario.plant, scenario.horizon.steps

    def rows(series: str, names: Collection[str]) -> np.ndarray:
        table = getattr(stored, series)
        if table is None or set(table) != set(names) or any(len(row) != steps for row in table.values()):
            raise InputError(f"{series} does not have {steps} values for each name in the plant")
        return np.array([table[name] for name in names], float).reshape(-1, steps)

    if stored.objective is None or stored.costs is None:
        raise InputError("it has a plan, but no objective or no costs")
    rate, maintenance = rows("rate", plant.machines), rows("maintenance", plant.machines)
    run = replay(scenario, rate, maintenance, rows("shipped", plant.products))
    if not math.isclose(run.costs()["total"], stored.costs.get("total", math.nan), abs_tol=1e-6):
        raise InputError("its schedule does not give its costs; was it edited?")
    return run
