"""The best schedule for given integers, by successive linearisation."""

from dataclasses import replace

import numpy as np

from ..program import Program
from ..program.evaluation import Evaluator, Plan
from ..settings import Settings
from ..tracker import Tracker
from .linearisation import linearised, saturated_as
from .solving import solve_with_duals

MOST_ROUNDS = 12


def best_schedule(
    program: Program,
    point: np.ndarray,
    settings: Settings,
    tracker: Tracker,
    *,
    cutoff: float = np.inf,
    hoped: float = -np.inf,
) -> Plan:
    """Hold the integers at the point's, solve the program linearised there, move, and repeat.

    It stops at a local optimum, or once it is clear that it will not get under `cutoff`. While a limit on the
    exact energy is broken, the next move keeps back from it by the last one's error; if that fails the moves
    shrink, and the error with them. If the point itself solves a linearisation, `hoped` is its value there.
    """
    evaluate, integers = Evaluator(program, settings.exact), np.flatnonzero(program.integer)
    best = latest = evaluate(point)
    if _is_settled(best.objective, hoped, cutoff, tracker):
        return best
    held = program.with_fixed(integers, latest.values[integers])
    factors, radius, errors = program.products[:, 2], np.inf, None
    for attempt in range(MOST_ROUNDS):
        around = latest.values
        problem = linearised(held, around) if settings.exact else held
        values, hoped = _moved(
            problem.with_fixed(factors, around[factors], radius), errors, settings, tracker
        )
        if values is None:
            break
        before, latest = latest, evaluate(values)
        close = _close_enough(tracker, hoped)
        errors = _errors(program, around, latest.values) if latest.objective == np.inf else None
        if settings.exact and throws_health_away(problem, values, latest.values, close):
            held = saturated_as(held, latest.values)
        elif not (settings.exact and len(factors)):
            return min(best, latest, key=_objective)
        if before.objective < latest.objective < np.inf:
            # A linear program jumps to a corner, and the optimum lies on the way there.
            steps = (evaluate(around + share * (values - around)) for share in (0.5, 0.25, 0.1))
            latest = min(latest, *steps, key=_objective)
        best = min(best, latest, key=_objective)
        if latest.objective < np.inf:
            if before.objective - latest.objective <= close or _is_settled(
                latest.objective, hoped, cutoff, tracker
            ):
                break
        elif attempt and errors is not None:
            share = 1 / 3 if attempt < MOST_ROUNDS - 2 else 0
            radius, errors = share * abs(values - around)[factors].max(initial=0), share**2 * errors
        if best.objective < np.inf and not tracker.seconds_left:
            break
    return best


def polished(program: Program, point: np.ndarray, hoped: float, settings: Settings, tracker: Tracker) -> Plan:
    """The plan at a MILP's point, with its rates solved for anew if it costs more than that MILP `hoped`."""
    plan = Evaluator(program, settings.exact)(point)
    if plan.objective <= hoped + _close_enough(tracker, hoped):
        return plan
    return best_schedule(program, point, settings, tracker, cutoff=tracker.objective)


def _errors(program: Program, around: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The most by which each inequality's tangent at one point may be wrong at another."""
    (product, left, right), move, errors = program.products.T, values - around, np.zeros(len(values))
    errors[product] = abs(move[left] * move[right])
    return abs(program.rows) @ errors * ((program.row_lower < program.row_upper) & ~program.envelope)


def _moved(
    problem: Program, margins: np.ndarray | None, settings: Settings, tracker: Tracker
) -> tuple[np.ndarray | None, float]:
    """The optimum, inside the first rows by these margins if it can be; and the least cost without them."""
    if margins is not None and margins.any():
        margins = np.pad(margins, (0, len(problem.row_lower) - len(margins)))
        inside = replace(
            problem, row_lower=problem.row_lower + margins, row_upper=problem.row_upper - margins
        )
        if optimum := solve_with_duals(inside, settings, tracker):
            return optimum.values, problem.objective(optimum.values) - abs(optimum.duals) @ margins
    optimum = solve_with_duals(problem, settings, tracker)
    return (optimum.values, problem.objective(optimum.values)) if optimum else (None, np.inf)


def _objective(plan: Plan) -> float:
    return plan.objective


def _is_settled(objective: float, hoped: float, cutoff: float, tracker: Tracker) -> bool:
    """Whether the last linearisation was nearly exact, or so nearly that the next cannot reach the cutoff."""
    error = abs(objective - hoped)
    return error < np.inf and (error <= _close_enough(tracker, objective) or objective - 2 * error > cutoff)


def _close_enough(tracker: Tracker, objective: float) -> float:
    return max(0.02 * tracker.gap, 1e-8) * max(1, abs(objective))


def throws_health_away(program: Program, values: np.ndarray, exact: np.ndarray, close: float = 1e-6) -> bool:
    """Whether the answer gains by letting health overflow below 1, as it can at a negative price."""
    health, restored = program.wearing.health, values.copy()
    if (exact - values)[health].max() <= 1e-6:
        return False
    for columns in (health, program.wearing.overflow[program.wearing.overflow >= 0]):
        restored[columns] = exact[columns]
    return (
        program.objective(restored) > program.objective(values) + close or program.violation(restored) > 1e-6
    )
