"""What a policy saves against steady running or the site's own meter, in all and by day."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..components.interface import Ports
from ..components.meter.replay import replay as replay_meter
from ..core.words import counted, listed
from ..replay import Replay, replay
from ..result import saving
from ..result.saving import CENT, MONTHLY, bill
from ..result.wording import Rows, amount
from ..result.worth import left_in
from ..scenario import Horizon, Scenario

METERED = "metered"
SHORTEST_MONTH = pd.Timedelta(days=28)
FEW_DAYS = 0.2
"""Where no more than this share of the days made most of a saving, that is said."""


@dataclass(frozen=True, eq=False)
class Metered:
    """The site's own readings, billed by the plant's tariff at the run's prices."""

    scenario: Scenario = field(repr=False)
    kw: np.ndarray = field(repr=False)
    """Bought less sold, in each step."""

    def costs(self, steps: int | None = None) -> dict[str, float]:
        """Of electricity alone, in the first steps or in all."""
        steps = steps or len(self.kw)
        start = self.scenario.first_steps(steps).with_data(base_load_kw=self.kw[:steps])
        account = replay_meter(start, {"added_kw": np.zeros(steps)}, Ports(steps))
        return {name: float(cost) for name, cost in account.costs.items()}


@dataclass(frozen=True, eq=False)
class PolicySaving:
    """A baseline's figures less a policy's. Of several runs: the means, and the first run's days."""

    policy: str
    against: str
    costs: dict[str, float]
    """The policy's own. Against the meter, only those of electricity."""
    parts: dict[str, float]
    """By the names of `costs`, and for what is left at the end, as in a plan's saving."""
    run: Replay = field(repr=False)
    baseline: Replay | Metered = field(repr=False)

    @classmethod
    def between(
        cls, figures: pd.DataFrame, policy: str, run: Replay, against: str, baseline: Replay | Metered
    ) -> "PolicySaving":
        """`figures` is the simulation's table."""
        own, left = figures[policy], left_in(figures[policy])
        if isinstance(baseline, Metered):
            others = baseline.costs()
            # The meter knows nothing of health. Stock that the policy used up is power that it did not buy.
            left.pop("health")
            parts = saving.left_parts(left, dict.fromkeys(left, 0))
        else:
            others = {name: figures[against][f"{name}_cost"] for name in baseline.costs() if name != "total"}
            parts = saving.left_parts(left, left_in(figures[against]))
        costs = {name: float(own[f"{name}_cost"]) for name in others}
        saved = {name: float(others[name] - cost) for name, cost in costs.items()}
        return cls(policy, against, costs, saved | parts, run, baseline)

    @property
    def apart(self) -> str | None:
        """The demand charge, in a run that is shorter than a billing period."""
        edges = self._horizon.edges
        return MONTHLY if edges[-1] - edges[0] < SHORTEST_MONTH - pd.Timedelta(hours=1) else None

    @property
    def money(self) -> float:
        return bill(self.parts, self.apart)

    @property
    def baseline_bill(self) -> float:
        return bill({name: cost + self.parts[name] for name, cost in self.costs.items()}, self.apart)

    @cached_property
    def by_day(self) -> pd.DataFrame:
        """The two bills without the demand charge, the `saved` money, and the part of it on `energy`."""
        own, others = (self._daily(_costs_so_far(each)) for each in (self.run, self.baseline))
        bills = {"baseline": others.sum(axis=1), "policy": own.sum(axis=1)}
        saved = {"saved": bills["baseline"] - bills["policy"], "energy": others["energy"] - own["energy"]}
        return pd.DataFrame(bills | saved)

    @property
    def notes(self) -> list[str]:
        """In sentences, the headline first."""
        horizon, is_metered = self._horizon, isinstance(self.baseline, Metered)
        baseline = "the meter's readings" if is_metered else "steady running"
        days, total = counted(len(self.by_day), "day"), self.baseline_bill
        headline = f"Against {baseline}, {self.policy} {saving.saves(self.money, total, horizon)} in {days}."
        bills = (
            f"The bill is {amount(total, horizon)} for {baseline}, "
            f"and {amount(bill(self.costs, self.apart), horizon)} for {self.policy}"
        )
        if MONTHLY in self.costs:
            bills += f", both {'without' if self.apart else 'with'} the demand charge"
        notes = [headline, f"{bills}.", *saving.left_note(self.parts, self.costs, horizon)]
        if self.apart:
            notes += saving.demand_charge_note(self.parts.get(MONTHLY, 0), horizon)
        if is_metered:
            notes.append(
                "Both bills are for electricity alone, and compare only if the site made the same goods."
            )
        return notes + self._few_days()

    def rows(self) -> Rows:
        """From the two bills down to the saving."""
        return saving.saving_rows(self.parts, self.costs, (self.against, self.policy), self.apart)

    def to_dict(self) -> dict[str, Any]:
        names = ("policy", "against", "money", "baseline_bill", "parts", "notes")
        days = [{"day": day.isoformat(), **row} for day, row in self.by_day.to_dict("index").items()]
        return {name: getattr(self, name) for name in names} | {"by_day": days}

    @property
    def _horizon(self) -> Horizon:
        return self.run.scenario.horizon

    def _daily(self, costs_so_far: Callable[[int], Mapping[str, float]]) -> pd.DataFrame:
        ends, names = self._horizon.period_ends, [name for name in self.costs if name != MONTHLY]
        so_far = pd.DataFrame([costs_so_far(end) for end in ends], columns=names).fillna(0)
        days = pd.Index(self._horizon.edges[[0, *ends[:-1]]].date, name="day")
        return pd.DataFrame(np.diff(so_far, axis=0, prepend=0), days, names)

    def _few_days(self) -> list[str]:
        saved = self.by_day["energy"].sort_values(ascending=False)
        if saved.sum() < CENT:
            return []
        best = saved.iloc[: int((saved.cumsum() > saved.sum() / 2).argmax()) + 1]
        if len(best) > FEW_DAYS * len(saved):
            return []
        total, most, usual = (
            amount(each, self._horizon) for each in (saved.sum(), best.sum(), saved.median())
        )
        return [
            f"Of the {total} saved on energy, {most} ({best.sum() / saved.sum():.0%}) fell on "
            f"{listed([f'{day:%a %Y-%m-%d}' for day in sorted(best.index)])}. The median day saved {usual}."
        ]


def _costs_so_far(run: Replay | Metered) -> Callable[[int], Mapping[str, float]]:
    if isinstance(run, Metered):
        return run.costs
    decisions = run.decisions.items()
    return lambda steps: replay(
        run.scenario.first_steps(steps), **{name: values[..., :steps] for name, values in decisions}
    ).costs()
