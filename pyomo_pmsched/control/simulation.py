"""The policies side by side: their figures over the runs, and what their differences show."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..core.words import number
from ..result.summary import wrapped
from .outcome import Outcome, figures_of
from .savings import METERED, Metered, PolicySaving

CONFIDENCE = 0.95
WORST_SHARE = 1 / 20
_SPREAD_OF = ["adjusted_objective", "total_cost", "late_units", "breakdowns", "floor_violations"]
_DIFFERENCE = ["policy", "against", "mean", "low", "high", "better"]


@dataclass(frozen=True, eq=False)
class Simulation:
    """The outcome of each policy, by name. With several runs, those are of the first."""

    policies: dict[str, Outcome]
    runs: pd.DataFrame | None = field(default=None, repr=False)
    """Where `runs` was given: a row for each policy and run, and a column a figure."""
    yardsticks: tuple[str, str] | None = None
    """The names of the steady policy and of foresight, if both were run."""
    warnings: tuple[str, ...] = ()
    """Besides those of each outcome."""
    steady: str | None = None
    """The name of the steady policy, if it was run."""
    metered: Metered | None = field(default=None, repr=False)

    @cached_property
    def savings(self) -> list[PolicySaving]:
        """Against the meter, and then against steady running. Each starts with the best policy."""
        table, baselines = self.table, dict[str, Any]()
        if self.metered:
            baselines[METERED] = self.metered
        if self.steady:
            baselines[self.steady] = self.policies[self.steady].replay
        # Foresight is a yardstick, and no choice.
        ranked = sorted(
            (name for name in self.policies if name != self.steady or len(self.policies) == 1),
            key=lambda name: (self.policies[name].bound is not None, table.loc["adjusted_objective", name]),
        )
        return [
            PolicySaving.between(table, name, self.policies[name].replay, against, baseline)
            for against, baseline in baselines.items()
            for name in ranked
            if name != against
        ]

    @property
    def main_savings(self) -> list[PolicySaving]:
        """The best policy's against each baseline."""
        return list({each.against: each for each in reversed(self.savings)}.values())[::-1]

    @property
    def lateness(self) -> str:
        """What a reader must see before any saving. Empty if nothing is late."""
        late = self.table.loc["late_units"]
        each = [f"{number(units)} under {name}" for name, units in late.items() if units >= 0.005]
        return f"Units late: {', '.join(each)}. No bill counts what that costs." if each else ""

    @property
    def table(self) -> pd.DataFrame:
        """The paper's Table I and more: a row a figure, and a column a policy. Of several runs, means."""
        machines = next(iter(self.policies.values())).scenario.plant.machines.values()
        if self.runs is None:
            table = pd.DataFrame({name: figures_of(outcome) for name, outcome in self.policies.items()})
            if all(each.failure_health is None for each in machines):
                table = table.drop("breakdowns")
        else:
            table = self.runs.drop(columns="seconds").groupby("policy", sort=False).mean().T
        if self.yardsticks:
            (steady, foresight), adjusted = self.yardsticks, table.loc["adjusted_objective"]
            # Foresight meets neither noise nor a repair, and either could favour another policy.
            is_proof = not any(each.wear_noise or each.failure_health is not None for each in machines)
            bound = table[foresight].get("bound", np.nan) if is_proof else np.nan
            # The penalty on late orders would pass for a saving, and give every policy nearly all of it.
            is_fair = table.loc["late_units", steady] <= table.loc["late_units", foresight] + 1e-3
            for row, best in (("share_of_saving", adjusted[foresight]), ("proven_share", bound)):
                possible = adjusted[steady] - best
                is_any = is_fair and possible > 1e-6 * max(1, abs(adjusted[steady]))
                table.loc[row] = (adjusted[steady] - adjusted) / possible if is_any else np.nan
        return table.rename_axis(index="figure", columns="policy")

    @property
    def spread(self) -> pd.DataFrame | None:
        """For each main figure and policy, its `mean`, `sd` and the mean of its `worst_twentieth` of runs."""
        if self.runs is None:
            return None
        by_run = self.runs[_SPREAD_OF].melt(var_name="figure", ignore_index=False).reset_index()
        return by_run.groupby(["figure", "policy"], sort=False)["value"].agg(
            mean="mean", sd="std", worst_twentieth=_worst_twentieth
        )

    @property
    def differences(self) -> pd.DataFrame | None:
        """For each pair of policies, the first's adjusted objective less the second's, on the same draws.

        `low` and `high` bound its `mean` by Student's t, widened so that all pairs hold together at 95%.
        `better` names a policy only where that interval leaves out 0.
        """
        if self.runs is None:
            return None
        adjusted, rows = self.runs["adjusted_objective"].unstack("policy"), []
        pairs = list(combinations(self.policies, 2))
        for one, other in pairs:
            paired = adjusted[one] - adjusted[other]
            quantile = stdtrit(len(paired) - 1, 1 - (1 - CONFIDENCE) / 2 / len(pairs))
            rounding = 1e-6 * max(1, abs(adjusted[one].mean()))
            mean, reach = paired.mean(), quantile * paired.sem()
            better = (one if mean < 0 else other) if abs(mean) > reach + rounding else None
            rows.append((one, other, mean, mean - reach, mean + reach, better))
        return pd.DataFrame(rows, columns=_DIFFERENCE)

    @property
    def verdicts(self) -> list[str]:
        """A sentence for each row of `differences`."""
        told, differences = [], self.differences
        for one, other, mean, low, high, better in [] if differences is None else differences.to_numpy():
            if np.isnan(low):
                told.append(f"One run cannot tell {one} from {other}.")
            elif pd.isna(better):
                told.append(
                    f"The runs do not tell {one} from {other}: they differ by {low:z,.2f} to {high:z,.2f}."
                )
            else:
                (least, most), worse = sorted((abs(low), abs(high))), other if better == one else one
                told.append(
                    f"{better} is better than {worse}, by {abs(mean):,.2f} ({least:,.2f} to {most:,.2f})."
                )
        return told

    @property
    def all_warnings(self) -> list[str]:
        """Its own, and each outcome's under the policy's name."""
        which = "" if self.runs is None else ", first run"
        own = [f"{name}{which}: {text}" for name, each in self.policies.items() for text in each.warnings]
        return [*self.warnings, *own]

    def to_dict(self) -> dict[str, Any]:
        """As `--json` prints it. Over several runs the figures are means, and the series the first run's."""
        table, spread, differences = self.table, self.spread, self.differences
        policies = {name: outcome.to_dict() for name, outcome in self.policies.items()}
        for name, record in policies.items():
            if self.runs is not None and spread is not None:
                runs = [_as_recorded(run, record) for run in self.runs.loc[name].to_dict("records")]
                record |= _as_recorded(self.runs.loc[name].mean().to_dict(), record) | {"runs": runs}
                record["spread"] = _plain(spread.xs(name, level="policy").to_dict("index"))
            if self.yardsticks:
                record |= _plain(table.loc[["share_of_saving", "proven_share"], name].to_dict())
        paired = (
            {} if differences is None else {"differences": list(map(_plain, differences.to_dict("records")))}
        )
        return {
            "policies": policies,
            **paired,
            **({"savings": [each.to_dict() for each in self.savings]} if self.savings else {}),
            **({"metered": {"costs": self.metered.costs()}} if self.metered else {}),
            **({"warnings": list(self.warnings)} if self.warnings else {}),
        }

    def __str__(self) -> str:
        table, spread = self.table, self.spread
        if spread is not None:
            beyond_mean = (
                spread.drop(columns="mean").stack().unstack("policy", sort=False).loc[_SPREAD_OF[:2]]
            )
            table = pd.concat([table, beyond_mean.set_axis(["_".join(each) for each in beyond_mean.index])])
        rows = {
            figure: [self.shown(figure, value) for value in row]
            for figure, row in table.dropna(how="all").iterrows()
        }
        text = pd.DataFrame.from_dict(rows, orient="index", columns=list(table.columns)).to_string(
            col_space=12
        )
        heading = [] if self.runs is None else [f"Means of {len(self.runs) // len(self.policies):,} runs"]
        for saving in self.main_savings:
            heading += [*(line for text in saving.notes for line in wrapped("", text)), ""]
        if self.savings:
            heading[:0] = wrapped("", self.lateness)
        return "\n".join(
            [*heading, text, *self.verdicts, *(f"WARNING: {each}" for each in self.all_warnings)]
        )

    def shown(self, figure: str, value: float) -> str:
        """A figure of the table as text."""
        if np.isnan(value):
            return "-"
        if figure in ("share_of_saving", "proven_share"):
            return f"{value:z.1%}"
        is_count = figure in ("floor_violations", "breakdowns") and self.runs is None
        return f"{value:z,.{3 if figure.endswith(('_health', '_per_unit')) else 0 if is_count else 2}f}"


def _worst_twentieth(values: pd.Series) -> float:
    """The mean of the highest twentieth. The run on its edge counts in part."""
    weights = (WORST_SHARE * len(values) - np.arange(len(values))).clip(0, 1)
    return float(np.average(np.sort(values)[::-1], weights=weights))


def _as_recorded(figures: dict[str, float], record: dict[str, Any]) -> dict[str, Any]:
    """Under the keys that an outcome's record has for them."""
    costs = {name: figures[f"{name}_cost"] for name in record["costs"]}
    return _plain({name: value for name, value in figures.items() if name in record} | {"costs": costs})


def _plain(record: dict[str, Any]) -> dict[str, Any]:
    """JSON has no NaN."""
    return {
        name: _plain(value) if isinstance(value, dict) else None if pd.isna(value) else value
        for name, value in record.items()
    }
