"""`simulate`: the controller's moves, applied to the exact equations and billed at real-time prices."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from datetime import tzinfo
from itertools import count, takewhile
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..components.registry import BUILT_IN, registered
from ..core.clock import in_zone, next_midnight
from ..core.errors import InputError, SolverError
from ..core.stopping import stopping
from ..diagnosis import dates_left_out
from ..engine import Tracker, Workers
from ..plant import Plant
from ..plant.plant import require_plant
from ..prices import average_over, fill_gaps, parse_step
from ..prices.reading import read_series
from ..scenario import Horizon, Prices, Scenario, State, make_horizon
from ..scenario.horizon import MAX_HOURS, Moment, is_clock_time, time_of_use_prices
from .controller import Controller
from .day import Policy
from .foresight import Foresight
from .market import PUBLISHED_AT, dated, first_moment, mean_prices
from .outcome import Outcome
from .policies import POLICIES, Optimal, policy_of
from .rules import Steady
from .run import Experiment, SimulationProgress
from .savings import Metered
from .simulation import Simulation
from .wear import without_risk

AnyPolicy: TypeAlias = str | Optimal | Foresight | Policy

MOST_RUNS = 100_000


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
    lookahead: int | None = None,
    published_at: str = PUBLISHED_AT,
    fill: str | None = None,
    carbon_intensity: Prices = None,
    progress: Callable[[SimulationProgress], object] | None = None,
    solver: str = "highs",
    sub_solver: str = "piqp",
    runs: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    metered: Prices = None,
) -> Simulation:
    """Run the plant in closed loop under each policy. Arguments not listed here are the `Controller`'s.

    Ctrl-C or SIGTERM returns the `runs` that were finished, or with none raises `KeyboardInterrupt`.

    Args:
        real_time: Per MWh, averaged to the step. With none, the bill is at day-ahead prices.
        days: The run ends at this local midnight after the start.
        policy: One policy, a list of them, or a table of name → policy.
        start: Local time. By default the state's time, or else the first midnight that both prices have.
        fill: How to fill gaps in prices: `"previous"`, `"linear"` or `"day-before"`. By default a gap is an
            error.
        progress: Called after each step, or with `runs` after each run.
        runs: Run each policy this often, on true wear that is drawn from `wear_sd` and `wear_noise`. By
            default there is one run, at the expected wear.
        seed: Of those draws. Every policy meets the same ones.
        executor: Takes the runs. By default, this machine's cores.
        metered: The kW that the site really bought, as a dated series or a list with one value a step. It is
            billed beside the policies.

    Raises:
        InputError: For a bad argument, or a policy's answer that breaks the plant's rules.
        SolverError: If the solvers fail on a step, or `foresight` is the only policy and finds no plan.
    """
    require_plant(plant)
    if not (isinstance(days, int | np.integer) and 1 <= days <= MAX_HOURS // 24):
        raise InputError(f"days must be a whole number from 1 to {MAX_HOURS // 24}; it is {days!r}")
    if not (runs is None or (isinstance(runs, int | np.integer) and 1 <= runs <= MOST_RUNS)):
        raise InputError(f"runs must be a whole number from 1 to {MOST_RUNS:,}; it is {runs!r}")
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"the seed is a whole number, 0 or more; it is {seed!r}")
    policies, start = _named(policy), start or getattr(state, "time", None)
    forecast = dated(plant, day_ahead, start, step, timezone, fill)
    if forecast is not None and real_time is not None and not hasattr(real_time, "attrs"):
        # A plain list starts with the run.
        start = first_moment(plant, forecast, start, step, timezone)
    billed = dated(plant, real_time, start, step, timezone, fill)
    horizon = _horizon(plant, forecast, billed, start, days, step, timezone)

    options: dict[str, Any] = {
        "plant": plant,
        "day_ahead": forecast,
        "start": horizon.edges[0],
        "end": horizon.edges[-1],
        "step": step,
        "state": state,
        "midnights": midnights,
        "lookahead": lookahead,
        "published_at": published_at,
        "carbon_intensity": carbon_intensity,
        "solver": solver,
        "sub_solver": sub_solver,
    }
    Controller(**options)  # Refuses a bad option before any run starts.
    scenario = Scenario.on(without_risk(plant), horizon, state, carbon_intensity)
    scenario = scenario.with_data(health_value=dict.fromkeys(plant.machines, 0.0))
    experiment = Experiment(scenario, policies, options)
    readings = None if metered is None else Metered(scenario, _readings(metered, horizon, fill))
    with stopping():
        if runs is None:
            outcomes, table = experiment.outcomes(None, progress), None
        else:
            outcomes, table = _many_runs(experiment.with_first_plans(), runs, seed, executor, progress)
    simulation = _simulation(policies, outcomes, table, readings)
    warnings = list(dates_left_out(scenario, state.backlog if state else ()))
    if table is not None and (finished := len(table) // len(outcomes)) != runs:
        warnings.insert(0, f"Interrupted: these figures are of the first {finished:,} of {runs:,} runs.")
    return replace(simulation, warnings=(*warnings, *simulation.warnings))


def _named(
    given: AnyPolicy | Sequence[AnyPolicy] | Mapping[str, AnyPolicy],
) -> dict[str, Optimal | Foresight | Policy]:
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


def _readings(metered: Any, horizon: Horizon, fill: str | None) -> np.ndarray:
    try:
        if isinstance(getattr(metered, "index", None), pd.DatetimeIndex):
            zone = None if horizon.clock_time else horizon.edges.tz
            series = read_series(metered, "load", timezone=zone, unit=None if metered.attrs else "kW")
            return average_over(fill_gaps(series, fill) if fill else series, horizon.edges)
        kw = np.array(metered, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"metered: {error}") from None
    if kw.shape != (horizon.steps,) or not np.isfinite(kw).all():
        raise InputError(
            f"metered must be a dated series of kW, or a number for each of {horizon.steps:,} steps"
        )
    return kw


def _many_runs(
    experiment: Experiment,
    runs: int,
    seed: int,
    executor: Executor | None,
    progress: Callable[[SimulationProgress], object] | None,
) -> tuple[dict[str, Outcome], pd.DataFrame]:
    """The first run's outcomes and each run's figures, of the policies that have an outcome in every run."""
    horizon = experiment.billed.horizon

    def tell(done: int) -> None:
        if progress:
            for name in experiment.policies:
                progress(
                    SimulationProgress(name, done * horizon.steps, runs * horizon.steps, horizon.edges[-1])
                )

    ended: dict[int, Any] = {}
    try:
        with Workers(executor, Tracker()) as workers:
            # A new process would know nothing of a component that was registered in this one.
            if all(component in BUILT_IN for component in registered()):
                workers.use_cores(runs)
            workers.map(experiment.figures, [(seed, run) for run in range(runs)], tell, ended)
    except KeyboardInterrupt:
        if 0 not in ended:
            raise
    # Runs that ended out of turn are the quick ones, and would skew the figures.
    found = {run: ended[run] for run in takewhile(ended.__contains__, count())}
    first = {
        name: each for name, each in found[0][1].items() if all(name in run for run, _ in found.values())
    }
    figures = {(name, run): found[run][0][name] for name in first for run in found}
    table = pd.DataFrame.from_dict(figures, orient="index")
    return first, table.rename_axis(["policy", "run"]) if first else table


def _simulation(
    policies: Mapping[str, object],
    outcomes: dict[str, Outcome],
    runs: pd.DataFrame | None,
    metered: Metered | None,
) -> Simulation:
    no_plan = [
        f"{name} is left out: it found no plan that keeps the plant's limits for the whole run."
        for name in policies
        if name not in outcomes
    ]
    if not outcomes:
        raise SolverError(no_plan[0])
    steady, foresight = (
        next((name for name in outcomes if isinstance(policies[name], kind)), None)
        for kind in (Steady, Foresight)
    )
    yardsticks = None if steady is None or foresight is None else (steady, foresight)
    return Simulation(outcomes, runs, yardsticks, tuple(no_plan), steady, metered)
