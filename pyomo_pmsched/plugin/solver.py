"""`solve`, behind the interface of Pyomo's solvers."""

import math
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import pyomo.environ as pyo
from pyomo.common.config import Bool, ConfigDict, ConfigValue, document_kwargs_from_configdict
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.gdp import Disjunct
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from ..core.errors import InputError
from ..planning import solve
from ..planning.search import logger
from ..result import Result
from ..result.wording import verdict

_FOR_FILES = ("keepfiles", "symbolic_solver_labels")
"""Callers of any solver pass these. There are no files here for them to act on."""
_PYOMO_NAMES = {"timelimit": "time_limit", "warmstart": "warm_start"}


def _declared() -> ConfigDict:
    config = ConfigDict("pmsched")
    for name, default, domain, description in (
        ("method", "benders", str, "The method, by the name that `solve` takes"),
        ("solver", "highs", None, "The solver of the master or the monolith"),
        ("sub_solver", "piqp", None, "The solver of the continuous subproblems"),
        ("energy", None, str, "exact or mccormick; by default the method's own"),
        ("gap", 1e-4, float, "Stop at this relative gap"),
        ("time_limit", 60, float, "Seconds, or None. Also `timelimit`"),
        ("solver_options", None, None, "Options of `solver`, by its own names"),
        ("sub_solver_options", None, None, "Options of `sub_solver`, by its own names"),
        ("warm_start", False, None, "True to start from the model's values, or a result. Also `warmstart`"),
        ("tee", False, Bool, "Print the progress, and the log of `solver`"),
        ("load_solutions", True, Bool, "If False, the plan is left for `model.solutions.load_from`"),
        ("progress", None, None, "Called now and then with the search's progress"),
        (
            "callback",
            None,
            None,
            "Called with each plan, bound and cut. It stops the search by returning True",
        ),
        ("without", (), None, "The names of techniques to switch off"),
        ("executor", None, None, "Runs the searches of separate lines"),
    ):
        config.declare(name, ConfigValue(default, domain, description))
    return config


class PmschedSolver:
    """What `SolverFactory("pmsched")` returns.

    Options may be given to the factory, set in `options`, or passed to `solve`; the last one counts.
    """

    CONFIG = _declared()
    name = "pmsched"

    def __init__(self, **options: Any) -> None:
        self.options: dict[str, Any] = dict(options.pop("options", None) or {}) | options
        self.result: Result | None = None
        """Of the last solve, with its tables, costs and warnings."""

    def __enter__(self) -> "PmschedSolver":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version("pyomo-pmsched").split(".") if part.isdigit())

    def set_options(self, text: str) -> None:
        """Take options as `name=value`, with spaces between. `SolverFactory("pmsched:scip")` calls this."""
        self.options |= dict(option.partition("=")[::2] for option in text.split())

    @document_kwargs_from_configdict(CONFIG)
    def solve(self, model: Any, options: Mapping[str, Any] | None = None, **keywords: Any) -> SolverResults:
        """Solve a model that is a plant or has plants in it, and return Pyomo's results.

        Raises `InputError` for a bad option or a model that is refused, and `SolverError` if solvers fail.
        """
        self.result = None
        config = self._config(self.options, options or {}, keywords)
        loads = config.pop("load_solutions")
        config["options"], config["sub_options"] = (
            config.pop("solver_options"),
            config.pop("sub_solver_options"),
        )
        before = None if loads else _Values(model)
        try:
            self.result = solve(model, **config)
        except InputError as error:
            if "no lower limit" not in str(error):
                raise
            return _results(model, TerminationCondition.unbounded, str(error))
        result = self.result
        for warning in result.warnings:
            logger.warning("%s", warning)
        results = _results(
            model,
            _ending(result, config["time_limit"]),
            " ".join([verdict(result), "; ".join(result.conflicts)]).strip(),
        )
        _add_figures(results, result)
        if before:
            if result.objective is not None:
                _add_solution(results, model, result)
            before.restore()
        return results

    def _config(self, *layers: Mapping[str, Any]) -> dict[str, Any]:
        given = {_PYOMO_NAMES.get(name, name): value for layer in layers for name, value in layer.items()}
        config = self.CONFIG()
        for name, value in given.items():
            if name in config:
                try:
                    config[name] = value
                except ValueError as error:
                    raise InputError(f"option {name} of pmsched cannot be {value!r}") from error
            elif name not in _FOR_FILES:
                raise InputError(
                    f"pmsched has no option {name!r}; it has {', '.join(config)}. "
                    "Those of the solver behind it go in solver_options"
                )
        return dict(config.items())


class _Values:
    """What a solve would overwrite."""

    def __init__(self, model: Any) -> None:
        self.values = [(each, each.value, each.stale) for each in _all(model, (pyo.Var, pyo.BooleanVar))]
        self.suffixes = [(suffix, list(suffix.items())) for suffix in _duals(model)]

    def restore(self) -> None:
        for variable, value, stale in self.values:
            variable.set_value(value, skip_validation=True)
            variable.stale = stale
        for suffix, items in self.suffixes:
            suffix.clear()
            suffix.update(items)


def _all(model: Any, kind: Any) -> Any:
    return model.component_data_objects(kind, descend_into=(pyo.Block, Disjunct))


def _duals(model: Any) -> list[Any]:
    return [each for each in model.component_objects(pyo.Suffix, active=True) if each.local_name == "dual"]


def _ending(result: Result, time_limit: float | None) -> Any:
    if result.status in ("optimal", "infeasible"):
        return TerminationCondition(result.status)
    if result.interrupted:
        return TerminationCondition.userInterrupt
    if time_limit is not None and result.seconds >= 0.9 * time_limit:  # A search may keep a little in hand.
        return TerminationCondition.maxTimeLimit
    return TerminationCondition.feasible if result.status == "feasible" else TerminationCondition.noSolution


def _results(model: Any, ending: Any, message: str) -> SolverResults:
    results = SolverResults()
    results.solver.name, results.solver.termination_message = "pmsched", message
    results.solver.termination_condition = ending
    results.solver.status = TerminationCondition.to_solver_status(ending)
    if ending == TerminationCondition.feasible:
        results.solver.status = SolverStatus.ok
    results.problem.name, results.problem.number_of_objectives = model.name, 1
    results.problem.sense = next(model.component_data_objects(pyo.Objective, active=True)).sense
    return results


def _add_figures(results: SolverResults, result: Result) -> None:
    sign = 1 if results.problem.sense == pyo.minimize else -1
    plan = sign * math.inf if result.model_objective is None else result.model_objective
    bound = -sign * math.inf if result.bound is None else result.bound
    results.problem.lower_bound, results.problem.upper_bound = (bound, plan)[::sign]
    results.solver.wallclock_time = result.seconds
    results.solver.statistics.branch_and_bound.number_of_created_subproblems = result.subproblems


def _add_solution(results: SolverResults, model: Any, result: Result) -> None:
    """The model's present values and duals, in the form that `model.solutions.load_from` reads."""
    solution, symbols = Solution(), SymbolMap(lambda part: part.name)
    solution.status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
    solution.gap = result.gap
    for variable in _all(model, pyo.Var):
        if variable.value is not None:
            solution.variable[symbols.getSymbol(variable)] = {"Value": variable.value}
    for objective in model.component_data_objects(pyo.Objective, active=True):
        solution.objective[symbols.getSymbol(objective)] = {"Value": result.model_objective}
    for suffix in _duals(model):
        for row, dual in suffix.items():
            solution.constraint[symbols.getSymbol(row)] = {"Dual": dual}
    results.solution.insert(solution)
    results._smap = symbols
