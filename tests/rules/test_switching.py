"""Machines that start, stop, idle and run at set speeds, and wear by the hour and by the start."""

import numpy as np
import pytest
from pytest import approx
from rules.shop import EVENING, METHODS, PRICES, broken, build, plan, shop

import pyomo_pmsched as pms
from pyomo_pmsched.replay import replay
from pyomo_pmsched.scenario import make_scenario

each_method = pytest.mark.parametrize("method", METHODS)
POINTS = [{"rate": 4, "power": 2}, {"rate": 10, "power": 12}]


def press(demand=0, **fields):
    """The shop, with goods that can leave in the step that makes them. A kWh costs 5, 1, 4, 2, 3 and 6."""
    return shop(demand, fields, buffers={"panels": {"lead_time": 0}})


def at_points(demand=0, points=POINTS, **fields):
    return press(demand, **{"operating_points": points, "capacity": None, "energy": None} | fields)


def rates(result):
    return approx(result.rate["press"].tolist(), abs=1e-4)


@each_method
@pytest.mark.parametrize(
    ("demand", "fields", "cost", "rate"),
    [
        (20, {"min_rate": 10}, 30, [0, 10, 0, 10, 0, 0]),
        (20, {"min_rate": 10, "start_up_cost": 25}, 75, None),
        (20, {"min_rate": 10, "start_up_energy": 5}, 45, [0, 10, 0, 10, 0, 0]),
        (30, {"min_rate": 10, "min_up_time": 2.5}, 70, [0, 10, 10, 10, 0, 0]),
        (30, {"min_rate": 10, "min_down_time": 2}, 70, [0, 10, 10, 10, 0, 0]),
        (11, {"running_power": 3}, 21, [0, 10, 0, 1, 0, 0]),
        (10, {"min_rate": 10, "standby_power": 1, "shifts": "18:00-23:00"}, 24, [0, 10, 0, 0, 0, 0]),
        (10, {"unit_cost": 2}, 30, [0, 10, 0, 0, 0, 0]),
        (10, {"ramp_up": 4}, 18, None),
        (0, {"ramp_down": 4, "rate": 10}, 32, [6, 2, 0, 0, 0, 0]),
        (7, {"min_rate": 5, "ramp_up": 2, "ramp_down": 2}, 7, [0, 7, 0, 0, 0, 0]),
        (8, {"min_rate": 5, "ramp_up": 2, "ramp_down": 9}, 15, [0, 5, 0, 5, 0, 0]),
    ],
)
def test_each_rule_gives_the_plan_that_is_found_by_hand(method, demand, fields, cost, rate):
    result = plan(press(demand, **fields), method)
    assert (result.objective, result.model_objective, result.costs["total"]) == approx((cost,) * 3, abs=1e-3)
    assert rate is None or rate == rates(result)


@each_method
def test_a_machine_keeps_to_its_operating_points(method):
    result = plan(at_points(18), method)
    assert rates(result) == [0, 10, 0, 4, 4, 0]
    assert result.objective == approx(22)
    assert broken(at_points(), rate=[0, 6, 0, 0, 0, 0]) == {"operating point": 2}


@pytest.mark.parametrize("points", [POINTS, POINTS[1:]])
def test_wear_raises_the_power_of_a_point(points):
    result = plan(at_points(20, points, energy_sensitivity=1, health=0.5, wear=0.01))
    health, rate = result.health["press"].to_numpy()[:-1], result.rate["press"].to_numpy()
    kwh = np.select([rate == 4, rate == 10], [2, 12]) * (2 - health)
    assert result.status == "optimal"
    assert (result.objective, result.model_objective) == approx((kwh @ PRICES / 1000,) * 2)


def test_a_point_above_the_worn_capacity_cannot_be_used():
    assert at_points().machines["press"].capacity_loss == 0
    result = plan(at_points(30, capacity_loss=1, health=0.9))
    assert rates(result) == [4] * 6
    assert any("press processes at most 9 units" in text for text in result.warnings)


