"""Makes images/report.png: the top of the report for the example pulp mill, on synthetic prices.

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


def top_of(page: Path) -> Image.Image:
    """Down to the end of the third section, which has the marginal values."""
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
        box = browser.find_element("id", "part-3").rect
        whole = Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB")
    return whole.crop((0, 0, whole.width, round(SCALE * (box["y"] + box["height"] + 20))))


if __name__ == "__main__":
    plant = pms.read_plant(files("pyomo_pmsched") / "plant/examples/pulp-mill.toml")
    result = pms.plan(plant, pms.synthetic_prices(1)[0])
    with tempfile.TemporaryDirectory() as folder:
        picture = top_of(pms.write_report(result, folder, title="A synthetic pulp mill"))
    small = picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(Path(__file__).parent / "images" / "report.png", optimize=True)
