"""Counting goods, and the power to make them, in other units changes no answer."""

import numpy as np
import pytest
from pytest import approx
from rules.shop import build, shop

from pyomo_pmsched.replay import cleaned, replay

SCALES = [1e-3, 1, 1e5]


def run(scale, error):
    """A schedule on every limit at once, which a solver has missed by this share of the capacity."""
    plant = shop(
        20 * scale,
        {"capacity": 10 * scale, "water": 1},
        buffers={"panels": {"capacity": 10 * scale}},
        site={"power_limit": 10 * scale},
        carbon={"intensity": 1, "cap": 20 * scale},
        water={"cap": 20 * scale},
    )
    scenario, size = build(plant).scenario, 10 * scale
    rate = size * np.array([[1 + error, 1, 0, 0, 0, error]])
    shipped = size * np.array([[0, 1, 1 - error, 0, 0, 0]])
    return replay(scenario, **cleaned(scenario, {"rate": rate, "maintenance": 0 * rate, "shipped": shipped}))


@pytest.mark.parametrize("scale", SCALES)
def test_a_rounding_error_breaks_nothing_and_is_not_carried_on(scale):
    replayed = run(scale, 1e-7)
    assert replayed.broken_limits() == {} and not replayed.late.any()
    end = replayed.state_at(6, tidy=True)
    assert (end.level["panels"], end.rate["press"], end.backlog["panel"]) == (0, 0, 0)


@pytest.mark.parametrize("scale", SCALES)
def test_a_real_excess_shows(scale):
    replayed = run(scale, 1e-3)
    broken = {"capacity", "buffer capacity", "power limit", "carbon cap", "water cap"}
    assert set(replayed.broken_limits()) == broken
    assert replayed.late_units == approx(0.01 * scale)
    assert replayed.state_at(6, tidy=True).backlog["panel"] == approx(0.01 * scale)


def test_a_capacity_that_stands_for_unlimited_loses_no_goods():
    scenario = build(shop(5, {"capacity": 1e9})).scenario
    rate, shipped = np.array([[7.0, 0, 0, 0, 0, 1]]), np.array([[0, 4.0, 0, 0, 0, 0]])
    replayed = replay(
        scenario, **cleaned(scenario, {"rate": rate, "maintenance": 0 * rate, "shipped": shipped})
    )
    end = replayed.state_at(6, tidy=True)
    assert (end.level["panels"], end.rate["press"], end.backlog["panel"]) == (4, 1, 1)
