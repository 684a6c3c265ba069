"""Prices with no time zone are the plant's clock time, from the file to every output."""

import json

import pandas as pd
import pytest

import pyomo_pmsched as pms

MACHINE = {"outputs": ["done"], "capacity": 10, "energy": 2, "restore": 0.1}
PLANT = pms.Plant(
    machines={"press": MACHINE | {"booked": "2024-05-06 06:00/2024-05-06 12:00"}},
    buffers={"done": {}},
    products={"box": {"buffer": "done", "daily_demand": 10}},
)
HOURS = pd.date_range("2024-05-06", periods=48, freq="h")
NO_ZONE = pd.Series(50.0, HOURS)


@pytest.mark.parametrize(
    ("prices", "options", "offset"),
    [
        (NO_ZONE, {}, ""),
        ([50] * 4, {"start": "2024-05-06"}, ""),
        (None, {"start": "2024-05-06"}, ""),
        (NO_ZONE.tz_localize("UTC"), {}, "+00:00"),
        (NO_ZONE, {"timezone": "UTC+10"}, "+10:00"),
        ([50] * 4, {"start": "2024-05-06 00:00+02:00"}, "+02:00"),
    ],
)
def test_a_zone_is_claimed_only_where_one_is_known(prices, options, offset, tmp_path):
    plant = PLANT.replace(tariff={"time_of_use": [{"price": 0.05}]})
    pms.plan(plant, prices, step="6h", **options).save(tmp_path / "result.json")
    loaded = pms.load_result(tmp_path / "result.json")
    run = pms.simulate(plant, prices, days=1, step="6h", policy="threshold", **options)
    assert ("local clock time" in str(loaded)) == (not offset)
    for schedule in (loaded, run.policies["threshold"]):
        assert schedule.end_state.time.isoformat() == f"2024-05-07T00:00:00{offset}"


def test_the_files_have_plain_clock_times(tmp_path):
    page = pms.write_report(pms.plan(PLANT, NO_ZONE, step="6h"), tmp_path)
    assert b"DTSTART:20240506T060000\r\n" in (tmp_path / "jobs.ics").read_bytes()
    assert pd.read_csv(tmp_path / "rate.csv").time[0] == "2024-05-06T00:00:00"
    assert json.loads((tmp_path / "end_state.json").read_text())["time"] == "2024-05-07T00:00:00"
    assert "(local clock time), 4 steps of 6 h<" in page.read_text(encoding="utf-8")


def test_a_simulation_says_that_its_prices_are_synthetic_and_have_no_zone(tmp_path):
    made_up = pms.synthetic_prices(1, "2024-05-06")[0].tz_localize(None)
    prices = pms.read_prices(made_up)
    prices.attrs["synthetic"] = True
    page = pms.write_simulation(pms.simulate(PLANT, prices, days=1, step="6h", policy="threshold"), tmp_path)
    assert "(local clock time), 4 steps of 6 h. The prices are synthetic" in page.read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "threshold" / "rate.csv").time[0] == "2024-05-06T00:00:00"


@pytest.mark.parametrize("call", [pms.plan, pms.simulate])
@pytest.mark.parametrize(
    ("change", "options"),
    [
        ({}, {"start": "2024-05-06 06:00+02:00"}),
        ({}, {"state": pms.State(time="2024-05-06T06:00:00+02:00")}),
        ({}, {"carbon_intensity": pd.Series(0.3, HOURS).tz_localize("America/Chicago")}),
        ({"orders": [{"product": "box", "quantity": 1, "due": "2024-05-06 12:00+02:00"}]}, {}),
        ({"machines": {"press": {"out_of_service": "2024-05-06 12:00+02:00/2024-05-06 13:00+02:00"}}}, {}),
    ],
)
def test_a_time_with_an_offset_is_not_moved_in_silence(call, change, options):
    days = {"days": 1} if call is pms.simulate else {}
    with pytest.raises(pms.InputError, match="has a UTC offset and the prices have no time zone"):
        call(PLANT.replace(**change), NO_ZONE, **options, **days)


def test_carbon_with_no_zone_is_not_taken_for_utc():
    intensity = pms.read_intensity(pd.Series(300.0, HOURS), unit="g/kWh")
    with pytest.raises(pms.InputError, match="carbon intensity has no time zone"):
        pms.plan(PLANT, NO_ZONE.tz_localize("America/Chicago"), carbon_intensity=intensity)
