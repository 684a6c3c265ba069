"""The one result type."""

import os
from dataclasses import asdict, dataclass, field
from typing import Any, Generic, Literal, TypeVar

import pandas as pd

from ..components.machine.risk_replay import floor_risk
from ..core.errors import InputError
from ..files import write_whole
from ..replay import Replay
from ..scenario import Scenario, State
from ..scenario.horizon import Moment, edge_at
from .explanation import Explanation, LazyExplanation
from .record import as_json, as_record
from .schedule import Schedule, is_of_a_component
from .summary import summary

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]
T = TypeVar("T")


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
    windows: int | None = None
    """In how many a long horizon was planned. The bound is for the whole horizon all the same."""
    warnings: tuple[str, ...] = ()
    """Late orders with what holds them back, and anything else that the reader must not miss."""
    conflicts: tuple[str, ...] = ()
    """For an infeasible plant, the limits that cannot all hold."""
    explanation: Explanation | LazyExplanation = field(default=Explanation(), repr=False)
    """What `saving`, `saving_notes`, `marginal_values` and the `reason` of `jobs` are read from."""
    outlook: dict[str, Any] | None = field(default=None, repr=False)
    """With a look-ahead: its `end`, `forecast_from`, and the `jobs` and `late_units` after the horizon."""
    changes: list[dict[str, Any]] | None = field(default=None, repr=False)
    """With a previous plan: each job whose `change` is `added`, `moved` or `dropped`, with the `reason`."""
    stages: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """What ran, in order: each stage's `name` and `seconds`, and the `objective` and `bound` after it."""

    time = _Planned[pd.DatetimeIndex]()
    price = _Planned[pd.Series]()
    costs = _Planned[dict[str, float]]()
    terms = _Planned[dict[str, float]]()
    runs = _Planned[pd.DataFrame]()
    changeovers = _Planned[pd.DataFrame]()
    orders = _Planned[pd.DataFrame]()
    end_state = _Planned[State]()

    @property
    def schedule(self) -> Schedule | None:
        return None if self.replay is None else Schedule(self.replay)

    @property
    def jobs(self) -> pd.DataFrame | None:
        """A row for each maintenance job: machine, start, end, hours, cost, booked and, if named, crew.

        A plan that was explained also has `reason`.
        """
        if (schedule := self.schedule) is None:
            return None
        reasons = self.explained.reasons
        return schedule.jobs.assign(reason=list(reasons)) if reasons else schedule.jobs

    @property
    def saving(self) -> dict[str, Any] | None:
        """Against steady running: `money`, `kwh`, `carbon_kg`, `steady_cost`, and the money's `parts`.

        None if the plan was not explained, or if no fair comparison was found. `saving_notes` then says why.
        """
        return None if self.explained.saving is None else asdict(self.explained.saving)

    @property
    def saving_notes(self) -> tuple[str, ...]:
        """Sentences on the saving, the headline first. Empty if the plan was not explained."""
        return self.explained.saving_notes

    @property
    def marginal_values(self) -> pd.DataFrame | None:
        """Local estimates of what easing each limit would be worth: a row for each `MarginalValue`."""
        values = self.explained.marginal_values
        return pd.DataFrame(map(asdict, values)) if values else None

    @property
    def explained(self) -> Explanation:
        """The `explanation`, worked out now if it was deferred."""
        return self.explanation() if isinstance(self.explanation, LazyExplanation) else self.explanation

    @property
    def risk(self) -> dict[str, float] | None:
        """For each machine, its highest chance of being under its floor. None where all wear is known."""
        return None if self.replay is None else floor_risk(self.replay.scenario, self.replay.series)

    def state_at(self, time: Moment) -> State:
        """The state that is expected at the start or the end of a step. A bare `"14:00"` is the first such.

        Raises `InputError` for any other time, or if there is no plan.
        """
        if (schedule := self.schedule) is None:
            raise InputError(f"this result has no plan, and so expects no state: its status is {self.status}")
        return schedule.state_after(edge_at(self.scenario.horizon, time))

    def to_dict(self) -> dict[str, Any]:
        """The object that `pmsched plan --json` prints."""
        return as_record(self, self.explained)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result, with its plant, prices and starting state, for `load_result`."""
        write_whole(path, as_json(self))

    def __getattr__(self, name: str) -> Any:
        if "replay" in self.__dict__ and is_of_a_component(name):
            return getattr(self.schedule, name) if self.schedule else None
        raise AttributeError(f"a result has no attribute {name!r}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *filter(is_of_a_component, dir(self.schedule))]

    def __str__(self) -> str:
        return summary(self)
