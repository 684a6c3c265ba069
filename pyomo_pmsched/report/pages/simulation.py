"""The page of a simulation."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from markupsafe import Markup

from ...components.registry import all_series
from ...result import wording
from ...result.saving import CENT
from ...result.wording import Rows, money
from ..charts.policies import courses, distributions, saved_by_day, totals
from .markup import alert, answer, bars, columns, document, folded, note, picture, sums_table, table
from .schedule import names_in, schedule_sections, subtitle

if TYPE_CHECKING:
    from ...control import Outcome, Simulation
    from ...control.savings import PolicySaving

_SHARES = (
    "The share of saving is 0% for steady running, and 100% for the plan made with foresight of all prices. "
    "The proven share is measured against that plan's bound."
)
_NO_BASELINE = "For a saving in money, also run the steady policy, or give the readings of the site's meter."
_LABELS = {
    "peak_kw": "Peak, kW",
    "callout_cost": "Call-out cost",
    "start_up_cost": "Start-up cost",
    "adder_cost": "Energy adder",
    "demand_charge_cost": "Demand charge",
    "health_used": "Health used up",
    "stock_left": "Stock gained",
    "charge_left": "Charge gained",
    "adjusted_cost": "Total, with those changes",
}


def simulation_page(run: "Simulation", title: str) -> str:
    scenario = next(iter(run.policies.values())).scenario
    horizon = scenario.horizon
    money_is = f"Money is in {horizon.currency}, " if horizon.currency else "Money is "
    sections = {"Saving by day": list(_by_day(run))} if run.savings else {}
    sections |= {
        "Comparison": [
            note(
                f"{money_is}at real-time prices. The adjusted objective adds what it would cost to put back "
                "the health used up. It has the plant's weights, and the penalty on late orders."
            ),
            note(_SHARES if run.yardsticks else ""),
            table(_rows(run)),
        ],
        "Over time": [picture(courses(run.policies))],
    }
    sections |= {} if run.runs is None else {"Runs": list(_runs(run))}
    sections |= {f"Policy {name}": list(_policy(run, outcome)) for name, outcome in run.policies.items()}
    late = run.lateness
    lead = [_saving(each, is_late=bool(late)) for each in run.main_savings]
    lead = lead or [answer(_lowest(run), bars(totals(run.table)), note(_NO_BASELINE))]
    lead.insert(0 if late else len(lead), alert(late or "Warning", run.all_warnings))
    names = [*names_in(scenario.plant), *map(str, run.policies)]
    return document(title, subtitle(horizon), lead, sections, horizon=horizon, names=names)


def _saving(saving: "PolicySaving", *, is_late: bool) -> Markup:
    headline, *others = saving.notes
    figures = columns(Markup().join(map(note, others)), sums_table(saving.rows()))
    return answer(headline, figures, is_good=saving.money >= CENT and not is_late)


def _by_day(run: "Simulation") -> Iterator[Markup]:
    which = "" if run.runs is None else " The days are those of the first run."
    yield note(
        f"Each day's bills leave out the demand charge, and what is left at the end of the run.{which}"
    )
    for saving in run.main_savings:
        days = saving.by_day
        yield picture(saved_by_day(saving.policy, saving.against, days["saved"], saving.run.scenario.horizon))
        rows = [[f"{day:%a %Y-%m-%d}", *map(money, row)] for day, row in days.iterrows()]
        headings = ["Day", saving.against, saving.policy, "Saved", "Of that, on energy"]
        yield folded("Table of all days", table([headings, *rows, ["All", *map(money, days.sum())]]))
    if len(run.savings) > len(run.main_savings):
        rows = [
            [each.policy, each.against, money(each.baseline_bill), money(each.money)] for each in run.savings
        ]
        yield table([["Policy", "Against", "Whose bill is", "Saving"], *rows], left=2)


def _lowest(run: "Simulation") -> str:
    """Foresight is a yardstick, and no choice. Over several runs, only the paired differences name a best."""
    adjusted, differences = run.table.loc["adjusted_objective"], run.differences
    choices = [name for name, each in run.policies.items() if each.bound is None] or list(run.policies)
    best, least = adjusted[choices].idxmin(), money(adjusted[choices].min())
    if len(run.policies) == 1:
        return f"The {'' if differences is None else 'mean '}adjusted objective is {least}."
    lead = f"Lowest adjusted objective{' without foresight' if len(choices) < len(run.policies) else ''}"
    if differences is None:
        lowest = " and ".join(name for name in choices if adjusted[name] < adjusted[best] + 0.005)
        return f"{lead}: {lowest}, with {least}."
    won = differences[differences["better"] == best]
    if level := [name for name in choices if name not in (best, *won["policy"], *won["against"])]:
        return f"The runs do not tell {best} from {' or '.join(level)}."
    return f"{lead}: {best}, with a mean of {least}."


def _rows(run: "Simulation") -> Rows:
    figures = run.table.dropna(how="all")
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
