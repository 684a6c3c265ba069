"""Makes the pictures of two examples' reports, on synthetic prices.

It needs Chromium and chromedriver on the path, and selenium from the `dev` extra.
"""

import io
import os
import shutil
import tempfile
from importlib.resources import files
from pathlib import Path

from PIL import Image
from selenium import webdriver

import pyomo_pmsched as pms

WIDTH, SCALE, COLOURS = 1000, 1.5, 128


def picture_of(page: Path, first: int, last: int) -> Image.Image:
    """From one section to another, where 0 is the top of the page."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or shutil.which("google-chrome")
    for flag in ("headless=new", "disable-background-networking", "disable-lcd-text", "hide-scrollbars"):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium has no other way to run as root.
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        screen = {"width": WIDTH, "height": 2000, "deviceScaleFactor": SCALE, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get(page.as_uri())
        top = browser.find_element("id", f"part-{first}").rect["y"] - 10 if first else 0
        box = browser.find_element("id", f"part-{last}").rect
        whole = Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB")
    return whole.crop((0, round(SCALE * top), whole.width, round(SCALE * (box["y"] + box["height"] + 20))))


def draw(example: str, title: str, picture: str, sections: tuple[int, int], **options: object) -> None:
    plant = pms.read_plant(files("pyomo_pmsched") / f"plant/examples/{example}.toml")
    first_day = {"start": options["start"]} if "start" in options else {}
    result = pms.plan(plant, pms.synthetic_prices(5, **first_day)[0], explain=True, **options)
    with tempfile.TemporaryDirectory() as folder:
        shown = picture_of(pms.write_report(result, folder, title=title), *sections)
    small = shown.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(Path(__file__).parent / "images" / picture, optimize=True)


if __name__ == "__main__":
    draw("pulp-mill", "A synthetic pulp mill", "report.png", (0, 3), lookahead=0)
    week = {"start": "2024-05-06", "hours": 120, "step": "2h"}
    draw("moulding", "A synthetic moulding shop", "moulding-report.png", (1, 2), **week)
