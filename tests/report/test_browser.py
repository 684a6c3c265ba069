"""The pages in a real browser, opened from disk."""

import os
import shutil

import numpy as np
import pytest

import pyomo_pmsched as pms
from pyomo_pmsched.report.pages.plan import plan_page
from pyomo_pmsched.scenario import make_scenario

webdriver = pytest.importorskip("selenium.webdriver")
Keys = webdriver.Keys
waiting = pytest.importorskip("selenium.webdriver.support.ui")
Select, WebDriverWait = waiting.Select, waiting.WebDriverWait


@pytest.fixture(scope="module")
def browser():
    binary = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not (binary and shutil.which("chromedriver")):
        pytest.skip("needs Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in (
        "headless=new",
        "disable-background-networking",
        "disable-dev-shm-usage",
        "window-size=1200,900",
    ):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium has no other way to run as root.
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")  # Offline.
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def each(browser, selector, expression="e.textContent"):
    return browser.execute_script(
        f"return [...document.querySelectorAll('{selector}')].map(e => {expression})"
    )


def assert_sound(browser):
    """Nothing is fetched or refused, every link has its target, and nothing sticks out sideways."""
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []
    assert all(each(browser, "nav a", "!!document.querySelector(e.hash)"))
    assert each(browser, "html", "e.scrollWidth <= e.clientWidth") == [True]


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the page of a result, on a desktop or a phone."""

    def open_page(result, width=1200, scripts=True):
        (page := tmp_path / "report.html").write_text(plan_page(result, "Plan"), encoding="utf-8")
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not scripts})
        browser.get(page.as_uri())
        if scripts:
            WebDriverWait(browser, 60, 0.02).until(lambda _: each(browser, "figure[tabindex]"))

    yield open_page
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})


def place(browser, selector, share):
    """The point that lies a share of the way along an element, once that is in sight."""
    code = """const e = document.querySelector(arguments[0]); e.scrollIntoView({block: "center"});
        const box = e.getBoundingClientRect();
        return {x: box.left + arguments[1] * box.width, y: box.top + box.height / 2}"""
    return browser.execute_script(code, selector, share)


def hover(browser, selector, share):
    browser.execute_cdp_cmd(
        "Input.dispatchMouseEvent", {"type": "mouseMoved", **place(browser, selector, share)}
    )


def tip(browser, with_text):
    """The lines of the tip, once they have this text."""
    WebDriverWait(browser, 60, 0.02).until(lambda _: with_text in each(browser, "#tip")[0])
    return each(browser, "#tip div", "[...e.childNodes].map(part => part.textContent).join(' ').trim()")


def test_the_page_of_a_plan(browser, shop_folder, names):
    browser.get((shop_folder / "report.html").as_uri())
    assert_sound(browser)
    headings = [
        "Timetable",
        "Jobs",
        "Orders",
        "Machines",
        "Energy",
        "Health",
        "Buffers",
        "Shipments",
        "Costs",
        "Bounds",
    ]
    assert each(browser, "h2") == headings
    bill, demand_charge, *others = each(browser, ".cards dd")
    assert (bill, demand_charge) == ("200.35 ", "10.00 ")
    assert others == ["2 jobs, 3 h", "90 kWh", "35 kW", "20 units", "5 units"]

    assert browser.title == "<i>Shop</i>"
    assert each(browser, "b, i") == [] and len(each(browser, "script")) == 1
    assert each(browser, "[role=alert] li") == [f"{names[0]} holds back 5 units."]
    drawn = set(each(browser, "figure bdi"))
    assert {*names, "<b>parts</b>", "Limit, 50 kW", "Daily cap, 100", "Booked", "Out of service"} < drawn
    assert [names[1], "4 to 20", "3", "0", "2"] in each(browser, "tr", "[...e.cells].map(c => c.textContent)")

    browser.find_element("xpath", "//summary[.='Table of all machines']").click()
    assert browser.find_element("xpath", "//td[.='0.880']").is_displayed()


def test_the_page_answers_the_three_questions_with_scripts_off(browser, opened, explained):
    opened(explained, scripts=False)
    assert each(browser, "figure[tabindex]") == []
    assert each(browser, "header > .answer #verdict") == ["The plan saves 40.00."]
    assert each(browser, ".sentence") == ["It is booked.", "The <floor> forces it."]
    text = browser.find_element("tag name", "body").text
    for words in (
        "3 kWh more",
        "Health used up is counted.",
        "-15.00",
        "One more crew hour 7.50",
        "local estimates",
    ):
        assert words in text
    assert min(each(browser, ".plot svg", "e.getBoundingClientRect().height")) > 15


@pytest.mark.parametrize("width", [1200, 360])
def test_all_plots_share_one_time_axis_and_a_job_lies_on_it(browser, opened, explained, width):
    opened(explained, width)
    assert_sound(browser)
    sides = "[e.getBoundingClientRect().left, e.getBoundingClientRect().right]"
    ((left, right),) = {tuple(box) for box in each(browser, ".timed svg, .timed .axis div", sides)}
    job = [(x - left) / (right - left) for x in each(browser, "path.job", sides)[0]]
    assert job == pytest.approx([3 / 6, 5 / 6], abs=0.01) and right - left > 0.7 * width


def test_values_show_on_hover_on_touch_and_by_keys(browser, opened, explained, names):
    opened(explained)
    hover(browser, ".lane .plot", 3.5 / 6)
    assert tip(browser, "21:00") == [
        *(names[0], "Mon 2024-05-06, 21:00 to 22:00", "Maintenance", "Health 0.68 → 0.78"),
        *("The <floor> forces it.", "Price 50 per MWh"),
    ]
    assert set(each(browser, ".timed", "e.style.getPropertyValue(`--at`)")) == {"50%"}

    for kind, points in (
        ("touchStart", [place(browser, "[aria-label^=Power] .row + .row .plot", 1.5 / 6)]),
        ("touchEnd", []),
    ):
        browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert {"Power, kW", "Base load 5", "Machines 30", "Peak, 35 kW"} < set(tip(browser, "19:00 to"))

    browser.find_element("tag name", "figure").send_keys(Keys.END, Keys.LEFT, Keys.DOWN, Keys.DOWN)
    assert tip(browser, names[1])[1:3] == ["Mon 2024-05-06, 22:00 to 23:00", "Running 5 units an hour"]
    assert_sound(browser)


def test_zooming_to_a_day_moves_every_plot(browser, opened, large):
    result = large(7, 3)
    opened(result)
    Select(browser.find_element("tag name", "select")).select_by_index(1)
    browser.find_element("id", "later").click()
    views = each(browser, ".timed svg", "`${e.viewBox.baseVal.x} ${e.viewBox.baseVal.width}`")
    assert set(views) == {"24 24"}
    assert set(each(browser, ".timed .axis span:first-child")) == {
        f"{result.time[24]:%a} {result.time[24].day}"
    }
    hover(browser, ".lane .plot", 0.51)
    assert f"Running {round(result.rate.iloc[36, 0], 2):g} units an hour" in tip(browser, "12:00 to")


def test_a_name_written_right_to_left_leaves_its_figures_in_place(browser, opened, result_of):
    name = "מכבש"
    scenario = make_scenario(pms.Plant(machines={name: {"capacity": 1}, "W" * 100: {"capacity": 1}}), [1])
    warnings = (f"{name} 5 units are late.",)
    opened(result_of(scenario, [[0], [0]], [[1], [1]], np.zeros((0, 1)), warnings=warnings), width=360)
    assert_sound(browser)
    code = """const words = document.createTreeWalker(document.querySelector("[role=alert] li"), 4), x = {};
        for (let node; (node = words.nextNode()); )
            [...node.data].forEach((letter, at) => {
                const range = new Range(); range.setStart(node, at); range.setEnd(node, at + 1);
                x[letter] = range.getBoundingClientRect().left;
            });
        return x"""
    x = browser.execute_script(code)
    assert x[name[-1]] < x[name[0]] < x["5"]


def test_paper_has_what_is_folded(browser, opened, shop):
    opened(shop, scripts=False)
    assert not any(each(browser, "details table", "e.checkVisibility()"))
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    assert each(browser, "details table", "e.checkVisibility()") == [True, True]


def test_the_page_of_a_simulation(browser, simulation_folder):
    browser.get((simulation_folder / "report.html").as_uri())
    assert_sound(browser)
    assert each(browser, "h2") == ["Comparison", "Over time", "Policy ../<b>$^$", "Policy =B"]
    assert each(browser, "#verdict") == ["Lowest adjusted objective: ../<b>$^$, with 104.00."]
    assert each(browser, "[role=alert] li") == ["../<b>$^$: It wears out."]
    assert ["Maintenance hours", "0.00", "6.00"] in each(
        browser, "tr", "[...e.cells].map(c => c.textContent)"
    )
