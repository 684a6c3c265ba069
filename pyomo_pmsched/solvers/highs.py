"""HiGHS: linear and mixed-integer linear programs, and convex quadratic ones by an active-set method."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from .outer import solve_by_tangents
from .problem import Answer, Limits, Problem
from .search import Advised
from .shape import has_integers, has_squares, without_objective

_STATUS = highspy.HighsModelStatus
_STOPS = (_STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit)
_SEARCH_STOPS = (_STATUS.kObjectiveTarget, _STATUS.kIterationLimit, _STATUS.kMemoryLimit)
"""A search keeps its plan at these. A continuous solve has failed, and another solver takes it."""
_EVENT = highspy.cb.HighsCallbackType
_LEAN: dict[str, Any] = {
    # On these problems each costs more than it saves, and the heuristics cannot be stopped.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 100,
}
_LEAN_NODES, _POOR_GAP = 1000, 0.05
"""A lean search gets its heuristics back if its gap is this poor after so many nodes, or at half time."""
_SMALL_COLUMNS = 1000
"""Up to this size, one round of strong branching on each variable costs less than it saves."""
_running = threading.local()
_QP_SECONDS = 2.0
"""The QP solver can stall, so it gets this long for each thousand columns, and then counts as failed."""


def solve(problem: Problem, limits: Limits) -> Answer:
    if not has_integers(problem):
        return run(problem, limits)
    if has_squares(problem):  # Plans then come from the continuous solves.
        return solve_by_tangents(problem, limits, partial(run, **_LEAN, mip_heuristic_effort=0.0))
    started, gave_up = time.perf_counter(), False

    def should_give_up(state: Any) -> bool:
        nonlocal gave_up
        gap = min(state.mip_primal_bound, limits.cutoff) - state.mip_dual_bound
        is_late = state.mip_node_count > _LEAN_NODES or time.perf_counter() - started > limits.seconds / 2
        gave_up = is_late and not gap <= _POOR_GAP * max(1, abs(state.mip_dual_bound))
        return gave_up

    start = problem.start if isinstance(problem, Advised) else None
    options: dict[str, Any] = _LEAN | {"mip_pscost_minreliable": int(len(problem.cost) <= _SMALL_COLUMNS)}
    if limits.nodes is None:  # A search for a proof is long enough to gain by restarts and by more cuts.
        options |= {"mip_allow_restart": True, "mip_pool_soft_limit": 300}
    lean = run(problem, limits, start=start, stop_if=should_give_up, **options)
    if not gave_up or lean.status != "stopped":
        return lean
    seconds = max(0, limits.seconds - (time.perf_counter() - started))
    full = run(problem, replace(limits, seconds=seconds), start=start if lean.values is None else lean.values)
    if full.status == "failed":
        return lean
    values = lean.values if full.values is None else full.values
    return replace(full, values=values, bound=max(lean.bound, full.bound), nodes=lean.nodes + full.nodes)


def run(
    problem: Problem,
    limits: Limits,
    *,
    start: np.ndarray | None = None,
    on_solution: Callable[[np.ndarray], object] | None = None,
    stop_if: Callable[[Any], bool] | None = None,
    **options: object,
) -> Answer:
    """One run of a new HiGHS object, whose time limit would otherwise count its earlier runs too."""
    if not len(problem.cost):
        return _without_columns(problem)
    highs = highspy._core._Highs()  # `highspy.Highs` is in a cycle with its callbacks, and is freed late.
    seconds = limits.seconds
    settings = {"output_flag": limits.tee, "threads": 1, "mip_rel_gap": limits.gap, "mip_abs_gap": limits.gap}
    if has_squares(problem):
        seconds = min(seconds, _QP_SECONDS * max(1, len(problem.cost) / 1000))
        settings["qp_iteration_limit"] = 1000 + 10 * sum(problem.rows.shape)
    if has_integers(problem):
        settings["objective_bound"] = limits.cutoff
        if limits.nodes is not None:
            settings["mip_max_nodes"] = limits.nodes
    for name, value in (settings | {"time_limit": float(seconds)} | options).items():
        highs.setOptionValue(name, value)
    for name, value in limits.options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            return Answer("failed", message="HiGHS has no such option, or none with that value")
    if load(highs, problem) == highspy.HighsStatus.kError:
        return Answer(
            "failed", message="HiGHS refused the model: a coefficient is too large, or not a number"
        )
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    raised = _listen(highs, limits, on_solution, stop_if) if has_integers(problem) else []
    run_on_own_threads(highs)
    if raised:
        raise raised[0]
    status = highs.getModelStatus()
    if status == _STATUS.kUnboundedOrInfeasible:
        feasible = run(without_objective(problem), limits)
        return Answer("unbounded") if feasible.status == "optimal" else Answer(feasible.status)
    if status == _STATUS.kTimeLimit and seconds < limits.seconds:
        return Answer("failed", message="its QP solver stalled")
    return _answer(highs, problem)


def run_on_own_threads(highs: Any) -> None:
    """HiGHS fixes a thread's number of workers at its first run, and refuses a run that asks for another."""
    _running.depth = getattr(_running, "depth", 0) + 1
    try:
        if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _STATUS.kNotset:
            highs.setOptionValue("threads", 0)  # The caller has fixed it, so it stays.
            highs.run()
        elif _running.depth == 1:
            highs.resetGlobalScheduler(True)
    finally:
        _running.depth -= 1


