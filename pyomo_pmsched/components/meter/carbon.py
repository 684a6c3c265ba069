"""The carbon that the site's electricity emits."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
import pandas as pd

from ...core.clock import require_no_offset
from ...core.errors import InputError
from ...core.faults import Fault
from ...core.fields import Amount, Cap, Hourly, Unit
from ...core.horizon import Horizon
from ...core.table import Table
from ...core.words import number
from ...prices import average_over
from ..interface import Arrays, Context, Series
from ..power_files import base_load_by_hour, generation_by_hour
from .daily import DailyMeter


class Carbon(Table):
    """Emissions from the electricity used."""

    intensity: Annotated[Hourly, Unit("kg/kWh")] = 0
    """kg CO2 per kWh, or a list with one number for each clock hour. A dated series overrides it."""
    price: Annotated[Amount, Unit("money/kg")] = 0
    """Currency per kg."""
    cap: Annotated[Cap, Unit("kg/day")] = None
    """Most kg in a local day."""


class CarbonTables(Table):
    carbon: Carbon = Carbon()


class CarbonState(Table):
    carbon_today_kg: Amount = 0
    """Since midnight, against the daily cap."""


class CarbonMeter(DailyMeter):
    name, tables, state = "carbon", CarbonTables, CarbonState
    series = (
        Series("carbon_kg", "CO2, kg", is_summed=True),
        Series("added_carbon", "CO2 added to the model, kg an hour", is_decision=True),
    )
    updatable = "intensity price cap"
    inputs, input_labels = ("carbon_kg_per_kwh",), ("Carbon intensity, kg per kWh",)
    unit, amount, cap_unit, title = "kg", "kg of CO2", "kg a day", "CO2 since midnight, kg"

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        horizon, series = context.horizon, given.get("carbon_kg_per_kwh")
        if series is None:
            return {"carbon_kg_per_kwh": horizon.clock.by_hour(context.plant.carbon.intensity).mean(axis=1)}
        is_dated = isinstance(series, pd.Series) and isinstance(series.index, pd.DatetimeIndex)
        return {"carbon_kg_per_kwh": _dated(series, horizon) if is_dated else _listed(series, horizon.steps)}

    def in_model(self, model: Any, context: Context) -> list[Any]:
        return [
            kg and kg * model.electricity.billed[k] for k, kg in enumerate(context.carbon_kg_per_kwh.tolist())
        ]

    def in_replay(self, context: Context, series: Arrays) -> tuple[np.ndarray, float]:
        kg_per_kwh = context.carbon_kg_per_kwh
        return kg_per_kwh * series["energy_kwh"], float(kg_per_kwh.max() * (series["energy_size"] or 1))

    def per_unit(
        self, plant: Any, kwh_per_unit: Mapping[Any, float]
    ) -> tuple[Mapping[Any, float], float] | None:
        base_kw, kg_per_kwh = base_load_by_hour(plant), np.broadcast_to(plant.carbon.intensity, 24)
        made_kwh = generation_by_hour(plant).sum()
        if not kg_per_kwh.min() or np.isinf(made_kwh):
            return None
        if made_kwh or plant.storage:  # At best, all is bought in the cleanest hour.
            return kwh_per_unit, float(max(0, plant.carbon.cap / kg_per_kwh.min() + made_kwh - base_kw.sum()))
        return kwh_per_unit, float(max(0, plant.carbon.cap - base_kw @ kg_per_kwh) / kg_per_kwh.min())

    def sentence(self, context: Context, steps: np.ndarray, allowed: float) -> str:
        text = super().sentence(context, steps, allowed)
        base = context.horizon.step_hours * context.base_load_kw[steps] @ context.carbon_kg_per_kwh[steps]
        return (
            f"{text}, and the base load {'alone ' if base > allowed else ''}emits {number(base)}"
            if base and not (context.plant.generation or context.plant.storage)
            else text
        )

    def warnings(self, plant: Any) -> Iterator[Fault]:
        if (plant.carbon.price or plant.carbon.cap is not None) and not np.any(plant.carbon.intensity):
            yield Fault(
                "carbon", "", "intensity", "is 0, so the price and the cap need a series of intensities"
            )


def _dated(series: pd.Series, horizon: Horizon) -> np.ndarray:
    """Clock times are held as if they were UTC, so they must not meet times of a real zone."""
    if series.index.tz is None:
        raise InputError("the carbon intensity has no time zone; read it with `read_intensity`")
    if (
        len(series)
        and series.attrs.get("clock_time")
        and any(edge.utcoffset() for edge in horizon.edges[[0, -1]])
    ):
        raise InputError("the carbon intensity has no time zone; give `read_intensity` a `timezone`")
    if len(series) and horizon.clock_time:
        require_no_offset(series.index[0], "the carbon intensity's start")
    try:
        return average_over(series.rename("intensity"), horizon.edges)
    except InputError as error:
        raise InputError(f"carbon intensity: {error}") from None


def _listed(series: Any, steps: int) -> np.ndarray:
    try:
        values = np.array(series, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or len(values) < steps or not np.isfinite(values).all() or (values < 0).any():
        raise InputError(f"the carbon intensity needs {steps} values in kg per kWh, none missing or negative")
    return values[:steps]
