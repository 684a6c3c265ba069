import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from rules.shop import METHODS, build, due, plan, shop

import pyomo_pmsched as pms
from pyomo_pmsched import diagnosis
from pyomo_pmsched.core.errors import SolverError
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.methods import Method

TWO_HOURS = {"window": "19:00-21:00"}
PRESS_NEEDS_2 = "press needs 2 hours of maintenance to reach its floor by midnight"


def conflicts(model, method="benders"):
    result = pms.solve(model, method)
    assert result.status == "infeasible"
    return list(result.conflicts)


@pytest.mark.parametrize("method", METHODS)
def test_a_window_too_short_for_the_floor(method):
    line = pms.battery_line().replace(
        machines={"module_test": {"health": 0.35, "restore": 0.1, "min_health": 0.6}},
        maintenance={"window": "09:00-11:00"},
    )
    assert conflicts(pms.build_model(line, [30] * 24), method) == [
        "module_test needs 3 hours of maintenance to reach its floor by midnight, and the window has 2"
    ]


PLANTS = {
    "crews": (
        shop(press=due(2), machines={"saw": due(1), "drill": due(0)}, maintenance=TWO_HOURS),
        [
            PRESS_NEEDS_2,
            "saw needs 1 hour of maintenance to reach its floor by midnight",
            "the crews do at most 1 job at a time, which gives these machines 2 hours by midnight",
        ],
    ),
    "skill": (
        shop(
            press=due(2, skill="weld"),
            machines={"saw": due(1, skill="weld"), "drill": due(1)},
            crews={"welders": {"skills": "weld", "hours": "19:00-21:00"}, "fitters": {"size": 3}},
        ),
        [
            PRESS_NEEDS_2,
            "saw needs 1 hour of maintenance to reach its floor by midnight",
            "the crews with the skill weld do at most 1 job at a time, which gives these machines 2 hours by "
            "midnight",
        ],
    ),
    "booked job takes the crew": (
        shop(
            press=due(2),
            machines={"saw": due(0, booked="2024-05-06 20:00/2024-05-06 21:00")},
            maintenance=TWO_HOURS,
        ),
        [
            PRESS_NEEDS_2,
            "saw is booked for 1 hour of maintenance from 20:00",
            "the crews do at most 1 job at a time, which gives these machines 2 hours by midnight",
        ],
    ),
    "least duration": (
        shop(press=due(2, min_duration=3), maintenance=TWO_HOURS),
        [PRESS_NEEDS_2, "a job on press lasts at least 3 hours, unbroken and within the plan"],
    ),
    "nothing restores": (
        shop(press=due(1, restore=0)),
        ["press starts at 0.5, below its floor of 0.6, and maintenance restores nothing"],
    ),
    "base load": (
        shop(20, site={"power_limit": 5, "base_load": [4] * 20 + [7] * 4}),
        ["the power limit is 5 kW, and the base load alone is 7 kW at 20:00"],
    ),
    "carbon": (
        shop(20, site={"base_load": 4}, carbon={"intensity": 0.5, "cap": 10}),
        ["the carbon cap is 10 kg, and the base load alone emits 12"],
    ),
    "two faults": (
        shop(press=due(3), maintenance=TWO_HOURS, site={"power_limit": 5, "base_load": 7}),
        [
            "press needs 3 hours of maintenance to reach its floor by midnight, and the window has 2",
            "and, apart from that: the power limit is 5 kW, and the base load alone is 7 kW at 18:00",
        ],
    ),
}


@pytest.mark.parametrize("case", PLANTS)
def test_the_plants_own_limits_are_named_and_no_others(case):
    plant, expected = PLANTS[case]
    assert conflicts(build(plant)) == expected


def test_a_buffer_measured_too_far_below_its_minimum():
    plant = shop(buffers={"panels": {"minimum": 30, "level": 30}})
    assert plan(plant, state=pms.State(level={"panels": 5})).conflicts == (
        "press processes at most 10 units an hour",
        "panels must hold at least 30 units, and starts with 5",
    )


def test_added_constraints_that_conflict_only_in_whole_numbers():
    model = build(shop())
    jobs = model.machine["press"].maintenance
    model.harmless = pyo.Constraint(expr=jobs[5] == 0)
    model.same = pyo.Constraint(expr=jobs[0] == jobs[1])
    model.one = pyo.Constraint(expr=jobs[0] + jobs[1] == 1)
    assert conflicts(model) == ["the added constraint same", "the added constraint one"]


