"""How the controller takes a breakdown: the machine is out of service, and has its new health already."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import pandas as pd

from ..core.errors import InputError
from ..core.horizon import MAX_HOURS
from ..plant import Plant
from ..scenario import State


def repair_ends(plant: Plant, breakdowns: Mapping[str, float], now: pd.Timestamp) -> dict[str, pd.Timestamp]:
    """From each repair's hours. Raises `InputError` for an unknown machine or a bad length."""
    if not isinstance(breakdowns, Mapping):
        raise InputError(f"breakdowns are a table of machine → hours of repair, not {breakdowns!r}")
    for name, hours in breakdowns.items():
        if name not in plant.machines:
            raise InputError(f"breakdowns: the plant has no machine {name!r}")
        if not (isinstance(hours, Real) and 0 <= hours <= MAX_HOURS):
            raise InputError(f"the repair of {name} takes 0 to {MAX_HOURS} hours; it is {hours!r}")
    start = now.tz_convert("UTC")
    return {name: start + pd.Timedelta(hours=hours).ceil("min") for name, hours in breakdowns.items()}


def out_of_service(plant: Plant, ends: Mapping[str, pd.Timestamp], now: pd.Timestamp) -> Plant:
    """The plant with these machines out of service from now until then."""
    start = now.tz_convert("UTC").isoformat()
    machines: dict[str, Any] = {
        name: {"out_of_service": (*plant.machines[name].out_of_service, f"{start}/{end.isoformat()}")}
        for name, end in ends.items()
        if end > now
    }
    return plant.replace(machines=machines) if machines else plant


def as_repaired(state: State, machines: Mapping[str, object]) -> State:
    """With these machines stopped and as new."""
    if not machines:
        return state
    values = {"health": 1, "rate": 0, "job_hours": 0, "up_hours": 0}
    new = {name: {**getattr(state, name), **dict.fromkeys(machines, value)} for name, value in values.items()}
    return State(**dict(state) | new)
