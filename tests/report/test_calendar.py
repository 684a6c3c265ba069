"""A later plan updates the events of an earlier one, on synthetic schedules."""

import re

import numpy as np
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.report.icalendar import calendar
from pyomo_pmsched.scenario import make_scenario


@pytest.fixture
def planned(result_of):
    def text(hours, earlier="", site="north", start=0):
        """Two days from 6 May, with maintenance in these hours."""
        plant = pms.Plant(machines={"press": {"capacity": 1}})
        scenario = make_scenario(plant, [1] * (48 - start), start=f"2024-05-06 {start:02}:00", timezone="UTC")
        flags = np.isin(np.arange(start, 48), hours)[None]
        return calendar(
            result_of(scenario, 0 * flags, flags, np.zeros((0, 48 - start))).schedule, site, earlier
        )

    return text


def events(text):
    blocks = re.findall(r"BEGIN:VEVENT\r\n(.*?)\r\nEND:VEVENT", text.replace("\r\n ", ""), re.DOTALL)
    return [dict(line.split(":", 1) for line in block.split("\r\n")) for block in blocks]


def spans(text):
    return [(e["DTSTART"][7:11], e["DTEND"][7:11], e["STATUS"]) for e in events(text)]


@pytest.mark.parametrize("hours", [[14], [9, 10, 11], [33]], ids=["moved", "longer", "next day"])
def test_a_changed_job_updates_its_event(planned, hours):
    first = planned([9])
    (before,), (after,) = events(first), events(planned(hours, first))
    assert after["UID"] == before["UID"] and after["DTEND"] != before["DTEND"]
    assert int(before["SEQUENCE"]) < int(after["SEQUENCE"]) < 2**31 and "LAST-MODIFIED" in after


def test_within_its_day_that_needs_no_earlier_calendar(planned):
    assert events(planned([9]))[0]["UID"] == events(planned([14, 15]))[0]["UID"]


def test_a_job_that_stays_is_no_update_and_one_that_goes_is_cancelled(planned):
    first = planned([3, 9])
    second = planned([9], first)
    assert events(second)[1] == events(first)[1]
    assert spans(second) == [("6T03", "6T04", "CANCELLED"), ("6T09", "6T10", "CONFIRMED")]
    assert planned([9], second) == second


def test_a_plan_from_midday_leaves_the_past_alone(planned):
    first = planned([3, 11, 12])
    second = planned([12, 13, 20], first, start=12)
    assert [span[:2] for span in spans(second)] == [("6T03", "6T04"), ("6T11", "6T14"), ("6T20", "6T21")]
    uids = [event["UID"] for event in events(second)]
    assert uids[:2] == [event["UID"] for event in events(first)] and len(set(uids)) == 3


def test_two_sites_share_no_event(planned, shop, tmp_path):
    north = planned([9])
    (south,) = events(planned([9], north, site="south"))
    assert south["UID"] != events(north)[0]["UID"]

    def uid(folder, **site):
        pms.write_report(shop, tmp_path / folder, **site)
        return events((tmp_path / folder / "jobs.ics").read_bytes().decode())[0]["UID"]

    assert uid("a") != uid("b", site="x") == uid("c", site="x")
