"""A synthetic one-machine shop, small enough to plan by hand."""

import numpy as np

import pyomo_pmsched as pms
from pyomo_pmsched.replay import replay
from pyomo_pmsched.scenario import make_scenario

METHODS = ["benders", "benders-classic", "monolith"]
EVENING = "2024-05-06 18:00"
"""A Monday, six hours before the daily demand falls due. What is made in the last hour cannot ship."""
PRICES = [5000, 1000, 4000, 2000, 3000, 6000]
"""So a kWh costs 5, 1, 4, 2, 3 and 6."""


def shop(demand=0, press=None, **tables):
    """The press makes 10 units an hour at any health, for 1 kWh each. An hour's maintenance costs 100."""
    plant = pms.Plant(
        machines={"press": {"outputs": ["panels"], "capacity": 10, "capacity_loss": 0, "energy": 1}},
        buffers={"panels": {}},
        products={"panel": {"buffer": "panels", "daily_demand": demand}},
        maintenance={"cost": 100},
        weights={"shortfall": 1000},
    )
    return plant.replace(**tables | {"machines": {"press": press or {}} | tables.get("machines", {})})


def due(hours, **fields):
    """A machine that needs this much maintenance to reach its floor."""
    needs = {"health": 0.6 - hours / 10, "min_health": 0.6, "restore": 0.1}
    return {"outputs": ["panels"], "capacity": 10} | needs | fields


def plan(plant, method="benders", prices=PRICES, **options):
    return pms.plan(plant, prices, method=method, **{"start": EVENING, "gap": 1e-5} | options)


def build(plant, prices=PRICES, **options):
    return pms.build_model(plant, prices, **{"start": EVENING} | options)


def broken(plant, rate=0, maintenance=0, shipped=0, prices=PRICES, **options):
    """The limits that the replay finds broken by this schedule."""
    scenario = make_scenario(plant, prices, **{"start": EVENING} | options)
    shapes = [
        (len(each), scenario.horizon.steps) for each in (plant.machines, plant.machines, plant.products)
    ]
    series = (
        np.full(shape, each, float) for each, shape in zip((rate, maintenance, shipped), shapes, strict=True)
    )
    return replay(scenario, *series).broken_limits()
