"""`pmsched simulate`."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner

from pyomo_pmsched.cli import main
from pyomo_pmsched.plant import write_plant


@pytest.fixture
def pmsched(press, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_plant(press, "plant.toml")
    times = pd.date_range("2025-05-05", periods=24, freq="h", tz="Europe/Berlin")
    pd.DataFrame({"time": times, "price": [10] * 4 + [50] * 20}).to_csv("ahead.csv", index=False)
    pd.DataFrame({"time": times, "price": [20] * 4 + [60] * 20}).to_csv("real.csv", index=False)
    return lambda *words: CliRunner().invoke(main, ["simulate", "plant.toml", "--days", "1", *words])


FILES = ("--day-ahead", "ahead.csv", "--real-time", "real.csv")


def test_json_has_the_figures_of_each_policy(pmsched):
    result = pmsched(*FILES, "--json", "--calendar", "press=09:00-10:00")
    policies = json.loads(result.stdout)["policies"]
    assert list(policies) == ["optimal", "calendar"]
    figures = {name: value for name, value in policies["calendar"].items() if isinstance(value, int | float)}
    mean_health = (25 - 0.02 - 0.04 - 0.06 - 6 * 0.08) / 25
    expected = {"objective": 11.6, "adjusted_objective": 11.6, "energy_kwh": 80, "maintenance_hours": 1}
    expected |= {"mean_health": mean_health, "late_units": 0, "floor_violations": 0, "peak_kw": 20}
    expected |= {"breakdowns": 0}
    assert figures == pytest.approx(expected | {"seconds": figures["seconds"]}, abs=1e-4)
    assert policies["optimal"]["price"] == [20] * 4 + [60] * 20
    assert policies["optimal"]["time"][0] == "2025-05-05T00:00:00+02:00"
    assert len(policies["optimal"]["health"]["press"]) == 25
    assert "step 24 of 24" in result.stderr


def test_the_table_and_the_report(pmsched, tmp_path):
    result = pmsched(*FILES, "--policy", "threshold", "--out", "out", "--quiet")
    rows = dict(line.split() for line in result.stdout.splitlines()[1:])
    assert (rows["energy_cost"], rows["cost_per_unit"], rows["adjusted_objective"]) == (
        "1.60",
        "0.040",
        "5.60",
    )
    assert (tmp_path / "out" / "report.html").exists()


def test_synthetic_prices_say_so(pmsched):
    result = pmsched("--synthetic", "--start", "2024-02-01", "--step", "4h", "--json")
    assert "synthetic" in result.stderr
    assert json.loads(result.stdout)["policies"]["optimal"]["time"][0].startswith("2024-02-01T00:00")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "give --day-ahead"),
        ((*FILES, "--synthetic"), "takes the place"),
        ((*FILES, "--calendar", "09:00-10:00"), "not like 'press="),
        ((*FILES, "--threshold", "high"), "such as 0.8"),
        ((*FILES, "--threshold", "0.7", "--threshold", "press=0.8"), "once for all"),
        ((*FILES, "--days", "2"), "prices are needed"),
        ((*FILES, "--carbon-unit", "g/kWh"), "none is given"),
    ],
)
def test_bad_input_exits_with_2(pmsched, words, message):
    result = pmsched(*words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_runs_and_yardsticks(pmsched):
    yardsticks = "--policy", "steady", "--policy", "foresight"
    result = pmsched(*FILES, *yardsticks, "--step", "4h", "--runs", "1", "--seed", "3", "--json")
    policies = json.loads(result.stdout)["policies"]
    assert [each["share_of_saving"] for each in policies.values()] == pytest.approx([0, 1])
    assert len(policies["steady"]["runs"]) == 1
    assert "all runs are alike" in result.stderr and "run 1 of 1" in result.stderr
    assert "--runs, which is not given" in pmsched(*FILES, "--seed", "3").stderr


def test_the_advice_for_the_real_time_file_names_its_own_option(tmp_path):
    (tmp_path / "da.csv").write_text("time,price\n2024-05-06 00:00,50")
    (tmp_path / "rt.csv").write_text("time,north price,south price\n2024-05-06 00:00,50,60")
    command = ["simulate", "battery-line", "--day-ahead", str(tmp_path / "da.csv")]
    command += ["--real-time", str(tmp_path / "rt.csv")]
    assert "choose one with --real-time-column" in CliRunner().invoke(main, command).stderr
    followed = CliRunner().invoke(main, [*command, "--real-time-column", "south"])
    assert "Read rt.csv: column 'south price'" in followed.stderr
