"""`plan` and `solve`: from a plant or a model to a result."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from datetime import tzinfo
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ..core.errors import SolverError
from ..diagnosis import added_rows_broken, dates_left_out, why_infeasible, why_late
from ..engine.compile import Compiled, compile_model
from ..engine.tracker import SMALLEST_GAP, Progress, Tracker, relative_gap
from ..model import build_model, replay_of, scenario_of
from ..plant import Plant
from ..replay import Replay
from ..result import Result, Status
from ..result.wording import verdict
from ..scenario import Prices, State
from ..scenario.horizon import Moment
from .joint import joined, name_of
from .objective import cleaned, exact_objective
from .search import Search
from .suffixes import unused_suffixes
from .warm_start import first_plan

EXACT_ENERGY_LIMITS = {"power limit", "carbon cap"}
LATENESS_SECONDS, CONFLICT_SECONDS = 5, 15


def plan(
    plant: Plant,
    prices: Prices = None,
    *,
    start: Moment | None = None,
    hours: float | None = None,
    step: str | float = "1h",
    timezone: str | tzinfo | None = None,
    state: State | None = None,
    carbon_intensity: Prices = None,
    transformation: str = "bigm",
    method: str = "benders",
    solver: str = "highs",
    sub_solver: str = "piqp",
    energy: str | None = None,
    gap: float = 1e-4,
    time_limit: float | None = 60,
    options: Mapping[str, Any] | None = None,
    sub_options: Mapping[str, Any] | None = None,
    tee: bool = False,
    warm_start: Result | bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    executor: Executor | None = None,
) -> Result:
    """The best maintenance plan and production schedule, with a proven bound.

    This is `build_model` followed by `solve`, and takes the arguments of both.
    """
    search = Search(
        method, solver, sub_solver, energy, gap, time_limit, options, sub_options, tee, progress, executor
    )
    with search.tracker.stopping_on_interrupt():
        model = build_model(
            plant,
            prices,
            start=start,
            hours=hours,
            step=step,
            timezone=timezone,
            state=state,
            carbon_intensity=carbon_intensity,
            transformation=transformation,
        )
        return _solve(model, search, warm_start)


def solve(
    model: pyo.Block,
    method: str = "benders",
    *,
    solver: str = "highs",
    sub_solver: str = "piqp",
    energy: str | None = None,
    gap: float = 1e-4,
    time_limit: float | None = 60,
    options: Mapping[str, Any] | None = None,
    sub_options: Mapping[str, Any] | None = None,
    tee: bool = False,
    warm_start: Result | bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    executor: Executor | None = None,
) -> Result:
    """Solve a model from `build_model`, with all that was added to it, and load the answer into it.

    The model may also be one of your own, with plants among its blocks. The result is then a `JointResult`.
    Ctrl-C stops the search and returns the best plan so far. Progress goes to the logger `pyomo_pmsched`.

    Args:
        method: `"benders"`, `"benders-classic"` or `"monolith"`.
        solver: Of the master or the monolith.
        sub_solver: Of the continuous subproblems.
        energy: `"exact"` or `"mccormick"`. By default `exact` for `benders`, and `mccormick` for the others.
        gap: Stop once (objective - bound) / max(1, |objective|) is this small.
        time_limit: Seconds, or None for no limit.
        options: For `solver`, by its own names.
        sub_options: Likewise for `sub_solver`.
        tee: Print the progress, and the log of `solver`.
        warm_start: An earlier result to start from, or True for the values that the model holds.
        progress: Called now and then with the seconds, bound, objective, gap and subproblems so far.
        executor: Runs the searches of a plant's separate lines. By default, this machine's cores.

    Raises:
        InputError: For a bad argument, or for a part of the model that no method can honour.
        SolverError: If the solvers fail before there is a plan.
    """
    search = Search(
        method, solver, sub_solver, energy, gap, time_limit, options, sub_options, tee, progress, executor
    )
    with search.tracker.stopping_on_interrupt():
        return _solve(model, search, warm_start)


def _solve(model: Any, search: Search, warm_start: Result | bool | None) -> Result:
    compiled, method, tracker = compile_model(model), search.method, search.tracker
    search.sign, plants = compiled.sign, compiled.contents.plants
    start, warnings = first_plan(warm_start, compiled, search)
    warnings += unused_suffixes(compiled) + search.run(compiled.program, start)

    # Each plant is read from a view of the problem in which it comes first.
    views = [compiled.with_first(plant) for plant in plants]
    runs, repaired = _replays(compiled, tracker.values), False
    broken = {limit for run in runs for limit in run.broken_limits()} & EXACT_ENERGY_LIMITS
    if broken and method.energy == "mccormick":
        search.repair(compiled.program)
        runs, repaired = _replays(compiled, tracker.values), True
        outcome = "it was repaired" if runs else "no repair was found"
        limits = " and the ".join(sorted(broken))
        warnings.append(f"On the exact energy the mccormick schedule broke the {limits}; {outcome}.")

    objective = model_objective = gap = None
    status: Status = "infeasible" if tracker.bound == np.inf else "no_solution"
    own_warnings, conflicts = [list(dates_left_out(each.scenario, each.has_state)) for each in plants], []
    if tracker.values is not None:
        _refuse_broken_limits(runs)
        values, relaxed = cleaned(compiled, tracker.values), method.energy != "exact"
        compiled.load(values)
        objective = exact_objective(compiled, values, sum(run.objective for run in runs), relaxed=relaxed)
        model_objective = tracker.objective if relaxed else objective
        tracker.bound = min(tracker.bound, model_objective)
        gap = relative_gap(model_objective, tracker.bound)
        status = "optimal" if gap <= max(tracker.gap, 10 * SMALLEST_GAP) else "feasible"
        open_gap = None if repaired else model_objective - tracker.bound
        seconds = _patience(tracker, LATENESS_SECONDS) / len(plants)
        for plant, view, run, own in zip(plants, views, runs, own_warnings, strict=True):
            own += why_late(plant, view, tracker.values, run, open_gap, seconds)
        warnings += added_rows_broken(compiled, tracker.values)
    elif status == "infeasible":
        conflicts = _conflicts(plants, views, _patience(tracker, CONFLICT_SECONDS))
    tracker.report(always=True)

    figures: dict[str, Any] = {
        "status": status,
        "method": method.name,
        "solver": method.solver.name,
        "sub_solver": method.sub_solver.name,
        "energy": method.energy,
        "objective": _finite(objective, compiled.sign),
        "model_objective": _finite(model_objective, compiled.sign),
        "bound": _finite(tracker.bound, compiled.sign),
        "gap": _finite(gap),
        "seconds": tracker.seconds,
        "subproblems": tracker.subproblems,
        "nodes": tracker.nodes,
        "cuts": tracker.cuts,
        "nodes_closed_by_cuts": tracker.nodes_closed_by_cuts,
        "bounds": pd.DataFrame(map(search.signed, tracker.history)),
        "interrupted": tracker.interrupted,
        "conflicts": tuple(conflicts),
    }
    results = {
        name_of(plant, compiled.contents.model): Result(
            **figures, scenario=scenario_of(plant), replay=run, warnings=(*own, *warnings)
        )
        for plant, run, own in zip_longest(plants, runs, own_warnings)
    }
    result = joined(results, warnings)
    for line in (verdict(result), *result.conflicts, *result.warnings):
        search.log(line)
    return result


def _replays(compiled: Compiled, values: np.ndarray | None) -> list[Replay]:
    if values is None:
        return []
    compiled.load(values)
    return [replay_of(plant) for plant in compiled.contents.plants]


def _refuse_broken_limits(runs: list[Replay]) -> None:
    for run in runs:
        if broken_limits := run.broken_limits():
            excess = ", ".join(f"{limit} by {amount:.3g}" for limit, amount in broken_limits.items())
            raise SolverError(f"the schedule breaks the plant's limits ({excess})")


def _conflicts(plants: list[Any], views: list[Compiled], seconds: float) -> list[str]:
    """A diagnosis has words for one plant, and names the rows of any other. The best names fewest rows."""
    found = [
        why_infeasible(plant, view, seconds / len(plants)) for plant, view in zip(plants, views, strict=True)
    ]
    if len(plants) == 1:
        return found[0]
    names = [name_of(plant, views[0].contents.model) for plant in plants]
    name, lines = min(zip(names, found, strict=True), key=lambda each: " ".join(each[1]).count("the added"))
    return [line if not name or line.startswith("the added") else f"{name}: {line}" for line in lines]


def _patience(tracker: Tracker, most_seconds: float) -> float:
    """The time for a diagnosis. A search that used all its own still gets a little to say why."""
    return min(most_seconds, max(tracker.seconds_left, 0.1 * tracker.seconds, 1))


def _finite(number: float | None, sign: int = 1) -> float | None:
    return sign * float(number) if number is not None and np.isfinite(number) else None
