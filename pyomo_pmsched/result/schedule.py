"""A replayed schedule as tables over local time."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..components.interface import Series
from ..components.jobs import job_table
from ..components.product.tables import order_table
from ..components.recipe.tables import changeover_table, run_table
from ..components.registry import all_series, registered
from ..replay import Replay
from ..scenario import Scenario, State


def is_of_a_component(name: str) -> bool:
    """Whether some component has a series or a figure of this name."""
    return name in all_series() or any(name in component.figures for component in registered())


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    def plain(value: Any) -> Any:
        return None if pd.isna(value) else value.isoformat() if isinstance(value, pd.Timestamp) else value

    return [{name: plain(value) for name, value in row.items()} for row in table.to_dict("records")]


@dataclass(frozen=True, eq=False)
class Schedule:
    """What the plant does in each step, by the exact equations.

    Each series and figure of a component is an attribute, such as `rate`, `health` or `peak_kw`;
    docs/results.md lists them. A series is a DataFrame with a column for each asset, or a Series for the
    whole site. It is indexed by the start of each step, with one more row for the end if it is a state.
    Each is a new copy, so changing it changes nothing here.
    """

    replay: Replay = field(repr=False)

    def __getattr__(self, name: str) -> Any:
        if "replay" in self.__dict__:
            for component in self.scenario.components:
                if name in component.figures:
                    return self.replay.figures[name]
                for series in component.series:
                    if series.name == name:
                        return self._table(series)
                if name == f"has_{component.name}" and component.series:
                    return component.series[0] in self.replay.shown()
        if is_of_a_component(name):
            return None
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(series.name for series in self.replay.shown()), *self.replay.figures]

    @property
    def scenario(self) -> Scenario:
        """The plant, the horizon and the starting state."""
        return self.replay.scenario

    @property
    def time(self) -> pd.DatetimeIndex:
        """The local time at which each step starts."""
        return self.scenario.horizon.edges[:-1].rename("time")

    @property
    def price(self) -> pd.Series:
        """Currency per MWh."""
        return pd.Series(self.scenario.horizon.price_per_mwh, self.time, name="price", copy=True)

    @property
    def costs(self) -> dict[str, float]:
        """Money, unweighted: `energy`, `maintenance`, any other charge that the plant has, and `total`."""
        return self.replay.costs()

    @property
    def terms(self) -> dict[str, float]:
        """The weighted terms of the built-in objective."""
        return self.replay.terms()

    @property
    def jobs(self) -> pd.DataFrame:
        """A row for each maintenance job: machine, start, end, hours, cost, booked and, if named, crew.

        A plant with parts also has part, people and spare.
        """
        return job_table(self.scenario, self.replay.series)

    @property
    def runs(self) -> pd.DataFrame:
        """Each machine's runs of a recipe, in order: machine, recipe, setup, start, end, hours and units."""
        return run_table(self.scenario, self.replay.series)

    @property
    def changeovers(self) -> pd.DataFrame:
        """A row for each changeover: machine, from, to, start, end, hours, cost and skill."""
        return changeover_table(self.scenario, self.replay.series)

    @property
    def orders(self) -> pd.DataFrame:
        """The dated orders in the horizon: id, product, quantity, due, shipped_by, late_units, hours_late."""
        return order_table(self.scenario, self.replay.series)

    @property
    def end_state(self) -> State:
        """The state expected at the end, from which the next plan can start."""
        return self.state_after(self.scenario.horizon.steps)

    def state_after(self, steps: int) -> State:
        """The state expected after so many steps."""
        horizon, state = self.scenario.horizon, self.replay.state_at(steps, tidy=True)
        if horizon.clock_time:
            return state.model_copy(update={"time": horizon.edges[steps].tz_localize(None).to_pydatetime()})
        return state

    def to_dict(self) -> dict[str, Any]:
        """The costs and the series in plain values, as `--json` prints them."""
        run, shown = self.replay, list(self.replay.shown())
        record: dict[str, Any] = {"costs": self.costs, **run.figures}
        record |= {each.name: float(run.series[each.name].sum()) for each in shown if each.is_summed}
        record["jobs"] = [job | {"part": job.get("part")} for job in _records(self.jobs)]
        record |= {"changeovers": _records(self.changeovers), "orders": _records(self.orders)}
        record["time"] = [moment.isoformat() for moment in self.time]
        record["price"] = self.price.tolist()
        tables = {each.name: self._table(each) for each in shown if not each.is_summed}
        return record | {
            name: table.tolist() if table.ndim == 1 else table.to_dict("list")
            for name, table in tables.items()
        }

    def _table(self, series: Series) -> pd.DataFrame | pd.Series:
        values = series.shown(self.replay.series[series.name], self.scenario.plant)
        index = self.scenario.horizon.edges[: values.shape[-1]].rename("time")
        if series.table is None:
            return pd.Series(values, index, name=series.name, copy=True)
        plant = self.scenario.plant
        table = pd.DataFrame(values.T, index, list(getattr(plant, series.table)), values.dtype, copy=True)
        return table.reindex(columns=series.names(plant)) if series.only_with else table
