"""The one result type."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from .replay import Replay
from .scenario import Scenario

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]


@dataclass(frozen=True, eq=False)
class Result:
    """A plan with its proven bound. It keeps no tie to the Pyomo model."""

    status: Status
    method: str
    solver: str
    sub_solver: str | None
    energy: str
    scenario: Scenario = field(repr=False)
    replay: Replay | None = field(repr=False)
    objective: float | None
    """The exact replay of the schedule, plus any cost terms that were added to the model."""
    model_objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    subproblems: int
    nodes: int | None
    cuts: int | None
    nodes_closed_by_cuts: int | None
    bounds: pd.DataFrame = field(repr=False)
    """By iteration: seconds, bound, objective, gap and subproblems."""
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    """Late orders with what holds them back, and anything else that the reader must not miss."""
    conflicts: tuple[str, ...] = ()
    """For an infeasible plant, the limits that cannot all hold."""
