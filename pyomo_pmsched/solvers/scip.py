"""SCIP: mixed-integer problems that are linear, convex quadratic or bilinear, to a proven optimum."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE as EVENT
from scipy import sparse

from ..core.stopping import handling_signals
from .problem import Answer, Limits, Problem
from .search import Advised
from .shape import has_squares, without_objective
from .squares import as_squares

_SETTINGS = {
    "lp/threads": 1,
    "parallel/maxnthreads": 1,
    # SCIP's own handler writes on standard output.
    "misc/catchctrlc": False,
    # A shortfall costs 1e5 a unit, so a plan that leans on the tolerance would be worth real money.
    "numerics/feastol": 1e-7,
    "heuristics/subnlp/feastolfactor": 1e-3,
    # Tightening the factors of products cannot be interrupted, and by default asks more than SoPlex can give.
    "propagating/obbt/itlimitfactor": 1.0,
    "propagating/obbt/dualfeastol": 1e-7,
}
_FOR_SQUARES = {
    # Each linear program is long with tangents, so strong branching and restarts cost more than they save.
    "branching/pscost/priority": 100_000,
    "presolving/maxrestarts": 0,
}
_EVENTS = EVENT.PRESOLVEROUND | EVENT.ROWADDEDSEPA | EVENT.LPEVENT | EVENT.NODESOLVED | EVENT.BESTSOLFOUND


def solve(problem: Problem, limits: Limits) -> Answer:
    deadline = time.perf_counter() + limits.seconds
    model = pyscipopt.Model()
    model.hideOutput(not limits.tee)
    watcher = _Watcher(limits)
    try:
        with watcher.catching_interrupt():
            watcher.columns = columns = _load(model, problem)
            _tune(model, problem)
            seconds = np.clip(deadline - time.perf_counter(), 0, model.infinity())
            model.setParams({"limits/time": seconds, "limits/gap": limits.gap, "limits/absgap": limits.gap})
            model.setParams({"display/verblevel": 4 * limits.tee, **limits.options})
            if limits.cutoff < np.inf:
                model.setObjlimit(limits.cutoff)
            model.includeEventhdlr(watcher, "watcher", "reports progress, and stops the search")
            model.optimize()
        if model.getStatus() == "inforunbd":
            feasible = solve(without_objective(problem), limits)
            return Answer("unbounded" if feasible.status == "optimal" else feasible.status)
        return _answer(model, columns, watcher.interrupted)
    finally:
        model.freeProb()  # The model and its watcher hold each other, and would be freed late.


def _tune(model: Any, problem: Problem) -> None:
    model.setParams(_SETTINGS)
    if has_squares(problem):
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
        model.setParams(_FOR_SQUARES)


def _load(model: Any, problem: Problem) -> list[Any]:
    def finite(numbers: np.ndarray) -> list[float]:
        return np.clip(numbers, -model.infinity(), model.infinity()).tolist()

    def sums(matrix: sparse.sparray) -> Iterator[Any]:
        matrix = sparse.csr_array(matrix)
        terms = list(zip(matrix.data.tolist(), matrix.indices.tolist(), strict=True))
        for start, end in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True):
            yield pyscipopt.quicksum(entry * columns[column] for entry, column in terms[start:end])

    whole = np.zeros(len(problem.cost), bool) if problem.integer is None else problem.integer
    columns = [
        model.addVar(vtype="I" if integer else "C", lb=lower, ub=upper, obj=cost)
        for integer, lower, upper, cost in zip(
            whole, finite(problem.lower), finite(problem.upper), problem.cost.tolist(), strict=True
        )
    ]
    model.addObjoffset(problem.constant)
    sides = finite(problem.row_lower), finite(problem.row_upper)
    for row, lower, upper in zip(sums(problem.rows), *sides, strict=True):
        model.addCons(pyscipopt.ExprCons(row, lower, upper))
    squares = as_squares(problem.hessian) if has_squares(problem) else None
    bases, epigraphs = [], []
    for weight, form in zip(squares.weights.tolist(), sums(squares.forms), strict=True) if squares else ():
        base, epigraph = model.addVar(lb=None), model.addVar(obj=weight)
        # Presolving would put the form back and multiply the square out, which is several times slower.
        model.markDoNotAggrVar(base)
        model.markDoNotMultaggrVar(base)
        model.addCons(base == form)
        model.addCons(base * base <= epigraph)
        bases.append(base)
        epigraphs.append(epigraph)
    for product, left, right in [] if problem.products is None else problem.products.tolist():
        model.addCons(columns[product] == columns[left] * columns[right])

    if isinstance(problem, Advised):
        for column in np.flatnonzero(problem.priority):
            model.chgVarBranchPriority(columns[column], int(problem.priority[column]))
            model.markDoNotMultaggrVar(columns[column])
        if problem.start is not None:
            at = squares.forms @ problem.start if squares else np.zeros(0)
            start = model.createSol()
            for variable, value in zip(
                columns + bases + epigraphs, np.r_[problem.start, at, at**2], strict=True
            ):
                model.setSolVal(start, variable, value)
            model.addSol(start)
    return columns


class _Watcher(pyscipopt.Eventhdlr):
    """Passes progress to `Limits.watch`. Python's signal handlers can run only while it is called."""

    def __init__(self, limits: Limits) -> None:
        self.watch, self.interrupted, self.next_look = limits.watch, False, 0.0
        self.on_plan, self.columns = limits.on_plan, list[Any]()

    def eventinit(self) -> None:
        self.model.catchEvent(_EVENTS, self)

    def eventexec(self, event: Any) -> None:
        if time.perf_counter() < self.next_look and event.getType() != EVENT.BESTSOLFOUND:
            return
        self.next_look = time.perf_counter() + 0.005
        model = self.model
        if model.getStage() not in (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING):
            return
        objective = model.getSolObjVal(model.getBestSol()) if model.getNSols() else np.inf
        if self.on_plan and event.getType() == EVENT.BESTSOLFOUND:
            self.on_plan(_best_values(model, self.columns))
        if self.interrupted or (self.watch and self.watch(objective, _bound(model))):
            model.interruptSolve()

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """An exception cannot pass through SCIP, so a signal stops the search and is passed on later."""
        caught: list[int] = []

        def note(number: int, _frame: object) -> None:
            self.interrupted = True
            caught.append(number)

        with handling_signals(note) as before:
            yield
        for number in caught:
            if before[number] is not signal.default_int_handler:
                signal.raise_signal(number)


def _best_values(model: Any, columns: list[Any]) -> np.ndarray:
    best = model.getBestSol()
    return np.array([model.getSolVal(best, column) for column in columns])


def _bound(model: Any) -> float:
    bound = model.getDualbound()
    return bound if abs(bound) < model.infinity() else -np.inf


def _answer(model: Any, columns: list[Any], interrupted: bool) -> Answer:
    status = model.getStatus()
    if status == "infeasible":
        return Answer("infeasible", bound=np.inf, interrupted=interrupted)
    if status == "unbounded":
        return Answer("unbounded", interrupted=interrupted)
    if status not in ("optimal", "userinterrupt") and not status.endswith("limit"):
        return Answer("failed", message=f"SCIP ended with status {status}", interrupted=interrupted)
    return Answer(
        "optimal" if status in ("optimal", "gaplimit") else "stopped",
        _best_values(model, columns) if model.getNSols() else None,
        bound=_bound(model),
        interrupted=interrupted,
        nodes=model.getNTotalNodes(),
    )
