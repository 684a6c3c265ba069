"""What a simulation saves, against steady running and against the site's meter."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner
from pytest import approx
from rules.shop import shop

import pyomo_pmsched as pms
from pyomo_pmsched.cli import main

SPIKE = [100, 200, 200, 200] * 2 + [100, 2100, 2100, 200] + [100, 200, 200, 200] * 2
"""Five days of four steps. Each day's 18 units can be made in its first three, and the third has a spike."""


def simulated(policy=("steady", "optimal"), press=None, metered=None, **tables):
    plant = shop(18, press, **tables).replace(buffers={"panels": {"capacity": 18}})
    options = {"start": "2024-05-06", "step": "6h", "midnights": 1, "lookahead": 1}
    return pms.simulate(plant, SPIKE, policy=list(policy), metered=metered, **options)


@pytest.fixture(scope="module")
def run():
    return simulated()


def test_it_opens_with_the_saving_and_names_the_day_that_made_it(run, tmp_path):
    (saving,) = run.savings
    assert saving.by_day["saved"].tolist() == approx([1.2, 1.2, 24, 1.2, 1.2], abs=0.01)
    assert saving.notes == [
        "Against steady running, optimal saves 28.80 (76.2%) in 5 days.",
        "The bill is 37.80 for steady running, and 9.00 for optimal.",
        "Of the 28.80 saved on energy, 24.00 (83%) fell on Wed 2024-05-08. The median day saved 1.20.",
    ]
    assert str(run).startswith(saving.notes[0])
    assert f'<p id="verdict">{saving.notes[0]}' in pms.write_simulation(run, tmp_path).read_text()
    assert json.loads(json.dumps(run.to_dict()))["savings"][0]["by_day"][2]["day"] == "2024-05-08"


def test_the_meter_is_billed_by_the_same_tariff_with_the_demand_charge_apart():
    run = simulated(["optimal"], metered=[5] + [1] * 19, tariff={"demand_charge": 0.01, "adder": 0.5})
    expected = {"energy": 6 * (sum(SPIKE) + 400) / 1000, "adder": 0.5 * 6 * 24, "demand_charge": 0.05}
    assert run.to_dict()["metered"]["costs"] == approx(expected)
    (saving,) = run.savings
    assert saving.money == approx(expected["energy"] + 72 - 9 - 45, abs=0.01)
    assert saving.by_day["saved"].sum() == approx(saving.money)
    assert "0.02 less to the demand charge" in saving.notes[2]
    with pytest.raises(pms.InputError, match="a number for each of 20 steps"):
        simulated(metered=[1, 2])


def test_the_meters_readings_come_from_a_file_or_a_series(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pms.write_plant(shop(18, tariff={"time_of_use": [{"price": 0.5}]}), "plant.toml")
    times = pd.date_range("2024-05-06", periods=96, freq="15min")
    pd.DataFrame({"date": times, "Usage_kWh": 0.5}).to_csv("meter.csv", index=False)
    words = "simulate plant.toml --start 2024-05-06 --days 1 --step 6h --metered meter.csv --json"
    done = CliRunner().invoke(main, words.split())
    assert (
        json.loads(done.stdout)["metered"]["costs"] == approx({"energy": 24})
        and "Read meter.csv" in done.stderr
    )
    options = {"start": "2024-05-06", "days": 1, "step": "6h", "metered": pd.Series(2.0, times)}
    assert pms.simulate(pms.read_plant("plant.toml"), **options).savings[0].money == approx(15, abs=0.01)


def test_late_units_come_before_the_saving(tmp_path):
    run = simulated(press={"capacity": 0.5})
    page = pms.write_simulation(run, tmp_path).read_text()
    assert str(run).startswith("Units late:") and page.index("Units late:") < page.index("Against steady")


def test_an_overdue_order_is_not_left_out_in_silence():
    run = simulated(["threshold"], orders=[{"product": "panel", "quantity": 60, "due": "2024-05-05"}])
    assert run.warnings[0].startswith("Left out: 1 order for 60 units")


def test_units_of_different_products_are_not_added_up():
    run = simulated(["threshold"], products={"offcut": {"buffer": "panels", "daily_demand": 1}})
    assert run.table.loc["cost_per_unit"].isna().all() and "per_unit" not in str(run)


def test_two_simulations_are_compared(run, tmp_path):
    pms.write_simulation(run, tmp_path / "a")
    pms.write_simulation(simulated(["optimal"], press={"energy": 2}), tmp_path / "b")

    def compare(*words):
        return CliRunner().invoke(main, ["compare", str(tmp_path / "a"), *map(str, words)])

    record = json.loads(compare(tmp_path / "b", "--json").stdout)
    assert (record["policy"], record["difference"]["adjusted_cost"]) == ("optimal", approx(9, abs=0.01))
    assert record["warnings"] == ["The plants differ in machines.press.energy."]
    assert "Total, with those changes" in compare(tmp_path / "b").stdout
    assert (
        "A has steady and optimal, and B has optimal" in compare(tmp_path / "b", "--policy", "steady").stderr
    )
    pms.write_report(pms.plan(shop(), [1], explain=False), tmp_path / "plan")
    assert "is a simulation; give two of those" in compare(tmp_path / "plan").stderr
