"""`simulate`: the controller's moves, applied to the exact equations and billed at real-time prices."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import tzinfo
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..core.clock import in_zone, next_midnight
from ..core.errors import InputError
from ..plant import Plant
from ..plant.plant import require_plant
from ..prices import parse_step
from ..replay import TOLERANCE, Replay, no_decisions, replay
from ..scenario import Horizon, Prices, Scenario, State, make_horizon
from ..scenario.horizon import MAX_HOURS, Moment, is_clock_time, time_of_use_prices
from .controller import Controller, Move
from .day import Policy
from .market import PUBLISHED_AT, dated, first_moment, mean_prices
from .outcome import Outcome, Simulation
from .policies import POLICIES, Optimal, policy_of

AnyPolicy: TypeAlias = str | Optimal | Policy


class SimulationProgress(NamedTuple):
    """How far a policy has run."""

    policy: str
    step: int
    steps: int
    time: pd.Timestamp


def simulate(
    plant: Plant,
    day_ahead: Prices = None,
    real_time: Prices = None,
    *,
    days: int = 5,
    policy: AnyPolicy | Sequence[AnyPolicy] | Mapping[str, AnyPolicy] = "optimal",
    start: Moment | None = None,
    step: str | float = "1h",
    timezone: str | tzinfo | None = None,
    state: State | None = None,
    midnights: int = 2,
    published_at: str = PUBLISHED_AT,
    fill: str | None = None,
    carbon_intensity: Prices = None,
    progress: Callable[[SimulationProgress], object] | None = None,
    solver: str = "highs",
    sub_solver: str = "piqp",
) -> Simulation:
    """Run the plant in closed loop under each policy. Arguments not listed here are the `Controller`'s.

    Args:
        real_time: Per MWh, averaged to the step. With none, the bill is at day-ahead prices.
        days: The run ends at this local midnight after the start.
        policy: One policy, a list of them, or a table of name → policy.
        start: Local time. By default the state's time, or else the first midnight that both prices have.
        fill: How to fill gaps in prices: `"previous"`, `"linear"` or `"day-before"`. By default a gap is an
            error.
        progress: Called after each step.
    """
    require_plant(plant)
    if not (isinstance(days, int | np.integer) and 1 <= days <= MAX_HOURS // 24):
        raise InputError(f"days must be a whole number from 1 to {MAX_HOURS // 24}; it is {days!r}")
    policies, start = _named(policy), start or getattr(state, "time", None)
    forecast = dated(plant, day_ahead, start, step, timezone, fill)
    if forecast is not None and real_time is not None and not hasattr(real_time, "attrs"):
        # A plain list starts with the run.
        start = first_moment(plant, forecast, start, step, timezone)
    billed = dated(plant, real_time, start, step, timezone, fill)
    horizon = _horizon(plant, forecast, billed, start, days, step, timezone)

    controllers = {
        name: Controller(
            plant,
            forecast,
            policy=each,
            start=horizon.edges[0],
            end=horizon.edges[-1],
            step=step,
            state=state,
            midnights=midnights,
            published_at=published_at,
            carbon_intensity=carbon_intensity,
            solver=solver,
            sub_solver=sub_solver,
        )
        for name, each in policies.items()
    }
    scenario = Scenario.on(plant, horizon, state, carbon_intensity)
    scenario = scenario.with_data(health_value=dict.fromkeys(plant.machines, 0.0))
    return Simulation({name: _run(name, each, scenario, progress) for name, each in controllers.items()})


def _named(given: AnyPolicy | Sequence[AnyPolicy] | Mapping[str, AnyPolicy]) -> dict[str, Optimal | Policy]:
    if isinstance(given, Mapping):
        named = {str(name): policy_of(each) for name, each in given.items()}
    else:
        named, names = {}, {kind: name for name, kind in POLICIES.items()}
        listed: Any = given if isinstance(given, list | tuple) else [given]
        for policy in map(policy_of, listed):
            name = names.get(type(policy)) or getattr(policy, "__name__", type(policy).__name__)
            if name in named:
                raise InputError(f"two policies are called {name!r}; give a table of name → policy")
            named[name] = policy
    if not named:
        raise InputError(f"choose a policy: {', '.join(POLICIES)}, or a function of your own")
    return named


def _horizon(
    plant: Plant,
    day_ahead: pd.Series | None,
    real_time: pd.Series | None,
    start: Moment | None,
    days: int,
    step: str | float,
    timezone: str | tzinfo | None,
) -> Horizon:
    """The run's steps with their real-time prices. Both series are checked before any time is spent."""
    given = [prices for prices in (day_ahead, real_time) if prices is not None]
    currencies = {prices.attrs.get("currency") for prices in given} - {None}
    if len(currencies) > 1:
        raise InputError(
            f"day-ahead and real-time prices differ in currency: {' and '.join(sorted(currencies))}"
        )
    if len({bool(prices.attrs.get("clock_time")) for prices in given if "unit" in prices.attrs}) > 1:
        raise InputError("one price series has a time zone and the other has none; give the time zone")
    clock_time = is_clock_time(given[0] if given else None, start, timezone)
    if given and start is None:
        start = next_midnight(
            in_zone(max(prices.index[0] for prices in given), given[0].index.tz) - pd.Timedelta(seconds=1)
        )
    first = end = first_moment(plant, given[0] if given else None, start, step, timezone)
    for _ in range(days):
        end = next_midnight(end)
    steps, step_hours = math.ceil((end - first) / parse_step(step)), parse_step(step) / pd.Timedelta(hours=1)
    edges = make_horizon(plant, np.zeros(steps), start=first, step=step_hours).edges
    price = (
        time_of_use_prices(plant, edges) if day_ahead is None else mean_prices(day_ahead, edges, "day-ahead")
    )
    if real_time is not None:
        price = mean_prices(real_time, edges, "real-time")
    synthetic = any(prices.attrs.get("synthetic") for prices in given)
    return Horizon(edges, price, currencies.pop() if currencies else None, clock_time, synthetic)