def _without_columns(problem: Problem) -> Answer:
    if (problem.row_lower > 0).any() or (problem.row_upper < 0).any():
        return Answer("infeasible", bound=np.inf)
    return Answer("optimal", np.zeros(0), np.zeros(len(problem.row_lower)), problem.constant)


def load(highs: Any, problem: Problem) -> Any:
    rows, size = sparse.csr_array(problem.rows), len(problem.cost)
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    status = highs.passModel(
        size,
        rows.shape[0],
        rows.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        float(problem.constant),
        problem.cost,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        rows.indptr,
        rows.indices,
        rows.data,
        np.zeros(size, np.int32) if problem.integer is None else problem.integer.astype(np.int32),
    )
    if has_squares(problem) and status != highspy.HighsStatus.kError:
        half = sparse.tril(problem.hessian, format="csc")
        shape = int(highspy.HessianFormat.kTriangular)
        return highs.passHessian(size, half.nnz, shape, half.indptr, half.indices, half.data)
    return status


def _listen(
    highs: Any,
    limits: Limits,
    on_solution: Callable[[np.ndarray], object] | None,
    stop_if: Callable[[Any], bool] | None,
) -> list[BaseException]:
    """Call into Python during a search, which also lets a Ctrl-C handler run. Returns what was raised."""
    raised: list[BaseException] = []

    def hear(event: int, _message: str, state: Any, reply: Any, _data: object) -> None:
        try:
            if event == int(_EVENT.kCallbackMipInterrupt):
                watch = limits.watch
                if raised or (watch and watch(state.mip_primal_bound, state.mip_dual_bound)):
                    reply.user_interrupt = True
                elif stop_if:
                    reply.user_interrupt = stop_if(state)
            elif told := on_solution if event == int(_EVENT.kCallbackMipSolution) else limits.on_plan:
                told(np.array(state.mip_solution))
        except BaseException as error:
            raised.append(error)

    highs.setCallback(hear, None)
    highs.startCallback(_EVENT.kCallbackMipInterrupt)
    if on_solution:
        highs.startCallback(_EVENT.kCallbackMipSolution)
    if limits.on_plan:
        highs.startCallback(_EVENT.kCallbackMipImprovingSolution)
    return raised


def _answer(highs: Any, problem: Problem) -> Answer:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _STATUS.kInfeasible:
        linear = not (has_integers(problem) or has_squares(problem))
        _, found, ray = highs.getDualRay() if linear else (None, False, None)
        return Answer("infeasible", duals=np.array(ray) if found else None, bound=np.inf)
    if status == _STATUS.kUnbounded:
        return Answer("unbounded")
    if status not in (_STATUS.kOptimal, *_STOPS, *(_SEARCH_STOPS if has_integers(problem) else ())):
        return Answer("failed", message=highs.modelStatusToString(status))
    solution, optimal = highs.getSolution(), status == _STATUS.kOptimal
    feasible = info.primal_solution_status == int(highspy.kSolutionStatusFeasible)
    if optimal and not feasible:
        return Answer("failed", message=f"its answer is infeasible by {info.max_primal_infeasibility:.1e}")
    values = np.array(solution.col_value) if feasible else None
    if has_integers(problem):
        nodes = max(0, info.mip_node_count)
        return Answer("optimal" if optimal else "stopped", values, bound=info.mip_dual_bound, nodes=nodes)
    if optimal:
        return Answer("optimal", values, np.array(solution.row_dual), info.objective_function_value)
    return Answer("stopped", values)
