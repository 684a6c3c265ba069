"""What a maintenance policy is shown, and the check of what it answers."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..components.machine.calendar import closed_days, nominal_wear
from ..components.machine.openings import Openings
from ..core.errors import InputError
from ..plant import Plant
from ..replay import replay
from ..scenario import Scenario, State

Jobs: TypeAlias = Mapping[str, Any] | pd.DataFrame
Policy: TypeAlias = Callable[["Day"], Jobs]

_SHOP_RULES = {
    "window": "lies outside the hours when the machine may be maintained",
    "crews": "needs more crews than there are",
    "whole slot": "covers only part of a maintenance slot",
    "least duration": "is shorter than the machine's `min_duration`",
}


@dataclass(frozen=True, eq=False)
class Day:
    """The steps for which maintenance is to be committed: from now to the next midnight.

    Where a job could run across that midnight, they go on for as long as the job needs.
    """

    scenario: Scenario = field(repr=False)
    """With day-ahead prices, and with health valued as the controller values it."""
    last: bool
    """Whether the run ends with this day."""

    @property
    def plant(self) -> Plant:
        return self.scenario.plant

    @property
    def state(self) -> State:
        """As measured now."""
        return self.scenario.state

    @property
    def time(self) -> pd.DatetimeIndex:
        """The local time at which each step starts."""
        return self.scenario.horizon.edges[:-1].rename("time")

    @property
    def price(self) -> pd.Series:
        """Day-ahead, per MWh."""
        return pd.Series(self.scenario.horizon.price_per_mwh, self.time, name="price", copy=True)

    @property
    def may_maintain(self) -> pd.DataFrame:
        """Whether the window is open, the machine in service, and a crew for it on duty."""
        return pd.DataFrame(self.scenario.timetable.may_maintain, self.time)

    @cached_property
    def daily_wear(self) -> dict[str, float]:
        """The health that each machine loses on an ordinary day."""
        return nominal_wear(self.plant)

    @cached_property
    def closed_days(self) -> dict[str, int]:
        """How many days in a row after this one give each machine no chance of maintenance, up to a week."""
        return dict.fromkeys(self.plant.machines, 0) if self.last else closed_days(self.scenario)


def checked_jobs(day: Day, jobs: Jobs, in_repair: Collection[str] = ()) -> np.ndarray:
    """A policy's answer with the booked jobs added, and a row a machine. One in repair needs no job."""
    if not isinstance(jobs, Mapping | pd.DataFrame):
        raise InputError(
            f"a policy returns a table of machine → one flag a step, not a {type(jobs).__name__}"
        )
    machines, steps, maintenance = list(day.plant.machines), len(day.time), Openings(day.scenario).booked
    for name, flags in jobs.items():
        if name not in machines:
            raise InputError(f"the policy maintains {name!r}, and the plant has no such machine")
        index = getattr(flags, "index", None)
        if isinstance(index, pd.DatetimeIndex):
            if index.tz is None or not index.is_unique or not day.time.isin(index).all():
                raise InputError(f"the policy's times for {name} do not cover those of `day.time`, each once")
            flags = flags.loc[day.time]
        if np.shape(flags) != (steps,) or not np.isin(flags, (0, 1)).all():
            raise InputError(
                f"the policy must give {name} {steps} flags, each 0 or 1: one for each of `day.time`"
            )
        row = machines.index(name)
        maintenance[row] = np.maximum(maintenance[row], np.asarray(flags, float) * (name not in in_repair))
    if broken := broken_rules(day, maintenance):
        raise InputError(f"the policy's maintenance on {day.time[0]:%Y-%m-%d} {', and '.join(broken)}")
    return maintenance


def broken_rules(day: Day, maintenance: np.ndarray) -> list[str]:
    broken = replay(day.scenario, maintenance=maintenance).broken_limits()
    return [fault for rule, fault in _SHOP_RULES.items() if rule in broken]
