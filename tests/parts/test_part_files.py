"""Made-up lists of preventive maintenance under real systems' headings, and the files that a plan writes."""

import csv
import io
import json
import random
import warnings

import pytest
from click.testing import CliRunner
from rules.shop import EVENING, PRICES, shop

import pyomo_pmsched as pms
from pyomo_pmsched.cli import main
from pyomo_pmsched.core.table import plain
from pyomo_pmsched.plant.formats.intervals import read_intervals

ATLAS = """\
Name,Starts On,Ends On,Frequency,Due Date Delay,Recurrence Type,Recurrence Based On,Days Of Week,ID,Title,\
Description,Estimated Hours,Priority,Category,Asset Name
Grease,2024-04-29,,1,1,weekly,Scheduled Date,,,Grease the slides,"Both, sides",1,Low,Preventive,Press
Guards,2024-05-01,,1,1,weekly,Scheduled Date,"Monday,Wednesday,Friday",,Check guards,,0.5,Low,Safety,Press
Audit,2024-01-01,,1,7,yearly,Scheduled Date,,,Site audit,,16,High,Safety,
Oil,2024-06-01,,3,3,monthly,Completed Date,,,Change the oil,,2,High,Preventive,Press
"""
ERPNEXT = """\
ID,Asset Name,Company,Maintenance Team,ID (Maintenance Tasks),Maintenance Task (Maintenance Tasks),\
Maintenance Status (Maintenance Tasks),Start Date (Maintenance Tasks),Periodicity (Maintenance Tasks),\
Next Due Date (Maintenance Tasks),Last Completion Date (Maintenance Tasks)
Press,Press,Acme,Fitters,a1,Grease,Planned,2024-01-01,Weekly,2024-05-08,2024-05-01
,,,,a2,Calibrate,Overdue,2022-01-01,2 Yearly,2024-01-01,
,,,,a3,Paint,Cancelled,2022-01-01,Yearly,2024-01-01,
Saw,Saw,Acme,Fitters,b1,Grease,Planned,2024-01-01,Half-yearly,,2024-02-01
"""
ODOO = """\
Subjects,Equipment,Maintenance Type,Scheduled Date,Duration,Recurrent,Repeat Every,Repeat Unit,Stage
Belts,Press,Preventive,2024-04-24 08:00:00,1.5,True,2,Weeks,Repaired
Belts,Press,Preventive,2024-05-08 08:00:00,1.5,True,2,Weeks,New Request
Leak,Press,Corrective,2024-05-07 10:00:00,2.0,False,1,Weeks,In Progress
"""
BY_HAND = """\
Anlage;Aufgabe;Intervall;Dauer (min);Last done;Meter;Meter when done;Includes
press;Filter;500 h oder 1 Jahr;90;13.02.2024;1720,5;1300;
press;Überholung;alle 40000 Stück;480;;52000;21000;Filter
"""


def read(tmp_path, text, **options):
    (tmp_path / "list.csv").write_text(text, encoding="utf-8")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        parts = pms.read_parts(tmp_path / "list.csv", **options)
    return plain(parts), " ".join(str(each.message) for each in caught)


def test_a_list_of_atlas(tmp_path):
    parts, notes = read(tmp_path, ATLAS, machines=["press"])
    assert parts == {
        "Grease": {"machine": "press", "job_hours": 1, "interval_hours": 168, "starts_on": "2024-04-29"},
        "Guards": {"machine": "press", "job_hours": 0.5, "interval_hours": 72, "starts_on": "2024-05-01"},
        "Oil": {"machine": "press", "job_hours": 2, "interval_hours": 2190, "starts_on": "2024-06-01"},
    }
    assert "for want of a machine: 'Audit'" in notes
    assert "the schedule is taken to have been kept since (3 parts)" in notes


def test_a_list_of_erpnext_is_asked_for_the_length_of_its_jobs(tmp_path):
    with pytest.raises(
        pms.PlantError, match=r"Calibrate.job_hours: .* --parts-default job_hours=VALUE .*row 3"
    ):
        read(tmp_path, ERPNEXT)
    parts, _ = read(tmp_path, ERPNEXT, defaults={"job_hours": "30 min"})
    assert {name: tuple(part.values()) for name, part in parts.items()} == {
        "Press Grease": ("Press", 0.5, 168, "2024-05-02 00:00"),
        "Calibrate": ("Press", 0.5, 17520, "2022-01-02 00:00"),
        "Saw Grease": ("Saw", 0.5, 4380, "2024-02-01"),
    }
    assert list(read(tmp_path, ERPNEXT, defaults={"job_hours": 1}, skip=["saw"])[0]) == [
        "Grease",
        "Calibrate",
    ]


def test_a_list_of_odoo(tmp_path):
    assert read(tmp_path, ODOO)[0] == {
        "Belts": {
            "machine": "Press",
            "job_hours": 1.5,
            "interval_hours": 336,
            "last_done": "2024-04-24 08:00",
        },
        "Leak": {"machine": "Press", "job_hours": 2, "due": "2024-05-07 10:00:00"},
    }


