"""`plan` and `solve`: from a plant or a model to a result."""

from collections.abc import Callable
from concurrent.futures import Executor
from datetime import tzinfo
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ..core.errors import InputError, SolverError
from ..diagnosis import added_rows_broken, dates_left_out, why_infeasible, why_late
from ..engine.compile import Compiled, compile_model
from ..engine.methods import Method
from ..engine.methods.repair import repair
from ..engine.program import Program
from ..engine.tracker import SMALLEST_GAP, Progress, Tracker, relative_gap
from ..model import build_model
from ..plant import Plant
from ..replay import Replay, replay
from ..result import Result, Status
from ..scenario import Prices, Scenario, State
from ..scenario.horizon import Moment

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
    progress: Callable[[Progress], object] | None = None,
    executor: Executor | None = None,
) -> Result:
    """The best maintenance plan and production schedule, with a proven bound.

    This is `build_model` followed by `solve`, and takes the arguments of both.
    """
    chosen, tracker = Method.named(method, energy, solver, sub_solver), _tracker(gap, time_limit, progress)
    with tracker.stopping_on_interrupt():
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
        return _solve(model, chosen, tracker, executor)


def solve(
    model: pyo.ConcreteModel,
    method: str = "benders",
    *,
    solver: str = "highs",
    sub_solver: str = "piqp",
    energy: str | None = None,
    gap: float = 1e-4,
    time_limit: float | None = 60,
    progress: Callable[[Progress], object] | None = None,
    executor: Executor | None = None,
) -> Result:
    """Solve a model from `build_model`, with all that was added to it, and load the answer into it.

    Ctrl-C stops the search and returns the best plan so far.

    Args:
        method: `"benders"`, `"benders-classic"` or `"monolith"`.
        solver: Of the master or the monolith.
        sub_solver: Of the continuous subproblems.
        energy: `"exact"` or `"mccormick"`. By default `exact` for `benders`, and `mccormick` for the others.
        gap: Stop once (objective - bound) / max(1, |objective|) is this small.
        time_limit: Seconds, or None for no limit.
        progress: Called now and then with the seconds, bound, objective, gap and subproblems so far.
        executor: Runs the searches of a plant's separate lines. By default, this machine's cores.
    """
    chosen, tracker = Method.named(method, energy, solver, sub_solver), _tracker(gap, time_limit, progress)
    with tracker.stopping_on_interrupt():
        return _solve(model, chosen, tracker, executor)


def _tracker(gap: float, time_limit: float | None, progress: Callable[[Progress], object] | None) -> Tracker:
    if not (isinstance(gap, Real) and 0 <= gap < 1):
        raise InputError(f"the gap is a share from 0 up to 1, such as 1e-4; it is {gap!r}")
    if not (time_limit is None or (isinstance(time_limit, Real) and time_limit > 0)):
        raise InputError(f"the time limit is a number of seconds above 0; it is {time_limit!r}")
    return Tracker(gap, np.inf if time_limit is None else time_limit, progress)


def _solve(model: Any, method: Method, tracker: Tracker, executor: Executor | None) -> Result:
    compiled = compile_model(model)
    scenario, program = model.scenario, compiled.program
    warnings, conflicts = list(dates_left_out(scenario, model.has_state)), []
    method.run(program, tracker, executor)
    if tracker.failure and tracker.values is None:
        raise tracker.failure
    if tracker.failure and tracker.bound < tracker.good_enough:
        warnings.append(f"Part of the search is left open, because {tracker.failure}.")

    run, repaired = _replay(scenario, program, tracker.values), False
    if run and method.energy == "mccormick" and (broken := EXACT_ENERGY_LIMITS & set(run.broken_limits())):
        repair(program, method.sub_solver, tracker)
        run, repaired = _replay(scenario, program, tracker.values), True
        outcome = "it was repaired" if run else "no repair was found"
        limits = " and the ".join(sorted(broken))
        warnings.append(f"On the exact energy the mccormick schedule broke the {limits}; {outcome}.")

    objective = model_objective = gap = None
    status: Status = "infeasible" if tracker.bound == np.inf else "no_solution"
    if run and tracker.values is not None:
        if broken_limits := run.broken_limits():
            excess = ", ".join(f"{limit} by {amount:.3g}" for limit, amount in broken_limits.items())
            raise SolverError(f"the schedule breaks the plant's limits ({excess})")
        objective = run.objective + _load(model, compiled, tracker.values)
        model_objective = objective if method.energy == "exact" else tracker.objective
        tracker.bound = min(tracker.bound, model_objective)
        gap = relative_gap(model_objective, tracker.bound)
        status = "optimal" if gap <= max(tracker.gap, 10 * SMALLEST_GAP) else "feasible"
        open_gap = None if repaired else model_objective - tracker.bound
        seconds = _patience(tracker, LATENESS_SECONDS)
        warnings += why_late(model, compiled, tracker.values, run, open_gap, seconds)
        warnings += added_rows_broken(model, compiled, tracker.values)
    elif status == "infeasible":
        conflicts = why_infeasible(model, compiled, _patience(tracker, CONFLICT_SECONDS))
    tracker.report(always=True)
    return Result(
        status=status,
        method=method.name,
        solver=method.solver.name,
        sub_solver=method.sub_solver.name,
        energy=method.energy,
        scenario=scenario,
        replay=run,
        objective=objective,
        model_objective=model_objective,
        bound=_finite(tracker.bound),
        gap=_finite(gap),
        seconds=tracker.seconds,
        subproblems=tracker.subproblems,
        nodes=tracker.nodes,
        cuts=tracker.cuts,
        nodes_closed_by_cuts=tracker.nodes_closed_by_cuts,
        bounds=pd.DataFrame(tracker.history),
        interrupted=tracker.interrupted,
        warnings=tuple(warnings),
        conflicts=tuple(conflicts),
    )


def _patience(tracker: Tracker, most_seconds: float) -> float:
    """The time for a diagnosis. A search that used all its own still gets a little to say why."""
    return min(most_seconds, max(tracker.seconds_left, 0.1 * tracker.seconds, 1))


def _replay(scenario: Scenario, program: Program, values: np.ndarray | None) -> Replay | None:
    """Replay the schedule, cleaned of the solver's last digits."""
    if values is None:
        return None
    maintenance = values[program.machines.maintenance].round()
    rate = values[program.machines.rate]
    rate = np.where((rate > 1e-8) & (maintenance == 0), rate, 0)
    total = np.maximum(values[program.flows], 0).cumsum(axis=1)
    due = np.array(list(scenario.due_units.values())).reshape(total.shape)
    # Lateness is costly enough to make a rounding error show.
    total = np.maximum.accumulate(np.where(abs(total - due) < 2e-6, due, total), axis=1)
    return replay(scenario, rate, maintenance, np.diff(total, prepend=0))


def _load(model: Any, compiled: Compiled, values: np.ndarray) -> float:
    """Put the answer into the model. Returns what the terms added to its objective cost, on exact health."""
    exact = compiled.program.exact_values(values)
    compiled.load(exact)
    added = compiled.program.objective(exact) - pyo.value(model.built_in_cost)
    compiled.load(values)
    return added


def _finite(number: float | None) -> float | None:
    return float(number) if number is not None and np.isfinite(number) else None
