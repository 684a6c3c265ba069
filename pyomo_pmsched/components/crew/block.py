"""The people who do the maintenance."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ...core.affine import Affine
from ..rows import constraints, expressions

CrewBlock: Any  # Pyomo makes this class from the next.


@declare_custom_block(name="CrewBlock")
class CrewBlockData(BlockData):
    """Crews shared by some machines, whose maintenance variables are m_j(k).

    limit     [6]   Σ_j m_j(k) ≤ crews(k)
    workload        Σ_j Σ_k m_j(k) = required,  where that is given
    """

    def build(self, maintenance: Sequence[Any], crews: Sequence[int], *, required: int | None = None) -> None:
        """`maintenance` has one variable a machine, indexed by step; `crews` has one number a step."""
        steps = range(len(crews))
        self.jobs = expressions(
            dict(enumerate(Affine.total([Affine.of(m)[: len(steps)] for m in maintenance], len(steps))))
        )
        self.limit = constraints({k: self.jobs[k] <= int(crews[k]) for k in steps})
        if required is not None:
            self.workload = pyo.Constraint(expr=sum(self.jobs.values()) == required)
