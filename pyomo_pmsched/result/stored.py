"""Reads a stored result back, and replays its decisions."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from ..components.interface import Series
from ..components.promises import OffsetTime
from ..core.errors import InputError
from ..files import read_text
from ..plant import Plant
from ..prices.zones import parse_zone
from ..replay import Replay, no_decisions, replay
from ..scenario import Horizon, Scenario, State
from ..scenario.asked import asked_of
from ..scenario.horizon import MAX_STEPS
from .explanation import Explanation, MarginalValue, Saving
from .record import FORMAT, FORMAT_VERSION, SCALARS
from .result import Result, Status
from .schedule import Schedule

_NOT_YET = {"bound": -math.inf, "objective": math.inf, "gap": math.inf}
"""What a null in the bounds stands for."""

_Values = list[float] | dict[str, float] | dict[str, list[float]]
_DECISION = TypeAdapter[Any](list[float] | dict[str, list[float]], config=ConfigDict(allow_inf_nan=False))


class StoredInputs(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, extra="allow")
    __pydantic_extra__: dict[str, _Values]  # The inputs that components declare.

    plant: dict[str, Any]
    state: dict[str, Any]
    start: AwareDatetime
    timezone: str | None
    """None for a fixed offset, which `start` then gives."""
    clock_time: bool
    synthetic: bool
    step_minutes: Annotated[int, Field(ge=1, le=24 * 60)]
    price: Annotated[list[float], Field(min_length=1, max_length=MAX_STEPS)]
    handover: dict[str, Any] | None = None
    promises: list[dict[str, Any]] | None = None


class _StoredJob(BaseModel):
    reason: str | None = None


class _ExpectedJob(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, extra="allow")

    machine: str
    start: OffsetTime
    end: OffsetTime
    hours: float
    booked: bool


class _Outlook(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    end: OffsetTime
    forecast_from: OffsetTime | None
    jobs: list[_ExpectedJob]
    late_units: float


class _Change(BaseModel):
    change: Literal["added", "moved", "dropped"]
    machine: str
    part: str | None
    start: OffsetTime | None
    end: OffsetTime | None
    previous_start: OffsetTime | None
    previous_end: OffsetTime | None
    reason: str


class _StageRecord(BaseModel):
    name: str
    seconds: float
    objective: float | None
    bound: float | None


class _Stored(BaseModel):
    """What is read back, besides the decisions. The other series follow from those by the replay."""

    model_config = ConfigDict(allow_inf_nan=False, protected_namespaces=(), extra="allow")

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
    bounds: dict[str, list[int | float | None]]
    inputs: StoredInputs
    jobs: list[_StoredJob] | None = None
    windows: int | None = None
    saving: Saving | None = None
    saving_notes: tuple[str, ...] = ()
    marginal_values: tuple[MarginalValue, ...] = ()
    outlook: _Outlook | None = None
    changes: list[_Change] | None = None
    stages: list[_StageRecord] = []


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that `Result.save` or `--out` wrote."""
    record = read_record(path, FORMAT, "result", "`Result.save` writes one, and so does `--out`")
    with damaged_as_input_error(path):
        return _result(_Stored.model_validate(record))


def read_record(path: str | os.PathLike[str], form: str, noun: str, advice: str) -> dict[str, Any]:
    """The object in a JSON file that has this `format`, in a version that can be read."""
    text = read_text(path)
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a saved {noun}: {error}") from None
    if not isinstance(record, dict) or record.get("format") != form:
        raise InputError(f"{path} is not a saved {noun}; {advice}")
    if (version := record.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version!r}, and this release reads {FORMAT_VERSION}; "
            "upgrade pyomo-pmsched"
        )
    return record


@contextmanager
def damaged_as_input_error(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{path} is damaged: {'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None
    except (InputError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _result(stored: _Stored) -> Result:
    scenario = stored_scenario(stored.inputs, stored.currency)
    bounds = {
        name: [_NOT_YET.get(name, math.nan) if value is None else value for value in values]
        for name, values in stored.bounds.items()
    }
    if stored.status == "infeasible" and bounds.get("bound"):
        bounds["bound"][-1] = math.inf
    run = _replay(stored, scenario) if stored.status in ("optimal", "feasible") else None
    reasons = tuple(job.reason for job in stored.jobs or () if job.reason is not None)
    if reasons and (run is None or len(reasons) != len(Schedule(run).jobs)):
        raise InputError("its reasons are not one for each job; was it edited?")
    return Result(
        **{name: getattr(stored, name) for name in (*SCALARS, "warnings", "conflicts")},
        **stored.model_dump(include={"outlook", "changes", "stages"}),
        scenario=scenario,
        replay=run,
        bounds=pd.DataFrame(bounds),
        explanation=Explanation(stored.saving, stored.saving_notes, reasons, stored.marginal_values),
    )


def stored_scenario(inputs: StoredInputs, currency: str | None) -> Scenario:
    start, step = pd.Timestamp(inputs.start.isoformat()), pd.Timedelta(minutes=inputs.step_minutes)
    zone = parse_zone(inputs.timezone) if inputs.timezone else start.tz
    edges = pd.date_range(start.tz_convert("UTC"), periods=len(inputs.price) + 1, freq=step).tz_convert(zone)
    plant = Plant(**inputs.plant)
    horizon = Horizon(edges, np.array(inputs.price), currency, inputs.clock_time, inputs.synthetic)
    given = inputs.model_extra or {}
    scenario = Scenario.on(plant, horizon, State(**inputs.state), **given)
    if missing := scenario.inputs.keys() - given.keys():
        raise InputError(f"inputs.{min(missing)} is missing")
    return asked_of(scenario, promises=inputs.promises, handover=inputs.handover)


def _replay(stored: _Stored, scenario: Scenario) -> Replay:
    if stored.objective is None or stored.costs is None:
        raise InputError("it has a plan, but no objective or no costs")
    decisions, record = no_decisions(scenario), stored.model_extra or {}
    for series in (
        each for component in scenario.components for each in component.series if each.is_decision
    ):
        if series.name in record:
            decisions[series.name] = _decision(record[series.name], series, scenario)
    run = replay(scenario, **decisions)
    # The first files of this version have no `running`, which their rates settle.
    needed = [each.name for each in run.shown() if each.is_decision and each.name != "running"]
    if missing := [name for name in needed if name not in record]:
        raise InputError(f"{missing[0]} is missing")
    if not math.isclose(run.costs()["total"], stored.costs.get("total", math.nan), abs_tol=1e-6):
        raise InputError("its schedule does not give its costs; was it edited?")
    return run


def _decision(stored: Any, series: Series, scenario: Scenario) -> np.ndarray:
    steps, names = scenario.horizon.steps, getattr(scenario.plant, series.table) if series.table else None
    if series.choices and isinstance(stored, dict) and all(isinstance(row, list) for row in stored.values()):
        stored = {name: series.numbered(row, scenario.plant) for name, row in stored.items()}
    with suppress(ValidationError):
        values = _DECISION.validate_python(stored)
        if names is None and isinstance(values, list) and len(values) == steps:
            return np.array(values)
        is_table = (
            names is not None
            and isinstance(values, dict)
            and set(values) == set(series.names(scenario.plant))
        )
        if is_table and all(len(row) == steps for row in values.values()):
            return np.array([values.get(name, [0] * steps) for name in names or ()], float).reshape(-1, steps)
    raise InputError(
        f"{series.name} does not have {steps} values"
        + (" for each name in the plant" if series.table else "")
    )
