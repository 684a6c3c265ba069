"""Everything that the model and the replay need to know, as arrays over the steps."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from ..core.clock import Clock, in_zone, require_no_offset
from ..core.errors import InputError
from ..core.times import parse_moment, parse_span
from ..plant import Plant
from ..plant.plant import require_plant
from ..prices import average_over
from .health_value import health_values
from .horizon import Horizon, Moment, Prices, make_horizon
from .state import State, require_state
from .timetable import Timetable, make_timetable

MAX_MACHINE_STEPS = 500_000


@dataclass(frozen=True, eq=False)
class Scenario:
    """A plant on a horizon, from a state."""

    plant: Plant
    horizon: Horizon
    state: State
    """Complete: it has a value for every machine, buffer and product."""
    timetable: Timetable
    due_units: dict[str, np.ndarray]
    """σ: for each product, the units due by the end of each step."""
    base_load_kw: np.ndarray
    carbon_kg_per_kwh: np.ndarray
    health_value: dict[str, float]

    @classmethod
    def on(
        cls,
        plant: Plant,
        horizon: Horizon,
        state: State | None = None,
        carbon_intensity: Prices = None,
    ) -> "Scenario":
        """Lay a plant on a horizon."""
        size = len(plant.machines) * horizon.steps
        if size > MAX_MACHINE_STEPS:
            raise InputError(
                f"{len(plant.machines)} machines over {horizon.steps:,} steps are {size:,} machine-steps; "
                f"the limit is {MAX_MACHINE_STEPS:,}. Shorten the horizon or lengthen the step"
            )
        _require_one_clock(plant, horizon, carbon_intensity)
        state, clock = (state or State()).completed(plant), Clock(horizon.edges)
        return cls(
            plant,
            horizon,
            state,
            make_timetable(plant, horizon, state),
            _due_units(plant, horizon, state),
            clock.by_hour(plant.site.base_load).mean(axis=1),
            _carbon_kg_per_kwh(plant, clock, carbon_intensity),
            health_values(plant, horizon.price_per_mwh),
        )

    @property
    def floor_edges(self) -> list[int]:
        """The edges at which health must be at its floor or above."""
        return sorted({*self.horizon.midnights, self.horizon.steps})

    def daily_allowance(self, cap: float | None, used_today: float) -> list[tuple[np.ndarray, float]]:
        """For each local day, its steps and what is left of a daily cap: nothing, once it is passed."""
        if cap is None:
            return []
        day, left_today = self.horizon.day[:-1], max(0, cap - used_today)
        return [(np.flatnonzero(day == d), cap if d else left_today) for d in np.unique(day).tolist()]


def make_scenario(
    plant: Plant,
    prices: Prices,
    *,
    start: Moment | None = None,
    hours: float | None = None,
    step: str | float = "1h",
    timezone: str | tzinfo | None = None,
    state: State | None = None,
    carbon_intensity: Prices = None,
) -> Scenario:
    """Lay a plant on its prices. A state that has a time sets the start."""
    require_plant(plant)
    if state is not None:
        require_state(state)
    measured_at = state.time if state else None
    horizon = make_horizon(
        plant, prices, start=start or measured_at, hours=hours, step=step, timezone=timezone
    )
    if measured_at and in_zone(measured_at, horizon.edges.tz) != horizon.edges[0]:
        raise InputError(
            f"the state is for {measured_at.isoformat()} and the plan starts at "
            f"{horizon.edges[0].isoformat()}; leave out the start, or the state's `time`"
        )
    return Scenario.on(plant, horizon, state, carbon_intensity)


def _require_one_clock(plant: Plant, horizon: Horizon, intensity: Prices) -> None:
    """Clock times are held as if they were UTC, so they must not meet times of a real zone."""
    if isinstance(intensity, pd.Series) and getattr(intensity.index, "tz", None) and len(intensity):
        if intensity.attrs.get("clock_time") and any(edge.utcoffset() for edge in horizon.edges[[0, -1]]):
            raise InputError("the carbon intensity has no time zone; give `read_intensity` a `timezone`")
        if horizon.clock_time:
            require_no_offset(intensity.index[0], "the carbon intensity's start")
    if horizon.clock_time:
        for order in plant.orders:
            require_no_offset(parse_moment(order.due, is_end=True), f"an order for {order.product}")
        for name, machine in plant.machines.items():
            for span in (*machine.booked, *machine.out_of_service):
                require_no_offset(parse_span(span)[0], f"a time of {name}")


def falling_due(plant: Plant, horizon: Horizon, demand_day: int) -> dict[str, np.ndarray]:
    """For each product, the units that fall due at the end of each step."""
    falling = {name: np.zeros(horizon.steps) for name in plant.products}
    for name, product in plant.products.items():
        # A long step over a short day can pass two midnights.
        edges = horizon.day.searchsorted(np.arange(horizon.day[-1]) + 1)
        for day, edge in enumerate(edges.tolist(), demand_day):
            demand = product.daily_demand
            if isinstance(demand, tuple) and day >= len(demand):
                raise InputError(
                    f"products.{name}.daily_demand lists {len(demand)} days, and day {day + 1} is planned"
                )
            falling[name][edge - 1] += demand[day] if isinstance(demand, tuple) else demand
    for order in plant.orders:
        due = in_zone(parse_moment(order.due, is_end=True), horizon.edges.tz)
        if horizon.edges[0] < due <= horizon.edges[-1]:
            # An order due within a step must leave in an earlier one to be sure of being on time.
            last_edge = horizon.edges.searchsorted(due, side="right") - 1
            falling[order.product][max(last_edge - 1, 0)] += order.quantity
    return falling


def _due_units(plant: Plant, horizon: Horizon, state: State) -> dict[str, np.ndarray]:
    return {
        name: np.maximum(0, state.backlog[name] - state.shipped_ahead[name] + units.cumsum())
        for name, units in falling_due(plant, horizon, state.demand_day).items()
    }


def _carbon_kg_per_kwh(plant: Plant, clock: Clock, series: Prices) -> np.ndarray:
    if series is None:
        return clock.by_hour(plant.carbon.intensity).mean(axis=1)
    if isinstance(series, pd.Series) and isinstance(series.index, pd.DatetimeIndex):
        if series.index.tz is None:
            raise InputError("the carbon intensity has no time zone; read it with `read_intensity`")
        try:
            return average_over(series, clock.edges)
        except InputError as error:
            raise InputError(f"carbon intensity: {error}") from None
    steps = len(clock.edges) - 1
    try:
        values = np.array(series, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or len(values) < steps or not np.isfinite(values).all() or (values < 0).any():
        raise InputError(f"the carbon intensity needs {steps} values in kg per kWh, none missing or negative")
    return values[:steps]
