"""The controller: given the price and the measured state, it says what to do in the next step."""

import math
import time
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from datetime import date, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from ..components.buffer.timing import end_levels
from ..components.machine.health_value import health_values
from ..components.registry import components_of
from ..core.clock import in_zone, next_midnight
from ..core.errors import InputError
from ..core.horizon import DAYS_A_WEEK
from ..engine.settings import Settings
from ..plant import Plant
from ..plant.plant import require_plant
from ..replay import Replay
from ..scenario import Horizon, Prices, Scenario, State
from ..scenario.horizon import MAX_STEPS, Moment
from ..scenario.state import require_state
from ..solvers import solver_for
from .day import Policy
from .market import PUBLISHED_AT, KnownPrices
from .policies import Optimal, Paper, policy_of
from .today import Today
from .window import Window, is_updatable, shape_of

MOST_WINDOWS = 10
"""Compiled models that are kept: enough for the days of a week, and a clock change."""


@dataclass(frozen=True)
class Move:
    """What to do in one step."""

    time: pd.Timestamp
    rate: dict[str, float]
    """Units an hour, by machine."""
    maintenance: dict[str, bool]
    shipped: dict[str, float]
    """Units, by product."""
    energy_kwh: float
    expected: State
    """The state after the step, by the exact equations."""
    warnings: tuple[str, ...]
    """Limits that the measured state has broken, or that cannot hold."""
    seconds: float
    """Spent on the production problem."""
    planning_seconds: float
    """Spent on compiling and on the maintenance plan, which happens at a day's first step."""
    gap: float | None
    """Proven for the maintenance plan, if one was optimised at this step."""
    decisions: dict[str, Any] = field(default_factory=dict, repr=False)
    """Every component's, these three among them: series → name → value, or series → value for the site."""


