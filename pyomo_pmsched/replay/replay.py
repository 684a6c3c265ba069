"""Joins the components' replays. They share no arithmetic with the blocks, so each checks the other."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..components.interface import TOLERANCE, Account, Arrays, Ports, Series
from ..core.errors import InputError
from ..scenario import Scenario, State


@dataclass(frozen=True, eq=False)
class Replay:
    """What a schedule does. Each series and figure of a component is an attribute, such as `health`.

    A series has a row for each asset and a column a step, or is a single row for the whole site.
    """

    scenario: Scenario
    series: dict[str, np.ndarray]
    accounts: tuple[Account, ...]
    """One for each of the scenario's components."""

    def __getattr__(self, name: str) -> Any:
        for found in (
            self.__dict__.get("series", {}),
            *(a.figures for a in self.__dict__.get("accounts", ())),
        ):
            if name in found:
                return found[name]
        raise AttributeError(f"no component of this plant has a series or a figure {name!r}")

    @property
    def figures(self) -> dict[str, float]:
        return {name: float(value) for account in self.accounts for name, value in account.figures.items()}

    @property
    def decisions(self) -> dict[str, np.ndarray]:
        """What `replay` needs to give this again."""
        return {name: self.series[name] for name in no_decisions(self.scenario)}

    @property
    def own_jobs(self) -> np.ndarray:
        """The maintenance that is for the machines' own health, and not only for their parts."""
        return self.series.get("own_job", self.series["maintenance"])

    def shown(self) -> Iterator[Series]:
        """The series that mean something in this plant."""
        for component, account in zip(self.scenario.components, self.accounts, strict=True):
            yield from (series for series in component.series if series.name not in account.unused)

    def costs(self) -> dict[str, float]:
        """Money, unweighted. A charge that the plant does not have is left out."""
        costs = defaultdict[str, float](float, energy=0, maintenance=0)
        for account in self._meters_first():
            for name, money in account.costs.items():
                costs[name] += money
        return {name: float(money) for name, money in costs.items()} | {"total": float(sum(costs.values()))}

    def terms(self) -> dict[str, float]:
        """The weighted terms that add up to the objective."""
        terms = defaultdict[str, float](float)
        for account in self._meters_first():
            for name, value in (account.costs if account.terms is None else account.terms).items():
                terms[name] += value
        return {name: float(value) for name, value in terms.items()}

    @property
    def objective(self) -> float:
        return sum(self.terms().values())

    def broken_limits(self) -> dict[str, float]:
        """Each limit that is passed by more than a rounding error, with the most by which it is."""
        broken = {}
        for account in self.accounts:
            for name, (amount, size, _) in account.excess.items():
                amount = np.asarray(amount, float)
                if (is_passed := ~(amount <= TOLERANCE * size)).any():
                    broken[name] = float(amount[is_passed].max())
        return broken

    def cautions(self) -> list[str]:
        """What it misses without breaking a limit, such as a part's interval."""
        return [
            text for each in self.scenario.components for text in each.cautions(self.scenario, self.series)
        ]

    def state_at(self, edge: int, *, tidy: bool = False) -> State:
        """The state after `edge` steps. With `tidy`, what a solver leaves in place of nothing is 0."""
        fields: dict[str, Any] = {"time": self.scenario.horizon.edges[edge].to_pydatetime()}
        for component, account in zip(self.scenario.components, self.accounts, strict=True):
            fields |= component.state_at(self.scenario, self.series, edge)
            for field, least in account.negligible.items() if tidy else ():
                amounts = zip(fields[field].items(), least.ravel(), strict=True)
                fields[field] = {name: amount if amount > dust else 0 for (name, amount), dust in amounts}
            for field in account.unused if tidy else ():
                fields.pop(field, None)
        return State(**fields)

    def _meters_first(self) -> list[Account]:
        pairs = zip(self.scenario.components, self.accounts, strict=True)
        return [account for _, account in sorted(pairs, key=lambda pair: not pair[0].balances)]


def no_decisions(scenario: Scenario) -> dict[str, np.ndarray]:
    """Zeros in the shape of each decision: a plant that stands still."""
    plant, steps = scenario.plant, scenario.horizon.steps
    return {
        series.name: np.zeros((len(getattr(plant, series.table)), steps) if series.table else steps)
        for component in scenario.components
        for series in component.series
        if series.is_decision
    }


def cleaned(scenario: Scenario, decisions: Arrays) -> dict[str, np.ndarray]:
    """A solver's decisions without its rounding errors."""
    decisions = no_decisions(scenario) | dict(decisions)
    for component in scenario.components:
        decisions |= {
            each.name: decisions[each.name].round()
            for each in component.series
            if each.is_flag and each.is_decision
        }
        decisions |= component.cleaned(scenario, decisions)
    return decisions


def replay(scenario: Scenario, *in_order: np.ndarray, **by_name: np.ndarray) -> Replay:
    """Run decisions through the exact equations. They start with `rate`, `maintenance` and `shipped`.

    Those that are left out are 0.
    """
    series, ports, accounts = no_decisions(scenario), Ports(scenario.horizon.steps), []
    series |= dict(zip(("rate", "maintenance", "shipped"), in_order, strict=False)) | by_name
    for component in scenario.components:
        series |= component.implied(scenario, series)
    for component in scenario.components:
        accounts.append(component.replay(scenario, series, ports))
        series |= accounts[-1].series
        declared = (*(each.name for each in component.series), *component.figures)
        if missing := [name for name in declared if name not in series and name not in accounts[-1].figures]:
            raise InputError(f"{type(component).__name__}.replay does not give {missing[0]!r}")
    ports.require_balanced()
    return Replay(scenario, series, tuple(accounts))
