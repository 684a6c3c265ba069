"""A result in plain values: what `--json` prints, and the file that adds the inputs to that."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from datetime import timezone
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..prices.zones import parse_zone
from .explanation import Explanation

FORMAT, FORMAT_VERSION = "pyomo-pmsched result", 1
SCALARS = (
    *("status", "objective", "model_objective", "bound", "gap", "seconds", "subproblems"),
    *("nodes", "cuts", "nodes_closed_by_cuts", "method", "solver", "sub_solver", "energy", "interrupted"),
    "windows",
)
JSON_KEYS = (
    *SCALARS,
    *("warnings", "conflicts", "currency", "costs", "peak_kw", "late_units", "energy_kwh", "jobs"),
    *("time", "price", "rate", "maintenance", "shipped", "late", "health", "level"),
    *("bought_kw", "sold_kw", "saving", "saving_notes", "marginal_values", "changeovers", "orders"),
    *("outlook", "changes", "stages"),
)
"""What the JSON form always has, if only as null."""


def as_record(result: Any, explanation: Explanation) -> dict[str, Any]:
    """The object that `pmsched plan --json` prints."""
    record = dict.fromkeys(JSON_KEYS) | {name: json_value(getattr(result, name)) for name in SCALARS}
    record |= {"warnings": list(result.warnings), "conflicts": list(result.conflicts)}
    record["currency"] = result.scenario.horizon.currency
    if (risk := result.risk) is not None:
        record["risk"] = risk
    record |= result.schedule.to_dict() if result.schedule else {}
    for job, reason in zip(record["jobs"] or (), explanation.reasons, strict=False):
        job["reason"] = reason
    return record | {
        "stages": result.stages,
        "outlook": result.outlook,
        "changes": result.changes,
        "saving": result.saving,
        "saving_notes": list(explanation.saving_notes),
        "marginal_values": list(map(asdict, explanation.marginal_values)),
    }


def as_json(result: Any) -> str:
    """The text of the file."""
    bounds = {name: list(map(json_value, values)) for name, values in result.bounds.to_dict("list").items()}
    record = {"format": FORMAT, "format_version": FORMAT_VERSION, **result.to_dict()}
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in (record | {"bounds": bounds, "inputs": inputs_record(result.scenario)}).items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def inputs_record(scenario: Any) -> dict[str, Any]:
    """All that it takes to lay the scenario out again."""
    horizon = scenario.horizon
    zone = horizon.edges.tz
    return {
        # With its defaults, so that the file keeps its meaning whatever later releases assume.
        "plant": scenario.plant.with_defaults(),
        "state": scenario.state.plain(),
        "start": horizon.edges[0].isoformat(),
        "timezone": None if isinstance(zone, timezone) else _zone_name(zone),
        "clock_time": horizon.clock_time,
        "synthetic": horizon.synthetic,
        "step_minutes": round(60 * horizon.step_hours),
        "price": horizon.price_per_mwh.tolist(),
        **{name: _listed(value) for name, value in scenario.inputs.items()},
    }


def _zone_name(zone: object) -> str | None:
    """The name of a zone of `zoneinfo`, pytz or dateutil."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or getattr(zone, "_filename", "")
    try:
        return str(parse_zone(name.rpartition("zoneinfo/")[2]))
    except InputError:
        return None


def _listed(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _listed(item) for name, item in value.items()}
    return value.tolist() if isinstance(value, np.ndarray) else value


def json_value(value: Any) -> Any:
    """JSON has neither NumPy's numbers nor infinity."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