def test_points_can_be_changed_and_taken_away():
    slower = at_points().replace(machines={"press": {"operating_points": POINTS[:1]}}).machines["press"]
    assert (slower.capacity, slower.min_rate) == (4, 4)
    free = (
        at_points().replace(machines={"press": {"operating_points": None, "capacity": 7}}).machines["press"]
    )
    assert (free.min_rate, free.capacity_loss) == (0, 1)


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"capacity": 12}, "machines.press.capacity: the operating points stand in"),
        ({"energy": 1}, "machines.press.energy: the operating points stand in"),
        ({"operating_points": POINTS * 2}, "machines.press.operating_points: two points have the rate 4"),
        ({"operating_points": [{"rate": -1, "power": 1}]}, "machines.press.operating_points.1.rate: "),
        ({"operating_points": [{"rate": 1}]}, "machines.press.operating_points.1.power: is required"),
        ({"operating_points": 5}, "machines.press.operating_points: must be a list"),
        ({"ramp_up": -1}, "machines.press.ramp_up: "),
    ],
)
def test_one_mistake_is_one_fault_that_names_the_field(fields, fault):
    with pytest.raises(pms.PlantError) as error:
        at_points(**fields)
    assert [str(each)[: len(fault)] for each in error.value.faults] == [fault]


def test_a_machine_that_any_wear_stops_gets_a_warning():
    def warnings(**fields):
        return " ".join(pms.check_plant(press(5, **fields)).warnings)

    assert "capacity_loss: is 1, so any wear" in warnings(min_rate=10, capacity_loss=None, wear_per_start=0.1)
    assert "cannot run until it is maintained" in warnings(min_rate=6, capacity_loss=1, health=0.5)
    assert "it will run at rate 0" in warnings(standby_power=2)
    assert not warnings(min_rate=10, capacity_loss=None)


@each_method
def test_wear_comes_from_hours_running_and_starts(method):
    wear = {"wear_per_hour": 0.01, "wear_per_running_hour": 0.02, "wear_per_start": 0.1}
    result = plan(press(20, min_rate=10, min_health=0.75, **wear), method)
    assert result.objective == approx(50)  # A second start would cross the floor.
    assert result.health["press"].iloc[-1] == approx(0.8)


@each_method
def test_maintenance_pauses_ageing_and_standby_only_where_it_restores(method):
    plant = press(min_rate=10, standby_power=1, wear_per_hour=0.01, maintenance_cost=4.5)
    useless = plan(plant, method)
    assert (useless.maintenance["press"].sum(), useless.objective) == (0, approx(21))
    useful = plan(plant.replace(machines={"press": {"restore": 0.001}}), method)
    assert useful.maintenance["press"].tolist() == [1, 0, 0, 0, 0, 1]
    assert useful.health["press"].iloc[-1] == approx(0.961)


def test_unused_fields_add_no_variable():
    block = build(press(ramp_up=1, unit_cost=1)).machine["press"]
    assert not any(hasattr(block, name) for name in ("idle", "start", "other_wear", "point"))
    assert plan(press()).to_dict().get("running") is None


@pytest.mark.parametrize(
    ("fields", "rate", "rule"),
    [
        ({"min_up_time": 2}, [0, 10, 0, 0, 0, 10], "least up time"),
        ({"min_down_time": 2}, [10, 0, 10, 0, 0, 0], "least down time"),
        ({"ramp_up": 2}, [7, 10, 0, 0, 0, 0], "ramp up"),
        ({"ramp_down": 2}, [10, 8, 0, 0, 0, 0], "ramp down"),
    ],
)
def test_the_replay_names_the_rule_that_is_broken(fields, rate, rule):
    assert broken(press(min_rate=5, **fields), rate) == {rule: 1}


def test_running_at_rate_0_is_stored(tmp_path):
    oven = {"outputs": ["panels"], "capacity": 1, "energy": 99}
    plant = press(20, start_up_cost=50, running_power=1).replace(machines={"oven": oven})
    result = plan(plant)
    assert result.to_dict()["running"] == {"press": [0, 1, 1, 1, 0, 0]}
    assert rates(result) == [0, 10, 0, 10, 0, 0]
    result.save(tmp_path / "result.json")
    assert pms.load_result(tmp_path / "result.json").running.equals(result.running)


def test_the_state_carries_a_mode_on_unless_the_timetable_ends_it():
    plant = press(min_rate=5, min_up_time=3, min_down_time=3, ramp_down=1)
    started = pms.State(rate={"press": 5}, up_hours={"press": 1})
    assert rates(plan(plant, state=started)) == [5, 5, 0, 0, 0, 0]
    assert rates(plan(plant, state=pms.State(rate={"press": 5}))) == [0] * 6
    off_shift = plant.replace(machines={"press": {"shifts": "20:00-24:00"}})
    assert rates(plan(off_shift, state=pms.State(rate={"press": 10}, up_hours={"press": 1}))) == [0] * 6
    wanted = press(10, min_rate=5, min_down_time=3)
    assert rates(plan(wanted, state=pms.State(down_hours={"press": 1}))) == [0, 0, 0, 10, 0, 0]


