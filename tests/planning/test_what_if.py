"""A user's own jobs or whole schedule, and two results side by side."""

import json
from datetime import datetime, time
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from planning.press import EVENING, PRICES, WORN, job, plan, works
from pytest import approx

import pyomo_pmsched as pms
from pyomo_pmsched.cli import main
from pyomo_pmsched.planning.given_jobs import jobs_on
from pyomo_pmsched.scenario import make_scenario

SAW = {"saw": {"outputs": ["panels"], "capacity": 1, "restore": 0.1}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def steps(jobs, **options):
    flags = jobs_on(make_scenario(works(), PRICES, start=EVENING, **options), jobs)["maintenance"]
    return flags[0].nonzero()[0].tolist()


def evaluate(plant, *schedule, **decisions):
    return pms.evaluate(plant, PRICES, *schedule, start=EVENING, **decisions)


def test_production_is_planned_around_the_list():
    result = plan(works(20, WORN), jobs=[job(19)])
    assert result.status == "optimal" and result.objective == approx(100 + 20 + 30)
    assert result.jobs.reason[0].startswith("It is on the list of jobs. Without it, press would be under")
    assert plan(works(20, WORN), jobs=result.jobs, explain=False).objective == approx(result.objective)


@pytest.mark.parametrize(
    "text",
    [
        "machine,start,end,hours,cost,booked,reason\npress,2024-05-06T19:00,2024-05-06T21:00,2,200,False,x",
        "\ufeffWeek 19\n\nMachine;Start;Duration (min)\r\n press ;6.5.2024 19:00;120\r\n;;\nTotal;;120\r\n",
        "Asset\tDate\tFrom\tTo\npress\t6 May 2024\t7:00 PM\t9:00 PM",
        "machine,start (mm/dd/yyyy),hours\npress,05/06/2024 19:00,2:00",
        "machine;start;hours\npress;19:00;1,0\npress;20:00;1 h",
    ],
)
def test_a_list_is_read_as_people_save_it(text):
    Path("jobs.csv").write_text(text, encoding="utf-8")
    assert steps("jobs.csv") == [1, 2]


def test_a_workbook_and_an_end_at_midnight():
    book = openpyxl.Workbook()
    book.active.append(["machine", "start", "end"])
    book.active.append(["press", datetime(2024, 5, 6, 23), datetime(2024, 5, 7)])
    book.active.append(["press", time(18), time(19)])
    book.save("jobs.xlsx")
    assert steps("jobs.xlsx") == [0, 5]
    assert steps([{"machine": "press", "start": "23:00", "end": "00:00"}]) == [5]
    assert steps([job(0) | {"start": "2024-05-06T17:00Z"}], timezone="Europe/Berlin") == [1]


@pytest.mark.parametrize(
    ("jobs", "says"),
    [
        ([job(19, machine="pres")], "row 2: the plant has no machine 'pres'; did you mean 'press'"),
        ([job(19, 0.5)], "19:30 is within a step of 60 minutes"),
        ([job(19) | {"end": "21:00"}], "2 hours apart, which is not its `hours`"),
        ([job(19) | {"start": "05/06/2024 19:00"}], "may have the day or the month first"),
        ([job(19) | {"start": "2024-05-06"}], "has no time of day"),
        ([job(19, -1)], "more than 0 hours"),
        ([job(10)], "no job of the list falls in the plan"),
        ([{"machine": "press"}], "needs the columns machine, start, and end or hours"),
        (3, "jobs is a file, a table or a list"),
        ([job(23)], "window: press is maintained outside its window, or with no crew on duty, at 23:00"),
        ([job(19), job(19, machine="saw")], "crews: too few crews are on duty for press and saw, at 19:00"),
    ],
)
def test_a_bad_list_is_refused_by_name(jobs, says):
    with pytest.raises(pms.InputError, match=says):
        plan(works(machines=SAW, maintenance={"window": "18:00-23:00"}), jobs=jobs)


def test_what_the_list_leaves_out_or_the_plan_does_not_reach_is_told():
    plant = works(20, {"booked": ["2024-05-06 18:00-19:00"]})
    with pytest.warns(pms.InputWarning) as told:
        assert list(plan(plant, jobs=[job(10), job(20)], explain=False).jobs.booked) == [True, False]
    assert "leaves out 1 job" in str(told[0].message) and "still goes ahead" in str(told[1].message)


def test_too_little_maintenance_is_named_as_the_cause():
    says = "the list of jobs gives press no maintenance"
    assert says in plan(works(0, WORN | {"health": 0.5}), jobs=[]).conflicts
    assert says in plan(works(20, WORN), jobs=[], explain=False).warnings[0]


def test_a_plan_evaluates_to_itself():
    plant = works(20, WORN, storage={"cell": {"capacity": 5, "power": 5}})
    result = plan(plant, explain=False)
    for schedule in (result, result.to_dict()):
        mine = evaluate(plant, schedule)
        assert mine.broken_rules == () and mine.objective == approx(result.objective)
    assert "It keeps every rule." in str(mine)


def test_each_broken_rule_is_named_with_its_asset_and_time():
    plant = works(60, WORN | {"min_duration": 2}, site={"power_limit": 11}, machines=SAW)
    mine = evaluate(plant, rate={"press": [12, 10, 0, 10, 10, 10]}, jobs=[job(20)])
    assert mine.costs["total"] == approx(100 + 60 + 10 + 20 + 30 + 60)
    assert mine.broken_rules == (
        "capacity: press runs above its capacity, or while it is maintained, by 2 units an hour, at 18:00",
        "least duration: a job on press is shorter than its min_duration, at 20:00",
        "power limit: the site draws 1 kW more than its power limit, at 18:00",
        "orders: panel is late by 18 units, first at midnight",
    )
    assert evaluate(works(20, WORN), rate={"press": 4}).broken_rules == (
        "health floor: press is under its floor of health by 0.046, at midnight",
    )


def test_what_is_left_open_follows_the_stock_and_the_sun():
    plant = works(buffers={"panels": {"capacity": 4, "end_level": 4}}, generation={"roof": {"power": 6}})
    mine = evaluate(plant, rate=pd.DataFrame({"press": [4] * 6}))
    assert mine.broken_rules == () and list(mine.shipped["panel"]) == [0, 4, 4, 4, 4, 4]
    assert list(mine.generated_kw["roof"]) == approx([4] * 6)


@pytest.mark.parametrize(
    ("decisions", "says"),
    [
        ({}, "needs each machine's `rate`"),
        ({"rates": {}}, "no decision 'rates'; did you mean 'rate'"),
        ({"rate": {"pres": 1}}, "'pres' is none of the plant's machines"),
        ({"rate": {"press": [1, 2]}}, "has 2 values, and the horizon has 6 steps"),
        ({"rate": {"press": [1, None, 1, 1, 1, 1]}}, "rate of press is nan at 19:00"),
        ({"rate": {}, "maintenance": {"press": 0.5}}, "must be 0 or 1"),
        (
            {"rate": pd.DataFrame({"press": 1}, pd.date_range("2024-05-06", periods=6, freq="h"))},
            "same start",
        ),
    ],
)
def test_a_schedule_that_does_not_fit_is_refused(decisions, says):
    with pytest.raises(pms.InputError, match=says):
        evaluate(works(), **decisions)


def run(*words, status=0):
    outcome = CliRunner().invoke(main, words, catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome.stdout


def test_the_commands_plan_a_list_and_compare_it():
    tariff = [{"hours": f"{18 + k}:00-{19 + k}:00", "price": each / 1000} for k, each in enumerate(PRICES)]
    tariff.append({"hours": "00:00-18:00", "price": 1})
    pms.write_plant(
        works(40, WORN, tariff={"time_of_use": tariff}, maintenance={"window": "18:00-22:00"}), "p.toml"
    )
    Path("mine.csv").write_text("machine,start,hours\npress,20:00,1\n")
    for options in ((), ("--jobs", "mine.csv", "--no-explain")):
        record = json.loads(run("plan", "p.toml", "--start", EVENING, "--json", *options))
        assert (record["saving"] is None) == ("reason" not in record["jobs"][0]) == bool(options)
    Path("b").mkdir()
    plan(works(40, WORN), jobs=[job(18)], explain=False).save("a.json")
    plan(works(40, WORN), jobs=[job(20)], explain=False).save("b/result.json")
    record = json.loads(run("compare", "a.json", "b", "--json"))
    assert record["difference"]["total_cost"] == approx(10) and record["warnings"] == []
    lines = [" ".join(line.split()) for line in run("compare", "a.json", "b").splitlines()]
    assert {"Total 200.00 210.00 +10.00", "B press 2024-05-06 20:00 1"} <= set(lines)


def test_compare_warns_of_what_differs_and_needs_two_plans():
    plan(works(), explain=False).save("a.json")
    plan(works(press={"capacity": 12}), PRICES[::-1], explain=False).save("b.json")
    plan(works(), start="2024-05-07 18:00", explain=False).save("c.json")
    plan(works(0, {"health": 0.1, "min_health": 0.5})).save("d.json")
    said = run("compare", "a.json", "b.json")
    assert "The prices differ" in said and "The plants differ in machines.press.capacity." in said
    assert "The horizons differ" in run("compare", "a.json", "c.json")
    run("compare", "a.json", "d.json", status=2)
