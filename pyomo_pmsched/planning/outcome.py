"""From a finished search to a result: the plan is replayed, checked, valued and loaded into the model."""

from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ..components.interface import TOLERANCE
from ..core.errors import SolverError
from ..diagnosis import added_rows_broken
from ..engine import SMALLEST_GAP, Compiled, relative_gap
from ..model import replay_of, scenario_of
from ..replay import Replay
from ..result import Result, Status
from ..scenario import Scenario
from .causes import conflicts, warnings_by_plant
from .joint import joined
from .objective import cleaned, exact_objective, settled
from .search import Search
from .suffixes import fill_duals

EXACT_ENERGY_LIMITS = {"power limit", "export limit", "carbon cap"}
REST_IS_OPEN = (
    "The gap is small only beside the penalty on lateness. The rest of the cost is not proved to be "
    "within it: give the search more time."
)
FOR_THE_RELAXATION = (
    "The status, the bound and the gap are for the mccormick relaxation, in which this plan has the "
    "objective {:,.2f}. On exact energy it has {:,.2f}, and another plan may be better: "
    "solve with exact energy."
)


def result_of(compiled: Compiled, search: Search, warnings: list[str]) -> Result:
    """Raises `SolverError` if the plan breaks a limit of a plant."""
    method, tracker, contents = search.method, search.tracker, compiled.contents
    runs, repair_notes = _checked_replays(compiled, search)
    warnings = warnings + repair_notes
    objective = model_objective = gap = open_gap = None
    status: Status = "infeasible" if tracker.bound == np.inf else "no_solution"
    if tracker.values is not None:
        values, relaxed = cleaned(compiled, tracker.values), method.energy != "exact"
        values = settled(compiled, values, runs)
        compiled.load(values)
        objective = exact_objective(compiled, values, sum(run.objective for run in runs), relaxed=relaxed)
        model_objective = tracker.objective if relaxed else objective
        tracker.bound = min(tracker.bound, model_objective)
        gap = relative_gap(model_objective, tracker.bound)
        status = "optimal" if gap <= max(tracker.gap, 10 * SMALLEST_GAP) else "feasible"
        if tracker.rest_is_open:
            status, warnings = "feasible", [*warnings, REST_IS_OPEN]
        if relaxed and relative_gap(*sorted((objective, model_objective), reverse=True)) > max(
            tracker.gap, TOLERANCE
        ):
            warnings.append(
                FOR_THE_RELAXATION.format(compiled.sign * model_objective, compiled.sign * objective)
            )
        open_gap = None if repair_notes else model_objective - tracker.bound
        warnings += added_rows_broken(compiled, settled(compiled, tracker.values, runs))
    warnings += fill_duals(compiled, search)
    own_warnings = warnings_by_plant(compiled, tracker.values, runs, open_gap, search)
    in_conflict = conflicts(compiled, search) if status == "infeasible" else []
    tracker.report(always=True)

    figures: dict[str, Any] = {
        **_search_figures(search),
        "status": status,
        "objective": _finite(objective, compiled.sign),
        "model_objective": _finite(model_objective, compiled.sign),
        "bound": _finite(tracker.bound, compiled.sign),
        "gap": _finite(gap),
        "conflicts": tuple(in_conflict),
    }
    results = {
        contents.name_of(plant): Result(
            **figures, scenario=scenario_of(plant), replay=run, warnings=(*own, *warnings)
        )
        for plant, run, own in zip_longest(contents.plants, runs, own_warnings)
    }
    return joined(results, warnings)


def result_without_search(scenarios: dict[str, Scenario], search: Search) -> Result:
    """For a call that was stopped while its model was built or compiled. The scenarios are by block name."""
    tracker = search.tracker
    tracker.report(always=True)
    cause = "The run was stopped" if tracker.interrupted else "The time ran out"
    warnings = [f"{cause} while the model was being built, before the search began."]
    figures = _search_figures(search)
    figures |= dict.fromkeys(("objective", "model_objective", "bound", "gap"))
    results = {
        name: Result(
            **figures, status="no_solution", scenario=scenario, replay=None, warnings=tuple(warnings)
        )
        for name, scenario in scenarios.items()
    }
    return joined(results, warnings)


def _search_figures(search: Search) -> dict[str, Any]:
    method, tracker = search.method, search.tracker
    return {
        "method": method.name,
        "solver": method.solver.name,
        "sub_solver": method.sub_solver.name,
        "energy": method.energy,
        "seconds": tracker.seconds,
        **method.counts(tracker),
        "bounds": pd.DataFrame(map(search.signed, tracker.history)),
        "interrupted": tracker.interrupted,
        "stages": [
            each._asdict()
            | {name: _finite(getattr(each, name), search.sign) for name in ("objective", "bound")}
            for each in tracker.stages
        ],
    }


def _checked_replays(compiled: Compiled, search: Search) -> tuple[list[Replay], list[str]]:
    """Each plant's replay, or none where there is no plan, and a warning if the plan needed repair."""
    runs, notes = _replays(compiled, search.tracker.values), []
    broken = {limit for run in runs for limit in run.broken_limits()} & EXACT_ENERGY_LIMITS
    if broken and search.method.energy == "mccormick":
        search.repair(compiled.program)
        runs = _replays(compiled, search.tracker.values)
        outcome = "it was repaired" if runs else "no repair was found"
        limits = " and the ".join(sorted(broken))
        notes.append(f"On the exact energy the mccormick schedule broke the {limits}; {outcome}.")
    for run in runs:
        if broken_limits := run.broken_limits():
            excess = ", ".join(f"{limit} by {amount:.3g}" for limit, amount in broken_limits.items())
            raise SolverError(f"the schedule breaks the plant's limits ({excess})")
    return runs, notes


def _replays(compiled: Compiled, values: np.ndarray | None) -> list[Replay]:
    if values is None:
        return []
    compiled.load(values)
    return [replay_of(plant) for plant in compiled.contents.plants]


def _finite(number: float | None, sign: int = 1) -> float | None:
    return sign * float(number) if number is not None and np.isfinite(number) else None