def test_fixed_variables_and_bounds():
    model = build(shop(water={"cap": 10}, press={"water": 1}))
    rate = model.machine["press"].rate
    rate[0].fix(6)
    rate[1].setlb(6)
    rate[2].fix(0)
    assert conflicts(model) == [
        "the fixed value of machine[press].rate[0]",
        "the bounds set on machine[press].rate[1]",
        "the water cap is 10 litres",
    ]


def test_a_level_fixed_beyond_its_buffer():
    model = build(shop(buffers={"panels": {"capacity": 15}}))
    model.buffer["panels"].level[3].fix(20)
    assert conflicts(model) == ["the fixed value of buffer[panels].level[3]", "panels holds at most 15 units"]


def test_shifts_and_least_rate():
    model = build(shop(production={"shifts": "18:00-20:00"}))
    model.night = pyo.Constraint(expr=model.machine["press"].rate[4] >= 1)
    assert conflicts(model) == [
        "the shifts and days off leave press 2 hours to run",
        "the added constraint night",
    ]
    model = build(shop(press={"min_rate": 5}))
    model.trickle = pyo.Constraint(expr=model.machine["press"].rate[4] == 2)
    assert conflicts(model) == [
        "press is idle or runs at 5 units an hour or more",
        "the added constraint trickle",
    ]


@pytest.mark.parametrize("transformation", ["bigm", "hull"])
def test_added_disjunctions_and_logic(transformation):
    model = build(shop(site={"power_limit": 3}), transformation=transformation)
    rate = model.machine["press"].rate
    model.harmless = Disjunction(expr=[[rate[2] >= 1], [rate[2] <= 0]])
    model.rush = Disjunction(expr=[[rate[0] >= 4], [rate[1] >= 4]])
    assert conflicts(model) == ["the power limit is 3 kW", "the added disjunction rush"]

    model = build(shop(press=due(2), maintenance=TWO_HOURS), transformation=transformation)
    model.never = pyo.LogicalConstraint(expr=~model.machine["press"].maintained[1].indicator_var)
    assert conflicts(model) == [PRESS_NEEDS_2, "the added logic never"]


@pytest.mark.parametrize("method", METHODS)
def test_infeasible_on_the_exact_energy_alone(method):
    # After an hour at 5 the health is 0.5, so the next 4 units take 6 kWh. The envelope has them take 4.
    press = {"wear": 0.1, "energy_sensitivity": 1}
    model = build(shop(press=press, site={"power_limit": 5.5}, water={"cap": 99}, maintenance={"crews": 0}))
    model.rush = pyo.Constraint([0, 1], rule=lambda _, k: model.machine["press"].rate[k] >= 5 - k)
    assert conflicts(model, method) == [
        "the power limit is 5.5 kW",
        "the added constraint rush[0] and rush[1]",
        "machines lose capacity and use more energy as they wear",
    ]


def test_a_large_plant_with_too_few_crews():
    plant = pms.generate_plant("multi-line", machines=28, due=0, seed=1)
    worn = {name: {"health": 0.55, "min_health": 0.6, "restore": 0.1} for name in list(plant.machines)[::2]}
    plant = plant.replace(machines=worn, maintenance={"crews": 1, "window": "09:00-18:00"})
    lines = conflicts(pms.build_model(plant, [30] * 24))
    assert (
        len(lines) == 8 and lines[-2].startswith("likewise for ") and lines[-2].count(",") == 2
    )  # Ten machines in all.
    assert lines[-1] == "the crews do at most 1 job at a time, which gives these machines 9 hours by midnight"


def test_no_time_and_a_failure_still_give_a_result(monkeypatch):
    model = build(PLANTS["crews"][0])
    compiled = compile_model(model)
    assert diagnosis.why_infeasible(
        model, compiled, diagnosis.TimedSolver(compiled.program, Method(), 0)
    ) == ["they could not be singled out in the time given"]

    def fail(*_):
        raise SolverError("no licence")

    monkeypatch.setattr(diagnosis, "find_conflicts", fail)
    assert conflicts(model) == ["the search for them failed (no licence)"]
