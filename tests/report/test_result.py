import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.scenario import make_scenario

SAMPLES = Path(__file__).parent / "samples"
# The meter shows 25, 35, 10, 5, 10 and 5 kWh at 100, 200, 100, 50, -20 and 40 per MWh.
COSTS = {"energy": 10.75, "maintenance": 150, "adder": 9, "demand_charge": 10, "water": 0.6, "callout": 30}


def test_series_are_tables_over_local_time(shop, names):
    assert shop.rate.columns.tolist() == list(names)
    assert shop.rate.loc["2024-05-06 19:00"].tolist() == [10, 10]
    assert str(shop.health.index[-1]) == "2024-05-07 00:00:00+02:00"
    assert shop.health[names[0]].tolist() == pytest.approx([0.7, 0.69, 0.68, 0.68, 0.78, 0.88, 0.88])
    assert shop.energy_kwh.tolist() == [25, 35, 10, 5, 10, 5]
    assert shop.costs == pytest.approx(COSTS | {"total": 210.35})
    assert (shop.peak_kw, shop.carbon_kg.sum(), shop.water_litres.sum()) == (35, 45, 60)


def test_changing_a_table_leaves_the_result_alone(shop):
    rate, price = shop.rate, shop.price
    rate.iloc[0, 0] = price.iloc[0] = 99
    assert (shop.rate.iloc[0, 0], shop.price.iloc[0]) == (10, 100)


def test_a_late_unit_counts_once(shop):
    assert shop.late["@box"].tolist() == [0, 0, 2, 2, 0, 3]
    assert shop.late_units == 5
    assert shop.end_state.backlog == {"@box": 3}


def test_jobs_have_their_cost_and_crew(shop, names):
    jobs = shop.jobs
    assert jobs.drop(columns=["start", "end"]).to_numpy().tolist() == [
        [names[1], 1, 50, True, "days"],
        [names[0], 2, 130, False, "days, then -nights"],
    ]
    assert jobs.start.dt.hour.tolist() == [18, 21]


def test_a_versatile_crew_takes_the_job_that_only_it_can_do(result_of):
    plant = pms.Plant(
        machines={
            "a": {"capacity": 1, "skill": "oil", "callout_cost": 7},
            "b": {"capacity": 1, "skill": "wire"},
        },
        crews={"both": {"skills": ["oil", "wire"]}, "oilers": {"skills": ["oil"]}},
    )
    scenario = make_scenario(plant, [1, 1], state=pms.State(job_hours={"a": 1}))
    jobs = result_of(scenario, np.zeros((2, 2)), [[1, 1], [0, 1]], np.zeros((0, 2))).jobs
    assert jobs.crew.tolist() == ["oilers", "both"]
    assert jobs.cost.tolist() == [0, 0]  # The job under way has paid its call-out.


def test_with_no_plan_all_is_none(shop, result_of):
    result = result_of(shop.scenario, status="infeasible", conflicts=("a needs 3 hours",), bound=np.inf)
    assert result.rate is result.costs is result.jobs is result.end_state is None
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert record.keys() == shop.to_dict().keys() - {"carbon_kg", "water_litres", "running"}
    assert (record["status"], record["bound"], record["health"]) == ("infeasible", None, None)
    assert "  - a needs 3 hours" in str(result)


def test_the_summary(shop):
    lines = [" ".join(line.split()) for line in str(shop).splitlines()]
    assert lines[6].endswith("----..MMMM.. 0.70 > 0.88 (0.60)")
    assert {"@box 23 20 5 3", "Total 210.35", "Not in this plan: 1 order due after its end."} < set(lines)
    assert lines[-1].startswith("WARNING: ")


@pytest.mark.parametrize(("machines", "days"), [(448, 1), (7, 50)])
def test_a_large_summary_stays_short(large, machines, days):
    lines = str(large(machines, days)).splitlines()
    assert len(lines) < 90 and max(map(len, lines)) <= 100


def test_a_result_is_saved_whole(shop, result_of, tmp_path):
    for result in (shop, result_of(shop.scenario), pickle.loads(pickle.dumps(shop))):
        result.save(tmp_path / "result.json")
        loaded = pms.load_result(tmp_path / "result.json")
        assert loaded.to_dict() == result.to_dict()
        assert (loaded.scenario.plant, loaded.scenario.state) == (shop.scenario.plant, shop.scenario.state)
        assert (loaded.terms, str(loaded)) == (result.terms, str(result))
        pd.testing.assert_frame_equal(loaded.bounds, result.bounds)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "dateutil/Europe/Berlin", "UTC", "+05:30"])
def test_a_saved_result_keeps_its_clock_and_its_series(result_of, tmp_path, zone):
    plant = pms.Plant(machines={"a": {"capacity": 1, "energy": 1, "restore": 0.1}})
    tz = pd.Timestamp(0, tz=zone).tz
    scenario = make_scenario(
        plant, range(10), start="2024-10-27", step="30min", timezone=tz, carbon_intensity=range(10)
    )
    result = result_of(
        scenario.with_data(health_value={"a": 3.0}), [[0] + [1] * 9], [[1] + [0] * 9], np.zeros((0, 10))
    )
    result.save(tmp_path / "result.json")
    loaded = pms.load_result(tmp_path / "result.json")
    assert loaded.to_dict() == result.to_dict()
    assert (loaded.carbon_kg.sum(), loaded.scenario.health_value) == (22.5, {"a": 3})


def test_version_1_is_still_read(names):
    result = pms.load_result(SAMPLES / "result-v1.json")
    assert result.costs == pytest.approx(COSTS | {"total": 210.35})
    state = pms.read_state(SAMPLES / "state-v1.json")
    assert state == result.end_state
    assert (state.health[names[0]], state.peak_kw) == (pytest.approx(0.88), 35)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "format version 2, and this release reads 1"),
        ({"format": None}, "is not a saved result"),
        ({"status": "good"}, "damaged: status"),
        ({"inputs": {}}, "damaged: inputs.plant"),
        ({"shipped": {"@box": [1]}}, "shipped does not have 6 values"),
        ({"costs": {"total": 1}}, "does not give its costs"),
        ({"bounds": {"seconds": [1], "gap": []}}, "damaged"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, change, cause):
    record = json.loads((SAMPLES / "result-v1.json").read_text()) | change
    (tmp_path / "result.json").write_text(json.dumps(record))
    with pytest.raises(pms.InputError, match=cause):
        pms.load_result(tmp_path / "result.json")
