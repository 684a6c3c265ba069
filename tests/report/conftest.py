"""Synthetic results whose schedules are written out here, so that no solver decides the expected values."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.control import Outcome, Simulation
from pyomo_pmsched.replay import replay
from pyomo_pmsched.result.explanation import Explanation, MarginalValue, Saving
from pyomo_pmsched.scenario import make_scenario

PRESS = '=1+1, $x^$; <script>document.title="run"</script>'
OVEN = "_炉 \\frac & Öfen"


def make_result(scenario, rate=None, maintenance=None, shipped=None, **fields):
    run = (
        None
        if rate is None
        else replay(scenario, *(np.array(x, float) for x in (rate, maintenance, shipped)))
    )
    objective = run and run.objective
    bound = run and objective - 1
    gap = run and 1 / max(1, abs(objective))
    history = [(0.5, -np.inf, np.inf, np.inf, 0)] + ([(1.0, bound, objective, gap, 3)] if run else [])
    known = {
        "status": "feasible" if run else "no_solution",
        "bounds": pd.DataFrame(history, columns=["seconds", "bound", "objective", "gap", "subproblems"]),
        **{"method": "benders", "solver": "highs", "sub_solver": "piqp", "energy": "exact"},
        **{"objective": objective, "model_objective": objective, "bound": bound, "gap": gap},
        **{"seconds": 1.0, "subproblems": 3, "nodes": 2, "cuts": None, "nodes_closed_by_cuts": None},
    }
    return pms.Result(scenario=scenario, replay=run, **known | fields)


def shop_result():
    """Six hours to midnight in a shop that uses every rule, and whose names look like code."""
    plant = pms.Plant(
        machines={
            PRESS: {"outputs": ["<b>parts</b>"], "capacity": 20, "energy": 2, "wear": 0.001, "restore": 0.1}
            | {"health": 0.7, "min_health": 0.6, "callout_cost": 30, "skill": "oil", "water": 3},
            OVEN: {
                "inputs": ["<b>parts</b>"],
                "outputs": ["done"],
                "capacity": 20,
                "energy": 1,
                "min_rate": 4,
            }
            | {"booked": "2024-05-06 18:00/2024-05-06 19:00", "shifts": "06:00-23:00", "restore": 0.1}
            | {"out_of_service": "2024-05-06 21:00/2024-05-06 22:00"},
        },
        buffers={"<b>parts</b>": {"capacity": 30, "target": 5}, "done": {}},
        products={"@box": {"buffer": "done", "daily_demand": 15}},
        orders=[
            {"product": "@box", "quantity": 8, "due": "2024-05-06 21:00"},
            {"product": "@box", "quantity": 1, "due": "2024-05-09"},
        ],
        maintenance={"cost": 50},
        crews={
            "days": {"skills": ["oil"], "hours": "06:00-22:00"},
            "-nights": {"skills": ["oil"], "hours": "22:00-06:00"},
        },
        tariff={"demand_charge": 2, "peak_reached": 30, "adder": 0.1},
        site={"base_load": 5, "power_limit": 50},
        carbon={"intensity": 0.5, "cap": 80},
        water={"price": 0.01, "cap": 100},
    )
    prices = [100, 200, 100, 50, -20, 40]
    scenario = make_scenario(plant, prices, start="2024-05-06 18:00", timezone="Europe/Berlin")
    return make_result(
        scenario,
        rate=[[10, 10, 0, 0, 0, 0], [0, 10, 5, 0, 5, 0]],
        maintenance=[[0, 0, 0, 1, 1, 0], [1, 0, 0, 0, 0, 0]],
        shipped=[[0, 0, 6, 0, 2, 12]],
        warnings=(f"{PRESS} holds back 5 units.",),
    )


def large_result(machines, days):
    """Random numbers of the right shape. They keep no limits."""
    plant = pms.generate_plant("multi-line", machines)
    scenario = make_scenario(plant, pms.synthetic_prices(days)[0], hours=24 * days)
    draw, shape = np.random.default_rng(0), (machines, 24 * days)
    maintenance = draw.random(shape) < 0.008
    rate = draw.uniform(4, 8, shape) * ~maintenance
    return make_result(scenario, rate, maintenance, np.full((len(plant.products), 24 * days), 6))


@pytest.fixture(scope="session")
def names():
    return PRESS, OVEN


@pytest.fixture(scope="session")
def shop():
    return shop_result()


@pytest.fixture(scope="session")
def explained(shop):
    """With made-up figures, which a page must show as they are."""
    explanation = Explanation(
        Saving(40.0, -3.0, 12.0, 250.35, {"energy": 55.0, "health": -15.0}),
        ("The plan saves 40.00. It buys 3 kWh more.", "Health used up is counted."),
        ("It is booked.", "The <floor> forces it."),
        (MarginalValue("crews", "", "One more crew hour", 7.5),),
    )
    return replace(shop, explanation=explanation)


@pytest.fixture(scope="session")
def shop_folder(shop, tmp_path_factory):
    return pms.write_report(shop, tmp_path_factory.mktemp("shop"), title="<i>Shop</i>").parent


@pytest.fixture(scope="session")
def simulation():
    """Two days of a press that makes ten boxes a day, and that only one of the policies maintains."""
    plant = pms.Plant(
        machines={"press": {"outputs": ["done"], "capacity": 20, "energy": 2, "wear": 0.01, "restore": 0.1}},
        buffers={"done": {}},
        products={"box": {"buffer": "done", "daily_demand": 10}},
        maintenance={"cost": 50},
    )
    scenario = make_scenario(plant, [100] * 8, start="2024-05-06", step="6h")
    rate, shipped = np.array([[10 / 6, 0, 0, 0] * 2]), np.array([[0, 10.0, 0, 0] * 2])

    def outcome(maintenance, warnings=()):
        run = replay(scenario, rate, np.array([maintenance], float), shipped)
        return Outcome(run, seconds=1, step_seconds=pd.Series(), plans=pd.DataFrame(), warnings=warnings)

    return Simulation({"../<b>$^$": outcome([0] * 8, ("It wears out.",)), "=B": outcome([0] * 7 + [1])})


@pytest.fixture(scope="session")
def simulation_folder(simulation, tmp_path_factory):
    return pms.write_simulation(simulation, tmp_path_factory.mktemp("simulation")).parent


@pytest.fixture(scope="session")
def result_of():
    return make_result


@pytest.fixture(scope="session")
def large():
    return large_result
