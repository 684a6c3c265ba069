"""Operators' own files, which may not be passed on: these tests skip where they are absent.

PMSCHED_EXPORTS names their folder, which also holds an expected.json.
"""

import json
import os
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from pyomo_pmsched.cli import main
from pyomo_pmsched.prices import read_prices

FOLDER = Path(os.environ.get("PMSCHED_EXPORTS") or Path(__file__).parents[3] / "shared" / "prices")
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the operators' files are absent")
CASES = json.loads((FOLDER / "expected.json").read_text()) if FOLDER.is_dir() else []


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_export_gives_the_expected_prices(case):
    result = CliRunner().invoke(main, ["prices", str(FOLDER / case["file"]), *case["options"], "--json"])
    assert result.exit_code == 0, result.output
    printed = json.loads(result.stdout)
    assert len(printed["price"]) == case["intervals"]
    assert pd.Timestamp(printed["time"][0]) == pd.Timestamp(case["first"])
    assert sum(printed["price"]) / case["intervals"] == pytest.approx(case["mean"], abs=1e-4)


def test_real_time_quarter_keeps_its_gaps_and_its_zone():
    prices = read_prices(FOLDER / "ercot_real_time_2024q2.csv", node="North")
    assert (len(prices), prices.isna().sum(), str(prices.index.tz)) == (91 * 96, 22, "America/Chicago")


def test_local_dates_beside_utc_show_the_zone():
    assert str(read_prices(FOLDER / "caiso_oasis_prc_lmp_dam.csv").index.tz) == "America/Los_Angeles"