def test_a_list_kept_by_hand(tmp_path):
    parts, _ = read(tmp_path, BY_HAND)
    assert parts["Filter"] == {
        "machine": "press",
        "job_hours": 1.5,
        "interval_hours": 8760,
        "last_done": "2024-02-13",
        "interval_running_hours": 500,
        "running_hours_since": 420.5,
    }
    assert (parts["Überholung"]["units_since"], parts["Überholung"]["includes"]) == (31000, ["Filter"])


def test_columns_can_be_named_and_a_missing_counter_is_asked_for(tmp_path):
    text, columns = "What,Where,Cycle,Takes\nBlade,saw,1500 units,1\n", {"name": "What", "machine": "Where"}
    with pytest.raises(pms.InputError, match="--parts-column name=HEADING, with one of 'What'"):
        read(tmp_path, text)
    columns |= {"interval": "Cycle", "job_hours": "Takes"}
    with pytest.raises(pms.InputError, match=r"Blade.units_since: the file gives no units_since"):
        read(tmp_path, text, columns=columns)
    assert (
        read(tmp_path, text, columns=columns, defaults={"units_since": 0})[0]["Blade"]["interval_units"]
        == 1500
    )


@pytest.mark.parametrize(
    ("text", "hours", "running_hours"),
    [
        ("Weekly", 168, None),
        ("every 3 months", 2190, None),
        ("500 h", None, 500),
        ("2,000 hrs / 1 year (whichever comes first)", 8760, 2000),
        ("1\u00a0500 running hours", None, 1500),
        ("90d", 2160, None),
    ],
)
def test_intervals_in_words(text, hours, running_hours):
    found = read_intervals(text)
    assert (found.get("interval_hours"), found.get("interval_running_hours")) == (hours, running_hours)


@pytest.mark.parametrize("text", ["500", "biweekly", "3 m", "0 days", "-2 weeks", "as needed"])
def test_an_unclear_interval_is_refused(text):
    with pytest.raises(pms.InputError):
        read_intervals(text)


JUNK = [
    "",
    "-",
    "0",
    "-1",
    "1e400",
    "1e11",
    "nan",
    "#N/A",
    "9999-12-31",
    "0001-01-01",
    "Weekly",
    '"',
    "=1",
    "x" * 300,
]


def damaged(seed):
    draw = random.Random(seed)
    text = draw.choice([ATLAS, ERPNEXT, ODOO, BY_HAND])
    mark = ";" if text is BY_HAND else ","
    rows = [line.split(mark) for line in text.splitlines()]
    for _ in range(draw.randint(1, 3)):
        row = draw.choice(rows)
        row[draw.randrange(len(row))] = draw.choice([*JUNK, draw.choice(draw.choice(rows))])
    return "\n".join(map(mark.join, rows))


def is_read(tmp_path, seed):
    try:
        parts, _ = read(tmp_path, damaged(seed), defaults={"job_hours": 1}, skip=["Saw"], machines=["press"])
        pms.evaluate(shop(parts=parts), PRICES, start=EVENING, rate={}).to_dict()
    except pms.InputError:
        return False
    return True


def test_a_damaged_list_gives_parts_or_an_input_error(tmp_path):
    assert 30 < sum(is_read(tmp_path, seed) for seed in range(150)) < 140


def test_from_an_export_to_work_orders_and_back_as_a_list_of_jobs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tariff = {"time_of_use": [{"price": 0.1}]}
    pms.write_plant(shop(10, tariff=tariff, maintenance={"window": "08:00-12:00", "crews": 2}), "plant.toml")
    (tmp_path / "list.csv").write_text(ODOO.replace("05-08 08", "05-07 11"))
    words = ["plan", "plant.toml", "--parts", "list.csv", "--start", "2024-05-07"]
    words += ["--timezone", "Europe/Berlin", "--json", "--out", "week"]
    run = CliRunner().invoke(main, words)
    assert run.exit_code == 0, run.output
    planned = json.loads(run.stdout)
    assert [(job["part"], job["start"][11:16]) for job in planned["jobs"]] == [
        ("Belts", "10:00"),
        ("Leak", "10:00"),
    ]
    orders = list(csv.DictReader(io.StringIO((tmp_path / "week/work_orders.csv").read_text())))
    assert [(row["Title"], row["Asset Name"], row["Due Date"], row["Estimated Hours"]) for row in orders] == [
        ("Belts", "press", "2024-05-07 10:00:00", "2"),
        ("Leak", "press", "2024-05-07 10:00:00", "2"),
    ]
    assert "SUMMARY:Maintenance: press\\, Belts" in (tmp_path / "week/jobs.ics").read_text()
    assert "Tue 2024-05-21 12:00" in (tmp_path / "week/report.html").read_text()
    (tmp_path / "jobs.csv").write_text(
        (tmp_path / "week/jobs.csv").read_text().replace("T10", "T08").replace("T12", "T10")
    )
    moved = json.loads(CliRunner().invoke(main, [*words[:-2], "--jobs", "jobs.csv"]).stdout)
    assert moved["part_start"]["Leak"].index(1) == 8
    assert moved["objective"] - planned["objective"] == pytest.approx(150 * 2 / 336, abs=1e-3)
