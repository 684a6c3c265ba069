"""The product of two bounded variables, inside its McCormick envelope."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core.base.block import declare_custom_block

from ..core.affine import Affine, LinearRows
from ..core.deferred import DeferringBlockData, members_of
from ..core.errors import InputError
from ..core.structure import Bilinear, declare
from .rows import variables

Bounds = tuple[float, float]


McCormickBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="McCormickBlock")
class McCormickBlockData(DeferringBlockData):
    """`product` z(k) stands for x(k) y(k), with x in [x₀, x₁] and y in [y₀, y₁].

    envelope  [19]   z ≥ x₀ y + y₀ x - x₀ y₀      z ≤ x₁ y + y₀ x - x₁ y₀
                     z ≥ x₁ y + y₁ x - x₁ y₁      z ≤ x₀ y + y₁ x - x₀ y₁
    """

    def build(
        self,
        left: Sequence[Any],
        right: Sequence[Any],
        *,
        left_bounds: Bounds | None = None,
        right_bounds: Bounds | None = None,
        exact: bool = False,
    ) -> None:
        """`left` and `right` are lists of variables. Bounds that are not given are the variables' own.

        With `exact`, the exact energy model holds z = x y in place of the envelope.
        """
        self.factors = list(zip(left, right, strict=True))
        steps = range(len(self.factors))
        x_ends, y_ends = (
            np.full((len(steps), 2), given or [_bounds(each) for each in factors] or 0, float)
            for factors, given in ((left, left_bounds), (right, right_bounds))
        )
        # A row for each step and each corner of its box.
        x_end, y_end = x_ends.repeat(2, axis=1).ravel(), y_ends.repeat(2, axis=0).ravel()
        corners = (x_end * y_end).reshape(-1, 4)
        extremes = zip(corners.min(axis=1).tolist(), corners.max(axis=1).tolist(), strict=True)
        self.product = variables(dict(enumerate(extremes)))
        if exact:
            declare(self, Bilinear(list(members_of(self.product)), left, right, "envelope"))

        by_corner = np.arange(len(steps)).repeat(4).tolist()
        x, y, z = (Affine.of(each)[by_corner] for each in (list(left), list(right), self.product))
        _, limit, body, _ = z - x_end * y - y_end * x == -x_end * y_end
        is_below = np.tile([True, False, False, True], len(steps))
        keys = list(itertools.product(steps, [0, 1], [0, 1]))
        lower, upper = np.where(is_below, limit, -np.inf), np.where(is_below, np.inf, limit)
        self.defer(envelope=LinearRows(keys, lower, body, upper))


def _bounds(variable: Any) -> Bounds:
    if None in variable.bounds:
        raise InputError(f"{variable.name} needs a lower and an upper bound to enter a McCormick envelope")
    return variable.bounds
