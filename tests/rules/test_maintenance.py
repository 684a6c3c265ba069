"""Each answer is worked out in its comment. Maintenance costs 100 an hour, less any reward."""

import pytest
from rules.shop import METHODS, broken, due, plan, shop

import pyomo_pmsched as pms

pytestmark = pytest.mark.parametrize("method", METHODS)
REWARD = {"peak_maintenance": 1}
"""An hour's maintenance then costs 95, 99, 96, 98, 97 and 94."""


def hours(result, machine="press"):
    assert result.status == "optimal"
    return "".join(map(str, result.maintenance[machine]))


def test_a_job_may_be_split_unless_it_has_a_least_duration(method):
    assert hours(plan(shop(press=due(2), weights=REWARD), method)) == "100001"
    whole = shop(press=due(2, min_duration=2), weights=REWARD)
    result = plan(whole, method)
    assert (hours(result), result.objective) == ("000011", pytest.approx(97 + 94))
    assert broken(whole, maintenance=[1, 0, 0, 0, 0, 1]) == {"least duration": 1}


def test_a_job_lies_inside_one_window(method):
    windows = {"window": ["18:00-19:00", "20:00-22:00", "23:00-24:00"]}
    plant = shop(press=due(1, min_duration=1.5), weights=REWARD, maintenance=windows)
    assert hours(plan(plant, method)) == "001100"
    assert broken(plant, maintenance=[1, 1, 0, 0, 0, 0]) == {"window": 1}


@pytest.mark.parametrize(("callout", "expected", "money"), [(1, "100001", 189 + 2), (3, "000011", 191 + 3)])
def test_a_call_out_cost_joins_jobs(method, callout, expected, money):
    result = plan(shop(press=due(2, callout_cost=callout), weights=REWARD), method)
    assert (hours(result), result.objective) == (expected, pytest.approx(money))
    assert result.costs["callout"] == callout * len(result.jobs)


def test_crews_have_skills_and_hours(method):
    # Only the electrician, who can also weld, is there for the saw; so the press waits for the welder.
    plant = shop(
        press=due(1, skill="weld"),
        machines={"saw": due(1, skill="wire")},
        crews={
            "electrician": {"skills": ["wire", "weld"], "hours": "18:00-19:00"},
            "welder": {"skills": "weld", "hours": "19:00-21:00"},
            "labourer": {},
        },
        weights=REWARD,
    )
    result = plan(plant, method)
    assert (hours(result), hours(result, "saw")) == ("001000", "100000")
    assert list(result.jobs.crew) == ["electrician", "welder"]
    assert broken(plant, maintenance=[1, 0, 0, 0, 0, 0]) == {"crews": 1}


def test_crews_by_the_hour(method):
    plant = shop(press=due(1), machines={"saw": due(1)}, maintenance={"crews": [0] * 19 + [1, 2, 0, 0, 0]})
    result = plan(plant.replace(weights=REWARD), method)
    assert hours(result) == hours(result, "saw") == "001000"


def test_a_booked_job_stops_the_machine_even_outside_the_window(method):
    # The cheapest hour is taken, so ten units cost 2 each. The booking is shorter than a chosen job.
    press = {"booked": "2024-05-06 19:15/2024-05-06 19:45", "min_duration": 3}
    plant = shop(10, press, maintenance={"window": "09:00-12:00"})
    result = plan(plant, method)
    assert (hours(result), result.objective) == ("010000", pytest.approx(100 + 20))
    assert broken(plant) == {"booked job": 1}


def test_a_booked_job_takes_a_crew(method):
    saw = due(0, booked="2024-05-06 23:00/2024-05-07 02:00")
    assert hours(plan(shop(press=due(1), machines={"saw": saw}, weights=REWARD), method)) == "100000"


def test_out_of_service_neither_runs_nor_is_maintained(method):
    # The job takes 18:00 for 95, and the units 21:00 for 2 each.
    away = ["2024-05-06 19:00/2024-05-06 20:00", "2024-05-06 23:30/2024-05-08"]
    plant = shop(10, due(1, out_of_service=away), weights=REWARD)
    result = plan(plant, method)
    assert (hours(result), result.objective) == ("100000", pytest.approx(95 + 20))
    assert broken(plant, [0, 3, 0, 0, 0, 0], [0, 0, 0, 0, 0, 1]) == {"shifts": 3, "window": 1}


def test_a_window_across_midnight_belongs_to_the_day_it_opens(method):
    # Sunday's window reaches Monday 02:00, and Monday has none of its own. The price falls all day.
    plant = shop(press=due(1), maintenance={"window": "Sun 22:00-02:00"}, weights=REWARD)
    result = plan(plant, method, [1000, 2000, 9000, 9000], start="2024-05-06")
    assert hours(result) == "0100"


def test_a_job_may_cross_midnight(method):
    plant = shop(press=due(1, min_duration=2), maintenance={"window": "23:00-01:00"})
    assert hours(plan(plant, method, [1] * 4, start="2024-05-06 22:00")) == "0110"


def test_quarter_hours_are_maintained_in_whole_slots(method):
    # A quarter would do, and the first pays best; but the second hour pays best as a whole.
    plant, prices = shop(press=due(0.25), weights=REWARD), [9000, 0, 0, 0, 3000, 3000, 3000, 3000]
    result = plan(plant, method, prices, step="15min")
    assert (hours(result), result.objective) == ("00001111", pytest.approx(97))
    assert hours(plan(plant.replace(maintenance={"slot": 0.25}), method, prices, step="15min")) == "10000000"
    assert broken(plant, maintenance=[0, 0, 1, 1, 1, 1, 0, 0], prices=prices, step="15min") == {
        "whole slot": 1
    }


def test_a_plan_that_starts_within_a_slot(method):
    options = {"prices": [9000] * 2 + [0] * 4, "step": "15min", "start": "2024-05-06 18:30"}
    assert hours(plan(shop(press=due(0.25), weights=REWARD), method, **options)) == "001111"
    assert hours(plan(shop(), method, state=pms.State(job_hours={"press": 0.5}), **options)) == "110000"


def test_a_job_under_way_is_seen_through_and_pays_no_second_call_out(method):
    state = pms.State(job_hours={"press": 1})
    result = plan(shop(press={"min_duration": 3, "callout_cost": 50}), method, state=state)
    assert (hours(result), result.objective) == ("110000", pytest.approx(200))
    booked = {"min_duration": 3, "booked": "2024-05-06 17:00/2024-05-06 18:00"}
    assert hours(plan(shop(press=booked), method, state=state)) == "000000"


def test_a_long_step_is_open_only_if_all_of_it_is(method):
    plant = shop(press=due(1), maintenance={"window": "19:00-23:00"}, weights=REWARD)
    result = plan(plant, method, [9000, 1000, 9000], step="2h")
    assert (hours(result), result.objective) == ("010", pytest.approx(2 * 99))


def test_the_floor_holds_at_each_midnight(method):
    # Tomorrow pays better, but the floor cannot wait.
    plant, options = (
        shop(press=due(1), weights=REWARD),
        {"prices": [1000, 0, 9000], "start": "2024-05-06 22:00"},
    )
    assert hours(plan(plant, method, **options)) == "100"
    assert broken(plant, maintenance=[0, 0, 1], **options) == {"health floor": pytest.approx(0.1)}
