import csv
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.report.folder import LISTING, check_folder, publish
from pyomo_pmsched.report.icalendar import calendar, site_at
from pyomo_pmsched.report.writing import PLAN_FILES
from pyomo_pmsched.scenario import make_scenario


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def listing(folder):
    return {path.name for path in folder.iterdir()} - {LISTING}


def test_tables_hold_the_schedule_with_names_as_text(shop_folder, names):
    unused = (
        "_kw",
        "recipe",
        "chang",
        "runs",
        "late_cost",
        "life_used",
        "part_start",
        "own_job",
        "work_orders",
    )
    assert listing(shop_folder) == {name for name in PLAN_FILES if not any(each in name for each in unused)}
    assert rows(shop_folder / "rate.csv")[:2] == [
        ["time", "'" + names[0], names[1]],
        ["2024-05-06T18:00:00+02:00", "10", "0"],
    ]
    assert rows(shop_folder / "shipped.csv")[0] == ["time", "'@box"]
    assert rows(shop_folder / "site.csv")[5][1:] == ["-20", "10", "10", "5", "0"]
    assert rows(shop_folder / "costs.csv")[-1] == ["total", "210.35"]
    assert rows(shop_folder / "jobs.csv")[2][0] == "'" + names[0]
    assert rows(shop_folder / "bounds.csv")[1] == ["0.5", "", "", "", "0"]


def test_the_state_and_the_result_read_back(shop, shop_folder):
    assert pms.read_state(shop_folder / "end_state.json") == shop.end_state
    assert pms.load_result(shop_folder / "result.json").to_dict() == shop.to_dict()


def test_the_calendar_is_in_utc_and_escaped(shop, shop_folder):
    text = (shop_folder / "jobs.ics").read_bytes().decode()
    lines = text.replace("\r\n ", "").split("\r\n")
    assert (lines[0], lines[-2], lines.count("BEGIN:VEVENT")) == ("BEGIN:VCALENDAR", "END:VCALENDAR", 2)
    assert {"DTSTART:20240506T190000Z", "DTEND:20240506T210000Z"} < set(lines)
    assert r'SUMMARY:Maintenance: =1+1\, $x^$\; <script>document.title="run"</script>' in lines
    assert r"SUMMARY:Maintenance: _炉 \\frac & Öfen" in lines
    uids = re.findall("UID:(.*)", text)
    assert len(set(uids)) == 2 and uids == re.findall(
        "UID:(.*)", calendar(shop.schedule, site_at(shop_folder))
    )


def test_the_calendar_folds_between_letters_and_is_never_empty(result_of):
    name = "炉ö" * 100
    scenario = make_scenario(pms.Plant(machines={name: {"capacity": 1}}), [1])
    text = calendar(result_of(scenario, [[0]], [[1]], np.zeros((0, 1))).schedule, "site")
    assert max(map(len, text.encode().split(b"\r\n"))) <= 75
    assert f"SUMMARY:Maintenance: {name}\r\n" in text.replace("\r\n ", "")
    empty = calendar(result_of(scenario, [[0]], [[0]], np.zeros((0, 1))).schedule, "site")
    assert "VEVENT" not in empty and "BEGIN:VTIMEZONE" in empty


@pytest.mark.parametrize("from_end_state", [False, True])
def test_a_run_with_no_plan_leaves_no_stale_file(shop, shop_folder, result_of, tmp_path, from_end_state):
    folder = shutil.copytree(shop_folder, tmp_path / "out")
    (folder / "notes.csv").write_text("mine")
    scenario = replace(shop.scenario, state=shop.end_state) if from_end_state else shop.scenario
    page = pms.write_report(result_of(scenario, status="infeasible", conflicts=("a < b",)), folder)
    kept = {"end_state.json"} if from_end_state else set()
    assert listing(folder) == {"notes.csv", "bounds.csv", "result.json", "report.html"} | kept
    assert "<li>a &lt; b</li>" in page.read_text()


def test_only_listed_files_inside_the_folder_are_removed(tmp_path):
    folder, outside = tmp_path / "out", tmp_path / "outside.csv"
    outside.write_text("mine")
    publish(folder, {"old/a.csv": "1", "b.csv": "2"})
    (folder / "link").symlink_to(tmp_path)
    with (folder / LISTING).open("a") as stream:
        stream.write(f"../outside.csv\n{outside}\nlink/outside.csv\n")
    publish(folder, {"c.csv": "3"})
    assert listing(folder) == {"c.csv", "link"} and outside.read_text() == "mine"


def test_a_folder_that_cannot_be_written_is_found_without_a_trace(tmp_path):
    (tmp_path / "file").write_text("")
    (tmp_path / "rate.csv").mkdir()
    for folder, cause in (
        ("", "no name"),
        (tmp_path / "file" / "x", "not a folder"),
        (tmp_path, "is a folder"),
    ):
        with pytest.raises(pms.InputError, match=cause):
            check_folder(folder, PLAN_FILES)
    with pytest.raises(pms.InputError, match="is an input"):
        check_folder(tmp_path, ["file"], inputs=[tmp_path / "file"])
    check_folder(tmp_path / "new" / "deeper", PLAN_FILES)
    assert listing(tmp_path) == {"file", "rate.csv"}


def test_a_simulation_has_a_folder_for_each_policy(simulation_folder):
    assert listing(simulation_folder) == {"1-b", "2-B", "comparison.csv", "report.html", "simulation.json"}
    table = rows(simulation_folder / "comparison.csv")
    assert table[0] == ["figure", "../<b>$^$", "'=B"]
    # 40 kWh cost 4. Putting back 0.2 of health would take 2 hours at 50; the job takes 6.
    assert ["adjusted_objective", "104", "304"] in table
    assert rows(simulation_folder / "2-B/jobs.csv")[1][:2] == ["press", "2024-05-07T18:00:00"]
    assert pms.read_state(simulation_folder / "1-b/end_state.json").health["press"] == pytest.approx(0.8)


def test_one_step_of_a_lone_machine_has_a_page(result_of, tmp_path):
    scenario = make_scenario(pms.Plant(machines={"a": {"capacity": 1}}), [0], step="1min")
    page = pms.write_report(result_of(scenario, [[0]], [[0]], np.zeros((0, 1))), tmp_path).read_text()
    assert re.findall("<h2>(.*?)</h2>", page) == ["Timetable", "Jobs", "Energy", "Health", "Costs", "Bounds"]
    assert rows(tmp_path / "level.csv")[0] == ["time"]
