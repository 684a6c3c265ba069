"""Power that is made on the site. All series here are synthetic."""

import pytest
from pytest import approx
from rules.shop import METHODS, plan, shop

import pyomo_pmsched as pms

KW = [0, 0, 6, 0, 0, 9]


def forecast(folder, heading="PV (kW)", scale=1, minutes=(0,), offset=""):
    rows = [
        f"2024-05-06 {hour}:{minute:02}{offset},{kw * scale:g},21"
        for hour, kw in enumerate(KW, 18)
        for minute in minutes
    ]
    (folder / "roof.csv").write_text("\n".join([f"time,{heading},temperature", *rows]))
    return shop(10, generation={"roof": {"file": str(folder / "roof.csv")}})


@pytest.mark.parametrize("method", METHODS)
def test_it_covers_the_load_and_the_rest_is_curtailed(method):
    plant = shop(10, generation={"roof": {"power": [0] * 18 + KW}}, carbon={"intensity": 1})
    plant = plant.replace(machines={"press": {"shifts": "18:00-23:00"}})
    result = plan(plant, method)
    assert result.generated_kw["roof"].tolist() == approx([0, 0, 6, 0, 0, 0], abs=1e-3)
    assert (result.objective, result.carbon_kg.sum()) == approx((4, 4), abs=1e-3)


def test_it_is_curtailed_where_buying_pays():
    plant = shop(generation={"roof": {"power": 5}}, site={"base_load": 5})
    assert plan(plant, prices=[-10, 10]).generated_kw["roof"].tolist() == approx([0, 5], abs=1e-3)


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"heading": "Solar [MW]", "scale": 1e-3},
        {"heading": "power_w", "scale": 1e3},
        {"heading": "Yield kWh", "scale": 0.25, "minutes": (0, 15, 30, 45)},
    ],
)
def test_a_file_is_read_in_its_own_unit(tmp_path, layout):
    result = plan(forecast(tmp_path, **layout), timezone="Europe/Berlin")
    assert result.scenario.available_kw["roof"] == approx(KW)


def test_a_file_is_found_beside_the_plant_and_a_result_does_without_it(tmp_path):
    (old := tmp_path / "old").mkdir()
    pms.write_plant(forecast(old), old / "plant.toml")
    new = old.rename(tmp_path / "new")
    plan(pms.read_plant(new / "plant.toml")).save(tmp_path / "result.json")
    (new / "roof.csv").unlink()
    assert pms.load_result(tmp_path / "result.json").costs["total"] == approx(4, abs=1e-3)
    assert "cannot read" in str(pms.check_plant(pms.read_plant(new / "plant.toml")))


@pytest.mark.parametrize(
    ("layout", "options", "cause"),
    [
        ({"heading": "PV"}, {}, "has no unit of power: give `unit`"),
        ({"heading": "Solar (W/m2)"}, {}, "has no unit of power"),
        ({"heading": "PV (k W)"}, {}, "has no unit of power"),
        ({"scale": -1}, {}, "cannot be negative"),
        ({"offset": "+02:00"}, {}, "has a time zone and the prices have none"),
        ({}, {"start": "2024-05-06 19:00"}, "values are needed from"),
    ],
)
def test_a_file_that_will_not_do_is_named(tmp_path, layout, options, cause):
    with pytest.raises(pms.InputError, match=f"generation.roof.file: .*{cause}"):
        plan(forecast(tmp_path, **layout), **options)


def test_the_controller_follows_the_file(tmp_path):
    run = pms.simulate(forecast(tmp_path), [1000] * 6, start="2024-05-06 18:00", days=1)
    assert run.policies["optimal"].costs["total"] == approx(4, abs=1e-3)


@pytest.mark.parametrize(
    ("fields", "field"),
    [({}, "power"), ({"power": 1, "file": "a.csv"}, "file"), ({"power": 1, "unit": "MW"}, "unit")],
)
def test_a_senseless_generator_is_named(fields, field):
    with pytest.raises(pms.PlantError, match=f"1 fault:\n  generation.roof.{field}:"):
        shop(generation={"roof": fields})


def test_check_counts_it_beside_the_power_limit():
    plant = shop(100, site={"power_limit": 2, "base_load": 3})
    assert "power_limit" in str(pms.check_plant(plant))
    assert not pms.check_plant(plant.replace(generation={"roof": {"power": 8}})).warnings
