"""The terms of a linear constraint."""

from typing import Any

from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NegationExpression, SumExpression
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression
from pyomo.repn import generate_standard_repn

from ...core.errors import InputError

INFINITY = float("inf")
Row = tuple[float, list[Any], list[float], float]
"""The lower bound, the variables, their coefficients and the upper bound. A variable may come twice."""


def linear_row(constraint: Any) -> Row | None:
    """None if it is not linear. Raises `InputError` if it cannot be evaluated."""
    return _plain_row(constraint.expr) or _any_row(constraint)


def _plain_row(relation: Any) -> Row | None:
    """Nearly every row compares two sums of free variables, which is read sooner here than by Pyomo."""
    if relation.__class__ not in (EqualityExpression, InequalityExpression):
        return None
    variables: list[Any] = []
    coefficients: list[float] = []
    constant, waiting = 0.0, [(1.0, relation.args[0]), (-1.0, relation.args[1])]
    for weight, term in waiting:
        if (kind := term.__class__) is VarData and not term.fixed:
            variables.append(term)
            coefficients.append(weight)
        elif kind is MonomialTermExpression and term.args[0].__class__ in (float, int):
            waiting.append((weight * term.args[0], term.args[1]))
        elif kind is LinearExpression or kind is SumExpression:
            waiting += [(weight, each) for each in term.args]
        elif kind is NegationExpression:
            waiting.append((-weight, term.args[0]))
        elif kind is float or kind is int:
            constant += weight * term
        else:
            return None
    # Pyomo puts a lone constant on the other side, and a row's dual follows the sign of its body.
    if relation.args[0].__class__ in (float, int):
        upper = constant if relation.__class__ is EqualityExpression else INFINITY
        return constant, variables, [-each for each in coefficients], upper
    return (
        -constant if relation.__class__ is EqualityExpression else -INFINITY,
        variables,
        coefficients,
        -constant,
    )


def _any_row(constraint: Any) -> Row | None:
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        terms = generate_standard_repn(body, quadratic=False)
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"constraint {constraint.name} cannot be evaluated: {error}") from error
    if not terms.is_linear():
        return None
    lower, upper = -INFINITY if lower is None else lower, INFINITY if upper is None else upper
    return lower - terms.constant, terms.linear_vars, terms.linear_coefs, upper - terms.constant
