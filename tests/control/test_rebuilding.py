"""Building the model at each step, as any new field or component brings about, gives the same run."""

import pytest
from pytest import approx
from rules.shop import due, shop

import pyomo_pmsched as pms
from pyomo_pmsched.components.machine import Machines
from pyomo_pmsched.control.window import is_updatable

PRICES = [90, 20, 70, 40, 60, 80, 30, 85, 50, 25, 75, 65]
WORN = due(3, wear=0.002, energy=1, energy_sensitivity=0.5, min_duration=8, restore=0.04, water=1)
PLANTS = {
    "jobs": shop(60, WORN, weights={"smoothing": 0.01, "peak_maintenance": 1}, maintenance={"cost": 1}),
    "meters": shop(
        60,
        {"water": 1},
        tariff={"demand_charge": 0.1},
        site={"base_load": 1, "power_limit": 9},
        carbon={"intensity": 1, "cap": 100},
        water={"cap": 70},
        orders=[{"product": "panel", "quantity": 5, "due": "2024-05-06 14:00"}],
    ),
}


@pytest.mark.parametrize("plant", PLANTS.values(), ids=list(PLANTS))
def test_a_field_that_no_updater_knows_changes_only_the_speed(plant, monkeypatch):
    def run():
        return pms.simulate(plant, PRICES, start="2024-05-06", step="4h", days=2).policies["optimal"]

    assert is_updatable(plant)
    updated = run()
    monkeypatch.setattr(Machines, "updatable", Machines.updatable.replace("water", ""))
    assert not is_updatable(plant)
    rebuilt = run()
    assert rebuilt.replay.broken_limits() == {} and rebuilt.warnings == updated.warnings
    assert rebuilt.maintenance.equals(updated.maintenance)
    assert rebuilt.objective == approx(updated.objective, rel=1e-3)
