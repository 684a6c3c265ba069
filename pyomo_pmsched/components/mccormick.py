"""The product of two bounded variables, inside its McCormick envelope."""

import itertools
from collections.abc import Sequence
from typing import Any

from pyomo.core.base.block import BlockData, declare_custom_block

from ..core.errors import InputError
from ..core.structure import Bilinear, declare
from .rows import constraints, variables

Bounds = tuple[float, float]


McCormickBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="McCormickBlock")
class McCormickBlockData(BlockData):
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
        boxes = [(left_bounds or _bounds(x), right_bounds or _bounds(y)) for x, y in self.factors]
        indices = range(len(boxes))

        corners = [[x * y for x in x_ends for y in y_ends] for x_ends, y_ends in boxes]
        self.product = variables({k: (min(corners[k]), max(corners[k])) for k in indices})

        def plane(k: int, left_end: int, right_end: int) -> Any:
            (x, y), x_end, y_end = self.factors[k], boxes[k][0][left_end], boxes[k][1][right_end]
            above_plane = self.product[k]
            for end, factor in ((x_end, y), (y_end, x)):
                if end:
                    above_plane = above_plane - end * factor
            return above_plane >= -x_end * y_end if left_end == right_end else above_plane <= -x_end * y_end

        self.envelope = constraints({at: plane(*at) for at in itertools.product(indices, [0, 1], [0, 1])})

        if exact:
            declare(self, Bilinear(list(self.product.values()), left, right, self.envelope))


def _bounds(variable: Any) -> Bounds:
    if None in variable.bounds:
        raise InputError(f"{variable.name} needs a lower and an upper bound to enter a McCormick envelope")
    return variable.bounds
