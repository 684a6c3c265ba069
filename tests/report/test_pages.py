"""What the pages hold, read as text. test_browser.py opens them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.replay import replay
from pyomo_pmsched.report.charts.chart import BLUE, Chart, Mark, Panel, shortened
from pyomo_pmsched.report.charts.meters import power
from pyomo_pmsched.report.pages import schedule, svg, time_axis
from pyomo_pmsched.report.pages.plan import plan_page
from pyomo_pmsched.result.explanation import Explanation, Saving
from pyomo_pmsched.result.schedule import Schedule
from pyomo_pmsched.scenario import make_scenario

LONE = pms.Plant(machines={"a": {"capacity": 1}})


def horizon(start, hours, step="1h"):
    prices = pd.Series(1.0, pd.date_range(start, periods=hours + 1, freq="h", tz="Europe/Berlin"))
    return make_scenario(LONE, prices, start=start, hours=hours, step=step).horizon


def lanes(page):
    return re.findall(r'class="row lane"><div class="name"><bdi>(.*?)<', page)


def test_the_reasons_are_in_the_table_of_jobs(explained, tmp_path):
    pms.write_report(explained, tmp_path)
    assert tuple(pd.read_csv(tmp_path / "jobs.csv").reason) == explained.explanation.reasons


@pytest.mark.parametrize("saving", [None, Saving(-5.0, 0.0, None, 100.0, {"energy": -5.0})])
def test_no_saving_is_not_dressed_as_one(shop, saving):
    page = plan_page(replace(shop, explanation=Explanation(saving, ("There is no saving.",))), "")
    assert '<div class="answer"><p id="verdict">There is no saving.</p>' in page
    assert "Feasible: objective" in page


def test_a_large_timetable_is_cut_up_and_loses_nothing(large):
    result = large(201, 1)
    page = plan_page(result, "")
    assert lanes(page) == list(result.rate) and page.count('class="timed dense"') == 5
    assert page.index("<h2>Jobs") < page.index("row lane")
    assert page.count('class="sentence"') == len(result.jobs)


def test_a_timetable_too_large_to_draw_keeps_the_machines_with_jobs_and_says_so(large, monkeypatch):
    monkeypatch.setattr(schedule, "MOST_CELLS", 24 * 30)
    result = large(100, 1)
    page = plan_page(result, "")
    assert len(lanes(page)) == 30 and set(result.jobs.machine) < set(lanes(page))
    assert "Of 100 machines, the timetables show 30" in page


@pytest.mark.parametrize(
    ("start", "hours", "step", "first_ticks"),
    [
        ("2024-10-27", 25, "1h", [(0, "Sun 27"), (2, "02:00"), (5, "04:00")]),
        ("2024-03-31", 23, "15min", [(0, "Sun 31"), (8, "03:00"), (12, "04:00")]),
        ("2024-05-06", 168, "15min", [(0, "Mon 6"), (48, "12:00"), (96, "Tue 7")]),
        ("2024-05-04", 24 * 60, "1h", [(48, "6 May"), (216, "13 May"), (384, "20 May")]),
        ("2024-01-01", 24 * 200, "6h", [(0, "1 Jan"), (124, "1 Feb"), (240, "1 Mar")]),
    ],
)
def test_ticks_lie_on_round_local_times_with_room_on_a_phone(start, hours, step, first_ticks):
    ticks = time_axis.whole_ticks(horizon(start, hours, step))
    assert [(tick.edge, tick.label) for tick in ticks[:3]] == first_ticks
    assert np.diff([tick.share for tick in ticks if "minor" not in tick.style]).min() > 13


def test_an_hour_that_comes_twice_is_told_apart():
    assert time_axis.for_script(horizon("2024-10-27", 25))["hours"][2:4] == ["02:00 CEST", "02:00 CET"]


def test_the_weeks_and_the_days_each_cover_a_long_horizon():
    views = time_axis.views(horizon("2024-10-02", 24 * 30))
    for group in (views["Weeks"], views["Days"]):
        assert [step for _, first, stop in group for step in range(first, stop)] == list(range(720))
    assert ("Sun 2024-10-27", 600, 625) in views["Days"]


@pytest.mark.parametrize(
    ("mark", "path"),
    [
        (Mark("line", "", BLUE, [0, 1, 2, 2, 2]), "M0 1000l2 -200h2"),
        (Mark("line", "", BLUE, [0, 1, np.nan, 2, 3]), "M0 1000l1 -100M3 800l1 -100"),
        (Mark("steps", "", BLUE, [1, 1, 5, 5]), "M0 900h2v-400h2"),
        (Mark("area", "", BLUE, [1, 1, 2, 2], base=3), "M0 600h2v-100h2v200h-4"),
    ],
)
def test_a_path_has_only_its_corners(mark, path):
    panel = Panel("", [mark], limits=(0, 10))
    assert svg.strip(panel, Chart("", [panel], horizon("2024-05-06", 4))).strokes[0].path == path


def test_what_is_bought_made_stored_and_sold_adds_up_to_the_load():
    plant = LONE.replace(
        site={"base_load": 10, "export_limit": 5},
        generation={"roof": {"power": 30}},
        storage={"battery": {"capacity": 10, "power": 4}},
    )
    scenario = make_scenario(plant, [1, 1])
    flows = {"generated_kw": [[19, 0]], "charging_kw": [[4, 0]], "discharging_kw": [[0, 4]]}
    run = replay(scenario, **{name: np.array(kw, float) for name, kw in flows.items()})
    marks = {mark.label: np.asarray(mark.y).tolist() for mark in power(Schedule(run)).panels[0].marks}
    assert marks == {
        **{"Bought": [0, 6], "Generated": [19, 0], "From storage": [0, 4], "Into storage": [-4, 0]},
        **{"Sold": [-5, 0], "Used on site": [10, 10], "Peak, 6 kW": 6},
    }


def test_a_long_name_is_not_cut_between_a_letter_and_its_vowel_sign():
    for most in range(8, 14):
        assert re.fullmatch("(कि)+…(कि)+", shortened("कि" * 20, most))


def test_a_fit_has_a_page(tmp_path):
    units = 100 * np.arange(12)
    health = 1 - 2e-4 * units + np.random.default_rng(0).normal(0, 0.002, 12)
    fitted = pms.fit(pd.DataFrame({"machine": "<press>", "units": units, "health": health}))
    pms.plot_fit(fitted, tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert f"&lt;press&gt; loses {fitted.machines['<press>']['wear'].value:.3g} of its health" in page
    assert "95% band" in page and "<press>" not in page
