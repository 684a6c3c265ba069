"""What a user's schedule does about the decisions that it leaves open."""

import numpy as np

from ..components.interface import Arrays, Excess, rows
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
    plant, steps, excess = scenario.plant, scenario.horizon.steps, _excess(scenario, decisions)
    lacking = np.max(
        [excess[rule].amount for rule in ("buffer minimum", "stock on hand", "end level")], axis=0
    )
    spare = dict(zip(plant.buffers, (-lacking).clip(0), strict=True))
    due, products = rows(scenario.due_units, steps), list(plant.products.values())
    total = np.zeros((len(products), steps))
    for k in range(steps):
        for p, product in enumerate(products):
            units = max(0, min(due[p, k] - total[p, k], spare[product.buffer][k:].min() / product.ratio))
            total[p, k:] += units
            spare[product.buffer][k:] -= product.ratio * units
    on_time = np.diff(total, prepend=0)
    for own, product, most in zip(total, products, scenario.shippable_units.values(), strict=True):
        reach = np.minimum(own + spare[product.buffer] / product.ratio, most)
        early = np.minimum.accumulate(np.minimum(reach, own[-1])[::-1])[::-1]
        spare[product.buffer] -= product.ratio * (early - own)
        own[:] = early
    sooner = np.diff(total, prepend=0)
    # Orders that leave early can take the goods of an hourly demand.
    is_later = overdue(scenario, sooner).sum(axis=1) > overdue(scenario, on_time).sum(axis=1) + 1e-9
    return np.where(is_later[:, None], on_time, sooner)


def _excess(scenario: Scenario, decisions: Arrays) -> dict[str, Excess]:
    accounts = replay(scenario, **decisions).accounts
    return {rule: excess for account in accounts for rule, excess in account.excess.items()}
