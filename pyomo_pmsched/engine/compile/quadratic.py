"""The terms of a quadratic objective."""

from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
    value,
)
from pyomo.repn import generate_standard_repn

from ...core.stopping import check_deadline

_NUMBERS = (float, int)


@dataclass
class QuadraticTerms:
    """A variable, or a pair, may come more than once. A fixed one counts as its value."""

    constant: float = 0
    variables: list[Any] = field(default_factory=list)
    coefficients: list[float] = field(default_factory=list)
    pairs: list[Any] = field(default_factory=list)
    """The two factors of each product, one after the other."""
    pair_coefficients: list[float] = field(default_factory=list)
    nonlinear: list[Any] = field(default_factory=list)
    """The variables in whatever is left."""


def terms_of(expression: Any, sign: int) -> QuadraticTerms:
    """Weighted sums of variables and squares are read here, which is sooner. Pyomo reads any other part."""
    found, waiting = QuadraticTerms(), [(float(sign), expression)]
    variables, coefficients = found.variables, found.coefficients
    while waiting:
        weight, term = waiting.pop()
        if (kind := term.__class__) is VarData and not term.fixed:
            variables.append(term)
            coefficients.append(weight)
        elif kind is MonomialTermExpression and (size := term.args[0]).__class__ in _NUMBERS:
            if size:
                waiting.append((weight * size, term.args[1]))
        elif kind is PowExpression and _add_square(found, weight, *term.args):
            continue
        elif kind in _NUMBERS:
            found.constant += weight * term
        elif kind is LinearExpression or kind is SumExpression:
            waiting += zip(repeat(weight), reversed(term.args))
        elif kind is NegationExpression:
            waiting.append((-weight, term.args[0]))
        elif (kind is MonomialTermExpression or kind is ProductExpression) and _is_data(term.args[0]):
            size, factor = term.args  # A price of 0 may change, so its terms keep their columns.
            if size.__class__ not in _NUMBERS or size:
                waiting.append((weight * value(size), factor))
        elif hasattr(term, "is_named_expression_type") and term.is_named_expression_type():
            check_deadline()
            waiting.append((weight, term.expr))
        elif not _add_any(found, weight, term):
            return _as_pyomo_reads(expression, sign)  # Other parts may cancel this one.
    return found


def _is_data(term: Any) -> bool:
    return term.__class__ in _NUMBERS or (
        hasattr(term, "is_potentially_variable") and not term.is_potentially_variable()
    )


def _add_square(found: QuadraticTerms, weight: float, base: Any, power: Any) -> bool:
    """False unless it is the square of a sum of free variables with plain coefficients."""
    if power.__class__ not in _NUMBERS or power != 2:
        return False
    constant, parts = 0.0, []
    for term in base.args if base.__class__ is LinearExpression else (base,):
        size, variable = term.args if term.__class__ is MonomialTermExpression else (1, term)
        if variable.__class__ in _NUMBERS:
            constant += variable
        elif variable.__class__ is VarData and not variable.fixed and size.__class__ in _NUMBERS:
            parts.append((size, variable))
        else:
            return False
    found.constant += weight * constant**2
    for size, variable in parts:
        if constant:
            found.variables.append(variable)
            found.coefficients.append(2 * weight * constant * size)
        for other_size, other in parts:
            found.pairs += variable, other
            found.pair_coefficients.append(weight * size * other_size)
    return True


def _add_any(found: QuadraticTerms, weight: float, term: Any) -> bool:
    """False if it is more than quadratic."""
    terms = generate_standard_repn(term)
    found.constant += weight * terms.constant
    found.variables += terms.linear_vars
    found.coefficients += [weight * each for each in terms.linear_coefs]
    found.pairs += [variable for pair in terms.quadratic_vars for variable in pair]
    found.pair_coefficients += [weight * each for each in terms.quadratic_coefs]
    found.nonlinear += terms.nonlinear_vars
    return terms.nonlinear_expr is None


def _as_pyomo_reads(expression: Any, weight: float) -> QuadraticTerms:
    _add_any(found := QuadraticTerms(), weight, expression)
    return found
