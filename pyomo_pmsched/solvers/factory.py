"""Any other solver, through Pyomo's `SolverFactory`, on a small model made from the matrices."""

import logging
import math
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from io import StringIO
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import TeeStream, capture_output
from pyomo.opt import TerminationCondition as Ending
from scipy import sparse

from .problem import Answer, Limits, Problem, Task
from .shape import has_integers, has_squares, objective_at, without_objective

_OPTION_NAMES = {
    # seconds, relative gap, threads
    "gurobi": ("TimeLimit", "MIPGap", "Threads"),
    "cplex": ("timelimit", "mip_tolerances_mipgap", "threads"),
    "xpress": ("timelimit", "miprelstop", "threads"),
    "cbc": ("sec", "ratio", None),
    "glpk": ("tmlim", "mipgap", None),
    "highs": ("time_limit", "mip_rel_gap", None),
    "scip": ("limits/time", "limits/gap", None),
    "ipopt": ("max_cpu_time", None, None),
}
_TASKS: dict[str, tuple[Task, ...]] = {
    "highs": ("qp", "milp"),  # Sent a mixed-integer quadratic program, it says `unknown` and no more.
    "ipopt": ("qp",),
    "scip": ("milp", "miqp", "nonconvex"),
}
_SOLVED = (Ending.optimal, Ending.globallyOptimal, Ending.locallyOptimal)
_STOPPED = (
    *(Ending.maxTimeLimit, Ending.maxIterations, Ending.maxEvaluations, Ending.minFunctionValue),
    *(Ending.userInterrupt, Ending.feasible, Ending.intermediateNonInteger),
)
_AT_A_LIMIT: dict[str, Callable[[Any, str], object]] = {
    # Pyomo calls many of their limits `error` or `other`, so ask the solver's own model, or read its log.
    "gurobi": lambda own, _: own.Status in (7, 8, 9, 10, 11, 15, 16, 17),
    "cplex": lambda own, _: re.search("limit|aborted", own.solution.get_status_string()),
    "xpress": lambda own, _: int(own.attributes.solvestatus) == 1,
    "cbc": lambda _, log: re.search(r"Result - Stopped on \w+ limit", log),
}
_GLPK_PROGRESS = re.compile(r"^\+ *\d+: .* >= +(-?\d\.\d+e[-+]\d+) ", re.M)
_TOO_LARGE = re.compile(
    r"size.limited|too large for|size limits? exceeded|too many rows and col|Error +1016", re.I
)
_BAD_OPTION = re.compile(
    r"^((No|Short|Multiple) match(es)? for|.* was provided for .* valid range|.* is illegal for).*",
    re.M,
)
"""CBC says so in its log, and goes on without the option."""


def knows(name: str) -> bool:
    return name in pyo.SolverFactory and name != "pmsched"


def family(name: str) -> str:
    """The solver behind one of Pyomo's interfaces: `gurobi` for `appsi_gurobi` and `gurobi_direct`."""
    return name.removeprefix("appsi_").split("_")[0]


def tasks(name: str) -> tuple[Task, ...]:
    """A solver that we know nothing of may try all that is convex. It could not be trusted with the rest."""
    if name == "appsi_highs":
        return ("milp",)
    return _TASKS.get(family(name), ("qp", "milp", "miqp"))


@cache
def interface(name: str) -> str | None:
    """Pyomo's name for an installed way to call this solver: its Python package, or else its program."""
    for candidate in filter(knows, (f"{name}_direct", name)):
        with suppress(Exception), LoggingIntercept(StringIO(), "pyomo"), capture_output():
            if pyo.SolverFactory(candidate).available(exception_flag=False):
                return candidate
    return None


