"""A new plan keeps the jobs of the one before it, and says what it changes."""

import json

import pytest
from click.testing import CliRunner
from pytest import approx
from rules.shop import EVENING, PRICES, due, plan, shop

import pyomo_pmsched as pms
from pyomo_pmsched.cli import main

PLANT = shop(40, due(1))
"""The press runs in four of five hours, and has its job in the fifth or the last: one of the dearest."""
PLANT = PLANT.replace(maintenance={"window": "18:00-23:00"})
LATER_PEAK = [1000, 1000, 1000, 1000, 4000, 6000]


@pytest.fixture(scope="module")
def first():
    result = plan(PLANT, explain=False)
    assert hours(result) == [18]
    return result


def hours(result):
    return [start.hour for start in result.jobs.start]


def again(previous, plant=PLANT, prices=LATER_PEAK, **options):
    return plan(plant, prices=prices, previous=previous, **{"explain": False} | options)


def test_a_near_job_stays_where_it_was_promised(first):
    assert hours(plan(PLANT, prices=LATER_PEAK, explain=False)) == [22]
    result = again(first)
    assert hours(result) == [18] and result.changes == [] and result.objective == approx(170, abs=0.01)
    assert again(first, explain=60).jobs.reason[0].startswith("The previous plan promised it.")
    assert "that keep the promised jobs" in str(result) and "previous plan's jobs: none" in str(result)


@pytest.mark.parametrize(("move_cost", "start"), [(29, 22), (31, 18)])
def test_a_later_job_moves_only_to_gain_the_move_cost(first, move_cost, start):
    result = again(first, PLANT.replace(maintenance={"move_cost": move_cost}), keep_hours=0)
    assert hours(result) == [start] and result.costs["total"] == approx(140 if start == 22 else 170, abs=0.01)
    assert [each["change"] for each in result.changes] == (["moved"] if start == 22 else [])


def test_a_tie_moves_nothing(first):
    assert hours(again(first, prices=[1000] * 6, keep_hours=0)) == [18]


def test_a_new_job_is_added_with_its_reason(first):
    plant = PLANT.replace(machines={"saw": due(1)}, products={"panel": {"daily_demand": 10}})
    result = again(first, plant, explain=60)
    (change,) = result.changes
    assert (change["change"], change["machine"], change["previous_start"]) == ("added", "saw", None)
    assert "saw would be under its floor" in change["reason"] and "the prices" in change["reason"]


def test_a_promise_that_cannot_be_kept_is_broken_with_its_reason(first, tmp_path):
    result = again(first, PLANT.replace(maintenance={"window": "19:00-23:00"}))
    (change,) = result.changes
    assert (change["change"], change["previous_start"][11:16], change["start"][11:16]) == (
        "moved",
        "18:00",
        "22:00",
    )
    assert change["reason"].startswith("The promise cannot be kept: ") and "window" in change["reason"]
    assert "Mon 2024-05-06 18:00 to 19:00" in pms.write_report(result, tmp_path).read_text()
    assert str(pms.load_result(tmp_path / "result.json")) == str(result)


def test_a_promise_that_makes_orders_late_is_kept_and_named(first):
    plant = PLANT.replace(orders=[{"product": "panel", "quantity": 10, "due": "2024-05-06 20:00"}])
    result = again(first, plant.replace(products={"panel": {"daily_demand": 0}}))
    assert hours(result) == [18] and "the job on press is promised for Mon 18:00" in result.warnings[0]


def test_a_job_under_way_goes_on_to_its_promised_end():
    long = plan(
        shop(30, due(2), maintenance={"window": "18:00-21:00"}), prices=[9, 9, 1, 1, 1, 1], explain=False
    )
    state = long.state_at("19:00").model_copy(update={"health": {"press": 0.9}})
    result = again(long, long.scenario.plant, [1] * 5, start=None, state=state)
    assert hours(result) == [19] and result.changes == []


def test_the_state_at_any_edge_of_a_plan(first):
    assert first.state_at("20:00").level == approx({"panels": 10}, abs=1e-3)
    assert first.state_at("00:00") == first.state_at("2024-05-07") == first.end_state
    for time, fault in (
        ("20:30", "give 20:00 or 21:00"),
        ("17:00", "outside the plan"),
        ("soon", "is not like"),
    ):
        with pytest.raises(pms.InputError, match=fault):
            first.state_at(time)


def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [{"hours": f"{18 + k}:00-{19 + k}:00", "price": price / 1000} for k, price in enumerate(PRICES)]
    plant = PLANT.replace(
        tariff={"time_of_use": [*rows, {"price": 1}]}, maintenance={"window": "20:00-21:00"}
    )
    pms.write_plant(plant, "plant.toml")

    def pmsched(*words, status=0):
        done = CliRunner().invoke(main, words, catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done

    pmsched("plan", "plant.toml", "--start", EVENING, "--out", "today", "--no-explain")
    pmsched("state", "today", "--at", "19:00", "--out", "now.toml")
    pms.write_state(pms.read_state("now.toml").model_copy(update={"health": {"press": 0.9}}), "now.toml")
    replan = "plan", "plant.toml", "--state", "now.toml", "--no-explain"
    assert len(json.loads(pmsched(*replan, "--previous", "today", "--json").stdout)["jobs"]) == 1
    summary = " ".join(pmsched(*replan, "--out", "today").stdout.split())
    assert "Dropped press Mon 2024-05-06 20:00 to 21:00 -" in summary and "the health of press" in summary
    assert "none is given" in pmsched(*replan, "--keep-hours", "2", status=2).stderr
    assert "cannot read" in pmsched(*replan, "--previous", "absent", status=2).stderr
