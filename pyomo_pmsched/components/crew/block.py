"""The people who do the maintenance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ...core.affine import Affine
from ..rows import constraints, expressions, variables

CrewBlock: Any  # Pyomo makes these classes from those below.
AssignmentBlock: Any


@declare_custom_block(name="CrewBlock")
class CrewBlockData(BlockData):
    """Crews shared by some machines, whose maintenance variables are m_j(k).

    limit     [6]   Σ_j m_j(k) ≤ crews(k)
    workload        Σ_j Σ_k m_j(k) = required,  where that is given
    """

    def build(self, maintenance: Sequence[Any], crews: Sequence[int], *, required: int | None = None) -> None:
        """`maintenance` has the places that each machine or job takes, by step; `crews` a number a step."""
        steps = range(len(crews))
        self.jobs = expressions(
            dict(enumerate(Affine.total([Affine.of(m)[: len(steps)] for m in maintenance], len(steps))))
        )
        self.limit = constraints({k: self.jobs[k] <= int(crews[k]) for k in steps})
        if required is not None:
            self.workload = pyo.Constraint(expr=sum(self.jobs.values()) == required)


@declare_custom_block(name="AssignmentBlock")
class AssignmentBlockData(BlockData):
    """`places` a_cs(k) that crew c gives to skill s. Whole numbers of work can be matched in whole places.

    staffed   Σ_c a_cs(k) + hired_s(k) ≥ work_s(k)
    size      Σ_s a_cs(k) ≤ size_c(k)
    """

    def build(
        self, work: Sequence[Sequence[Any]], able: Sequence[np.ndarray], sizes: np.ndarray, hired: np.ndarray
    ) -> None:
        """By skill: the series that ask for it, a flag for each crew that has it, and outside help."""
        steps = range(sizes.shape[1])
        crews_of = [np.flatnonzero(flags).tolist() for flags in able]
        skills_of = [np.flatnonzero(flags).tolist() for flags in np.transpose(able)]
        self.places = places = variables(
            {
                (c, s, k): (0, int(sizes[c, k]))
                for s, crews in enumerate(crews_of)
                for c in crews
                for k in steps
            }
        )
        self.staffed = constraints(
            {
                (s, k): sum(places[c, s, k] for c in crews_of[s]) >= asked
                for s, series in enumerate(work)
                for k, asked in enumerate(Affine.total(series, len(steps)) - hired[s])
            }
        )
        self.size = constraints(
            {
                (c, k): sum(places[c, s, k] for s in skills) <= int(sizes[c, k])
                for c, skills in enumerate(skills_of)
                for k in steps
                if len(skills) > 1
            }
        )