def solve(name: str, problem: Problem, limits: Limits) -> Answer:
    if not limits.seconds:
        return Answer("stopped")
    used = np.diff(sparse.csr_array(problem.rows != 0).indptr) > 0
    if (problem.lower > problem.upper).any() or (
        ~used & ((problem.row_lower > 1e-9) | (problem.row_upper < -1e-9))
    ).any():
        return Answer("infeasible", bound=np.inf)  # Pyomo's writers raise an error at these.
    model, log = _model(problem, used), StringIO()
    solver = pyo.SolverFactory(interface(name))
    if hasattr(solver, "set_instance") and not name.startswith("appsi_"):
        solver.set_instance(model)
    heard = TeeStream(log, sys.stdout) if limits.tee else log
    options = _options(name, problem, limits) | dict(limits.options)
    needs_log = limits.tee or bool(limits.options) or family(name) in ("cbc", "glpk")
    with LoggingIntercept(log, "pyomo", logging.WARNING), capture_output(heard):
        try:
            results = solver.solve(model, options=options, load_solutions=False, tee=needs_log)
        except Exception as error:
            return _failure(name, problem, f"{error} {log.getvalue()}")
    if complaint := _BAD_OPTION.search(log.getvalue()):
        return Answer("failed", message=complaint[0].strip())
    ending, bound = _ending_and_bound(name, solver, results, log.getvalue())
    if ending in _SOLVED + _STOPPED and ending != Ending.intermediateNonInteger and _load(model, results):
        return _answer(name, problem, limits, model, ending, bound)
    if ending in (Ending.infeasibleOrUnbounded, Ending.unbounded) and (
        problem.cost.any() or has_squares(problem)
    ):
        feasible = solve(name, without_objective(problem), limits)
        return Answer("unbounded") if feasible.status == "optimal" else feasible
    if ending in (Ending.infeasible, Ending.infeasibleOrUnbounded):
        return Answer("infeasible", bound=np.inf)
    if ending in _STOPPED:
        bound = bound if has_integers(problem) else -np.inf
        return Answer("stopped", bound=bound, interrupted=ending == Ending.userInterrupt)
    return _failure(name, problem, f"it ended as {ending}. {log.getvalue()}")


def _ending_and_bound(name: str, solver: Any, results: Any, log: str) -> tuple[Any, float]:
    """As Pyomo gives them, completed by what the solver itself says."""
    ending, bound = results.solver.termination_condition, results.problem.lower_bound
    with suppress(AttributeError, KeyError):  # Another solver, or an interface that keeps no model.
        if ending not in _STOPPED and _AT_A_LIMIT[family(name)](getattr(solver, "_solver_model", None), log):
            ending = Ending.intermediateNonInteger if ending == Ending.infeasible else Ending.maxEvaluations
    if family(name) == "glpk" and ending not in _SOLVED:
        bound = float(shown[-1]) if (shown := _GLPK_PROGRESS.findall(log)) else None
        ending = Ending.optimal if "MIP GAP TOLERANCE REACHED" in log else ending
    return ending, float(bound) if isinstance(bound, int | float) and abs(bound) < 1e20 else -np.inf


def _load(model: Any, results: Any) -> bool:
    """Whether there was a solution to put in the model. Some interfaces give an empty one."""
    if not len(results.solution):
        return False
    results.solver.status = pyo.SolverStatus.ok
    model.solutions.load_from(results)
    return results.solver.termination_condition in _SOLVED or any(
        x.value is not None for x in model.x.values()
    )


def _options(name: str, problem: Problem, limits: Limits) -> dict[str, float]:
    seconds, gap, threads = _OPTION_NAMES.get(family(name), (None, None, None))
    options: dict[str, float] = {threads: 1} if threads else {}
    if seconds and limits.seconds < 1e6:
        options[seconds] = math.ceil(limits.seconds) if family(name) == "glpk" else limits.seconds
    if gap and has_integers(problem):
        options[gap] = limits.gap
    if family(name) == "gurobi" and problem.products is not None:
        options["NonConvex"] = 2
    if family(name) == "xpress" and has_squares(problem):
        options["bargapstop"] = 1e-9  # Its barrier otherwise stops some parts in a million short.
    return options


