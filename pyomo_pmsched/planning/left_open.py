"""What a user's schedule does about the decisions that it leaves open."""

import numpy as np

from ..components.interface import Arrays, Excess, rows
from ..components.product.demand import by_product
from ..components.product.replay import overdue
from ..components.recipe.sequence import latest_changeovers
from ..replay import replay
from ..scenario import Scenario


def generated(scenario: Scenario, decisions: Arrays) -> np.ndarray:
    """All that is available, less what could be neither used nor sold."""
    available = rows(scenario.available_kw, scenario.horizon.steps)
    spare = _excess(scenario, {**decisions, "generated_kw": available})["export limit"].amount
    return np.asarray(available * (1 - spare / np.maximum(available.sum(axis=0), 1e-12)).clip(0, 1))


def with_recipes(scenario: Scenario, decisions: Arrays) -> dict[str, np.ndarray]:
    """A machine runs while it has a recipe, and is changed over just before it needs to be."""
    recipe = decisions.get("recipe", np.zeros(decisions["rate"].shape))
    by_default = {"running": 1.0 * (recipe > 0), "changing_to": latest_changeovers(scenario, recipe)}
    return by_default | dict(decisions)


def shipped(scenario: Scenario, decisions: Arrays) -> np.ndarray:
    """What is due goes first. Then the rest leaves as early as the stock and `ship_early` allow."""
    plant, excess = scenario.plant, _excess(scenario, decisions)
    lacking = np.max(
        [excess[rule].amount for rule in ("buffer minimum", "stock on hand", "end level")], axis=0
    )
    spare = dict(zip(plant.buffers, (-lacking).clip(0), strict=True))
    sources = {name: (spare[product.buffer], product.ratio) for name, product in plant.products.items()}
    firm, by_late_cost = np.split(_served(scenario, sources), [len(plant.products)])
    return np.asarray(firm + by_product(scenario, by_late_cost))


def shipped_by_late_cost(scenario: Scenario, decisions: Arrays) -> np.ndarray:
    """The shipments are shared out in the same way."""
    totals = zip(scenario.plant.products, decisions["shipped"].cumsum(axis=1), strict=True)
    return _served(scenario, {name: (total, 1) for name, total in totals})[len(scenario.plant.products) :]


def _served(scenario: Scenario, sources: dict[str, tuple[np.ndarray, float]]) -> np.ndarray:
    """A row for each product's firm demand, and then for each late cost. What is dearer late goes first.

    Each product has the goods that are spare at the end of each step, which this uses up, and its ratio.
    """
    plant, steps, groups = scenario.plant, scenario.horizon.steps, scenario.plant.late_cost_groups.values()
    due, most = (
        np.vstack([rows(scenario.data[name], steps), *scenario.data.get(f"group_{name}", ())])
        for name in ("due_units", "shippable_units")
    )
    kinds = [*((name, np.inf) for name in plant.products), *groups]
    queue = [
        (row, *sources[kinds[row][0]]) for row in sorted(range(len(kinds)), key=lambda row: -kinds[row][1])
    ]
    total = np.zeros(due.shape)
    for k in range(steps):
        for row, spare, ratio in queue:
            units = max(0, min(due[row, k] - total[row, k], spare[k:].min() / ratio))
            total[row, k:] += units
            spare[k:] -= ratio * units
    on_time = np.diff(total, prepend=0)
    for row, spare, ratio in queue:
        reach = np.minimum(total[row] + spare / ratio, most[row])
        early = np.minimum.accumulate(np.minimum(reach, total[row, -1])[::-1])[::-1]
        spare -= ratio * (early - total[row])
        total[row] = early
    sooner, firm = np.diff(total, prepend=0), len(plant.products)
    # Orders that leave early can take the goods of an hourly demand.
    is_later = (
        overdue(scenario, sooner[:firm]).sum(axis=1) > overdue(scenario, on_time[:firm]).sum(axis=1) + 1e-9
    )
    sooner[:firm][is_later] = on_time[:firm][is_later]
    return sooner


def _excess(scenario: Scenario, decisions: Arrays) -> dict[str, Excess]:
    accounts = replay(scenario, **decisions).accounts
    return {rule: excess for account in accounts for rule, excess in account.excess.items()}
