"""The page of a simulation."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from markupsafe import Markup

from ...components.registry import all_series
from ...result import wording
from ...result.wording import Rows, money
from ..charts.policies import courses, distributions, totals
from .markup import alert, answer, bars, document, folded, note, picture, table
from .schedule import names_in, schedule_sections, subtitle

if TYPE_CHECKING:
    from ...control import Outcome, Simulation

_SHARES = (
    "The share of saving is 0% for steady running, and 100% for the plan made with foresight of all prices. "
    "The proven share is measured against that plan's bound."
)
_LABELS = {
    "peak_kw": "Peak, kW",
    "callout_cost": "Call-out cost",
    "start_up_cost": "Start-up cost",
    "adder_cost": "Energy adder",
    "demand_charge_cost": "Demand charge",
}


def simulation_page(run: "Simulation", title: str) -> str:
    scenario = next(iter(run.policies.values())).scenario
    horizon = scenario.horizon
    money_is = f"Money is in {horizon.currency}, " if horizon.currency else "Money is "
    sections = {
        "Comparison": [
            note(
                f"{money_is}at real-time prices. The adjusted objective adds what it would cost to put back "
                "the health used up, so that running the machines down does not pass for a saving."
            ),
            *[note(_SHARES)] * bool(run.yardsticks),
            table(_rows(run)),
        ],
        "Over time": [picture(courses(run.policies))],
    }
    sections |= {} if run.runs is None else {"Runs": list(_runs(run))}
    sections |= {f"Policy {name}": list(_policy(run, outcome)) for name, outcome in run.policies.items()}
    lead = [answer(_lowest(run), bars(totals(run.table))), alert("Warning", run.all_warnings)]
    names = [*names_in(scenario.plant), *map(str, run.policies)]
    return document(title, subtitle(horizon), lead, sections, horizon=horizon, names=names)


def _lowest(run: "Simulation") -> str:
    """Foresight is a yardstick, and no choice. Over several runs, only the paired differences name a best."""
    adjusted, differences = run.table.loc["adjusted_objective"], run.differences
    choices = [name for name, each in run.policies.items() if each.bound is None] or list(run.policies)
    best, least = adjusted[choices].idxmin(), money(adjusted[choices].min())
    if len(run.policies) == 1:
        return f"The {'' if differences is None else 'mean '}adjusted objective is {least}."
    lead = "Lowest adjusted objective" + " without foresight" * (len(choices) < len(run.policies))
    if differences is None:
        lowest = " and ".join(name for name in choices if adjusted[name] < adjusted[best] + 0.005)
        return f"{lead}: {lowest}, with {least}."
    won = differences[differences["better"] == best]
    if level := [name for name in choices if name not in (best, *won["policy"], *won["against"])]:
        return f"The runs do not tell {best} from {' or '.join(level)}."
    return f"{lead}: {best}, with a mean of {least}."


def _rows(run: "Simulation") -> Rows:
    figures = run.table
    rows = [["Figure", *map(str, figures.columns)]]
    return rows + [
        [_label(figure), *(run.shown(figure, value) for value in values)]
        for figure, values in figures.iterrows()
    ]


def _label(figure: str) -> str:
    labels = _LABELS | {name: series.label for name, series in all_series().items()}
    return labels.get(figure) or wording.cost_label(figure)


def _runs(run: "Simulation") -> Iterator[Markup]:
    spread = run.spread
    assert run.runs is not None and spread is not None
    yield note(
        f"The table above has the means of {len(run.runs) // len(run.policies):,} runs, in which all "
        "met the same wear. The courses over time and the timetables are those of the first run."
    )
    yield from map(note, run.verdicts)
    rows = [
        [_label(figure), str(name), *(run.shown(figure, value) for value in values)]
        for (figure, name), values in spread.iterrows()
    ]
    yield table([["Figure", "Policy", "Mean", "Standard deviation", "Worst twentieth"], *rows])
    yield picture(distributions(run.runs))


def _policy(run: "Simulation", outcome: "Outcome") -> Iterator[Markup]:
    """The timetable is open, to compare by eye, and the rest is folded away."""
    sections = schedule_sections(outcome, pages=len(run.policies))
    yield from sections.pop("Timetable")
    for heading, parts in sections.items():
        yield folded(heading, *parts)