def _run(
    name: str,
    controller: Controller,
    scenario: Scenario,
    progress: Callable[[SimulationProgress], object] | None,
) -> Outcome:
    started, horizon = time.perf_counter(), scenario.horizon
    applied, midnights, moves = no_decisions(scenario), set(horizon.midnights), []
    for k, price in enumerate(horizon.price_per_mwh.tolist()):
        # The controller expects the state exactly. Measuring it once a day keeps rounding from adding up.
        measured = replay(scenario, **applied).state_at(k) if k in midnights else None
        moves.append(move := controller.step(price, measured))
        for series, values in move.decisions.items():
            applied[series][..., k] = list(values.values()) if isinstance(values, dict) else values
        if progress:
            progress(SimulationProgress(name, k + 1, horizon.steps, horizon.edges[k + 1]))
    times = horizon.edges[:-1].rename("time")
    plans = pd.DataFrame(
        [(move.planning_seconds, move.gap) for move in moves], times, ["seconds", "gap"], float
    )
    run = replay(scenario, **applied)
    return Outcome(
        run,
        seconds=time.perf_counter() - started,
        step_seconds=pd.Series([move.seconds for move in moves], times, name="seconds"),
        plans=plans[plans["seconds"] > 0],
        warnings=_warnings(moves, run),
    )


def _warnings(moves: list[Move], run: Replay) -> tuple[str, ...]:
    """Each warning once, with the times at which it was given."""
    times: dict[str, list[pd.Timestamp]] = {}
    for move in moves:
        for text in move.warnings:
            times.setdefault(text, []).append(move.time)
    told = [
        f"{text} ({at[0]:%Y-%m-%d %H:%M}"
        + (f", and {len(at) - 1} more until {at[-1]:%Y-%m-%d %H:%M})" if at[1:] else ")")
        for text, at in times.items()
    ]
    for name, late, size in zip(run.scenario.plant.products, run.late, run.shipped_size, strict=True):
        if late.max() > TOLERANCE * size:
            first = run.scenario.horizon.edges[(late > TOLERANCE * size).argmax() + 1]
            most = f"by up to {late.max():,.6g} units"
            told.append(f"Orders for {name} are late, first at {first:%Y-%m-%d %H:%M}, {most}.")
    if broken := run.broken_limits():
        told.append(
            "Limits passed: "
            + ", ".join(f"{limit} by {amount:.3g}" for limit, amount in broken.items())
            + "."
        )
    return tuple(told)