def _model(problem: Problem, used: np.ndarray) -> Any:
    """Each side of a row is its own constraint, since not every interface has duals for a range."""
    model = pyo.ConcreteModel()
    whole = np.zeros(len(problem.cost), bool) if problem.integer is None else problem.integer
    model.x = pyo.Var(
        range(len(whole)),
        domain=lambda _, j: pyo.Integers if whole[j] else pyo.Reals,
        bounds=lambda _, j: (float(problem.lower[j]), float(problem.upper[j])),
    )
    x, rows = list(model.x.values()), sparse.csr_array(problem.rows)
    terms = list(zip(rows.data.tolist(), rows.indices.tolist(), strict=True))
    model.row = pyo.Constraint(pyo.Any)
    for i in np.flatnonzero(used).tolist():
        body = sum(entry * x[j] for entry, j in terms[rows.indptr[i] : rows.indptr[i + 1]])
        lower, upper = float(problem.row_lower[i]), float(problem.row_upper[i])
        if lower == upper:
            model.row[i, "equal"] = body == lower
        if -np.inf < lower != upper:
            model.row[i, "lower"] = body >= lower
        if np.inf > upper != lower:
            model.row[i, "upper"] = body <= upper
    model.product = pyo.ConstraintList()
    for product, left, right in [] if problem.products is None else problem.products.tolist():
        model.product.add(x[product] == x[left] * x[right])
    objective = sum(cost * x[j] for j, cost in enumerate(problem.cost.tolist()) if cost)
    if has_squares(problem):
        half = sparse.triu(problem.hessian, format="coo")
        entries = zip(half.data.tolist(), half.row.tolist(), half.col.tolist(), strict=True)
        objective += sum((entry / 2 if i == j else entry) * x[i] * x[j] for entry, i, j in entries)
    model.objective = pyo.Objective(expr=objective + float(problem.constant))
    if not has_integers(problem) and problem.products is None:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def _answer(name: str, problem: Problem, limits: Limits, model: Any, ending: Any, bound: float) -> Answer:
    values = np.array([x.value or 0 for x in model.x.values()], float).clip(problem.lower, problem.upper)
    if hasattr(model, "dual"):
        if ending not in _SOLVED:
            return Answer("stopped")
        if len(model.row) and not len(model.dual):
            return Answer("failed", message="it gave no duals")
        duals = np.zeros(len(problem.row_lower))
        for (i, _), row in model.row.items():
            duals[i] += model.dual.get(row, 0)
        return Answer("optimal", values, with_our_signs(problem, values, duals))
    objective = objective_at(problem, values)
    if family(name) in ("cbc", "glpk") and bound > objective - 1e-6 * max(1, abs(objective)):
        # Stopped by the gap, these report their plan's value as the bound.
        bound = objective - _allowed_gap(limits, objective) if ending in _SOLVED else -np.inf
    status: Any = "optimal" if ending in _SOLVED else "stopped"
    return Answer(status, values, bound=min(bound, objective), interrupted=ending == Ending.userInterrupt)


def _allowed_gap(limits: Limits, objective: float) -> float:
    """The most that CBC or GLPK may have left open, by our gap or the user's. CBC lets names be cut short."""
    gaps = [limits.gap * abs(objective)]
    for option, value in limits.options.items():
        if option.lower().startswith(("ratio", "mipgap")):
            gaps.append(float(value) * abs(objective))
        elif option.lower().startswith(("allow", "inc")):
            gaps.append(float(value))
    return max(gaps)


def with_our_signs(problem: Problem, values: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """Interfaces differ in the sign of a dual: take the one that better meets the optimality conditions."""
    slope = problem.cost + (0 if problem.hessian is None else problem.hessian @ values)

    def misfit(multipliers: np.ndarray, at: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> float:
        return float(abs(multipliers) @ np.where(multipliers > 0, at - lower, upper - at).clip(0, 1))

    return min(
        (duals, -duals),
        key=lambda trial: (
            misfit(slope - problem.rows.T @ trial, values, problem.lower, problem.upper)
            + misfit(trial, problem.rows @ values, problem.row_lower, problem.row_upper)
        ),
    )


def _failure(name: str, problem: Problem, said: str) -> Answer:
    if _TOO_LARGE.search(said):
        rows, columns = problem.rows.shape
        said = (
            f"the free licence of {family(name)} refuses a problem of this size ({columns} variables and "
            f"{rows} rows); get a full licence, or use highs or scip"
        )
    return Answer("failed", message=" ".join(said.split())[:400])
