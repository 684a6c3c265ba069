"""The one result type."""

import math
import os
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

import numpy as np
import pandas as pd

from ..files import write_whole
from ..replay import Replay
from ..scenario import Scenario, State
from .schedule import SERIES, Schedule
from .summary import summary

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]
T = TypeVar("T")

SCALARS = (
    *("status", "objective", "model_objective", "bound", "gap", "seconds", "subproblems"),
    *("nodes", "cuts", "nodes_closed_by_cuts", "method", "solver", "sub_solver", "energy", "interrupted"),
)
JSON_KEYS = (
    *SCALARS,
    *("warnings", "conflicts", "currency", "costs", "peak_kw", "late_units", "energy_kwh", "jobs"),
    *("time", "price", *SERIES),
)
"""What the JSON form always has, if only as null."""


class _Planned(Generic[T]):
    """The schedule's attribute of the same name, or None where there is no plan."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.__doc__ = name, getattr(Schedule, name).__doc__

    def __get__(self, result: "Result | None", owner: type) -> T | None:
        if result is None:
            return self  # type: ignore[return-value]
        return getattr(result.schedule, self.name) if result.schedule else None


@dataclass(frozen=True, eq=False)
class Result:
    """A plan with its proven bound. It keeps no tie to the Pyomo model.

    It has the tables and figures of its `Schedule` as attributes; with no plan, each is None.
    """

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

    time = _Planned[pd.DatetimeIndex]()
    price = _Planned[pd.Series]()
    rate = _Planned[pd.DataFrame]()
    maintenance = _Planned[pd.DataFrame]()
    shipped = _Planned[pd.DataFrame]()
    late = _Planned[pd.DataFrame]()
    health = _Planned[pd.DataFrame]()
    level = _Planned[pd.DataFrame]()
    energy_kwh = _Planned[pd.Series]()
    carbon_kg = _Planned[pd.Series]()
    water_litres = _Planned[pd.Series]()
    costs = _Planned[dict[str, float]]()
    terms = _Planned[dict[str, float]]()
    peak_kw = _Planned[float]()
    jobs = _Planned[pd.DataFrame]()
    late_units = _Planned[float]()
    end_state = _Planned[State]()

    @property
    def schedule(self) -> Schedule | None:
        return None if self.replay is None else Schedule(self.replay)

    def to_dict(self) -> dict[str, Any]:
        """The object that `pmsched plan --json` prints."""
        record = dict.fromkeys(JSON_KEYS) | {name: json_value(getattr(self, name)) for name in SCALARS}
        record |= {"warnings": list(self.warnings), "conflicts": list(self.conflicts)}
        record["currency"] = self.scenario.horizon.currency
        return record | (self.schedule.to_dict() if self.schedule else {})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result, with its plant, prices and starting state, for `load_result`."""
        from .stored import as_json  # It imports this module.

        write_whole(path, as_json(self))

    def __str__(self) -> str:
        return summary(self)


def json_value(value: Any) -> Any:
    """JSON has neither NumPy's numbers nor infinity."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