class Controller:
    """Runs a plant a step at a time: it commits maintenance once a day, and solves production each step.

    Args:
        day_ahead: Per MWh: a series from `read_prices`, or a list with one price a step from `start`. With
            none, the plant's time-of-use tariff sets the prices.
        policy: `"optimal"`, `"paper"`, `"calendar"`, `"threshold"`, one of these with options, or a function
            from a `Day` to a table of machine → one flag a step.
        start: Local time of the first step. By default the state's time, or the prices' first midnight.
        end: Local time that the horizon never passes.
        step: Such as `"15min"`, or a number of hours.
        timezone: The local zone, where the prices do not give it.
        state: The state at the start, in place of the plant's own starting values.
        midnights: The horizon ends at this midnight ahead.
        published_at: The clock time at which tomorrow's day-ahead prices become known.
        carbon_intensity: kg per kWh, as a series or a list, in place of the plant's own.
        solver: Of the problems with integers.
        sub_solver: Of the continuous problems.
    """

    def __init__(
        self,
        plant: Plant,
        day_ahead: Prices = None,
        *,
        policy: str | Optimal | Policy = "optimal",
        start: Moment | None = None,
        end: Moment | None = None,
        step: str | float = "1h",
        timezone: str | tzinfo | None = None,
        state: State | None = None,
        midnights: int = 2,
        published_at: str = PUBLISHED_AT,
        carbon_intensity: Prices = None,
        solver: str = "highs",
        sub_solver: str = "piqp",
    ) -> None:
        require_plant(plant)
        if not (isinstance(midnights, int | np.integer) and 1 <= midnights <= 31):
            raise InputError(f"the horizon ends at midnight 1 to 31 ahead; `midnights` is {midnights!r}")
        self._plant: Plant = plant
        self._policy: Optimal | Policy = policy_of(policy)
        self._settings: Settings = Settings(True, solver_for(solver, "milp"), solver_for(sub_solver, "qp"))
        self._midnights: int = midnights
        measured_at = _checked(state).time
        self._market: KnownPrices = KnownPrices(
            plant, day_ahead, start or measured_at, step, timezone, published_at
        )
        first = self._market.start
        if measured_at and in_zone(measured_at, first.tz) != first:
            raise InputError(
                f"the state is for {measured_at.isoformat()} and the run starts at {first.isoformat()}; "
                "leave out the start, or the state's `time`"
            )
        self._end: pd.Timestamp | None = None if end is None else self._market.local(end, "end")
        self._carbon: Prices = self._market.dated_intensity(carbon_intensity)
        self._state: State = (
            _checked(state).model_copy(update={"time": first.to_pydatetime()}).completed(plant)
        )
        self._end_levels: dict[str, float] = end_levels(plant, self._state)
        self._today: Today | None = None
        self._windows: dict[Hashable, Window] = {}
        self._is_updatable: bool = is_updatable(plant)
        self._week: dict[date, np.ndarray] = {}

    @property
    def state(self) -> State:
        """The state that is expected at the next step."""
        return self._state

    @property
    def maintenance(self) -> pd.DataFrame:
        """What is committed for the day of the last step: 1 while a machine is maintained."""
        if self._today is None:
            return pd.DataFrame(columns=list(self._plant.machines), dtype=int)
        return pd.DataFrame(
            self._today.committed.T.astype(int), self._today.day.time, list(self._plant.machines)
        )

    def step(
        self, price: float | None = None, state: State | None = None, *, day_ahead: pd.Series | None = None
    ) -> Move:
        """The move for the next step.

        Args:
            price: This step's real-time price per MWh. By default its day-ahead price.
            state: What was measured. Whatever it leaves out, the time included, is taken to be as expected.
            day_ahead: Newer day-ahead prices, in place of those given before.
        """
        if not (price is None or (isinstance(price, int | float | np.number) and math.isfinite(price))):
            raise InputError(f"the real-time price is a number per MWh; it is {price!r}")
        if day_ahead is not None:
            self._market.update(day_ahead)
        started, measured, today = time.perf_counter(), self._measured(_checked(state)), self._today
        now = in_zone(measured.time, self._market.start.tz)  # type: ignore[arg-type]
        if self._end is not None and now >= self._end:
            raise InputError(
                f"the run ends at {self._end.isoformat()}, so it has no step at {now.isoformat()}"
            )

        k = -1 if today is None else int(today.scenario.horizon.edges[: today.steps].get_indexer([now])[0])
        warnings, planning_seconds, gap = self._broken(measured, is_first=k < 0), 0.0, None
        must_plan = today is None or k < 0 or today.lacks_job(k, measured, self._state)
        while True:
            if today is None or must_plan:
                planning_started = time.perf_counter()
                today, k = self._new_day(now, measured, warnings), 0
                planning_seconds, gap = time.perf_counter() - planning_started, today.gap
            prices = self._market.known(today.scenario.horizon.edges, now).copy()
            prices[k] = prices[k] if price is None else price
            was_loosened = today.production.loosened
            run, out_of_reach = today.move(k, measured, prices)
            # Only a surprise can make new maintenance better than what was committed.
            surprised = k and today.production.loosened and not was_loosened and measured != self._state
            if not (must_plan := bool(surprised and isinstance(self._policy, Optimal))):
                break
            warnings.append("The committed maintenance no longer keeps the limits, and was planned again.")

        self._today, self._state = today, run.state_at(1)
        decisions = _decisions(run)
        return Move(
            time=now,
            rate=decisions["rate"],
            maintenance=decisions["maintenance"],
            shipped=decisions["shipped"],
            energy_kwh=float(run.energy_kwh[0]),
            expected=self._state,
            warnings=(*warnings, *out_of_reach),
            seconds=time.perf_counter() - started - planning_seconds,
            planning_seconds=planning_seconds,
            gap=gap,
            decisions=decisions,
        )

    def _measured(self, state: State) -> State:
        fields, zone = dict(self._state), self._market.start.tz
        expected_at, now = (
            in_zone(moment, zone) for moment in (fields["time"], state.time or fields["time"])
        )
        if state.time and not state.time.tzinfo and state.time == expected_at.tz_localize(None):
            now = expected_at  # A clock time may occur twice.
        if days := (now.date() - expected_at.date()).days:
            for component in components_of(self._plant):
                fields |= component.state_days_later(self._plant, self._state, days)
        for name in state.model_fields_set:
            if (value := getattr(state, name)) is not None:
                fields[name] = {**fields[name], **value} if isinstance(value, Mapping) else value
        return State(**fields | {"time": now.to_pydatetime()}).completed(self._plant)

    def _broken(self, state: State, *, is_first: bool) -> list[str]:
        plant, expected = self._plant, None if is_first else self._state
        return [text for each in components_of(plant) for text in each.state_warnings(plant, state, expected)]

    def _window(self, scenario: Scenario) -> Window:
        if not self._is_updatable:
            return Window(scenario, updatable=False)
        shape = shape_of(scenario)
        window = self._windows.pop(shape) if shape in self._windows else Window(scenario, updatable=True)
        self._windows[shape] = window  # Last in, so that the one longest unused is the first to go.
        if len(self._windows) > MOST_WINDOWS:
            del self._windows[next(iter(self._windows))]
        return window

    def _new_day(self, now: pd.Timestamp, state: State, warnings: list[str]) -> Today:
        plant, (edges, is_last) = self._plant, self._edges(now, state)
        horizon = Horizon(edges, self._market.known(edges, now))
        self._week = {
            day: prices for day, prices in self._week.items() if 0 < (now.date() - day).days < DAYS_A_WEEK
        }
        self._week[now.date()] = horizon.price_per_mwh[horizon.day[:-1] == 0]
        value = health_values(plant, np.concatenate(list(self._week.values())), auto_if_unset=True)
        if isinstance(self._policy, Paper):
            value = dict.fromkeys(value, 0.0)
        scenario = Scenario.on(
            plant, horizon, state, self._carbon, health_value=value, end_level=self._end_levels
        )
        today = Today(scenario, self._window(scenario), self._policy, self._settings)
        warnings += today.commit(last=is_last)
        return today

    def _edges(self, now: pd.Timestamp, state: State) -> tuple[pd.DatetimeIndex, bool]:
        """The horizon's, and whether the run ends today. A list of daily demands ends it too."""
        demands = [product.daily_demand for product in self._plant.products.values()]
        days_left = min(
            (len(units) - state.demand_day for units in demands if isinstance(units, tuple)), default=math.inf
        )
        end = now
        for _ in range(int(max(1, min(self._midnights, days_left)))):
            end = next_midnight(end)
        end, length = min(end, self._end or end), self._market.length
        if (steps := math.ceil((end - now) / length)) > MAX_STEPS:
            raise InputError(f"the controller's horizon has {steps:,} steps; the limit is {MAX_STEPS:,}")
        edges = pd.date_range(now.tz_convert("UTC"), periods=steps + 1, freq=length).tz_convert(now.tz)
        return edges, days_left <= 1 or (self._end is not None and self._end <= next_midnight(now))


def _decisions(run: Replay) -> dict[str, Any]:
    """Those of its first step."""
    found = {}
    for series in (each for each in run.shown() if each.is_decision):
        values = run.series[series.name][..., 0]
        listed = (values > 0 if series.is_flag else values).tolist()
        names = getattr(run.scenario.plant, series.table) if series.table else None
        found[series.name] = listed if names is None else dict(zip(names, listed, strict=True))
    return found


def _checked(state: State | None) -> State:
    if state is not None:
        require_state(state)
    return state or State()
