"""A saving in words and as a table, for a plan and for a simulation.

A demand charge is paid once in a billing period, so it stands apart from what the horizon itself saves.
"""

from collections.abc import Mapping

from ..core.words import listed
from ..scenario import Horizon
from .wording import Rows, amount, cost_label, money

CENT = 0.005
MONTHLY = "demand_charge"
SUMS = ("Bill", "Saving")
"""The rows of `saving_rows` that add up those above them."""

_WEAR = ("health", "life")
_LEFT = {"health": "health", "stock": "stock", "charge": "stored electricity", "added": "added terms"}


def bill(costs: Mapping[str, float], apart: str | None = MONTHLY) -> float:
    """The sum of the costs, but for the one that stands `apart`."""
    return sum(cost for name, cost in costs.items() if name not in ("total", apart))


def left_parts(own: Mapping[str, float], others: Mapping[str, float]) -> dict[str, float]:
    """From what each leaves at the end. Wear counts either way, and all else only against the first."""
    more = {name: left - others[name] for name, left in own.items()}
    return {name: part for name, part in more.items() if name in _WEAR or part < -CENT}


def saves(saved: float, of_bill: float, horizon: Horizon) -> str:
    """As in "this plan saves 30.00 (50.0%)". A share of a bill that is not above 0 would mean nothing."""
    if saved <= -CENT:
        return f"saves nothing: it costs {amount(-saved, horizon)} more"
    if saved < CENT:
        return "saves nothing"
    share = f" ({saved / of_bill:.1%})" if saved <= of_bill else ""
    return f"saves {amount(saved, horizon)}{share}"


def demand_charge_note(saved: float, horizon: Horizon) -> list[str]:
    if abs(saved) < CENT:
        return []
    change = f"{amount(abs(saved), horizon)} {'less' if saved > 0 else 'more'}"
    return [
        f"Apart from that, its peak adds {change} to the demand charge. That is paid once in a billing "
        "period, and the peak of a later day may undo the difference."
    ]


def left_note(parts: Mapping[str, float], costs: Mapping[str, float], horizon: Horizon) -> list[str]:
    """On the parts of a saving that are on neither bill."""
    counts = [
        f"{amount(abs(part), horizon)} {'gained' if part > 0 else 'lost'} in {_LEFT.get(name, name)}"
        for name, part in parts.items()
        if name not in costs and abs(part) >= CENT
    ]
    return [f"Besides the two bills, this counts {listed(counts)}."] if counts else []


def saving_rows(
    parts: Mapping[str, float],
    costs: Mapping[str, float],
    names: tuple[str, str],
    apart: str | None = MONTHLY,
) -> Rows:
    """From the two bills down to the saving. `costs` are those of the second of the `names`."""

    def row(label: str, own: float, saved: float) -> list[str]:
        return [label, money(own + saved), money(own), money(saved)]

    billed = {name: parts.get(name, 0) for name in costs if name not in ("total", apart)}
    left = {name: part for name, part in parts.items() if name not in costs and abs(part) >= CENT}
    rows = [["", *names, "Saved"]]
    rows += [row(cost_label(name), costs[name], part) for name, part in billed.items() if costs[name] or part]
    rows.append(row("Bill", bill(costs, apart), sum(billed.values())))
    rows += [[_LEFT.get(name, name).capitalize(), "", "", money(part)] for name, part in left.items()]
    if left:
        rows.append(["Saving", "", "", money(sum(billed.values()) + sum(left.values()))])
    if apart in costs:
        rows.append(row("Apart: demand charge", costs[MONTHLY], parts.get(MONTHLY, 0)))
    return rows
