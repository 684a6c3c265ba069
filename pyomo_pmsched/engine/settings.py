"""What every part of a search is told: the energy model, the solvers, and the techniques in use."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from ..solvers import Solver

Technique: TypeAlias = Literal[
    "scaling",
    "on time first",
    "bound tightening",
    "job bounds",
    "cover inequalities",
    "campaigns",
    "diving",
    "rounding",
    "local search",
    "branching on totals",
    "branching on peaks",
    "wear cuts",
    "scenario cuts",
    "range reduction",
    "variable upper bounds",
    "convex reformulation",
    "wear in the objective",
    "priced rows",
]
TECHNIQUES: tuple[Technique, ...] = get_args(Technique)


@dataclass(frozen=True)
class Settings:
    exact: bool = True
    """Whether products are held exactly, or by their envelope."""
    solver: Solver = Solver("highs")  # noqa: RUF009 (it is frozen)
    """Of problems with integers."""
    sub_solver: Solver = Solver("piqp")  # noqa: RUF009
    """Of continuous problems."""
    without: frozenset[Technique] = frozenset()
    """Techniques that are switched off, to measure what each is worth."""

    def uses(self, technique: Technique) -> bool:
        return technique not in self.without
