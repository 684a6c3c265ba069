"""Costs a whole schedule that a user gives, and names each rule that it breaks."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from ..components.interface import Series
from ..core.errors import InputError
from ..core.faults import Speller, hint
from ..files import text_cell
from ..plant import Plant
from ..plant.formats.jobs import JobList
from ..replay import replay
from ..result import Result
from ..result.evaluation import Evaluation
from ..result.record import JSON_KEYS
from ..result.schedule import Schedule, is_of_a_component
from ..scenario import Prices, Scenario, State, make_scenario
from ..scenario.horizon import Moment
from .given_jobs import jobs_on
from .left_open import generated, shipped, shipped_by_late_cost, with_recipes


def evaluate(
    plant: Plant,
    prices: Prices = None,
    schedule: Result | Schedule | Mapping[str, Any] | None = None,
    *,
    jobs: JobList | None = None,
    start: Moment | None = None,
    hours: float | None = None,
    step: str | float = "1h",
    timezone: str | tzinfo | None = None,
    state: State | None = None,
    carbon_intensity: Prices = None,
    **decisions: Any,
) -> Evaluation:
    """Run a schedule of your own through the exact equations. Nothing is solved, and nothing is mended.

    The horizon is set as for `plan`.

    Args:
        schedule: A result, or its decisions by name, as in the object that `pmsched plan --json` prints.
        jobs: The maintenance as a list, as for `plan`.
        decisions: Such as `rate` and `maintenance`, in place of those of `schedule`. Each is a table with a
            column an asset, or a dictionary from the asset to its values or to one value for all steps.
            Without `shipped`, orders leave as soon as they may. Without `generated_kw`, generators give all
            that the site can use or sell. `recipe` has names, and without `changing_to` each changeover
            comes as late as it can. Anything else that is left out is 0.

    Raises:
        InputError: For a bad argument, or a table that does not fit the plant and the horizon.
    """
    scenario = make_scenario(
        plant,
        prices,
        start=start,
        hours=hours,
        step=step,
        timezone=timezone,
        state=state,
        carbon_intensity=carbon_intensity,
    )
    known = {each.name: each for part in scenario.components for each in part.series if each.is_decision}
    if jobs is not None and "maintenance" in decisions:
        raise InputError("give `jobs` or `maintenance`, not both")
    given = _decisions_in(schedule, known)
    if "rate" in decisions:  # These went with the other rates.
        given = {name: each for name, each in given.items() if name not in ("running", "shipped")}
    if {"rate", "shipped"} & decisions.keys():
        given.pop("shipped_by_late_cost", None)
    if "recipe" in decisions:
        given = {name: each for name, each in given.items() if name not in ("running", "changing_to")}
    if "maintenance" in decisions:
        given.pop("own_job", None)
    given |= decisions
    for name in given.keys() - known.keys():
        raise InputError(f"this plant has no decision {name!r}{hint(Speller().nearest(name, known), known)}")
    if "rate" not in given:
        raise InputError(
            "a schedule needs each machine's `rate`; to have the rates planned, use `plan(jobs=...)`"
        )
    arrays = {name: _array(values, known[name], scenario) for name, values in given.items()}
    if jobs is not None:
        arrays |= jobs_on(scenario, jobs)
    if "recipe" in known:
        arrays = with_recipes(scenario, arrays)
    defaults = {"generated_kw": generated, "shipped": shipped, "shipped_by_late_cost": shipped_by_late_cost}
    for name, by_default in defaults.items():
        if name in known and name not in arrays:
            arrays[name] = by_default(scenario, arrays)
    return Evaluation(replay(scenario, **arrays))


def _decisions_in(schedule: Any, known: Mapping[str, Series]) -> dict[str, Any]:
    if isinstance(schedule, Result) and (schedule := schedule.schedule) is None:
        raise InputError("this result has no plan to evaluate")
    if isinstance(schedule, Schedule):
        return {
            each.name: getattr(schedule, each.name) for each in schedule.replay.shown() if each.is_decision
        }
    if schedule is not None and not isinstance(schedule, Mapping):
        kind = type(schedule).__name__
        raise InputError(f"a schedule is a result, or a dictionary such as {{'rate': table}}, and not {kind}")
    return {
        name: values
        for name, values in (schedule or {}).items()
        if values is not None
        and (
            name in known
            or not ("status" in (schedule or ()) or name in JSON_KEYS or is_of_a_component(name))
        )
    }


def _array(values: Any, series: Series, scenario: Scenario) -> np.ndarray:
    if series.table is None:
        return _row(values, series, series.name, scenario)
    names = list(getattr(scenario.plant, series.table))
    if isinstance(values, pd.DataFrame):
        if "time" in values and ("time" not in names or "time_" in set(values) - set(names)):
            values = values.set_index("time")
        # A plan's own CSV tables guard names that look like formulas, and set one called time apart.
        written = {"time_": "time"} | {text_cell(name): name for name in names}
        if not set(values) <= set(names):
            values = values.rename(columns=written)
    if not isinstance(values, pd.DataFrame | Mapping):
        raise InputError(f"{series.name} needs a table or a dictionary, by the names of the {series.table}")
    for name in (name for name in values if name not in names):
        meant = hint(Speller().nearest(name, names), names)
        raise InputError(f"{series.name}: {name!r} is none of the plant's {series.table}{meant}")
    nothing = None if series.choices else 0
    found = [_row(values.get(name, nothing), series, f"{series.name} of {name}", scenario) for name in names]
    return np.array(found).reshape(len(names), scenario.horizon.steps)


def _row(values: Any, series: Series, what: str, scenario: Scenario) -> np.ndarray:
    steps = scenario.horizon.steps
    if isinstance(values, pd.Series):
        _require_same_times(values.index, what, scenario)
    if series.choices:
        is_one = values is None or isinstance(values, str) or not isinstance(values, Iterable)
        values = series.numbered([values] * steps if is_one else values, scenario.plant)
    try:
        row = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{what} has a value that is not a number") from None
    if row.ndim and row.shape != (steps,):
        raise InputError(f"{what} has {row.size:,} values, and the horizon has {steps:,} steps")
    row = np.broadcast_to(row, steps).copy()
    is_bad = ~np.isin(row, (0, 1)) if series.is_flag else ~np.isfinite(row)
    if is_bad.any():
        at, needs = int(is_bad.argmax()), "0 or 1" if series.is_flag else "a number"
        raise InputError(f"{what} is {row[at]:g} at {scenario.horizon.moment(at)}, and must be {needs}")
    return row


def _require_same_times(index: pd.Index, what: str, scenario: Scenario) -> None:
    """Times with no zone are local. An index that holds no times is taken in order."""
    for label, own in zip(index, scenario.horizon.edges[:-1], strict=False):
        if isinstance(label, str):
            with suppress(ValueError):
                label = pd.Timestamp.fromisoformat(label)
        if isinstance(label, pd.Timestamp) and label != (own if label.tz else own.tz_localize(None)):
            raise InputError(
                f"{what} has a value for {label.isoformat()} where the horizon has {own.isoformat()}; "
                "give the same start, hours and step as the schedule has"
            )
