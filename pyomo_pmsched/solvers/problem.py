"""The one interface that every solver has: a `Problem` in, an `Answer` out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import sparse

Task: TypeAlias = Literal["qp", "milp", "miqp", "nonconvex"]


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise ½ x' hessian x + cost' x + constant.

    The limits are lower ≤ x ≤ upper and row_lower ≤ rows x ≤ row_upper.
    """

    cost: np.ndarray
    rows: sparse.sparray
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    hessian: sparse.sparray | None = None
    """Symmetric, stored whole, and positive semidefinite."""
    constant: float = 0
    integer: np.ndarray | None = None
    products: np.ndarray | None = None
    """Rows of three columns (z, x, y), each for the nonconvex z = x y."""


@dataclass(frozen=True, eq=False)
class Limits:
    """When a solver is to stop, and how the user has set it."""

    seconds: float = np.inf
    gap: float = 0
    """(objective - bound) / max(1, |objective|), for a problem with integers."""
    watch: Callable[[float, float], bool] | None = None
    """Called now and then with the best objective and the bound; it returns whether to stop."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """By the solver's own names. They outrank our settings. `Solver.solve` fills this in, and `tee`."""
    tee: bool = False
    cutoff: float = np.inf
    """Plans that cost more need not be looked for. If there is no other, the answer's bound is this."""
    on_plan: Callable[[np.ndarray], object] | None = None
    """Given each better plan as it is found, by a solver that can."""
    nodes: int | None = None
    """A solver that can stops after so many. Unlike the clock, that gives the same answer on every run."""


@dataclass(frozen=True, eq=False)
class Answer:
    """What a solver found. `stopped` is at a limit or by Ctrl-C, and may still have values and a bound."""

    status: Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]
    values: np.ndarray | None = None
    duals: np.ndarray | None = None
    """One a row: the objective's slope in that row's bound, so positive at a lower bound and negative at an
    upper one. For an infeasible problem, a Farkas ray with the same signs, if the solver has one."""
    bound: float = -np.inf
    """Proven, for a problem with integers."""
    message: str = ""
    interrupted: bool = False
    """The solver caught Ctrl-C itself."""
    nodes: int = 0
    subproblems: int = 0
    """Of the solver's own search, where it tells them."""


Solve: TypeAlias = Callable[[Problem, Limits], Answer]
