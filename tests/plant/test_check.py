"""What `check_plant` finds, against figures worked out by hand."""

import pytest

from pyomo_pmsched.plant import Plant, battery_line, check_plant

LINE = Plant(
    machines={
        "press": {"outputs": "panels", "capacity": 30, "energy": 1},
        "oven": {"inputs": {"panels": 2}, "outputs": "doors", "capacity": 10, "energy": 3, "water": 4},
    },
    buffers={"panels": {}, "doors": {}},
    products={"door": {"buffer": "doors", "daily_demand": 100}},
)
WEARS = {"wear": 0.002, "restore": 0.1}  # 0.02 hours of maintenance a unit, beside 0.1 of running.


def oven(**fields):
    return {"machines": {"oven": fields}}


def test_the_battery_line():
    check = check_plant(battery_line())
    assert check.bottleneck == ("module_test",)
    assert check.products["pack"].most == pytest.approx(24 / (1 / 20 + 0.0005 / 0.2))
    assert check.maintenance_hours.needed == pytest.approx(150 * 0.0005 * (4 / 0.15 + 2 / 0.2))
    assert (check.maintenance_hours.available, check.due_hours, check.warnings) == (18, {}, ())


@pytest.mark.parametrize(
    ("change", "most", "bottleneck"),
    [
        ({}, 240, {"oven"}),
        (oven(capacity=20), 360, {"press"}),
        (oven(capacity=15), 360, {"press", "oven"}),
        (oven(outputs={"doors": 0.5}), 120, {"oven"}),
        (oven(**WEARS), 200, {"oven"}),
        (oven(**WEARS, shifts="22:00-06:00"), 80, {"oven"}),
        (
            oven(**WEARS) | {"maintenance": {"window": "09:00-12:00"}},
            150,
            {"maintenance.window", "maintenance.crews"},
        ),
        ({"production": {"days_off": ["Sat-Sun", "2024-05-06"]}}, 240 * 5 / 7, {"oven"}),
        ({"site": {"power_limit": 30, "base_load": 10}}, 24 * 20 / 5, {"site.power_limit"}),
        ({"carbon": {"intensity": 0.5, "cap": 100}}, 40, {"carbon.cap"}),
        ({"water": {"cap": 200}}, 50, {"water.cap"}),
        ({"buffers": {"panels": {"capacity": 5}}}, 60, {"panels"}),
        ({"machines": {"press": None}, "buffers": {"panels": {"level": 90}}}, 45, {"panels"}),
    ],
)
def test_the_most_that_can_be_shipped(change, most, bottleneck):
    check = check_plant(LINE.replace(**change))
    assert (check.products["door"].most, check.demand_multiple) == pytest.approx((most, most / 100))
    assert set(check.bottleneck) == bottleneck
    assert any("demand cannot be met" in warning for warning in check.warnings) == (most < 100)


def test_products_that_share_a_machine():
    check = check_plant(LINE.replace(products={"panel": {"buffer": "panels", "daily_demand": [100, 300]}}))
    assert (check.products["panel"].most, check.products["door"].most) == (720, 240)
    assert (check.demand_multiple, check.bottleneck) == (720 / 400, ("press",))


def test_dated_orders_are_spread_over_their_days():
    orders = [{"product": "door", "quantity": 70, "due": due} for due in ("2024-05-06", "2024-05-15 12:00")]
    assert check_plant(LINE.replace(orders=orders)).products["door"].demand == 114
    assert check_plant(LINE.replace(orders=orders[:1])).products["door"].demand == 110


def test_no_demand_and_no_products():
    check = check_plant(LINE.replace(products={"door": {"daily_demand": 0}}))
    assert (check.demand_multiple, check.bottleneck) == (None, ("oven",))
    lone = Plant(machines={"press": {"capacity": 1, "health": 0.3, "min_health": 0.6, "restore": 0.1}})
    assert check_plant(lone).due_hours == {"press": 3}


def test_crews_with_skills():
    check = check_plant(
        LINE.replace(
            **oven(**WEARS, skill="gas", health=0.7, min_health=0.65),
            maintenance={"window": "08:00-16:00"},
            crews={"fitters": {"size": 2}, "gas": {"skills": "gas", "hours": "Mon 09:00-18:00"}},
        )
    )
    assert check.to_dict()["maintenance_hours"] == {"needed": 2, "available": 17}
    assert check.to_dict()["maintenance_hours_by_skill"] == {"gas": {"needed": 2, "available": 1}}
    assert check.due_hours == {"oven": 2}
    assert "the crews with the skill gas cannot keep up with the wear" in check.warnings


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (oven(health=0.4), "too worn at present to meet the demand for door"),
        (oven(wear=0.001, min_health=0.5), "worn out after 500 units"),
        (oven(min_health=0.9, health=0.8), "cannot be restored"),
        (
            oven(restore=0.1, min_health=0.9, health=0.6) | {"maintenance": {"window": "9:00-11:00"}},
            "needs 3 hours",
        ),
        (
            oven(min_duration=5) | {"maintenance": {"window": "22:00-02:00"}},
            "the longest opening has 4 hours",
        ),
        (oven(booked="2024-05-06 09:00/2024-05-06 11:00", out_of_service="2024-05-06"), "out of service"),
        (oven(rate=11), "machines.oven.rate: 11 is more than the capacity"),
        ({"crews": {"a": {}}, "maintenance": {"crews": 2}}, "maintenance.crews: has no effect"),
        ({"tariff": {"time_of_use": [{"hours": "Mon-Fri", "price": 1}]}}, "no price for Saturday 00:00"),
        (
            {"tariff": {"time_of_use": [{"price": 1}, {"hours": "Sun", "price": 2}]}},
            "time_of_use.2: is never used",
        ),
        ({"site": {"power_limit": 99, "base_load": [100] + [0] * 23}}, "the base load alone reaches 100 kW"),
        ({"carbon": {"price": 1}}, "carbon.intensity: is 0"),
    ],
)
def test_warnings(change, warning):
    (found,) = check_plant(LINE.replace(**change)).warnings
    assert warning in found