def test_a_least_up_time_is_named_in_a_conflict():
    plant = press(min_rate=10, min_up_time=4).replace(buffers={"panels": {"capacity": 15}})
    result = plan(plant, state=pms.State(rate={"press": 10}, up_hours={"press": 1}))
    assert result.status == "infeasible"
    assert "press runs at least 4 hours once it starts" in " ".join(result.conflicts)


def test_two_days_planned_one_at_a_time_obey_every_rule_across_midnight(tmp_path):
    rules = {"min_rate": 4, "min_up_time": 4, "min_down_time": 3, "ramp_up": 3, "ramp_down": 2}
    wear = {"start_up_cost": 1, "standby_power": 0.1, "wear_per_start": 0.02, "wear_per_hour": 0.001}
    plant = shop(
        0,
        rules | wear,
        buffers={"panels": {"lead_time": 3, "level": 6, "end_level": "start"}},
        products={"panel": {"hourly_demand": 1}},
    )
    prices = [900] * 5 + [10] + [900] * 24
    first = plan(plant, prices=prices[:6])
    assert first.running["press"].tolist() == [0, 0, 0, 0, 0, 1]
    pms.write_state(first.end_state, tmp_path / "state.json")
    second = plan(plant, prices=prices[6:], start=None, state=pms.read_state(tmp_path / "state.json"))
    assert second.running["press"].tolist()[:3] == [1, 1, 1]
    assert second.late_units == approx(2)  # What was made at 23:00 cannot leave until 02:00.

    series = ("rate", "maintenance", "shipped", "running")
    joined = {name: np.hstack([day.replay.series[name] for day in (first, second)]) for name in series}
    whole = replay(make_scenario(plant, prices, start=EVENING), **joined)
    assert whole.broken_limits() == {}
    assert whole.objective == approx(first.objective + second.objective)
    assert whole.health[0, -1] == approx(second.health["press"].iloc[-1])


def simulated(plant):
    prices = np.random.default_rng(1).uniform(100, 900, 12)
    return pms.simulate(plant, prices, start="2024-05-06", days=2, step="4h").policies["optimal"]


def test_the_controller_keeps_the_rules_on_switching():
    rules = {"min_up_time": 12, "min_down_time": 8, "ramp_up": 0.5, "ramp_down": 0.5, "start_up_cost": 3}
    run = simulated(press(90, min_rate=4, wear_per_start=0.01, **rules))
    assert (run.warnings, run.late_units) == ((), 0)
    assert run.costs["start_up"] > 0


def test_the_controller_updates_its_model_for_points_and_wear_by_the_hour(monkeypatch):
    more = {"standby_power": 0.3, "running_power": 1, "unit_cost": 0.1, "energy_sensitivity": 0.5}
    plant = at_points(70, wear_per_hour=0.001, wear_per_running_hour=0.005, **more)
    updated = simulated(plant)
    assert (updated.warnings, updated.late_units) == ((), 0)
    monkeypatch.setattr("pyomo_pmsched.control.production.is_updatable", lambda plant: False)
    assert simulated(plant).objective == approx(updated.objective, rel=0.01)


@pytest.mark.parametrize(
    "state",
    [
        {"rate": {"press": 9}, "up_hours": {"press": 1}},
        {"rate": {"press": 4}, "up_hours": {"press": 1}},
        {"rate": {"press": 5}},
        {"down_hours": {"press": 1}},
        {},
    ],
)
@pytest.mark.parametrize("demand", [0, 18])
def test_a_measured_mode_reaches_the_controllers_compiled_model(state, demand):
    rules = {"min_up_time": 3, "min_down_time": 2, "ramp_up": 2, "ramp_down": 3, "start_up_cost": 3}
    plant = press(demand, min_rate=4, **rules)
    controller = pms.Controller(plant, [9000, *PRICES[1:]], start=EVENING, end="2024-05-07")
    controller.step()
    measured = pms.State(**{each: {"press": 0} for each in ("rate", "up_hours", "down_hours")} | state)
    moves = [controller.step(state=measured), *(controller.step() for _ in range(4))]
    best = plan(plant, prices=PRICES[1:], start="2024-05-06 19:00", state=measured)
    assert [move.decisions["running"]["press"] for move in moves] == best.running["press"].tolist()
    assert np.dot([move.energy_kwh for move in moves], PRICES[1:]) / 1000 == approx(
        best.costs["energy"], abs=1e-3
    )
