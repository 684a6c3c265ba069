"""The pages in a real browser, opened from disk."""

import shutil

import pytest

webdriver = pytest.importorskip("selenium.webdriver")


@pytest.fixture(scope="module")
def browser():
    binary = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not (binary and shutil.which("chromedriver")):
        pytest.skip("needs Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in ("headless=new", "no-sandbox", "disable-dev-shm-usage", "window-size=1200,900"):
        options.add_argument(f"--{flag}")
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


def test_the_page_of_a_plan(browser, shop_folder, names):
    browser.get((shop_folder / "report.html").as_uri())
    assert_sound(browser)
    headings = ["Timetable", "Jobs", "Health", "Buffers", "Shipments", "Costs", "Energy", "Bounds"]
    assert each(browser, "h2") == headings
    assert each(browser, ".cards dd") == ["210.35 ", "2 jobs, 3 h", "90 kWh", "35 kW", "20 units", "5 units"]
    heights = each(browser, "svg", "e.getBoundingClientRect().height")
    assert len(heights) == 9 and min(heights) > 150

    assert browser.title == "<i>Shop</i>"
    assert each(browser, "script, b, i") == []
    assert each(browser, "[role=alert] li") == [f"{names[0]} holds back 5 units."]
    drawn = set(each(browser, "svg text"))
    assert {*names, "<b>parts</b>", "Limit, 50 kW", "Daily cap, 100", "Demand charge"} < drawn
    assert [names[1], "4 to 20", "3", "0", "2"] in each(browser, "tr", "[...e.cells].map(c => c.textContent)")

    browser.find_element("xpath", "//summary[.='Table of all machines']").click()
    assert browser.find_element("xpath", "//td[.='0.880']").is_displayed()


def test_the_page_fits_a_phone(browser, shop_folder):
    browser.set_window_size(500, 800)
    browser.get((shop_folder / "report.html").as_uri())
    assert_sound(browser)
    browser.set_window_size(1200, 900)


def test_the_page_of_a_simulation(browser, simulation_folder):
    browser.get((simulation_folder / "report.html").as_uri())
    assert_sound(browser)
    assert each(browser, "h2") == ["Comparison", "Policy ../<b>$^$", "Policy =B"]
    assert each(browser, "#verdict") == ["Lowest adjusted objective: ../<b>$^$, with 104.00."]
    assert each(browser, "[role=alert] li") == ["../<b>$^$: It wears out."]
    assert ["Maintenance hours", "0.00", "6.00"] in each(
        browser, "tr", "[...e.cells].map(c => c.textContent)"
    )
