"""A state can say that a machine is out of service."""

import pytest
from pytest import approx
from rules.shop import EVENING, PRICES, plan, shop

import pyomo_pmsched as pms
from pyomo_pmsched.report.charts.timetable import timetable


def out(when):
    return pms.State(out_of_service={"press": when})


@pytest.mark.parametrize("when", [1.5, "2024-05-06 19:30", ["2024-05-06 19:00/2024-05-06 20:00"]])
@pytest.mark.parametrize("zone", [None, "America/Chicago"])
def test_it_stands_still_until_it_is_back(when, zone, tmp_path):
    pms.write_state(out(when), tmp_path / "state.toml")
    result = plan(shop(10), state=pms.read_state(tmp_path / "state.toml"), timezone=zone)
    assert result.rate["press"].tolist() == approx([0, 0, 0, 10, 0, 0], abs=1e-3)
    assert result.state_at("19:00").out_of_service and not result.end_state.out_of_service


def test_a_negative_offset_is_not_the_end_of_a_range():
    result = plan(shop(10), state=out("2024-05-06T19:30-05:00"), timezone="America/Chicago")
    assert result.scenario.timetable.in_service["press"].tolist() == [False] * 2 + [True] * 4


def test_the_next_plan_knows_when_it_is_back():
    result = plan(shop(10), state=out(8))
    assert timetable(result.schedule).lanes.modes["Out of service"].all()
    assert result.end_state.out_of_service == {"press": ("2024-05-07 02:00",)}
    assert "press is out of service (2024-05-06 18:00/2024-05-07 02:00)" in result.warnings[0]


@pytest.mark.parametrize("when", [True, -1, "soon", [4], float("nan")])
def test_a_bad_time_is_refused(when):
    with pytest.raises(pms.InputError, match=r"state out_of_service\.press"):
        out(when)


@pytest.mark.parametrize("policy", ["optimal", pms.control.Calendar({"press": "19:00-20:00"})])
def test_the_controller_plans_again_once(policy):
    controller = pms.Controller(shop(10), PRICES, start=EVENING, end="2024-05-07", policy=policy)
    moves = [controller.step(), *(controller.step(state=out("2024-05-06 20:00")) for _ in range(3))]
    assert [move.rate["press"] for move in moves] == approx([0, 0, 0, 10], abs=1e-3)
    assert [move.planning_seconds > 0 for move in moves] == [True, True, False, False]
    assert not any(move.maintenance["press"] for move in moves)
