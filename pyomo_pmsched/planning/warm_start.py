"""A first plan for the search, from an earlier result or from the values in the model."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..engine import Compiled, Evaluator, Program, Tracker, column_scales, scaled, solve_whole
from ..result import Result
from .joint import JointResult
from .search import Search

FEASIBLE = 1e-7
"""The most by which a start may pass a limit, and be taken as it stands."""
SUGGESTED_GAP, ENOUGH_SECONDS, MOST_SHARE = 0.01, 2, 0.4
"""The search that completes a suggestion ends at this gap, or after these seconds with a fair plan."""


def first_plan(
    start: Result | bool | None, compiled: Compiled, search: Search
) -> tuple[np.ndarray | None, list[str]]:
    """A plan that is feasible in this model, or None, and any warnings.

    A start is never trusted. It is tried as it stands, then with what it leaves open solved for, and then for
    its integers alone.
    """
    if start is None or start is False:
        return _from_suggestions(compiled, search), []
    program = compiled.program
    if start is True:
        given = np.array([variable.value for variable in compiled.variables], float)
    elif isinstance(start, Result):
        given = _from_result(start, compiled)
    else:
        raise InputError(
            f"warm_start is a result, or True for the model's values, and not {type(start).__name__}"
        )
    known = np.isfinite(given) & (program.lower < program.upper)
    if not known.any():
        return None, [
            "The warm start was not used: it has no value for any variable that is free in this model."
        ]
    given = np.where(program.integer, given.round(), given)
    values = np.where(known, given, program.lower).clip(program.lower, program.upper)

    if (known | (program.lower == program.upper)).all():
        whole = program.exact_values(values) if search.method.energy == "exact" else values
        if program.violation(whole) <= FEASIBLE:
            search.log("The warm start is feasible.")
            return whole, []
    rates, jobs = program.wearing.rate, program.wearing.maintenance
    if np.isfinite(given[rates]).all() and np.isfinite(given[jobs]).all():
        decisions = known & program.integer
        decisions[rates] = True
        if (plan := search.any_plan(_fixed(program, values, decisions))) is not None:
            search.log("The warm start's rates and integers were kept, and the rest was solved for.")
            return plan, []
    if (plan := search.any_plan(_fixed(program, values, known & program.integer))) is not None:
        search.log("The warm start's integers were kept, and the rest was solved for.")
        return plan, []
    return None, [
        "The warm start was not used: no plan was found that has its maintenance and other integers."
    ]


def _from_suggestions(compiled: Compiled, search: Search) -> np.ndarray | None:
    """Where machines are changed over, the relaxation is slow and a poor guide. Components guess first."""
    plants, tracker = (
        [each for each in compiled.contents.plants if getattr(each, "setups", ())],
        search.tracker,
    )
    method = search.method
    if not (plants and method.name in ("benders", "branch-and-bound") and method.settings.uses("campaigns")):
        return None
    program = compiled.program
    with tracker.stage("campaigns"):
        given = np.full(len(program.lower), np.nan)
        for plant in plants:
            for component in plant.scenario.components:
                for variable, value in component.suggested(plant, plant.scenario):
                    given[compiled.column_of[id(variable)]] = value
        if (known := (program.lower <= given) & (given <= program.upper)).any():
            _complete(_fixed(program, given, known), search)
    return tracker.values


def _complete(held: Program, search: Search) -> None:
    """Offer the tracker a plan of this program. The MILP solver's presolve makes little of what is left."""
    settings, tracker, scale = search.method.settings, search.tracker, column_scales(held)
    program = scaled(held, scale)
    trial = Tracker(SUGGESTED_GAP, MOST_SHARE * tracker.seconds_left, enough_seconds=ENOUGH_SECONDS)
    if (point := solve_whole(program, np.zeros(len(scale)), settings, trial, SUGGESTED_GAP)) is None:
        return
    plan = Evaluator(program, settings.exact)(point)
    values = (
        plan.values * scale
        if plan.objective < np.inf
        else search.any_plan(_fixed(held, (point * scale).round(), held.integer))
    )
    if values is not None:
        tracker.offer(held.objective(values), values)


def _fixed(program: Program, values: np.ndarray, columns: np.ndarray) -> Program:
    lower, upper = (np.where(columns, values, side) for side in (program.lower, program.upper))
    return replace(program, lower=lower, upper=upper)


def _from_result(result: Result, compiled: Compiled) -> np.ndarray:
    """Its rates and maintenance, by column; NaN for the rest.

    Machines are matched by name. Steps are matched by their times, or in order where no time is shared.
    """
    given = np.full(len(compiled.variables), np.nan)
    for plant in compiled.contents.plants:
        earlier = _part_for(result, plant, compiled)
        if earlier is None or earlier.rate is None or earlier.maintenance is None:
            continue
        times = plant.scenario.horizon.edges[:-1]
        then = earlier.rate.index.get_indexer(times)
        if (then < 0).all():
            then = np.where(np.arange(len(times)) < len(earlier.rate), np.arange(len(times)), -1)
        for series, table in (("rate", earlier.rate), ("maintenance", earlier.maintenance)):
            for name in table.columns.intersection(list(plant.machine)):
                columns = [
                    compiled.column_of[id(each)] for each in plant.machine[name].component(series).values()
                ]
                given[columns] = np.where(then >= 0, table[name].to_numpy(float)[then], np.nan)
    return given


def _part_for(result: Result, plant: Any, compiled: Compiled) -> Result | None:
    if not isinstance(result, JointResult):
        return result
    return result.plants.get(compiled.contents.name_of(plant), result if result.has_schedule else None)
