"""`plan` and `solve`: from a plant or a model to a result."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from datetime import tzinfo
from functools import partial
from typing import Any

import pyomo.environ as pyo

from ..core.errors import OutOfTimeError
from ..engine import Compiled, Contents, Event, Progress, compile_model
from ..model import model_of, scenario_of
from ..plant import Plant
from ..plant.formats.jobs import JobList
from ..result import Result
from ..result.changes import with_changes
from ..result.wording import verdict
from ..scenario import Prices, Scenario, State, make_scenario
from ..scenario.ahead import check_lookahead
from ..scenario.horizon import Moment
from .explaining import Explain, check_explain, explained
from .given_jobs import checked_jobs, hold_jobs
from .lookahead import look_ahead, without_end_levels
from .outcome import result_of, result_without_search
from .promising import Previous, keepable, previous_plan, promises_of, why_changed, with_promises
from .search import Search
from .suffixes import unused_suffixes
from .tomorrow import next_day_warnings
from .warm_start import first_plan
from .wear_noise import has_noise_at_a_risk, search_with_noise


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
    transformation: str | None = "bigm",
    jobs: JobList | None = None,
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
    explain: Explain = None,
    lookahead: int | None = None,
    previous: Previous | None = None,
    keep_hours: float = 24,
    without: Iterable[str] = (),
    callback: Callable[[Event], object] | None = None,
) -> Result:
    """The best maintenance plan and production schedule, with a proven bound.

    This is `build_model` followed by `solve`, and takes the arguments of both.

    Args:
        jobs: Hold maintenance to this list: a file or a table in the form of a result's `jobs`.
        explain: As for `solve`. By default the explanation is worked out when it is first asked for.
        lookahead: End the horizon as a plan up to this midnight after the start calls for. By default the
            plant's `production.lookahead`; 0 for none.
        previous: A plan, or its folder, whose jobs are to be kept. The result then lists the `changes`.
        keep_hours: Its jobs that start within these hours stay. Later ones move only for a gain.
    """
    check_explain(explain)
    search = Search(
        method,
        solver,
        sub_solver,
        energy,
        gap,
        time_limit,
        options,
        sub_options,
        tee,
        progress,
        executor,
        without,
        callback,
    )
    with search.tracker.stopping_on_interrupt():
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
        given = None if jobs is None else checked_jobs(scenario, jobs)

        def build(own: Scenario) -> pyo.ConcreteModel:
            model = model_of(own, transformation)
            model.with_backlog = set(state.backlog if state else ())
            if given is not None:
                hold_jobs(model, given)
            return model

        days = plant.production.lookahead if lookahead is None else lookahead
        check_lookahead(days, least=0)
        before = None if previous is None else previous_plan(previous, scenario, keep_hours)
        ahead, broken, warnings = None, dict[Any, str](), list[str]()
        try:
            if before is not None and given is None:
                promises = promises_of(before, scenario, keep_hours)
                bounded_by = without_end_levels(scenario) if days else scenario
                promises, broken = keepable(bounded_by, promises, transformation, search)
                scenario = with_promises(scenario, promises)
            if days:
                ahead, warnings = look_ahead(scenario, days, prices, carbon_intensity, build, search)
            model, missed = (
                ahead.model_of_horizon(scenario, build, search) if ahead else (build(scenario), [])
            )
        except OutOfTimeError:
            return _told(result_without_search({"": scenario}, search), search)
        seconds_before = search.tracker.seconds if ahead else 0
        result, compiled = _solve(model, search, True if ahead else warm_start, warnings + missed)
        if result.replay is not None and ahead:
            result = replace(result, outlook=ahead.outlook())
        elif result.replay is not None and not days:
            result = replace(result, warnings=(*result.warnings, *next_day_warnings(result.replay, search)))
    # The explanation takes a share of the time that the horizon's own search took.
    own = explained(
        replace(result, seconds=result.seconds - seconds_before), compiled, search.tracker, explain
    )
    result = replace(_told(result, search), explanation=own.explanation)
    if before is not None:
        result = with_changes(result, before, partial(why_changed, scenario=scenario, broken=broken))
    return result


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
    explain: bool | float = False,
    without: Iterable[str] = (),
    callback: Callable[[Event], object] | None = None,
) -> Result:
    """Solve a model from `build_model`, with all that was added to it, and load the answer into it.

    The model may also be one of your own, with plants among its blocks. The result is then a `JointResult`.
    Ctrl-C stops the search and returns the best plan so far. Progress goes to the logger `pyomo_pmsched`.

    Args:
        method: `"benders"`, `"branch-and-bound"`, `"benders-classic"` or `"monolith"`.
        solver: Of the master or the monolith.
        sub_solver: Of the continuous subproblems.
        energy: `"exact"` or `"mccormick"`. By default `exact` for the first two methods, else `mccormick`.
        gap: Stop once (objective - bound) / max(1, |objective|) is this small.
        time_limit: Seconds, or None for no limit.
        options: For `solver`, by its own names.
        sub_options: Likewise for `sub_solver`.
        tee: Print the progress, and the log of `solver`.
        warm_start: An earlier result to start from, or True for the values that the model holds.
        progress: Called now and then with the seconds, bound, objective, gap and subproblems so far.
        executor: Runs the searches of separate lines or scenarios. By default, this machine's cores.
        explain: True also works out the saving, each job's reason and the marginal values, in a share of
            the time. A number gives them that many seconds after the search instead.
        without: Techniques to switch off, by name, such as `["local search"]`.
        callback: Called with an event for each better plan, each higher bound and each cut. The event has
            `kind`, `seconds`, `objective`, `bound` and `cut`. Returning True stops the search.

    Raises:
        InputError: For a bad argument, or for a part of the model that no method can honour.
        SolverError: If the solvers fail before there is a plan.
    """
    check_explain(explain)
    search = Search(
        method,
        solver,
        sub_solver,
        energy,
        gap,
        time_limit,
        options,
        sub_options,
        tee,
        progress,
        executor,
        without,
        callback,
    )
    with search.tracker.stopping_on_interrupt():
        result, compiled = _solve(model, search, warm_start, [])
    return explained(_told(result, search), compiled, search.tracker, explain or False)


def _solve(
    model: Any, search: Search, warm_start: Result | bool | None, warnings: list[str]
) -> tuple[Result, Compiled | None]:
    try:
        compiled = compile_model(model)
        search.compiled, search.sign = compiled, compiled.sign
        start, unused = first_plan(warm_start, compiled, search)
        if has_noise_at_a_risk(compiled):
            compiled, notes = search_with_noise(model, search, start)
        else:
            notes = search.run(compiled.program, start)
    except OutOfTimeError:
        contents = Contents(model)
        scenarios = {contents.name_of(plant): scenario_of(plant) for plant in contents.plants}
        return result_without_search(scenarios, search), None
    return result_of(compiled, search, warnings + unused + unused_suffixes(compiled) + notes), compiled


def _told(result: Result, search: Search) -> Result:
    for line in (verdict(result), *result.conflicts, *result.warnings):
        search.log(line)
    return result
