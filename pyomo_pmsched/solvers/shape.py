"""What kind of problem a `Problem` is, and plain facts about a point in it."""

from dataclasses import replace

import numpy as np

from .problem import Problem


def has_integers(problem: Problem) -> bool:
    return problem.integer is not None and bool(problem.integer.any())


def has_squares(problem: Problem) -> bool:
    return problem.hessian is not None and problem.hessian.nnz > 0


def without_objective(problem: Problem) -> Problem:
    """Its feasibility tells an unbounded problem from an infeasible one."""
    return replace(problem, cost=np.zeros(len(problem.cost)), hessian=None, constant=0)


def objective_at(problem: Problem, values: np.ndarray) -> float:
    curved = 0 if problem.hessian is None else 0.5 * values @ (problem.hessian @ values)
    return float(curved + problem.cost @ values + problem.constant)


def relaxed(problem: Problem) -> Problem:
    return replace(problem, integer=None, products=None)


def with_integers_fixed(problem: Problem, values: np.ndarray) -> Problem:
    """The continuous problem that is left, with each integer at the whole number nearest to its value."""
    whole = problem.integer if problem.integer is not None else False
    lower, upper = (np.where(whole, values.round(), side) for side in (problem.lower, problem.upper))
    return replace(relaxed(problem), lower=lower, upper=upper)
