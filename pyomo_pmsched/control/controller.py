"""The controller: given the price and the measured state, it says what to do in the next step."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from ..components.buffer.timing import end_levels
from ..components.machine.health_value import health_values
from ..components.machine.outages import outages_after
from ..components.registry import components_of
from ..core.clock import in_zone, next_midnight
from ..core.errors import InputError
from ..core.horizon import DAYS_A_WEEK
from ..engine import Settings
from ..plant import Plant
from ..plant.plant import require_plant
from ..prices import end_of
from ..replay import Replay
from ..scenario import Horizon, Prices, Scenario, State
from ..scenario.ahead import check_lookahead
from ..scenario.horizon import MAX_STEPS, Moment
from ..scenario.state import require_state
from ..solvers import solver_for
from .day import Policy
from .foresight import Foresight
from .market import PUBLISHED_AT, KnownPrices
from .policies import Optimal, Paper, Planned, policy_of
from .repairs import as_repaired, out_of_service, repair_ends
from .today import Today
from .wear import FloorRisk, WearEstimate, without_risk

LOOKAHEAD_DAYS = 7
MOST_LOOKAHEAD_MACHINE_STEPS = 5000
"""The default lookahead drops days to stay within this size."""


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
        policy: `"optimal"`, `"paper"`, `"calendar"`, `"threshold"`, `"steady"`, one of these with
            options, or a function from a `Day` to a table of machine → one flag a step.
        start: Local time of the first step. By default the state's time, or the prices' first midnight.
        end: Local time that the horizon never passes.
        step: Such as `"15min"`, or a number of hours.
        timezone: The local zone, where the prices do not give it.
        state: The state at the start, in place of the plant's own starting values.
        midnights: The horizon ends at this midnight ahead.
        lookahead: The stock and shipments at the horizon's end are those of a plan up to this midnight ahead.
            By default the plant's `production.lookahead`, or else 7, or fewer for a large plant.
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
        lookahead: int | None = None,
        published_at: str = PUBLISHED_AT,
        carbon_intensity: Prices = None,
        solver: str = "highs",
        sub_solver: str = "piqp",
    ) -> None:
        require_plant(plant)
        if not (isinstance(midnights, int | np.integer) and 1 <= midnights <= 31):
            raise InputError(f"the horizon ends at midnight 1 to 31 ahead; `midnights` is {midnights!r}")
        if lookahead is not None:
            check_lookahead(lookahead, least=1)
        # Health is measured at each step, so a margin on the next floor takes the place of the plan's rows.
        self._plant: Plant = without_risk(plant)
        self._risk: float | None = plant.maintenance.risk
        if isinstance(chosen := policy_of(policy), Foresight):
            raise InputError("`foresight` needs prices that no controller knows; only `simulate` runs it")
        self._policy: Optimal | Policy = chosen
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
        self._carbon: pd.Series | None = self._market.dated_intensity(carbon_intensity)
        self._state: State = (
            _checked(state).model_copy(update={"time": first.to_pydatetime()}).completed(plant)
        )
        self._end_levels: dict[str, float] = end_levels(plant, self._state)
        self._today: Today | None = None
        daily_size = len(plant.machines) * (pd.Timedelta(days=1) / self._market.length)
        self._lookahead: int = (
            lookahead
            or plant.production.lookahead
            or min(LOOKAHEAD_DAYS, int(MOST_LOOKAHEAD_MACHINE_STEPS / daily_size))
        )
        self._wear: WearEstimate = WearEstimate(plant)
        self._repairs: dict[str, pd.Timestamp] = {}
        """When each that is under way ends."""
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
        day = self._today.day
        stopped = pd.DataFrame(self._today.committed.T.astype(int), day.time, list(self._plant.machines))
        for name, flags in day.scenario.timetable.must_stop.items():
            stopped[name] |= flags
        return stopped

    @property
    def wear(self) -> pd.DataFrame:
        """Each machine's `wear` and `wear_sd`, as they are believed after the health measured so far."""
        return pd.DataFrame({"wear": self._wear.mean, "wear_sd": self._wear.sd}, list(self._plant.machines))

    def step(
        self,
        price: float | None = None,
        state: State | None = None,
        *,
        day_ahead: pd.Series | None = None,
        orders: Sequence[Any] | None = None,
        breakdowns: Mapping[str, float] | None = None,
    ) -> Move:
        """The move for the next step. On any of the last three, the rest of the day is planned again.

        Args:
            price: This step's real-time price per MWh. By default its day-ahead price.
            state: What was measured. Whatever it leaves out, the time included, is taken to be as expected.
            day_ahead: Newer day-ahead prices, in place of those given before.
            orders: All the dated orders as they stand now, in place of the plant's `orders`.
            breakdowns: Machine → hours from now until its repair ends, at health 1.
        """
        if not (price is None or (isinstance(price, int | float | np.number) and math.isfinite(price))):
            raise InputError(f"the real-time price is a number per MWh; it is {price!r}")
        started, measured, today = time.perf_counter(), self._measured(_checked(state)), self._today
        now = in_zone(measured.time, self._market.start.tz)  # type: ignore[arg-type]
        if self._end is not None and now >= self._end:
            raise InputError(
                f"the run ends at {self._end.isoformat()}, so it has no step at {now.isoformat()}"
            )
        k = -1 if today is None else int(today.scenario.horizon.edges[: today.steps].get_indexer([now])[0])
        repairs = repair_ends(self._plant, breakdowns or {}, now)
        has_news = self._take_news(now, day_ahead, orders, repairs)
        if measured.time == self._state.time:
            self._wear.read(_checked(state).health, self._state)
        # Nothing is known of steps that were skipped.
        self._wear.forget(repairs if measured.time == self._state.time else self._plant.machines)
        has_news |= self._outages(measured, now) != self._outages(self._state, now)
        measured = as_repaired(measured, self._repairs)
        plant = self._wear.believed(self._plant)

        warnings, planning_seconds, gap = self._broken(measured, is_first=k < 0), 0.0, None
        goes_on = today is not None and k >= 0 and not today.lacks_job(k, measured, self._state)
        must_plan = has_news or not goes_on
        while True:
            if today is None or must_plan:
                planning_started = time.perf_counter()
                today, k = (
                    self._new_day(plant, now, measured, warnings, (today, k) if today and goes_on else None),
                    0,
                )
                planning_seconds = time.perf_counter() - planning_started
                gap = today.planned.gap if today.planned else None
            before, forecast = today.trouble, self._market.known(today.scenario.horizon.edges, now)
            run, out_of_reach = today.move(k, measured, plant, forecast, price)
            # Only a surprise can make new maintenance better than what was committed.
            is_worse = (
                k and any(np.greater(today.trouble, before)) and measured != self._state.completed(plant)
            )
            if not (
                must_plan := bool(is_worse and isinstance(self._policy, Optimal) and today.has_choice(k))
            ):
                break
            warnings.append("The committed maintenance no longer keeps the limits, and was planned again.")

        self._today, self._state = today, run.state_at(1)
        today.applied(k, run)
        self._wear.processed(run.scenario.horizon.step_hours * run.rate[:, 0], self._state)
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
        skipped_hours = (now - expected_at) / pd.Timedelta(hours=1)
        fields["hours_since"] = {
            name: None if hours is None else max(0, hours + skipped_hours)
            for name, hours in fields["hours_since"].items()
        }
        for name in state.model_fields_set:
            if (value := getattr(state, name)) is not None:
                fields[name] = {**fields[name], **value} if isinstance(value, Mapping) else value
        return State(**fields | {"time": now.to_pydatetime()}).completed(self._plant)

    def _outages(self, state: State, now: pd.Timestamp) -> dict[str, tuple[str, ...]]:
        """Those of a state that are not over."""
        return outages_after(state, Horizon(pd.DatetimeIndex([now]), np.empty(0)), 0)

    def _broken(self, state: State, *, is_first: bool) -> list[str]:
        plant, expected = self._plant, None if is_first else self._state
        return [text for each in components_of(plant) for text in each.state_warnings(plant, state, expected)]

    def _take_news(
        self,
        now: pd.Timestamp,
        day_ahead: pd.Series | None,
        orders: Sequence[Any] | None,
        repairs: Mapping[str, pd.Timestamp],
    ) -> bool:
        """Whether anything differs from what today was planned on."""
        plant = self._plant if orders is None else self._plant.replace(orders=orders)
        has_news = bool(repairs) or plant.orders != self._plant.orders
        if day_ahead is not None:
            has_news |= self._market.update(day_ahead, now)
        self._plant = out_of_service(plant, repairs, now)
        self._repairs = {name: end for name, end in self._repairs.items() if end > now} | dict(repairs)
        return has_news

    def _new_day(
        self,
        plant: Plant,
        now: pd.Timestamp,
        state: State,
        warnings: list[str],
        earlier: tuple[Today, int] | None,
    ) -> Today:
        """`earlier` is this day's plan so far, and the step that it has reached."""
        edges, horizon_steps, is_last = self._edges(now, state)
        horizon = Horizon(edges, self._market.known(edges, now))
        self._week = {
            day: prices for day, prices in self._week.items() if 0 <= (now.date() - day).days < DAYS_A_WEEK
        }
        self._week.setdefault(now.date(), horizon.price_per_mwh[horizon.day[:-1] == 0])
        value = health_values(plant, np.concatenate(list(self._week.values())), auto_if_unset=True)
        if isinstance(self._policy, Paper):
            value = dict.fromkeys(value, 0.0)
        inputs: dict[str, Any] = {"health_value": value, "end_level": self._end_levels}
        scenario = Scenario.on(plant, horizon, state, self._carbon, **inputs)
        near = Scenario.on(plant, scenario.first_steps(horizon_steps).horizon, state, self._carbon, **inputs)
        risk, kept = (
            (earlier[0].risk, earlier[0].committed[:, earlier[1] :])
            if earlier
            else (FloorRisk(plant, self._risk), None)
        )
        if kept is not None:  # A machine that goes out of service during its job loses the job.
            may, booked = (
                np.array(list(flags.values()))[:, : kept.shape[1]]
                for flags in (near.timetable.in_service, near.timetable.booked)
            )
            kept = np.where((kept > (may | booked)).any(axis=1, keepdims=True), booked, kept)
        today = Today(scenario, near, self._policy, self._settings, risk)
        warnings += today.commit(last=is_last, in_repair=self._repairs, kept=kept, planned=self._known_plan())
        return today

    def _known_plan(self) -> Planned | None:
        """The policy's answer for the day that starts now, where it need not be asked."""
        return None

    def _edges(self, now: pd.Timestamp, state: State) -> tuple[pd.DatetimeIndex, int, bool]:
        """The lookahead's, the steps of the horizon among them, and whether the run ends today.

        A list of daily demands ends both, and so does the end of a list of carbon intensities.
        """
        demands = [product.daily_demand for product in self._plant.products.values()]
        days_left = min(
            (len(units) - state.demand_day for units in demands if isinstance(units, tuple)), default=math.inf
        )
        end, length, ends = now, self._market.length, []
        for _ in range(int(max(1, min(max(self._midnights, self._lookahead), days_left)))):
            end = next_midnight(end)
            ends.append(min(end, self._end or end))
        steps = [math.ceil((end - now) / length) for end in ends]
        if (horizon_steps := steps[: self._midnights][-1]) > MAX_STEPS:
            raise InputError(
                f"the controller's horizon has {horizon_steps:,} steps; the limit is {MAX_STEPS:,}"
            )
        most = MAX_STEPS if self._carbon is None else (end_of(self._carbon) - now) // length
        all_steps = max(horizon_steps, *(each * (each <= min(most, MAX_STEPS)) for each in steps))
        edges = pd.date_range(now.tz_convert("UTC"), periods=all_steps + 1, freq=length).tz_convert(now.tz)
        is_last = days_left <= 1 or (self._end is not None and self._end <= next_midnight(now))
        return edges, horizon_steps, is_last


class RunController(Controller):
    """Of one of several runs. All start alike, so the first day's maintenance is planned once for all."""

    def __init__(self, first_plan: Planned | None = None, **options: Any) -> None:
        super().__init__(**options)
        self._first_plan = first_plan

    @property
    def planned(self) -> Planned | None:
        """The maintenance of the day of the last step, if it was optimised."""
        return self._today.planned if self._today else None

    def _known_plan(self) -> Planned | None:
        return None if self._today else self._first_plan


def _decisions(run: Replay) -> dict[str, Any]:
    """Those of its first step."""
    found = {}
    for series in (each for each in run.shown() if each.is_decision):
        values = run.series[series.name][..., 0]
        listed = (values > 0 if series.is_flag else series.shown(values, run.scenario.plant)).tolist()
        names = getattr(run.scenario.plant, series.table) if series.table else None
        found[series.name] = listed if names is None else dict(zip(names, listed, strict=True))
    return found


def _checked(state: State | None) -> State:
    if state is not None:
        require_state(state)
    return state or State()
