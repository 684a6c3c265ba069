from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from rules.shop import shop

import pyomo_pmsched as pms
from pyomo_pmsched.scenario import make_scenario

FLAT = {"time_of_use": [{"price": 1}]}
BERLIN = "Europe/Berlin"


def lay(plant, **options):
    return make_scenario(plant.replace(tariff=FLAT), options.pop("prices", None), **options)


def open_at(scenario):
    return list(scenario.horizon.edges[:-1][scenario.timetable.may_maintain["press"]].strftime("%a %H:%M"))


def test_windows_by_weekday_over_a_week():
    plant = shop(maintenance={"window": ["Fri 23:00-01:00", "Sun-Mon 09:30-11:00"]})
    assert open_at(lay(plant, start="2024-05-06", hours=168)) == [
        "Mon 10:00",
        "Fri 23:00",
        "Sat 00:00",
        "Sun 10:00",
    ]


def test_the_hour_that_comes_twice_and_the_one_that_never_does():
    plant = shop(maintenance={"window": "02:00-03:00"})
    assert open_at(lay(plant, start="2024-10-27", timezone=BERLIN)) == ["Sun 02:00"] * 2
    assert open_at(lay(plant, start="2024-03-31", timezone=BERLIN)) == []


def test_midnights_follow_the_local_clock():
    scenario = lay(shop([1, 2, 3]), start="2024-10-26 12:00", hours=48, timezone=BERLIN)
    assert scenario.floor_edges == [12, 37, 48]
    assert scenario.due_units["panel"][[10, 11, 35, 36, 47]].tolist() == [0, 1, 1, 3, 3]


def test_a_step_that_passes_two_midnights_owes_both_days():
    scenario = lay(shop([1, 2]), start="2024-03-30 23:30", hours=24, step="24h", timezone=BERLIN)
    assert scenario.due_units["panel"].tolist() == [3]


def test_slots_count_from_the_opening_of_the_window():
    plant = shop(maintenance={"window": "09:30-11:00"})
    same_slot = lay(plant, start="2024-05-06 09:00", hours=2, step="15min").timetable.same_slot
    assert same_slot.astype(int).tolist() == [0, 0, 0, 1, 1, 1, 0, 1]


def test_a_zone_object_moves_dated_prices_as_its_name_does():
    prices = pd.Series(np.arange(48.0), pd.date_range("2024-05-06", periods=48, freq="h", tz="UTC"))
    for zone in (BERLIN, ZoneInfo(BERLIN)):
        assert lay(shop(), prices=prices, timezone=zone).horizon.price_per_mwh[0] == 22


def test_goods_shipped_ahead_count_against_the_next_orders():
    state = pms.State(time="2024-05-06 22:00", shipped_ahead={"panel": 12})
    assert lay(shop(10), state=state, hours=26).due_units["panel"][[1, -1]].tolist() == [0, 8]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"hours": "24"}, "the horizon must be"),
        ({"hours": 1.5}, "not a whole number of 60-minute steps"),
        ({"hours": 72}, "daily_demand lists 2 days, and day 3 is planned"),
        ({"start": "03/04/2024"}, "is not like '2024-05-02'"),
        ({"timezone": "Mars/Olympus"}, "is not a time zone"),
        ({"prices": [1, np.nan]}, "price 1 of the list is missing"),
        ({"carbon_intensity": ["high"] * 24}, "needs 24 values in kg per kWh"),
        ({"state": {"health": {"press": 1}}}, "the state is a dict"),
        ({"start": 20240506}, "start 20240506 is not like"),
        ({"state": pms.State(health={"pres": 1})}, "did you mean 'press'"),
        (
            {"state": pms.State(time="2024-05-06 08:00"), "start": "2024-05-06"},
            "the state is for 2024-05-06T08",
        ),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(pms.InputError, match=words):
        lay(shop([1, 2]), **options)


@pytest.mark.parametrize("name", ["state.json", "state.toml"])
def test_a_state_survives_its_file(tmp_path, name):
    state = pms.State(time="2024-10-27T02:00+01:00", health={"pré ss": 0.1 + 0.2}, peak_kw=0, demand_day=3)
    pms.write_state(state, tmp_path / name)
    assert pms.read_state(tmp_path / name) == state


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format_version": 2}', "format version 2"),
        ('{"health": {"press": 65}}', "state.json: state health.press"),
        ('{"format": "pyomo-pmsched result"}', "is a result, not a state"),
        ('{"helth": {}}', "no field 'helth'; did you mean 'health'"),
        ('{"health": {"press": 0.9, "press": 0.4}}', "'press' is given twice"),
        ('{"time": 20240506}', "state time"),
        ("[1]", "holds no table"),
    ],
)
def test_a_bad_state_file_is_named(tmp_path, text, words):
    (tmp_path / "state.json").write_text(text)
    with pytest.raises(pms.InputError, match=words):
        pms.read_state(tmp_path / "state.json")


def test_state_files_refuse_arguments_of_the_wrong_kind(tmp_path):
    with pytest.raises(pms.InputError, match="the state is a dict"):
        pms.write_state({}, tmp_path / "state.json")
    with pytest.raises(pms.InputError, match="cannot read None"):
        pms.read_state(None)


def test_a_states_time_is_read_like_any_other():
    assert pms.State(time="6th May 2024 2 pm") == pms.State(time="2024-05-06T14:00:00")
